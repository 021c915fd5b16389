"""Compressed sparse rows, the shape of both the network and a sample of RR sets."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple, TypeAlias

import numpy as np

from rrsets._jit import helper, kernel
from rrsets._model.arrays import Flags, Floats, Ints

Span: TypeAlias = tuple[int, int]
"""The first row of a run, and the row after its last."""

# A kernel can't be interrupted, so one call handles about this many entries.
_ENTRIES_PER_CALL = 2**22


class Rows(NamedTuple):
    """Row i has the entries `starts[i]:starts[i + 1]`, each with a column and a datum."""

    starts: Ints
    columns: Ints
    data: Ints


def spans_of(starts: Ints) -> Iterator[Span]:
    """Cut the rows into runs that are short enough for Ctrl-C to be felt between them."""
    marks = np.arange(_ENTRIES_PER_CALL, starts[-1], _ENTRIES_PER_CALL)
    return pairwise([0, *np.searchsorted(starts, marks).tolist(), len(starts) - 1])


def starts_of(lengths: Ints) -> Ints:
    starts = np.zeros(len(lengths) + 1, dtype=np.int64)
    np.cumsum(lengths, out=starts[1:])
    return starts


def column_lengths(rows: Rows, n_columns: int) -> Ints:
    lengths = np.zeros(n_columns, dtype=np.int64)
    for first, last in spans_of(rows.starts):
        _count(rows.columns[rows.starts[first] : rows.starts[last]], lengths)
    return lengths


def transposed(rows: Rows, lengths: Ints) -> Rows:
    """A row for each column. `lengths` are the columns' own, or 0 for a column to leave out."""
    starts, wanted = starts_of(lengths), lengths > 0
    filling = Rows(starts.copy(), np.empty(starts[-1], "u4"), np.empty(starts[-1], rows.data.dtype))
    for span in spans_of(rows.starts):
        _scatter(rows, span, wanted, filling)
    return filling._replace(starts=starts)


@helper
def entries_of_row(starts: Ints, row: int) -> range:
    # Unsigned, which spares each use the test for a negative index.
    return range(np.uint64(starts[row]), np.uint64(starts[row + 1]))


@helper
def first_above(ascending: Floats | Ints, first: int, last: int, value: float) -> int:
    """The first place from `first` on whose entry exceeds `value`, or `last` if none does."""
    size = last - first
    while size:  # It doesn't branch on the entries, which no processor could predict.
        half = size >> 1
        first += (size - half) * (ascending[np.uint64(first + half)] <= value)
        size = half
    return first


@kernel
def _count(columns: Ints, lengths: Ints) -> None:
    for column in columns:
        lengths[column] += 1


@kernel
def _scatter(rows: Rows, span: Span, wanted: Flags, filling: Rows) -> None:
    """`filling.starts` has the next free place of each of its rows."""
    for row in range(*span):
        for entry in entries_of_row(rows.starts, row):
            column = rows.columns[entry]
            if wanted[column]:
                place = filling.starts[column]
                filling.starts[column] = place + 1
                filling.columns[place], filling.data[place] = row, rows.data[entry]
