"""Reads a table with an edge in each row: an edge list, a CSV file or a sheet."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rrsets._io.networks import preamble
from rrsets._io.networks.ends import filled_columns, find_ends, holds_fractions
from rrsets._io.networks.ids import check_ids
from rrsets._io.networks.numbering import IdNumbering
from rrsets._io.options import WHITESPACE, NetworkOptions
from rrsets._io.output import ESCAPE_COLUMN
from rrsets._io.tables.batches import Batch, flags
from rrsets._io.tables.cells import COMMENT_MARKS, is_number
from rrsets._io.tables.table import Table
from rrsets._model.arrays import Flags, Floats
from rrsets._model.columns import NumberColumn, folded, number_column
from rrsets._model.errors import RRSetsError
from rrsets._model.probability import Activity, Rule
from rrsets._model.rows import EdgeRows

_ATTRIBUTE_KEY = re.compile(r"""[{,] ?['"]([^'"]+)['"]:""")
# By the name of a column and the word in it. "type" is Gephi's.
_IS_UNDIRECTED = {
    ("type", "directed"): False,
    ("type", "undirected"): True,
    ("directed", "true"): False,
    ("directed", "false"): True,
}
_TIMESTAMP = re.compile(r"\d{9,}(\.\d*)?")  # Seconds since 1970. No count is this large.


@dataclass(frozen=True)
class _Columns:
    """The positions of the columns to read. NetworkX's attributes count as columns."""

    names: list[str]
    source: int
    target: int
    number: int | None
    holds_probabilities: bool
    direction: int | None

    def label(self, place: int) -> str:
        return self.names[place] or str(place + 1)


def read_edge_list(table: Table, rule: Rule | None, options: NetworkOptions) -> EdgeRows:
    layout = table.layout
    if not layout.sample:
        raise RRSetsError(f"{table.name} has no edges. Put a source and a target on each line.")
    declared = preamble.read_comments(table.name, table.preamble)
    doubts: list[str] = []
    try:
        columns = _choose_columns(table, rule, options, doubts)
    except RRSetsError as error:
        raise RRSetsError(f"{table.name}: {error}") from None
    warnings = [f"{table.name}: {doubt}" for doubt in doubts]

    ids, rows = _read_rows(table, columns, rule)
    counts = declared.counts
    if layout.header is None:
        counts = _check_titles(table, ids, warnings) or counts
        first = None if options.header is False or counts else preamble.counts_in(layout.sample[0])
        if first and preamble.first_row_is_counts(
            table.name, first, ids, rows.sources, rows.targets
        ):
            counts = first
            warnings += preamble.doubts_about_counts(table.name, first)
            ids, rows = _without_first_row(ids, rows)
        elif options.header is None:
            warnings += _doubts_about_first_row(ids, rows)
    if counts is not None:
        warnings += preamble.broken_promises(table.name, counts, len(ids), len(rows.sources))
    if not table.is_ours:
        warnings += _check_ids(ids, rows, options)
    return replace(
        rows,
        ids=ids.to_pylist(),
        undirected=declared.undirected if rows.undirected is None else rows.undirected,
        warnings=(*table.warnings(), *warnings),
    )


def _choose_columns(
    table: Table, rule: Rule | None, options: NetworkOptions, doubts: list[str]
) -> _Columns:
    layout, names = table.layout, list(table.names)
    is_count_line = layout.header is not None and preamble.counts_in(layout.header) is not None
    if is_count_line and names[0] not in ("", "0"):
        layout, names = replace(layout, header=None), [""] * len(names)
    source, target = find_ends(layout, names, options, doubts)
    others = [place for place in filled_columns(layout) if place not in (source, target)]
    weight = options.weight
    if layout.has_attributes:
        keys = (key for cell in layout.column(2) for key in _ATTRIBUTE_KEY.findall(cell))
        names, others = [*names[:2], *dict.fromkeys(keys)], []
    elif weight is None and (place := _unnamed_weight(table, names, others, target)) is not None:
        weight = place + 1
    number, holds_probabilities = number_column(names, rule, weight) or (None, False)
    if number in (source, target):
        raise RRSetsError(f"column {table.label(number)} cannot hold both users and numbers.")
    direction = None
    for place in others:
        cells = layout.column(place)
        words = {(folded(names[place]), cell.casefold()) for cell in cells}
        if words and words <= _IS_UNDIRECTED.keys():
            direction = place
        elif (
            rule is None and not holds_probabilities and place != number and holds_fractions(cells)
        ):
            doubts.append(
                f"column {table.label(place)} may hold probabilities, but is not used. To use it, "
                f"set the option probability to {{column: {table.label(place)}}}."
            )
    return _Columns(names, source, target, number, holds_probabilities, direction)


def _unnamed_weight(table: Table, names: list[str], others: list[int], target: int) -> int | None:
    """The column after the two users, if it has no name and holds neither text nor times."""
    place = next((place for place in others if place > target), None)
    if place is None or (names[place] and not names[place].isdigit()):
        return None
    cells = table.layout.column(place)
    are_times = all(map(_TIMESTAMP.fullmatch, cells))
    return place if any(map(is_number, cells)) and not are_times else None


def _read_rows(table: Table, columns: _Columns, rule: Rule | None) -> tuple[pa.Array, EdgeRows]:
    numbering, reader = IdNumbering(), table.number_reader()
    undirected: list[Flags] = []
    for batch in table.batches():
        numbering.add(
            table.ids(batch, columns.source, "source"), table.ids(batch, columns.target, "target")
        )
        if table.layout.has_attributes:
            _check_attributes(table, batch)
        if columns.number is not None and table.layout.has_attributes:
            reader.add(_attribute(batch, columns.names[columns.number]))
        elif columns.number is not None:
            reader.add(batch.column(columns.number))
        if columns.direction is not None:
            undirected.append(_undirected_rows(table, batch, columns.direction))
    ids, sources, targets = numbering.finish()
    del numbering

    numbers = None
    if columns.number is not None:
        values = reader.finish(table.locate, refuse_doubt=isinstance(rule, Activity))
        label, unreadable = columns.label(columns.number), reader.first_unreadable or ""
        if "%" in label and not reader.has_percent_signs and not isinstance(rule, Activity):
            values = _from_percentages(table, label, values)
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


def _undirected_rows(table: Table, batch: Batch, place: int) -> Flags:
    name, cells = folded(table.names[place]), pc.utf8_lower(batch.column(place)).dictionary_encode()
    words = cells.dictionary.to_pylist()
    codes = cells.indices.to_numpy()
    for code, word in enumerate(words):
        if word and (name, word) not in _IS_UNDIRECTED:
            known = " or ".join(other for column, other in _IS_UNDIRECTED if column == name)
            line = batch.lines[(codes == code).argmax()]
            raise RRSetsError(
                f"{table.name}, line {line}: {word!r} is no direction. Write {known}."
            )
    return np.isin(codes, [k for k, word in enumerate(words) if _IS_UNDIRECTED.get((name, word))])


def _from_percentages(table: Table, label: str, values: Floats) -> Floats:
    if not (values > 1).any():
        raise RRSetsError(
            f"{table.name}: column {label} has no value above 1, so it may hold percentages or "
            "fractions. Put % after each number, or take it out of the column's name."
        )
    return values / 100


def _check_attributes(table: Table, batch: Batch) -> None:
    cells = batch.column(2)
    is_whole = pc.or_(pc.equal(cells, ""), pc.match_substring_regex(cells, r"^\{.*\}$"))
    for row in np.flatnonzero(~flags(is_whole))[:1]:
        raise RRSetsError(
            f"{table.name}, line {batch.lines[row]} is not two users and their {{attributes}}. "
            "If names have spaces, write the file again with a tab as the delimiter."
        )


def _attribute(batch: Batch, key: str) -> pa.StringArray:
    # NumPy 2 prints its numbers as np.float64(0.5).
    pattern = rf"""[{{,] ?['"]{re.escape(key)}['"]: *(?:np\.\w+\()?['"]?(?P<value>[^,}}'")]*)"""
    return pc.struct_field(pc.extract_regex(batch.column(2), pattern), "value").fill_null("")


def _check_titles(table: Table, ids: pa.Array, warnings: list[str]) -> preamble.Counts | None:
    """With no header to end them, the lines skipped at the top may be counts or damaged rows."""
    found = None
    for row in table.layout.titles:
        counts = preamble.counts_in(row)
        if counts and found and found.edges is None:  # "users" and "edges" on a line each
            found = replace(found, edges=counts.users)
        elif counts and (counts.users or 0) >= len(ids):
            found = counts
        elif pc.any(pc.is_in(ids, pa.array(row.cells[:2], ids.type))).as_py():
            raise RRSetsError(
                f"{table.name}, line {row.line} names a user, but does not fit the table's "
                f"{len(table.names)} columns. Correct the row, or put '# ' before it."
            )
        else:
            warnings.append(
                f"{table.name}, line {row.line} is skipped as a title, since it does not fit the "
                "rows below. If it is one, put '# ' before it."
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
        f"{rows.locate(0)} is read as an edge from {first[0]!r} to {first[1]!r}, who occur nowhere "
        "else. If it is a header, set the option header to true."
    ]


def _check_ids(ids: pa.Array, rows: EdgeRows, options: NetworkOptions) -> list[str]:
    def locate_user(user: int) -> str:
        return rows.locate(int(((rows.sources == user) | (rows.targets == user)).argmax()))

    warnings = check_ids(ids, locate_user, allow_rounded=options.allow_rounded_ids)
    is_marked = np.any([flags(pc.starts_with(ids, mark)) for mark in COMMENT_MARKS], axis=0)
    if is_marked.any():
        is_marked[rows.targets] = False
        for user in np.flatnonzero(is_marked)[:1]:
            warnings.append(
                f"{locate_user(int(user))} is read as an edge from {ids[int(user)].as_py()!r}. "
                "If it is a comment, put a space after its first character."
            )
    return warnings
