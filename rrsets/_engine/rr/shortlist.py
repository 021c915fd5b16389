"""A max-coverage problem, cut down to the few users who could belong to its best cover.

Most members are in too few sets ever to be chosen. Without them many sets are alike and merge into
one, which leaves a small sparse matrix. With all users listed, a solve on Higgs-100K takes a
quarter longer.
"""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from rrsets._engine.diffusion.worlds import Worlds
from rrsets._engine.rr.coverage import Coverage, credit
from rrsets._engine.rr.knapsack import Knapsack, knapsack_of
from rrsets._engine.rr.sample import Label, Sample, SetColumns
from rrsets._engine.simd import unsigned
from rrsets._engine.sparse import Rows, Span, entries_of_row, spans_of
from rrsets._jit import helper, kernel
from rrsets._model.arrays import Flags, Floats, Ints, Seeds
from rrsets._model.budget import Budget

# A user is left out if all its sets together weigh less than this share of what one more seed would
# gain. Both are divided by the user's cost.
_CUTOFF = 0.6
_FEW_USERS = 200
_AWARE = Label.AWARE.value


@dataclass(frozen=True, eq=False)
class Shortlist:
    users: Ints  # in order
    matrix: Any  # a SciPy array of ones, with a row for each merged set and a column for each user
    weights: Floats  # of the merged sets
    has_whole_weights: bool
    most_left_out: float  # the most weight that the sets of any other user hold, for its cost
    total: float  # the weight of all sets, those of the other users too

    def rows(self) -> Rows:
        starts, labels = self.matrix.indptr.astype(np.int64), np.full(self.matrix.nnz, _AWARE, "u1")
        return Rows(starts, self.matrix.indices.view(np.uint32), labels)

    def coverage(self) -> Coverage:
        """That of the merged sets, in which a user goes by its column."""
        starts, members, labels = self.rows()
        sets = SetColumns.empty(len(self.weights), 0)._replace(
            weights=self.weights, sizes=np.diff(starts).astype("u4"), members=members, labels=labels
        )
        return Coverage(Sample(Worlds(0, 0, 1), 1.0, sets, 0, 0), len(self.users))

    def narrowed(self, left: Flags, bought: Flags, prices: Floats) -> tuple["Shortlist", Floats]:
        """What the users who are `left` can add to those `bought`, and `prices` for its sets."""
        rows, is_open = self.rows(), (self.matrix @ bought == 0) & (self.weights > 0)
        rows.data[:] *= np.repeat(is_open, np.diff(rows.starts))
        matrix, places = _merged(rows, left)
        weights, paid = (_sums(places, self.weights * own) for own in (1, prices))
        total = self.total - float(self.weights[~is_open].sum())
        rest = replace(self, users=self.users[left], matrix=matrix, weights=weights, total=total)
        return rest, (paid / weights).clip(0, 1)

    def covered(self, chosen: Flags) -> float:
        return float(self.weights[self.matrix @ chosen > 0].sum())

    def knapsack(self, budget: Budget) -> Knapsack:
        """Any part of the budget can also go to the users who are left out."""
        return knapsack_of(budget.costs_of(self.users), budget.limit, self.most_left_out)


class _Merged(NamedTuple):
    starts: Ints
    columns: Ints
    hashes: Ints
    table: Ints  # open addressing: one more than a merged set's number, or 0
    places: Ints  # the same for each of the original sets


def shortlist_of(
    sample: Sample, n_users: int, seeds: Seeds, budget: Budget, next_rate: float
) -> Shortlist:
    """That of the priority-aware sets. `seeds` are a good cover of them, and are listed.

    `next_rate` is about what one more seed would gain for its cost.
    """
    totals, weights = np.zeros(n_users), sample.sets.weights
    credit(sample, totals, np.arange(sample.n_sets), Label.AWARE)
    rates = totals / budget.costs_of(np.arange(n_users))
    # Of a few users all are listed, or the bound would spend leftover money on the others.
    listed = rates > _CUTOFF * next_rate * (np.count_nonzero(rates) > _FEW_USERS)
    listed[list(seeds)] = True
    matrix, places = _merged(sample.rows, listed)
    return Shortlist(
        users=np.flatnonzero(listed),
        matrix=matrix,
        weights=_sums(places, weights),
        has_whole_weights=bool((weights % 1 == 0).all()),
        most_left_out=float(rates[~listed].max(initial=0)),
        total=float(weights.sum()),
    )


def _merged(rows: Rows, listed: Flags) -> tuple[Any, Ints]:
    """The distinct sets of listed members, and one more than each set's place among them, or 0."""
    from scipy.sparse import csr_array

    columns, n_columns = np.where(listed, listed.cumsum() - 1, -1).astype(np.int32), listed.sum()
    n_sets, size = int(np.count_nonzero(np.diff(rows.starts))), 0
    merged = _Merged(
        starts=np.zeros(n_sets + 1, np.int64),
        columns=np.empty(len(rows.columns) + 1, np.int32),
        hashes=np.empty(n_sets, np.uint64),
        table=np.zeros(2 ** (2 * n_sets).bit_length(), np.int32),
        places=np.zeros(len(rows.starts) - 1, np.int32),
    )
    salts = np.random.default_rng(0).integers(2**64, size=n_columns, dtype=np.uint64)
    for span in spans_of(rows.starts):
        size = _merge(rows, span, columns, salts, merged, size)
    members = merged.columns
    members.resize(merged.starts[size], refcheck=False)
    entries = np.ones(len(members)), members, merged.starts[: size + 1].astype(np.int32)
    return csr_array(entries, shape=(size, n_columns)), merged.places


def _sums(places: Ints, amounts: Floats) -> Floats:
    return np.bincount(places, amounts, 1)[1:].astype(float)


@kernel
def _merge(rows: Rows, span: Span, columns: Ints, salts: Ints, merged: _Merged, size: int) -> int:
    """Sets are alike when their columns' 64-bit salts have the same sum. Returns the new size."""
    for number in range(*span):
        end = first = unsigned(merged.starts[size])
        for entry in entries_of_row(rows.starts, number):
            merged.columns[end] = column = columns[rows.columns[entry]]
            end += unsigned((column >= 0) & (rows.data[entry] & _AWARE != 0))
        if end > first:
            digest = np.uint64(0)
            for entry in range(first, end):
                digest += salts[np.uint32(merged.columns[entry])]
            slot = _slot_of(merged, digest)
            if not merged.table[slot]:
                merged.hashes[size], size = digest, size + 1
                merged.table[slot], merged.starts[size] = size, end
            merged.places[number] = merged.table[slot]
    return size


@helper
def _slot_of(merged: _Merged, digest: np.uint64) -> np.uint64:
    last = np.uint64(len(merged.table) - 1)
    slot = digest & last
    while merged.table[slot] and merged.hashes[merged.table[slot] - 1] != digest:
        slot = (slot + np.uint64(1)) & last
    return slot
