"""Splits lines into cells, one line at a time. This defines what a row is.

`batches` does the same to whole blocks at once, and comes back here for the irregular ones.
"""

import re
from functools import cache
from typing import NamedTuple

from rrsets._io.options import WHITESPACE

WHOLE_LINE = "\n"  # As a separator, it leaves each line in one cell.

# No-break and zero-width spaces come along with text copied from web pages.
ASCII_PADDING = " \t\n\v\f"
PADDING = ASCII_PADDING + "\u00a0\u2009\u200b\u202f\u3000"
COMMENT_MARKS = ("#", "%")

_COMMENT = re.compile(r"[#%]([\s#%]|\Z)|%MatrixMarket")
_NUMBER = re.compile(r"[-+]?(\d+([.,]\d*)?|[.,]\d+)([eE][-+]?\d+)?\s?%?", re.ASCII)


class Row(NamedTuple):
    line: int
    cells: list[str]


class OpenQuoteError(Exception):
    """A cell starts with a quote that nothing closes."""


def is_comment(line: str) -> bool:
    """Whether this line is surely a comment. One that starts like ``#tag`` may be a row."""
    return _COMMENT.match(line.lstrip(PADDING)) is not None


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def split_row(text: str, separator: str, *, has_attributes: bool = False) -> list[str]:
    """The cells of a row, without their quotes and the padding outside the quotes.

    With `has_attributes`, the third cell is the rest of the row, as NetworkX writes it.

    >>> split_row('alice , "Smith, ""Bo"" ",', ",")
    ['alice', 'Smith, "Bo" ', '']
    """
    if separator == WHITESPACE:
        text = text.strip(PADDING)
    if has_attributes:
        parts = re.split(_separator_pattern(separator), text, maxsplit=2)
        return [part.strip(PADDING) for part in parts]
    if '"' not in text and separator != WHITESPACE:
        return [part.strip(PADDING) for part in text.split(separator)]
    cells = []
    for match in _cell_pattern(separator).finditer(text):
        quoted, bare, following = match.groups()
        if quoted is not None:
            cells.append(quoted.replace('""', '"'))
        elif bare == "#" and separator == WHITESPACE:
            break  # The rest of the line is a comment.
        else:
            cells.append(bare.strip(PADDING))
            if cells[-1].startswith('"') and bare.count('"') % 2:
                raise OpenQuoteError
        if not following:
            break
    return cells or [""]


def _separator_pattern(separator: str) -> str:
    return f"[{ASCII_PADDING}]+" if separator == WHITESPACE else re.escape(separator)


@cache
def _cell_pattern(separator: str) -> re.Pattern[str]:
    stops = ASCII_PADDING if separator == WHITESPACE else separator
    padding = f"[{''.join(mark for mark in PADDING if mark not in stops)}]*+"
    quoted = rf'{padding}"((?:[^"]++|"")*+)"{padding}'
    return re.compile(
        rf"(?:{quoted}|([^{re.escape(stops)}]*+))({_separator_pattern(separator)}|\Z)"
    )
