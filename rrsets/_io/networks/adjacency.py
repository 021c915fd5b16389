"""Reads an adjacency list: on each line a user, then its neighbours, with ":weight" or without.

Such a file can look just like an edge list, so it is read only with the option `adjacency`. A colon
or "->" may follow the user, the neighbours may share one cell, and a user may have several lines.
If only some neighbours have a weight, the others get 1.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import takewhile

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rrsets._io.networks import preamble
from rrsets._io.networks.ids import Evidence, IncompleteRows
from rrsets._io.networks.numbering import IdNumbering
from rrsets._io.networks.signs import doubts_about
from rrsets._io.options import SEPARATOR_NAMES, WHITESPACE, NetworkOptions
from rrsets._io.tables.batches import Batch, Splitter, flags
from rrsets._io.tables.cells import COMMENT_MARKS, OpenQuoteError, Row, is_comment, split_row
from rrsets._io.tables.layout import SAMPLE_LINES, Layout, Line, without_separator_line
from rrsets._io.tables.numbers import NumberReader
from rrsets._io.tables.table import LineIndex, origin_of, sampled
from rrsets._io.tables.workbook import Sheet
from rrsets._io.text import Block, Text
from rrsets._model.arrays import Flags
from rrsets._model.columns import NumberColumn, folded, number_column
from rrsets._model.errors import RRSetsError, prefixed
from rrsets._model.messages import Message, Remedy, quoted
from rrsets._model.probability import Activity, Rule
from rrsets._model.reading import Origin
from rrsets._model.rows import EdgeRows

# What may set a user apart from its neighbours, as in "ann: ben, cy".
_LEADS = (r" *:(?:[ \t]+|$)", r"[ \t]*-+>[ \t]*", r"\t", ",", ";")
_DECIMAL_COMMA = re.compile(r"(?<=:\d),(?=\d+(\s|;|$))")
_NEIGHBOURS = re.compile(
    r"(neighbou?r|friend|follow(er|ee|ing)?|target|contact|link|mention)s?(list|ids?)?\d*"
    r"|adjacen\w+|to"
)
_QUOTED = r'"[^"\n]*+"'
_BRACKETED = re.compile(r"\[.*\]|\{.*\}")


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


@dataclass(frozen=True)
class ListLayout:
    comments: list[Line]  # Those at the top.
    lead: str | None  # A pattern for the mark after the user, if that is not the separator.
    separator: str
    inner: str | None  # The pattern between neighbours who share a cell.
    sample: list[Row]
    warnings: list[str]

    def without_leads(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for first_line, data in blocks:
            if self.lead:
                data = _without_lead(data.decode(), self.lead, self.separator).encode()
            yield Block(first_line, data)


def detect_list_layout(
    name: str, lines: list[Line], separator: str | None, header: bool | None
) -> ListLayout:
    comments = list(takewhile(_is_marked, lines))
    separator, lines = without_separator_line(lines, separator)
    lines = _below_comments(lines)
    lead, separator = (None, separator) if separator else _marks([text for _, text in lines])
    if lead:
        lines = [(number, _without_lead(text, lead, separator)) for number, text in lines]
    rows, warnings = _rows(lines, separator), list[str]()
    if inner := _inner_pattern(rows):
        rows = [Row(n, [user, *re.split(inner, "".join(rest))]) for n, (user, *rest) in rows]
    rows = _below_header(name, rows, header, warnings)
    return ListLayout(comments, lead, separator, inner, rows, warnings)


def _inner_pattern(rows: list[Row]) -> str | None:
    """A table of two columns may hold all of a user's neighbours in one cell."""
    users = {cells[0] for _, cells in rows}
    lists = [cells[1] for _, cells in rows if any(cells[1:2])]
    if any(any(cells[2:]) for _, cells in rows):
        return None
    if sum(map(bool, map(_BRACKETED.fullmatch, lists))) * 2 > len(lists) and any(
        len(cell) == 2 or re.search("[,']", cell) for cell in lists
    ):
        return r"""^[\[{]\s*['"]?|['"]?\s*[\]}]$|['"]?\s*,\s*['"]?"""
    mark = _separator(lists)
    words = {word for cell in lists if mark in cell for word in cell.split(mark)}
    if any(mark in user for user, *rest in (cells for _, cells in rows) if any(rest)):
        return None
    return rf" *{re.escape(mark)} *" if _are_users(words, users) else None


def _are_users(words: set[str], users: set[str]) -> bool:
    """Whether the parts of some cells are mostly neighbours, and not the words of a name."""
    return sum(w.strip() in users or bool(re.search(r":[\d.]+$", w)) for w in words) * 2 > len(
        words
    )


def _is_marked(line: Line) -> bool:
    return line[1].lstrip().startswith(COMMENT_MARKS)


def _below_comments(lines: list[Line]) -> list[Line]:
    """NetworkX starts with a line such as "#script.py", which the comments below it give away."""
    top = list(takewhile(_is_marked, lines))
    n_comments = max((k for k, (_, text) in enumerate(top, 1) if is_comment(text)), default=0)
    return [line for line in lines[n_comments:] if not is_comment(line[1])]


def _marks(texts: list[str]) -> tuple[str | None, str]:
    """What follows the user, if that is a mark of its own, and what separates the neighbours."""
    texts = [re.sub(_QUOTED, '""', text) for text in texts]
    for lead in _LEADS:
        split = [re.split(lead, text.rstrip()) for text in texts]
        users, rests = [parts[0] for parts in split], [p[1] for p in split if len(p) > 1]
        if max(map(len, split), default=0) != 2 or _separator(users) != WHITESPACE:
            continue
        separator = _separator(rests)
        if separator != WHITESPACE or lead in _LEADS[:2]:
            return lead, separator
        # Spaces either part the neighbours, or belong to their names.
        if any(" " in parts[0].strip() for parts in split if len(parts) > 1):
            break
        if lead == r"\t":
            return None, "\t" if '"' in "".join(rests) else WHITESPACE
        if _are_users({word for rest in rests if " " in rest for word in rest.split()}, {*users}):
            return lead, WHITESPACE
    return None, _separator(texts)


def _separator(texts: list[str]) -> str:
    """The mark that most lines have. Spaces count for less, as names have them too."""
    plain = [_DECIMAL_COMMA.sub(".", re.sub(_QUOTED, "", text)).strip(" ") for text in texts]
    n_lines = {mark: sum(mark in text for text in plain) for mark in SEPARATOR_NAMES}
    n_spaced, mark = n_lines.pop(WHITESPACE), max(n_lines, key=n_lines.__getitem__)
    return mark if n_lines[mark] * 4 > n_spaced else WHITESPACE


def _without_lead(text: str, lead: str, separator: str) -> str:
    return re.sub(rf"(?m)^((?>{_QUOTED}|.)*?)(?:{lead})", rf"\1{separator}", text)


def _rows(lines: list[Line], separator: str) -> list[Row]:
    rows = []
    for number, text in lines:
        with suppress(OpenQuoteError):
            rows.append(Row(number, split_row(text, separator)))
    return [row for row in rows if any(row.cells)]


def _below_header(
    name: str, rows: list[Row], header: bool | None, warnings: list[str]
) -> list[Row]:
    """A header or a title is a first row whose words occur nowhere else."""
    if header is not None or len(rows) < 2:
        return rows[1:] if header else rows
    below = {cell.partition(":")[0] for row in rows[1:] for cell in row.cells if cell}
    first = [cell.partition(":")[0] for cell in rows[0].cells if cell]
    if not below.isdisjoint(first) or any(map(str.isdecimal, first[:1])):
        return rows
    words = [folded(cell) for cell in first]
    names_columns = words[1:] and all(map(_NEIGHBOURS.fullmatch, words[1:]))
    if names_columns and not any(_NEIGHBOURS.fullmatch(folded(cell)) for cell in below):
        return rows[1:]
    where = f"{name}, line {rows[0].line}"
    if all(map(str.isdecimal, below)):
        warnings.append(
            Message(
                f"{where} is skipped as a title.",
                Remedy("If it is a row, add {header}.", header=False),
            )
        )
        return _below_header(name, rows[1:], None, warnings)
    # In a large network, a row may well share no user with the rows that are sampled.
    if 2 < len(rows) < SAMPLE_LINES // 2:
        warnings.append(
            Message(
                f"{where} is read as the user {quoted(first[0])}, but its words occur in no other "
                "line.",
                Remedy("If it is a header, add {header}.", header=True),
            )
        )
    return rows
