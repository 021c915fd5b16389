"""Reads Matrix Market files. The entry in row i and column j is the edge from user i to user j.

SciPy's reader allocates whatever the header claims, and refuses Network Repository's dialect.
"""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rrsets._io.networks.preamble import Counts, broken_promises, check_implied_users
from rrsets._io.options import WHITESPACE, NetworkOptions
from rrsets._io.tables.batches import Batch, Splitter, flags
from rrsets._io.tables.layout import Layout
from rrsets._io.tables.numbers import NumberReader
from rrsets._io.tables.table import LineIndex
from rrsets._io.text import Text
from rrsets._model.arrays import Floats, Ints
from rrsets._model.columns import NumberColumn, number_column
from rrsets._model.conversion import MOST_USERS
from rrsets._model.errors import RRSetsError, prefixed
from rrsets._model.messages import quoted
from rrsets._model.probability import Rule
from rrsets._model.rows import EdgeRows

_COLUMNS = ("row", "column", "weight")


@dataclass(frozen=True)
class _Header:
    is_dense: bool
    is_symmetric: bool
    has_values: bool
    n_users: int
    counts: Counts


def read_matrix_market(text: Text, rule: Rule | None, options: NetworkOptions) -> EdgeRows:
    with closing(text.lines()) as lines:
        header = _read_header(text.name, lines)
    where = f"{text.name}, line {header.counts.line}"
    index, reader = LineIndex(text.name), NumberReader(options.decimal, usual_decimal=".")
    ends = [np.empty((2, 0), dtype=np.int32)]
    layout = Layout(WHITESPACE, ("",) * (1 if header.is_dense else 3), header.counts.line + 1, [])
    for batch in filter(len, Splitter(text.name, layout).batches(text.blocks())):
        index.add(batch.lines)
        if not header.is_dense:
            ends.append(np.array([_users(text.name, batch, k, header.n_users) for k in (0, 1)]))
        if header.has_values:
            reader.add(batch.column(0 if header.is_dense else 2))
    values = reader.finish(index.locate)
    sources, targets = _all_places(where, header, values) if header.is_dense else np.hstack(ends)
    check_implied_users(where, header.n_users, 2 * len(sources))
    warnings = broken_promises(text.name, header.counts, header.n_users, len(sources))

    kept = np.flatnonzero(values != 0) if header.has_values else np.arange(len(sources))
    with prefixed(f"{text.name}:"):
        wanted = number_column(_COLUMNS[: 2 + header.has_values], rule)
    numbers = None
    if wanted is not None and wanted[0] < 2:
        raise RRSetsError(f"{text.name}: the probabilities can only be the column 'weight'.")
    if wanted is not None:
        numbers = NumberColumn("weight", values[kept], wanted[1], reader.first_unreadable or "")
    return EdgeRows(
        origin=replace(text.origin("Matrix Market"), columns={"source": "row", "target": "column"}),
        ids=[str(user) for user in range(1, header.n_users + 1)],
        sources=sources[kept],
        targets=targets[kept],
        locate=lambda row: index.locate(int(kept[row])),
        numbers=numbers,
        undirected=header.is_symmetric,
        warnings=tuple(warnings),
    )


def _read_header(name: str, lines: Iterator[tuple[int, str]]) -> _Header:
    filled = ((line, text.casefold().split()) for line, text in lines if text.strip())
    _, banner = next(filled, (1, []))
    if {"complex", "hermitian", "skew-symmetric", "vector"} & set(banner):
        raise RRSetsError(
            f"{name} holds a {' '.join(banner[1:])}, which is no network. "
            "Save a real, integer or pattern matrix that is general or symmetric."
        )
    is_dense = "array" in banner
    line, sizes = next((row for row in filled if not row[1][0].startswith("%")), (1, []))
    if len(sizes) != 3 - is_dense or not all(s.isdecimal() and len(s) < 19 for s in sizes):
        raise RRSetsError(
            f"{name}, line {line}: the numbers of rows, columns and entries must follow the "
            "comments. Export the file again."
        )
    n_rows, n_columns, *promised = map(int, sizes)
    if n_rows != n_columns:
        raise RRSetsError(
            f"{name}, line {line}: the matrix is {n_rows:,} by {n_columns:,}. A network needs a "
            "square one, with a row and a column for each user."
        )
    if n_rows > MOST_USERS:
        check_implied_users(f"{name}, line {line}", n_rows, 0)
    counts = Counts(line, None, promised[0] if promised else None)
    return _Header(
        is_dense, "symmetric" in banner, is_dense or "pattern" not in banner, n_rows, counts
    )


def _users(name: str, batch: Batch, place: int, n_users: int) -> Ints:
    cells = batch.column(place)
    is_whole = pc.and_(pc.ascii_is_decimal(cells), pc.less(pc.binary_length(cells), 19))
    users: Ints = pc.if_else(is_whole, cells, "0").cast(pa.int64()).to_numpy()
    for row in np.flatnonzero(~flags(is_whole) | (users < 1) | (users > n_users))[:1]:
        raise RRSetsError(
            f"{name}, line {batch.lines[row]}: the {_COLUMNS[place]} {quoted(cells[row].as_py())} "
            f"is not a number from 1 to {n_users:,}. Correct it, or the size in the header."
        )
    return (users - 1).astype(np.int32)


def _all_places(where: str, header: _Header, values: Floats) -> tuple[Ints, Ints]:
    """A dense matrix goes column by column, and if symmetric from the diagonal down."""
    n = header.n_users
    needed = n * (n + 1) // 2 if header.is_symmetric else n * n
    if len(values) != needed:
        raise RRSetsError(
            f"{where} promises {needed:,} entries, but the file holds {len(values):,}. "
            "Export or download it again."
        )
    columns, rows = np.triu_indices(n) if header.is_symmetric else np.divmod(np.arange(needed), n)
    return rows, columns
