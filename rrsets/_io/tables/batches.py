"""Splits blocks of lines into rows of cells, with Arrow's string kernels where it can.

A line that starts with # or % and a space is a comment. Without the space it is a row, if it fits
the table and the other ids are not numbers.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rrsets._io import limits
from rrsets._io.options import SEPARATOR_NAMES, WHITESPACE
from rrsets._io.tables.cells import (
    COMMENT_MARKS,
    PADDING,
    WHOLE_LINE,
    OpenQuoteError,
    Row,
    is_comment,
    is_number,
    split_row,
)
from rrsets._io.tables.layout import Layout
from rrsets._io.text import Block
from rrsets._model.arrays import Flags, Ints
from rrsets._model.errors import RRSetsError
from rrsets._model.messages import Message, Remedy

_HIDDEN = "\0"  # Stands in for a separator inside quotes. No text holds it.


@dataclass(frozen=True, eq=False)
class Batch:
    """Some rows. Row r stands on line ``lines[r]``, and has `widths[r]` cells from `starts[r]`."""

    cells: pa.StringArray
    starts: Ints
    widths: Ints
    lines: Ints

    def __len__(self) -> int:
        return len(self.lines)

    def column(self, place: int) -> pa.StringArray:
        """The cells of one column, which are empty in the rows that end before it."""
        is_short = self.widths <= place
        if not is_short.any():
            return self.cells.take(self.starts + place)
        return self.cells.take(pa.array(self.starts + place, mask=is_short)).fill_null("")

    def where(self, kept: Flags) -> "Batch":
        return replace(
            self, starts=self.starts[kept], widths=self.widths[kept], lines=self.lines[kept]
        )

    def has_rounded(self, place: int) -> bool:
        """Whether the column's type is too narrow for its whole numbers. Text never is."""
        return False

    def ticks_in_a_second(self, place: int) -> int | None:
        """The unit of a column whose type is a duration. Its cells are bare counts."""
        return None


class Splitter:
    """Turns the blocks of one table into batches, without its comments and blank rows."""

    def __init__(self, name: str, layout: Layout, *, is_ragged: bool = False) -> None:
        """With `is_ragged`, a row may have any number of cells."""
        self._name = name
        self._is_ragged = is_ragged
        self._layout = layout
        self._width = len(layout.names)
        firsts = [cell for cell in layout.column(0) if not cell.startswith(COMMENT_MARKS)]
        self._starts_with_numbers = bool(firsts) and all(map(is_number, firsts))
        self._open_row: list[str] = []  # The lines so far of a row with a line break in a cell.
        self._open_line = self._open_size = self._n_like_rows = 0
        self.first_skipped_row: int | None = None  # A comment that would also fit as a row.
        self.ignores_first_column = False

    def batches(self, blocks: Iterable[Block]) -> Iterator[Batch]:
        for block in blocks:
            if block.first_line < self._layout.first_line:
                n_above = self._layout.first_line - block.first_line
                block = Block(self._layout.first_line, block.data.split(b"\n", n_above)[-1])
            if block.data:
                batch = self.split_at_once(block)
                batch = self.split_by_line(block) if batch is None else batch
                yield batch if self._is_ragged else self._checked(batch)
        if self._open_row:
            raise self._open_quote_error("that is not closed. Close it")

    def warnings(self) -> list[str]:
        if self.first_skipped_row is None:
            return []
        return [
            Message(
                f"{self._name}, line {self.first_skipped_row} is skipped as a comment.",
                Remedy("If it is a row, put its first id in double quotes."),
            )
        ]

    def split_at_once(self, block: Block) -> Batch | None:
        """None if the block has comments, stray quotes or a line break inside a cell."""
        data, separator = block.data, self._layout.separator
        if self._open_row:
            return None
        has_quotes = b'"' in data and not self._layout.has_attributes
        if has_quotes and separator != WHOLE_LINE:
            data = _with_quoted_separators_hidden(data, separator)
        is_ascii = data.isascii()
        ends = np.flatnonzero(np.frombuffer(data, np.uint8) == ord("\n")) + 1
        offsets = np.append(0, ends).astype(np.int32)
        lines = pa.StringArray.from_buffers(len(ends), pa.py_buffer(offsets), pa.py_buffer(data))
        most_splits = 2 if self._layout.has_attributes else None
        if separator == WHITESPACE:
            rows = pc.ascii_split_whitespace(_trimmed(lines, is_ascii), max_splits=most_splits)
        else:
            rows = pc.split_pattern(pc.ascii_rtrim(lines, "\n"), separator, max_splits=most_splits)
        cells, bounds = rows.values, rows.offsets.to_numpy()
        if not (is_ascii and separator == WHITESPACE):
            cells = _trimmed(cells, is_ascii)
        if (b"#" in data or b"%" in data) and self._may_have_comments(lines, cells):
            return None
        if has_quotes and (cells := _unquoted(cells)) is None:
            return None
        if _HIDDEN.encode() in data:
            cells = pc.replace_substring(cells, _HIDDEN, separator)
        return Batch(cells, bounds[:-1], np.diff(bounds), block.first_line + np.arange(len(ends)))

    def split_by_line(self, block: Block) -> Batch:
        lines = enumerate(block.data.decode().split("\n")[:-1], block.first_line)
        rows = [row for number, text in lines if (row := self._row(number, text)) is not None]
        widths = np.array([len(row.cells) for row in rows], dtype=np.int32)
        cells = pa.array(list(chain.from_iterable(row.cells for row in rows)), pa.string())
        numbers = np.array([row.line for row in rows], dtype=np.int64)
        return Batch(cells, np.cumsum(widths) - widths, widths, numbers)

    def _may_have_comments(self, lines: pa.StringArray, cells: pa.StringArray) -> bool:
        if self._layout.separator == WHITESPACE and pc.any(pc.equal(cells, "#")).as_py():
            return True
        return bool(pc.any(pc.match_substring_regex(lines, f"^[{PADDING}]*[#%]")).as_py())

    def _row(self, number: int, text: str) -> Row | None:
        if self._open_row:
            if self._stays_open(text):
                return None
            number, text = self._open_line, "\n".join(self._open_row)
        else:
            self._open_size, self._n_like_rows = len(text), 0
        is_marked = text.lstrip(PADDING).startswith(COMMENT_MARKS) and not self._is_full_row(text)
        if is_marked and is_comment(text):
            return None
        layout = self._layout
        try:
            cells = split_row(text, layout.separator, has_attributes=layout.has_attributes)
        except OpenQuoteError:
            self._open_row, self._open_line = self._open_row or [text], number
            return None
        self._open_row = []
        if is_marked and self._is_tight_comment(number, cells):
            return None
        return Row(number, cells)

    def _stays_open(self, text: str) -> bool:
        """Add a line to the open row. A post may be long, but a stray quote swallows rows."""
        self._open_row.append(text)
        self._open_size += len(text) + 1
        n_lines, separator = len(self._open_row), self._layout.separator
        n_cells = len(text.split(None if separator == WHITESPACE else separator))
        self._n_like_rows += self._is_ragged or n_cells >= self._width
        if self._n_like_rows >= max(limits.MOST_ROWS_IN_A_CELL, 0.9 * n_lines):
            raise self._open_quote_error(
                f"and runs over {self._n_like_rows:,} lines that look like rows. Close the quote"
            )
        if n_lines > limits.MOST_LINES_IN_A_ROW or self._open_size > limits.LONGEST_LINE:
            raise self._open_quote_error(
                f"and runs past the limit for a row, which is {limits.MOST_LINES_IN_A_ROW:,} "
                f"lines and {limits.LONGEST_LINE >> 20} MiB. Shorten the cell. If it should "
                "end sooner, close the quote"
            )
        return '"' not in text.replace('""', "")

    def _is_full_row(self, text: str) -> bool:
        """Whether a line such as "#N/A,ann,ben" is a row, whose first column is not read."""
        if not self.ignores_first_column:
            return False
        try:
            first, *others = split_row(text, self._layout.separator)
        except OpenQuoteError:
            return False
        # "#7,ann,ben" may be a row that was commented out. A spreadsheet shows "####" for a cell
        # that is too narrow.
        is_value = not is_comment(first) and not is_number(first[1:])
        is_overflow = self._layout.separator != WHITESPACE and re.fullmatch("#{3,}", first)
        fits = len(others) + 1 == self._width and sum(map(bool, others)) >= 2
        return fits and bool(is_value or is_overflow)

    def _is_tight_comment(self, number: int, cells: list[str]) -> bool:
        """Tell "#comment" from a row whose first id is "#tag"."""
        if self._layout.separator == WHITESPACE and not self._is_ragged:
            fits = len(cells) == self._width
        else:
            fits = sum(map(bool, cells)) >= min(self._width, 2)
        if fits and self._starts_with_numbers and self._width > 1:
            self.first_skipped_row = self.first_skipped_row or number
            return True
        return not fits

    def _checked(self, batch: Batch) -> Batch:
        is_filled = pc.binary_length(batch.cells).to_numpy() > 0
        if is_filled.all() and batch.widths.max(initial=0) <= self._width:
            return batch
        filled_before = np.append(0, np.cumsum(is_filled, dtype=np.int32))
        ends = batch.starts + batch.widths
        last_allowed = batch.starts + np.minimum(batch.widths, self._width)
        for row in np.flatnonzero(filled_before[ends] > filled_before[last_allowed])[:1]:
            separator = SEPARATOR_NAMES.get(self._layout.separator, "separator")
            raise RRSetsError(
                f"{self._name}, line {batch.lines[row]} has {batch.widths[row]:,} cells, but the "
                f"table has {self._width} columns.",
                Remedy(
                    "Put a cell that holds a {} in double quotes, or set {separator}.", separator
                ),
            )
        return batch.where(filled_before[ends] > filled_before[batch.starts])

    def _open_quote_error(self, fault: str) -> RRSetsError:
        return RRSetsError(
            f"{self._name}, line {self._open_line}: a cell starts with a double quote {fault}, "
            'and write a quote inside a cell as "".'
        )


def _trimmed(texts: pa.StringArray, is_ascii: bool) -> pa.StringArray:
    return pc.ascii_trim_whitespace(texts) if is_ascii else pc.utf8_trim(texts, PADDING)


def _with_quoted_separators_hidden(data: bytes, separator: str) -> bytes:
    text = np.frombuffer(data, np.uint8).copy()
    is_quoted = np.logical_xor.accumulate(text == ord('"'))
    text[is_quoted & (text == ord(separator))] = ord(_HIDDEN)
    return text.tobytes()


def _unquoted(cells: pa.StringArray) -> pa.StringArray | None:
    """The cells without their quotes, if each has none or is quoted as CSV prescribes."""
    if not pc.all(pc.match_substring_regex(cells, r'^([^"]*|"([^"]|"")*")$')).as_py():
        return None
    inner = pc.binary_slice(cells.view(pa.binary()), 1, -1).view(pa.string())
    return pc.if_else(pc.starts_with(cells, '"'), pc.replace_substring(inner, '""', '"'), cells)


def matching(cells: pa.Array, pattern: str) -> Flags:
    return flags(pc.match_substring_regex(cells, pattern))


def flags(mask: pa.BooleanArray) -> Flags:
    result: Flags = mask.to_numpy(zero_copy_only=False)
    return result
