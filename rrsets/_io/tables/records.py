"""Tables whose columns have names and types. Their cells become text, so one reader serves all.

A data frame of pandas, Polars or Arrow is such a table. Neither of the first two is imported.
"""

import json
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rrsets._io.tables.batches import Batch
from rrsets._io.tables.cells import Row
from rrsets._io.tables.layout import SAMPLE_LINES, Layout
from rrsets._io.text import composed
from rrsets._model.arrays import Ints
from rrsets._model.columns import Choice
from rrsets._model.errors import RRSetsError
from rrsets._model.reading import Origin

ROWS_IN_A_BATCH = 2**16
_TICKS = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}
_EXACT_BITS = {16: 11, 32: 24, 64: 53}  # Of a whole number, by the bits of the float.


@dataclass(frozen=True, eq=False)
class TypedBatch(Batch):
    """`cells` holds an Arrow array for each column, and `starts` the places of the rows in it.

    A column becomes text only when it is asked for.
    """

    composes: bool = True

    @classmethod
    def of(cls, columns: Sequence[pa.Array], lines: Ints, *, composes: bool = True) -> "TypedBatch":
        return cls(
            columns, np.arange(len(lines)), np.full(len(lines), len(columns)), lines, composes
        )

    def column(self, place: int) -> pa.StringArray:
        values = self.cells[place]
        try:
            texts = as_text(values if len(values) == len(self) else values.take(self.starts))
        except pa.ArrowNotImplementedError:  # Arrow can't pick rows of some types, as string_view.
            texts = as_text(values).take(self.starts)
        return _composed(texts) if self.composes else texts

    def has_rounded(self, place: int) -> bool:
        values = self.cells[place]
        # A rounded 64-bit float shows in its text, as 1.35e+18 does.
        if not pa.types.is_floating(values.type) or values.type.bit_width == 64:
            return False
        return bool((abs(_floats(values)) > 2 ** _EXACT_BITS[values.type.bit_width]).any())

    def ticks_in_a_second(self, place: int) -> int | None:
        kind = self.cells[place].type
        return _TICKS[kind.unit] if pa.types.is_duration(kind) else None


class Records(ABC):
    """The content of a Parquet file, a JSON file or a data frame."""

    name: str
    names: list[str]
    unit = "row"  # What messages count.
    warnings: Sequence[str] = ()

    @abstractmethod
    def batches(self) -> Iterator[TypedBatch]:
        """The rows from the start."""

    @abstractmethod
    def origin(self) -> Origin: ...

    def layout(self) -> Layout:
        sample: list[Row] = []
        for batch in islice(self.batches(), SAMPLE_LINES):
            top = batch.where(np.arange(len(batch)) < SAMPLE_LINES - len(sample))
            columns = [top.column(place).to_pylist() for place in range(len(self.names))]
            rows = zip(top.lines.tolist(), *columns, strict=True)
            sample += [Row(line, cells) for line, *cells in rows]
            if len(sample) == SAMPLE_LINES:
                break
        return Layout("", tuple(self.names), 1, sample, Row(0, self.names))


def flattened(table: pa.Table) -> pa.Table:
    """`table` with a column such as ``user.id`` for each field of a nested one."""
    while any(pa.types.is_struct(kind) for kind in table.schema.types):
        table = table.flatten()
    return table


def columns_of(table: pa.Table) -> list[pa.Array]:
    return [column.combine_chunks() for column in table.columns]


def as_text(values: pa.Array) -> pa.StringArray:
    """The values as a CSV file would hold them, with an empty cell for each gap.

    >>> as_text(pa.array([7.0, 0.25, None, float("nan")])).to_pylist()
    ['7', '0.25', '', '']
    """
    kind = values.type
    if pa.types.is_dictionary(kind):
        return as_text(values.dictionary).take(values.indices).fill_null("")
    if pa.types.is_floating(kind):
        return _floats_as_text(values)
    try:
        if not isinstance(kind, pa.BaseExtensionType):
            texts = values.cast(pa.string()).fill_null("")
            texts.validate(full=True)
            return texts
    except pa.ArrowException:
        if pa.types.is_string(kind) or pa.types.is_large_string(kind):  # Its UTF-8 is damaged.
            raise
    return pa.array(map(text_of, values.to_pylist()), pa.string())


def text_of(value: object) -> str:
    """One value of any type as a cell."""
    if value is None or (isinstance(value, float) and value != value):
        return ""
    if isinstance(value, bytes):
        return value.hex()
    if isinstance(value, float) and value.is_integer() and abs(value) < 2 ** _EXACT_BITS[64]:
        return str(int(value))
    if isinstance(value, bool | list | dict):
        value = json.dumps(value, ensure_ascii=False, default=str)
    # JSON can spell half a letter, which UTF-8 cannot hold.
    return str(value).encode(errors="backslashreplace").decode()


def _floats(values: pa.Array) -> np.ndarray:
    return np.asarray(values.to_numpy(zero_copy_only=False), dtype=np.float64)


def _floats_as_text(values: pa.Array) -> pa.StringArray:
    """pandas turns a column of whole numbers into floats as soon as it has a gap."""
    numbers = _floats(values)
    is_whole = (numbers == np.trunc(numbers)) & (abs(numbers) < 2 ** _EXACT_BITS[64])
    texts = pa.array(np.where(is_whole, numbers, 0).astype(np.int64)).cast(pa.string())
    if is_whole.all():
        return texts
    fractions = (pa.array(numbers) if values.type.bit_width == 16 else values).cast(pa.string())
    return pc.if_else(np.isnan(numbers), "", pc.if_else(is_whole, texts, fractions))


def _composed(texts: pa.StringArray) -> pa.StringArray:
    if pc.all(pc.string_is_ascii(texts)).as_py() is not False:
        return texts
    coded = texts.dictionary_encode()
    return pa.array(map(composed, coded.dictionary.to_pylist()), pa.string()).take(coded.indices)


def is_frame(given: object) -> bool:
    is_pandas = hasattr(given, "iloc") and getattr(given, "ndim", 1) == 2
    is_arrow = isinstance(given, pa.Table | pa.RecordBatch | pa.RecordBatchReader)
    return is_pandas or is_arrow or (hasattr(given, "to_arrow") and hasattr(given, "columns"))


class Frame(Records):
    """Messages count its rows from 0, as its own library does."""

    def __init__(self, frame: Any, name: str = "the data frame") -> None:
        if not is_frame(frame):
            remedy = " Call its collect() first." if hasattr(type(frame), "collect") else ""
            raise RRSetsError(
                "frame must be a pandas or Polars DataFrame or an Arrow table, not a "
                f"{type(frame).__name__}.{remedy}"
            )
        self.name = name
        self._table = flattened(_as_arrow(frame))
        self.names = self._table.column_names
        self._labels = list(frame.columns) if hasattr(frame, "iloc") else []

    def batches(self) -> Iterator[TypedBatch]:
        for start in range(0, len(self._table), ROWS_IN_A_BATCH):
            rows = self._table.slice(start, ROWS_IN_A_BATCH)
            yield TypedBatch.of(columns_of(rows), start + np.arange(len(rows)), composes=False)

    def origin(self) -> Origin:
        return Origin(self.name, "data frame")

    def as_choice(self, column: Choice | None) -> Choice | None:
        """pandas may name a column with a number, which then is no position."""
        return str(column) if column is not None and column in self._labels else column

    def holds_numbers(self, place: int) -> bool:
        kind = self._table.schema.types[place]
        kind = kind.value_type if pa.types.is_dictionary(kind) else kind
        return bool(pa.types.is_integer(kind) or pa.types.is_floating(kind))


def _as_arrow(frame: Any) -> pa.Table:
    if isinstance(frame, pa.RecordBatchReader):
        return frame.read_all()
    if not hasattr(frame, "iloc"):
        return pa.table(frame.to_arrow() if hasattr(frame, "to_arrow") else frame)
    # An index with a name, as groupby leaves it, holds data.
    levels = [name for name in frame.index.names if name is not None and name not in frame.columns]
    named = [*((name, frame.index.get_level_values(name)) for name in levels), *frame.items()]
    return pa.table([_array(column) for _, column in named], [str(name) for name, _ in named])


def _array(column: Any) -> pa.Array:
    try:
        return pa.array(column, from_pandas=True)
    except (pa.ArrowException, OverflowError, TypeError, ValueError):  # It mixes types.
        cells = zip(column.tolist(), column.isna().tolist(), strict=True)
        return pa.array(["" if is_gap else text_of(cell) for cell, is_gap in cells], pa.string())
