"""Finds the separators, the comments and the header of an adjacency list from its first lines."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import takewhile

from rrsets._io.options import SEPARATOR_NAMES, WHITESPACE
from rrsets._io.tables.cells import COMMENT_MARKS, OpenQuoteError, Row, is_comment, split_row
from rrsets._io.tables.layout import SAMPLE_LINES, Line, without_separator_line
from rrsets._io.text import Block
from rrsets._model.columns import folded
from rrsets._model.messages import Message, Remedy, quoted

# What may set a user apart from its neighbours, as in "ann: ben, cy".
_LEADS = (r" *:(?:[ \t]+|$)", r"[ \t]*-+>[ \t]*", r"\t", ",", ";")
_DECIMAL_COMMA = re.compile(r"(?<=:\d),(?=\d+(\s|;|$))")
_NEIGHBOURS = re.compile(
    r"(neighbou?r|friend|follow(er|ee|ing)?|target|contact|link|mention)s?(list|ids?)?\d*"
    r"|adjacen\w+|to"
)
_QUOTED = r'"[^"\n]*+"'
_BRACKETED = re.compile(r"\[.*\]|\{.*\}")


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
