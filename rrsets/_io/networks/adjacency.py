"""Reads an adjacency list: on each line a user, then its neighbours, with ":weight" or without.

Such a file can look just like an edge list, so it is read only with the option `adjacency`. A colon
or "->" may follow the user, the neighbours may share one cell, and a user may have several lines.
If only some neighbours have a weight, the others get 1.
"""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rrsets._io.networks import preamble
from rrsets._io.networks.adjacency_layout import detect_list_layout
from rrsets._io.networks.evidence import Evidence
from rrsets._io.networks.incomplete import IncompleteRows
from rrsets._io.networks.numbering import IdNumbering
from rrsets._io.networks.signs import doubts_about
from rrsets._io.options import NetworkOptions
from rrsets._io.tables.batches import Batch, Splitter, flags
from rrsets._io.tables.layout import Layout
from rrsets._io.tables.numbers import NumberReader
from rrsets._io.tables.table import LineIndex, origin_of, sampled
from rrsets._io.tables.workbook import Sheet
from rrsets._io.text import Text
from rrsets._model.arrays import Flags
from rrsets._model.columns import NumberColumn, number_column
from rrsets._model.errors import RRSetsError, prefixed
from rrsets._model.messages import Message, Remedy, quoted
from rrsets._model.probability import Activity, Rule
from rrsets._model.reading import Origin
from rrsets._model.rows import EdgeRows


def read_adjacency(content: Text | Sheet, rule: Rule | None, options: NetworkOptions) -> EdgeRows:
    name = content.name
    blocks, lines = sampled(content.blocks())
    given = "\t" if isinstance(content, Sheet) else options.separator
    layout = detect_list_layout(name, lines, given, options.header)
    rows, separator = layout.sample, layout.separator
    if not rows:
        raise RRSetsError(f"{name} has no users. Put a user and its neighbours on each line.")
    declared = preamble.read_comments(name, layout.comments)
    splitter = Splitter(name, Layout(separator, ("", ""), rows[0].line, rows), is_ragged=True)
    pairs = _Pairs(name, options, n_colons=max(row.cells[0].count(":") for row in rows))
    for batch in filter(len, splitter.batches(layout.without_leads(blocks))):
        pairs.add(_with_lists_split(batch, layout.inner) if layout.inner else batch)
    edges = pairs.finish(origin_of(content, "adjacency list", separator), rule)
    return replace(
        edges,
        undirected=declared.undirected,
        warnings=(*content.warnings, *splitter.warnings(), *layout.warnings, *edges.warnings),
    )


def _with_lists_split(batch: Batch, inner: str) -> Batch:
    """`batch` with a cell for each neighbour. A zero byte, which no id has, marks the cuts."""
    is_user = np.zeros(len(batch.cells), dtype=bool)
    is_user[batch.starts] = True
    marked = pc.if_else(is_user, batch.cells, pc.replace_substring_regex(batch.cells, inner, "\0"))
    parts = pc.split_pattern(marked, "\0")
    bounds = parts.offsets.to_numpy()[np.append(batch.starts, len(batch.cells))]
    return Batch(parts.values, bounds[:-1], np.diff(bounds), batch.lines)


class _Pairs:
    """Turns lines into edges. A user without neighbours is paired with itself, to get a number."""

    def __init__(self, name: str, options: NetworkOptions, n_colons: int) -> None:
        """An id may hold up to `n_colons` colons. The next colon starts a weight."""
        self._name = name
        self._options = options
        self._pattern = rf"^(?P<id>(?:[^:]*:){{{min(n_colons, 50)}}}.+?) ?: ?(?P<weight>[^:]*)$"
        self._numbering = IdNumbering()
        self._weights = NumberReader(options.decimal, usual_decimal=".")
        self._is_edge: list[Flags] = []
        self._n_weights = 0
        self._lines = LineIndex(name)
        self._gaps = IncompleteRows(options, self._lines.at)

    def add(self, batch: Batch) -> None:
        row_of = np.repeat(np.arange(len(batch)), batch.widths)
        is_user = np.diff(row_of, prepend=-1) > 0
        is_edge = ~is_user & flags(pc.not_equal(batch.cells, ""))
        is_lone = np.bincount(row_of[is_edge], minlength=len(batch)) == 0
        is_lone &= ~self._gaps.lacking(batch.column(0))
        places = np.flatnonzero(is_edge | (is_user & is_lone[row_of]))
        sources, lines = batch.column(0).take(row_of[places]), batch.lines[row_of[places]]
        targets, weights = self._split(batch.cells.take(places), is_edge[places])
        kept = self._gaps.complete(sources, targets, lines)
        if kept.any():
            weights = weights.filter(kept)
            self._numbering.add(sources.filter(kept), targets.filter(kept))
            self._n_weights += len(weights) - weights.null_count
            self._weights.add(weights.fill_null("1"))
            self._is_edge.append(is_edge[places][kept])
            self._lines.add(lines[kept])

    def _split(self, cells: pa.StringArray, is_edge: Flags) -> tuple[pa.Array, pa.Array]:
        if not pc.any(pc.match_substring(cells, ":")).as_py():
            return cells, pa.nulls(len(cells), pa.string())
        parts = pc.extract_regex(pc.if_else(is_edge, cells, ""), self._pattern)
        return pc.coalesce(pc.struct_field(parts, "id"), cells), pc.struct_field(parts, "weight")

    def finish(self, origin: Origin, rule: Rule | None) -> EdgeRows:
        if not self._is_edge:
            raise RRSetsError(f"{self._name} has no row with both a source and a target.")
        ids, sources, targets = self._numbering.finish()
        is_edge, locate = np.concatenate(self._is_edge), self._lines.locate
        warnings = doubts_about(Evidence(ids, sources, targets, locate, self._options))
        return EdgeRows(
            origin=origin,
            ids=ids.to_pylist(),
            sources=sources[is_edge],
            targets=targets[is_edge],
            locate=lambda row: locate(int(np.flatnonzero(is_edge)[row])),
            numbers=self._numbers(rule, is_edge, warnings),
            warnings=(*warnings, *self._gaps.warnings()),
        )

    def _numbers(
        self, rule: Rule | None, is_edge: Flags, warnings: list[str]
    ) -> NumberColumn | None:
        with prefixed(f"{self._name}:"):
            wanted = number_column(["weight"] if self._n_weights else [], rule)
        if (text := self._weights.first_unreadable) is not None:
            row = int(np.isnan(self._weights.finish(self._lines.locate)).argmax())
            raise RRSetsError(
                f"{self._lines.locate(row)}: {quoted(text)} follows a colon, but is no weight. "
                "Correct it. If the colon is part of an id, save the network as an edge list."
            )
        if wanted is None:
            return None
        if n_bare := int(is_edge.sum()) - self._n_weights:
            warnings.append(
                Message(
                    f"{self._name}: the weight is 1 for each neighbour that has none. That is "
                    f"{n_bare:,} of them.",
                    Remedy("If that is not meant, add their weights."),
                )
            )
        values = self._weights.finish(self._lines.locate, refuse_doubt=isinstance(rule, Activity))
        return NumberColumn("weight", values[is_edge], wanted[1])
