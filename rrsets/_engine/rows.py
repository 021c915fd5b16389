"""Compressed sparse rows, the shape of both the network and a sample of RR sets."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from rrsets._engine.compiling import kernel
from rrsets._model.arrays import Ints

# A kernel can't be interrupted, so one call handles about this many entries.
_ENTRIES_PER_CALL = 2**22


def row_slices(starts: Ints) -> Iterator[tuple[int, int]]:
    """Cut the rows into runs that are short enough for Ctrl-C to be felt between them."""
    marks = np.arange(_ENTRIES_PER_CALL, starts[-1], _ENTRIES_PER_CALL)
    return pairwise([0, *np.searchsorted(starts, marks).tolist(), len(starts) - 1])


def starts_of(lengths: Ints) -> Ints:
    starts = np.zeros(len(lengths) + 1, dtype=np.int64)
    np.cumsum(lengths, out=starts[1:])
    return starts


def transposed(starts: Ints, columns: Ints, data: Ints, n_columns: int) -> tuple[Ints, Ints, Ints]:
    """For each column, the rows that hold it and their data: (starts, rows, data)."""
    lengths = np.zeros(n_columns, dtype=np.int64)
    for first, last in row_slices(starts):
        _count(columns[starts[first] : starts[last]], lengths)
    column_starts = starts_of(lengths)
    free = column_starts[:-1].copy()
    rows, moved = np.empty(starts[-1], np.uint32), np.empty(starts[-1], data.dtype)
    for first, last in row_slices(starts):
        _scatter(starts, columns, data, first, last, free, rows, moved)
    return column_starts, rows, moved


@kernel
def _count(columns: Ints, lengths: Ints) -> None:
    for column in columns:
        lengths[column] += 1


@kernel
def _scatter(
    starts: Ints,
    columns: Ints,
    data: Ints,
    first: int,
    last: int,
    free: Ints,
    rows: Ints,
    moved: Ints,
) -> None:
    for row in range(first, last):
        for entry in range(starts[row], starts[row + 1]):
            place = free[columns[entry]]
            free[columns[entry]] = place + 1
            rows[place] = row
            moved[place] = data[entry]
