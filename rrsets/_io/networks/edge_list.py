"""Reads a table with an edge in each row: an edge list, a CSV file, a sheet or a frame."""

from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rrsets._io.networks import preamble
from rrsets._io.networks.directions import undirected_rows
from rrsets._io.networks.edge_columns import EdgeColumns, attribute_pattern, choose_columns
from rrsets._io.networks.ids import SKIP_THEM, Evidence, IncompleteRows
from rrsets._io.networks.numbering import IdNumbering
from rrsets._io.networks.shapes import with_adjacency_remedy
from rrsets._io.networks.signs import doubts_about
from rrsets._io.options import WHITESPACE, NetworkOptions, markers_of
from rrsets._io.output import ESCAPE_COLUMN
from rrsets._io.tables.batches import Batch, flags
from rrsets._io.tables.cells import is_number
from rrsets._io.tables.records import Frame
from rrsets._io.tables.table import Table
from rrsets._model.arrays import Flags
from rrsets._model.columns import NumberColumn, chosen_column
from rrsets._model.errors import RRSetsError
from rrsets._model.messages import Message, Remedy, quoted
from rrsets._model.probability import Activity, Rule
from rrsets._model.rows import EdgeRows


def read_edge_list(table: Table, rule: Rule | None, options: NetworkOptions) -> EdgeRows:
    try:
        return _read(table, rule, options)
    except RRSetsError as error:
        raise with_adjacency_remedy(error, table, options) from None


def _read(table: Table, rule: Rule | None, options: NetworkOptions) -> EdgeRows:
    layout = table.layout
    if not layout.sample:
        raise RRSetsError(f"{table.name} has no edges. Put a source and a target on each line.")
    declared = preamble.read_comments(table.name, table.preamble)
    columns, gaps = choose_columns(table, rule, options), IncompleteRows(options, table.at)
    warnings = list(columns.warnings)

    ids, rows = _read_rows(table, columns, rule, gaps)
    counts, doubts = declared.counts, []
    if layout.header is None:
        counts = _check_titles(table, ids, gaps, warnings) or counts
        may_count = options.header is not False and table.line_of(0) == layout.first_line
        first = preamble.counts_in(layout.sample[0]) if may_count and not counts else None
        if first and preamble.first_row_is_counts(
            table.name, first, ids, rows.sources, rows.targets, gaps.count
        ):
            counts = first
            warnings += preamble.doubts_about_counts(table.name, first)
            ids, rows = _without_first_row(ids, rows)
        elif options.header is None:
            warnings += _doubts_about_first_row(ids, rows)
    if counts is not None:
        n_rows = len(rows.sources) + gaps.count
        warnings += preamble.broken_promises(table.name, counts, len(ids), n_rows)
    if not table.is_ours:
        ends = columns.source, columns.target
        doubts = doubts_about(
            Evidence(ids, rows.sources, rows.targets, rows.locate, options, table, ends)
        )
    return replace(
        rows,
        ids=ids.to_pylist(),
        undirected=declared.undirected if rows.undirected is None else rows.undirected,
        warnings=(*table.warnings(), *warnings, *doubts, *gaps.warnings()),
        direction_warnings=tuple(columns.direction_warnings),
    )


def _read_rows(
    table: Table, columns: EdgeColumns, rule: Rule | None, gaps: IncompleteRows
) -> tuple[pa.Array, EdgeRows]:
    def is_complete(batch: Batch) -> Flags:
        return gaps.complete(
            batch.column(columns.source), batch.column(columns.target), batch.lines
        )

    numbering, reader = IdNumbering(), table.number_reader()
    undirected: list[Flags] = []
    for batch in table.batches(
        kept=is_complete if gaps.is_asked_for else None,
        reads_first_column=0 in (columns.source, columns.target, columns.number),
    ):
        numbering.add(
            table.ids(batch, columns.source, "source", SKIP_THEM),
            table.ids(batch, columns.target, "target", SKIP_THEM),
        )
        if table.layout.has_attributes:
            _check_attributes(table, batch)
        if columns.number is not None and table.layout.has_attributes:
            reader.add(_attribute(batch, columns.names[columns.number]))
        elif columns.number is not None:
            reader.add(batch.column(columns.number))
        if columns.direction is not None:
            undirected.append(undirected_rows(table, batch, columns.direction))
    ids, sources, targets = numbering.finish()
    del numbering
    if not len(ids):
        raise RRSetsError(
            f"{table.name} has no row with both a source and a target.",
            Remedy("Set {source} and {target} to the columns that hold the users."),
        )

    numbers = None
    if columns.number is not None:
        values = reader.finish(table.locate, refuse_doubt=isinstance(rule, Activity))
        label, unreadable = columns.label(columns.number), reader.first_unreadable or ""
        if not isinstance(rule, Activity):
            values = reader.as_shares(values, table.name, label)
        numbers = NumberColumn(label, values, columns.holds_probabilities, unreadable)
    roles = {"source": columns.source, "target": columns.target, "direction": columns.direction}
    unused = [
        columns.label(place)
        for place, name in enumerate(columns.names)
        if place not in (*roles.values(), columns.number) and name != ESCAPE_COLUMN
        if name or table.layout.column(place)
    ]
    is_plain = table.layout.separator == WHITESPACE or table.layout.has_attributes
    origin = replace(
        table.origin("edge list" if is_plain else "table"),
        columns={role: columns.label(at) for role, at in roles.items() if at is not None},
        unused_columns=tuple(unused),
    )
    by_row = np.concatenate(undirected) if undirected else None
    return ids, EdgeRows(origin, (), sources, targets, table.locate, numbers, by_row)


def _check_attributes(table: Table, batch: Batch) -> None:
    cells = batch.column(2)
    is_whole = pc.or_(pc.equal(cells, ""), pc.match_substring_regex(cells, r"^\{.*\}$"))
    for row in np.flatnonzero(~flags(is_whole))[:1]:
        raise RRSetsError(
            f"{table.name}, line {batch.lines[row]} is not two users and their {{attributes}}. "
            "If names have spaces, write the file again with a tab as the delimiter."
        )


def _attribute(batch: Batch, key: str) -> pa.StringArray:
    found = pc.extract_regex(batch.column(2), attribute_pattern(key))
    return pc.struct_field(found, "value").fill_null("")


def _check_titles(
    table: Table, ids: pa.Array, gaps: IncompleteRows, warnings: list[str]
) -> preamble.Counts | None:
    """Look for counts among the lines that were skipped at the top, and doubt the other lines."""
    found = None
    for row in table.layout.titles:
        counts = preamble.counts_in(row)
        if counts and found and found.edges is None:  # "users" and "edges" on a line each
            found = replace(found, edges=counts.users)
        elif counts and (counts.users or 0) >= len(ids):
            found = counts
        elif gaps.skips and not gaps.markers.isdisjoint(ends := [*row.cells, ""][:2]):
            gaps.note(row.line, ends[0], ends[1])
        elif pc.any(pc.is_in(ids, pa.array(row.cells[:2], ids.type))).as_py():
            raise RRSetsError(
                f"{table.name}, line {row.line} names a user, but does not fit the table's "
                f"{len(table.names)} columns. Correct the row, or put '# ' before it."
            )
        else:
            warnings.append(
                Message(
                    f"{table.name}, line {row.line} is skipped as a title, since it does not fit "
                    "the rows below.",
                    Remedy("If it is one, put '# ' before it."),
                )
            )
    return found


def _without_first_row(ids: pa.Array, rows: EdgeRows) -> tuple[pa.Array, EdgeRows]:
    sources, targets = rows.sources[1:], rows.targets[1:]
    is_used = np.zeros(len(ids), dtype=bool)
    is_used[sources] = is_used[targets] = True
    renumbered = np.cumsum(is_used, dtype=np.int32) - 1
    return ids.filter(is_used), replace(
        rows,
        sources=renumbered[sources],
        targets=renumbered[targets],
        locate=lambda row: rows.locate(row + 1),
        numbers=rows.numbers and replace(rows.numbers, values=rows.numbers.values[1:]),
    )


def _doubts_about_first_row(ids: pa.Array, rows: EdgeRows) -> list[str]:
    """Two words that occur nowhere else may be a header in any language."""
    first = ids[:2].to_pylist()
    if len(rows.sources) < 3 or any(map(is_number, first)):
        return []
    if min(rows.sources[1:].min(), rows.targets[1:].min()) < 2:
        return []
    if rows.numbers is not None and not np.isnan(rows.numbers.values[0]):
        return []
    return [
        Message(
            f"{rows.locate(0)} is read as an edge from {quoted(first[0])} to {quoted(first[1])}, "
            "who occur nowhere else.",
            Remedy("If it is a header, add {header}.", header=True),
        )
    ]


def rows_of_frame(frame: Any, rule: Rule | None, *, missing: Any, **others: Any) -> EdgeRows:
    """`missing` and the `others` are the fields of `NetworkOptions`."""
    options = NetworkOptions(missing=markers_of(missing), **others)
    content = Frame(frame)
    options = replace(
        options,
        source=content.as_choice(options.source),
        target=content.as_choice(options.target),
        weight=content.as_choice(options.weight),
    )
    rows = read_edge_list(Table(content, lambda _: True, options), rule, options)
    ends = [chosen_column(content.names, rows.origin.columns[end]) for end in ("source", "target")]
    if not all(map(content.holds_numbers, ends)):
        return rows
    ids = list(map(str, rows.ids))
    are_whole = all(user.lstrip("-").isdigit() for user in ids)
    return replace(rows, ids=list(map(int, ids))) if are_whole else rows
