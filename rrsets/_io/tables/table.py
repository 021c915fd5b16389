"""A table in a text file or a workbook, read as batches of text cells."""

import bisect
from collections.abc import Iterator
from itertools import chain

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rrsets._io import limits
from rrsets._io.files import InputFile
from rrsets._io.options import SEPARATOR_NAMES, TableOptions
from rrsets._io.output import ESCAPE_COLUMN, unescaped
from rrsets._io.tables.batches import Batch, Splitter, flags
from rrsets._io.tables.cells import PADDING, is_comment
from rrsets._io.tables.layout import SAMPLE_LINES, HeaderTest, Line, detect_layout
from rrsets._io.tables.numbers import NumberReader
from rrsets._io.tables.workbook import Sheet
from rrsets._io.text import Block, Text
from rrsets._model.arrays import Ints
from rrsets._model.errors import RRSetsError
from rrsets._model.reading import Origin

_SAMPLE_BYTES = 2**17
_MOST_BLOCKS_SAMPLED = 4


class LineIndex:
    """Remembers the line of each row. Rows on consecutive lines share one entry."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._n_rows = 0
        self._batch_starts: list[int] = []
        self._jumps: list[tuple[Ints, Ints]] = []

    def add(self, lines: Ints) -> None:
        rows = np.flatnonzero(np.diff(lines, prepend=-1) != 1)
        self._batch_starts.append(self._n_rows)
        self._jumps.append((rows, lines[rows]))
        self._n_rows += len(lines)

    def locate(self, row: int) -> str:
        batch = bisect.bisect_right(self._batch_starts, row) - 1
        rows, lines = self._jumps[batch]
        row -= self._batch_starts[batch]
        jump = np.searchsorted(rows, row, side="right") - 1
        return f"{self._name}, line {lines[jump] + row - rows[jump]}"


class Table:
    """A table whose layout is known, and whose rows can be read once.

    `is_header` knows the names of the columns that the caller needs. A list (`is_list`) may have
    a single column.
    """

    def __init__(
        self,
        content: Text | Sheet,
        is_header: HeaderTest,
        options: TableOptions,
        *,
        is_list: bool = False,
    ) -> None:
        self.name = content.name
        self._content = content
        self._options = options
        self._blocks, lines = _sampled(content.blocks())
        if isinstance(content, Sheet):
            options = TableOptions(header=options.header, separator="\t")
        self.layout = detect_layout(self.name, lines, is_header, options, is_list=is_list)
        if len(self.layout.names) > limits.MOST_COLUMNS:
            raise RRSetsError(
                f"{self.name} has {len(self.layout.names):,} columns, and the limit is "
                f"{limits.MOST_COLUMNS:,}. Put one row on a line."
            )
        self._is_escaped = ESCAPE_COLUMN in self.layout.names
        self.names = [unescaped(name) if self._is_escaped else name for name in self.layout.names]
        first_line = self.layout.first_line if self.layout.sample else float("inf")
        self.preamble = [line for line in lines if line[0] < first_line]
        self._splitter = Splitter(self.name, self.layout)
        self._lines = LineIndex(self.name)
        self.locate = self._lines.locate

    @classmethod
    def open(
        cls, file: InputFile, is_header: HeaderTest, options: TableOptions, *, is_list: bool = False
    ) -> "Table":
        if file.is_workbook:
            return cls(Sheet(file, options.sheet, is_header), is_header, options, is_list=is_list)
        return cls(Text(file, options.encoding), is_header, options, is_list=is_list)

    @property
    def is_ours(self) -> bool:
        """Whether `output.write_csv` wrote this table, and escaped some of its cells."""
        return self._is_escaped

    def batches(self) -> Iterator[Batch]:
        for batch in self._splitter.batches(self._blocks):
            batch = self._without_repeated_header(batch)
            if len(batch):
                self._lines.add(batch.lines)
                yield self._unescaped(batch) if self._is_escaped else batch

    def ids(self, batch: Batch, place: int, role: str) -> pa.StringArray:
        """A column in which every row needs an id."""
        cells = batch.column(place)
        for row in np.flatnonzero(pc.binary_length(cells).to_numpy() == 0)[:1]:
            raise RRSetsError(
                f"{self.name}, line {batch.lines[row]}: the {role} is missing "
                f"(column {self.label(place)}). Fill it in, or delete the row."
            )
        return cells

    def label(self, place: int) -> str:
        return self.names[place] or str(place + 1)

    def number_reader(self) -> NumberReader:
        # Semicolons separate the cells where the comma is the decimal mark and the dot groups.
        usual = None if self.layout.separator == ";" else "."
        return NumberReader(self._options.decimal, usual_decimal=usual)

    def warnings(self) -> list[str]:
        """What looked doubtful, once all rows have been read."""
        warnings = list(self._content.warnings)
        if line := self._splitter.first_skipped_row:
            warnings.append(
                f"{self.name}, line {line} is skipped as a comment. If it is a row, put its first "
                "id in double quotes."
            )
        return warnings

    def origin(self, text_format: str) -> Origin:
        content, separator = self._content, self.layout.separator
        if isinstance(content, Sheet):
            return Origin(content.file.name, f"xlsx, sheet {content.title}", content.file.sha256())
        return content.origin(text_format, SEPARATOR_NAMES.get(separator, repr(separator)))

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


def _sampled(blocks: Iterator[Block]) -> tuple[Iterator[Block], list[Line]]:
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
