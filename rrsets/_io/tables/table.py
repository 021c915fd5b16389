"""A table in a file or a data frame, read as batches of text cells."""

import bisect
import re
from collections.abc import Callable, Iterator
from itertools import chain
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rrsets._io import limits
from rrsets._io.files import Folder, InputFile, is_parquet
from rrsets._io.options import SEPARATOR_NAMES, TableOptions
from rrsets._io.output import ESCAPE_COLUMN, unescaped
from rrsets._io.tables.batches import Batch, Splitter, flags
from rrsets._io.tables.cells import PADDING, is_comment
from rrsets._io.tables.json_rows import JsonItems, JsonLines, Pages, first_object
from rrsets._io.tables.layout import SAMPLE_LINES, HeaderTest, Line, detect_layout
from rrsets._io.tables.numbers import NumberReader
from rrsets._io.tables.parquet import Parquet, ParquetParts
from rrsets._io.tables.records import Frame, Records
from rrsets._io.tables.workbook import Sheet
from rrsets._io.text import Block, Text
from rrsets._model.arrays import Flags, Ints
from rrsets._model.errors import RRSetsError
from rrsets._model.messages import Remedy
from rrsets._model.reading import Origin

_SAMPLE_BYTES = 2**17
_MOST_BLOCKS_SAMPLED = 4


class LineIndex:
    """Remembers the line of each row. Rows on consecutive lines share one entry."""

    def __init__(self, name: str, unit: str = "line") -> None:
        self._name = name
        self._unit = unit
        self._n_rows = 0
        self._batch_starts: list[int] = []
        self._jumps: list[tuple[Ints, Ints]] = []

    def add(self, lines: Ints) -> None:
        rows = np.flatnonzero(np.diff(lines, prepend=-2) != 1)
        self._batch_starts.append(self._n_rows)
        self._jumps.append((rows, lines[rows]))
        self._n_rows += len(lines)

    def locate(self, row: int) -> str:
        return self.at(self.line_of(row))

    def at(self, line: int) -> str:
        return f"{self._name}, {self._unit} {line}"

    def line_of(self, row: int) -> int:
        batch = bisect.bisect_right(self._batch_starts, row) - 1
        rows, lines = self._jumps[batch]
        row -= self._batch_starts[batch]
        jump = np.searchsorted(rows, row, side="right") - 1
        return int(lines[jump] + row - rows[jump])


class Table:
    """A table whose layout is known, and whose rows can be read once.

    `is_header` knows the names of the columns that the caller needs. A list (`is_list`) may have
    a single column.
    """

    def __init__(
        self,
        content: Text | Sheet | Records,
        is_header: HeaderTest,
        options: TableOptions,
        *,
        is_list: bool = False,
    ) -> None:
        self.name = content.name
        self._content = content
        self._options = options
        self.top_lines: list[Line] = []  # As typed, without the blank ones.
        if isinstance(content, Records):
            # Its header and its decimal point are part of the format.
            given = {"header": options.header is False, "decimal": options.decimal == ","}
            options.check_unset(self.name, "separator", *filter(given.get, given))
            self.layout = content.layout()
        else:
            self._blocks, self.top_lines = sampled(content.blocks())
            if isinstance(content, Sheet):
                options = TableOptions(header=options.header, separator="\t")
            self.layout = detect_layout(
                self.name, self.top_lines, is_header, options, is_list=is_list
            )
        if len(self.layout.names) > limits.MOST_COLUMNS:
            raise RRSetsError(
                f"{self.name} has {len(self.layout.names):,} columns, and the limit is "
                f"{limits.MOST_COLUMNS:,}. Put one row on a line."
            )
        # Whether `output.write_csv` wrote this table, and escaped some of its cells.
        self.is_ours = ESCAPE_COLUMN in self.layout.names and not self.is_typed
        self.names = [unescaped(name) if self.is_ours else name for name in self.layout.names]
        first_line = self.layout.first_line if self.layout.sample else float("inf")
        self.preamble = [line for line in self.top_lines if line[0] < first_line]
        self._splitter = Splitter(self.name, self.layout)
        self._lines = LineIndex(self.name, content.unit if isinstance(content, Records) else "line")
        self.locate, self.line_of, self.at = self._lines.locate, self._lines.line_of, self._lines.at

    @classmethod
    def open(
        cls, file: InputFile, is_header: HeaderTest, options: TableOptions, *, is_list: bool = False
    ) -> "Table":
        return cls(content_of(file, is_header, options), is_header, options, is_list=is_list)

    @classmethod
    def of_frame(cls, frame: Any, name: str = "the data frame") -> "Table":
        """The table of a pandas, Polars or Arrow data frame."""
        return cls(Frame(frame, name), lambda _: True, TableOptions())

    @property
    def is_typed(self) -> bool:
        """Whether the columns come with names and types, so that no layout had to be guessed."""
        return isinstance(self._content, Records)

    def batches(
        self, *, kept: Callable[[Batch], Flags] | None = None, reads_first_column: bool = True
    ) -> Iterator[Batch]:
        """The rows, or those that are `kept`. `locate` counts the rows that are given out."""
        self._splitter.ignores_first_column = bool(self.layout.header) and not reads_first_column
        if isinstance(self._content, Records):
            batches: Iterator[Batch] = self._content.batches()
        else:
            batches = map(self._without_repeated_header, self._splitter.batches(self._blocks))
        for batch in batches:
            batch = self._unescaped(batch) if self.is_ours else batch
            batch = batch.where(kept(batch)) if kept and len(batch) else batch
            if len(batch):
                self._lines.add(batch.lines)
                yield batch

    def ids(
        self, batch: Batch, place: int, role: str, remedy: Remedy | None = None
    ) -> pa.StringArray:
        """A column in which every row needs an id. `remedy` is a further one for a gap."""
        cells = batch.column(place)
        for row in np.flatnonzero(pc.binary_length(cells).to_numpy() == 0)[:1]:
            raise RRSetsError(
                f"{self.at(batch.lines[row])}: the {role} is missing "
                f"(column {self.label(place)}). Fill it in, or delete the row.",
                remedy,
            )
        if batch.has_rounded(place):
            raise self.rounding_error(place)
        return cells

    def rounding_error(self, place: int) -> RRSetsError:
        return RRSetsError(
            f"{self.name}: column {self.label(place)} holds floats that are too large to be "
            "exact, so users may have merged. Load the ids as text or as integers."
        )

    def label(self, place: int) -> str:
        return self.names[place] or str(place + 1)

    def number_reader(self, *, by_people: bool = False) -> NumberReader:
        """If the numbers were written `by_people`, a dot is not taken for granted as decimal."""
        # Semicolons separate the cells where the comma is the decimal mark and the dot groups.
        usual = None if by_people or self.layout.separator == ";" else "."
        return NumberReader(self._options.decimal, usual_decimal=usual)

    def warnings(self) -> list[str]:
        """What looked doubtful, once all rows have been read."""
        return [*self._content.warnings, *self._splitter.warnings()]

    def origin(self, text_format: str) -> Origin:
        return origin_of(self._content, text_format, self.layout.separator)

    def _without_repeated_header(self, batch: Batch) -> Batch:
        """Files joined end to end repeat their header."""
        header = self.layout.header
        if header is None or len(header.cells) < 2 or len(header.cells) != len(self.names):
            return batch
        is_repeat = np.ones(len(batch), dtype=bool)
        for place, name in enumerate(header.cells):
            is_repeat &= flags(pc.equal(batch.column(place), name))
            if not is_repeat.any():
                return batch
        return batch.where(~is_repeat)

    def _unescaped(self, batch: Batch) -> Batch:
        cells = pa.array([unescaped(cell) for cell in batch.cells.to_pylist()], pa.string())
        return Batch(cells, batch.starts, batch.widths, batch.lines)


def content_of(
    file: InputFile, is_header: HeaderTest, options: TableOptions, *, may_be_graph: bool = False
) -> Text | Sheet | Records:
    """What the file holds, going by its first bytes. A graph in JSON is left as text."""
    if file.is_workbook:
        return Sheet(file, options.sheet, is_header)
    if is_parquet(file):
        return ParquetParts(file) if isinstance(file, Folder) else Parquet(file)
    text = Text(file, options.encoding)
    pages, first = Pages(text.name, is_header), first_object(text)
    if first is not None and (may_be_graph or pages.rows(first) is None):
        return JsonLines(text)
    is_array, is_object = (re.match(rf'\s*{mark}\{{\s*"', text.head) for mark in (r"\[\s*", ""))
    return JsonItems(text, pages) if is_array or (is_object and not may_be_graph) else text


def origin_of(content: Text | Sheet | Records, text_format: str, separator: str) -> Origin:
    if isinstance(content, Records):
        return content.origin()
    if isinstance(content, Sheet):
        return Origin(content.file.name, f"xlsx, sheet {content.title}", content.file.sha256())
    return content.origin(text_format, SEPARATOR_NAMES.get(separator, repr(separator)))


def sampled(blocks: Iterator[Block]) -> tuple[Iterator[Block], list[Line]]:
    """The blocks again, and their first lines that are not blank."""
    seen: list[Block] = []
    lines: list[Line] = []
    n_rows = n_bytes = 0
    for block in blocks:
        seen.append(block)
        for number, text in enumerate(block.data.decode().split("\n"), block.first_line):
            if n_rows == SAMPLE_LINES or (n_bytes > _SAMPLE_BYTES and n_rows >= 3):
                return chain(seen, blocks), lines
            if not text.strip(PADDING + ",;"):
                continue
            if not is_comment(text):
                n_rows, n_bytes = n_rows + 1, n_bytes + len(text)
            elif len(lines) >= SAMPLE_LINES:
                continue
            lines.append((number, text))
        if len(seen) == _MOST_BLOCKS_SAMPLED:
            break
    return chain(seen, blocks), lines
