"""A max-coverage problem, cut down to the few users who could belong to its best cover.

Most members are in too few sets ever to be chosen. Without them many sets are alike and merge into
one, which leaves a small sparse matrix. With all users listed, a solve on Higgs-100K takes a
quarter longer.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from rrsets._engine.rr.sample import Label, Sample
from rrsets._engine.sparse import Rows, Span, entries_of_row, spans_of
from rrsets._jit import helper, kernel
from rrsets._model.arrays import Flags, Floats, Ints, Seeds
from rrsets._model.budget import Budget
from rrsets._model.knapsack import best_shares, most_gain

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

    def flags_of(self, seeds: Seeds) -> Flags:
        return np.isin(self.users, seeds)

    def covered(self, chosen: Flags) -> float:
        return float(self.weights[self.matrix @ chosen > 0].sum())

    def best_buy(self, columns: Floats, budget: Budget) -> tuple[Floats, float]:
        """The share of each user to buy for the largest sum of `columns`, and that sum.

        Any part of the budget can also go to the users who are left out.
        """
        costs = budget.costs_of(self.users)
        surplus = columns - self.most_left_out * costs
        shares = best_shares(surplus, costs, budget.limit) if len(costs) else surplus
        return shares, float(surplus @ shares + self.most_left_out * budget.limit)

    def most_bought(self, columns: Floats, budget: Budget) -> float:
        """A bound on that sum which buys whole users."""
        return most_gain(columns, budget.costs_of(self.users), budget.limit, self.most_left_out)


class _Sets(NamedTuple):
    rows: Rows
    weights: Floats


class _Totals(NamedTuple):
    """The weight of each user's sets."""

    everywhere: Floats
    uncovered: Floats  # among the sets that hold no seed


class _Merged(NamedTuple):
    starts: Ints
    columns: Ints
    weights: Floats
    hashes: Ints
    table: Ints  # open addressing: a merged set's number, or -1


def shortlist_of(sample: Sample, n_users: int, seeds: Seeds, budget: Budget) -> Shortlist:
    """That of the priority-aware sets. `seeds` are a good cover of them, and are listed."""
    from scipy.sparse import csr_array

    sets = _Sets(sample.rows, sample.sets.weights)
    is_seed, totals = np.zeros(n_users, bool), _Totals(*np.zeros((2, n_users)))
    is_seed[list(seeds)] = True
    for span in spans_of(sets.rows.starts):
        _add_totals(sets, span, is_seed, totals)
    rates = totals.everywhere / budget.costs_of(np.arange(n_users))
    listed = is_seed | (rates > _CUTOFF * max(budget.scores(totals.uncovered, ()).max(), 0))
    if np.count_nonzero(rates) <= _FEW_USERS:
        listed |= rates > 0  # Otherwise the bound spends leftover money on unlisted users.
    users = np.flatnonzero(listed)
    columns = np.where(listed, listed.cumsum() - 1, -1).astype(np.int32)

    n_sets, size = int(np.count_nonzero(sample.sets.sizes)), 0
    merged = _Merged(
        starts=np.zeros(n_sets + 1, np.int64),
        columns=np.empty(len(sets.rows.columns) + 1, np.int32),
        weights=np.zeros(n_sets),
        hashes=np.empty(n_sets, np.uint64),
        table=np.full(2 ** (2 * n_sets).bit_length(), -1, np.int32),
    )
    salts = np.random.default_rng(0).integers(2**64, size=len(users) + 1, dtype=np.uint64)
    for span in spans_of(sets.rows.starts):
        size = _merge(sets, span, columns, salts, merged, size)
    members = merged.columns[: merged.starts[size]].copy()
    entries = np.ones(len(members)), members, merged.starts[: size + 1].astype(np.int32)
    return Shortlist(
        users=users,
        matrix=csr_array(entries, shape=(size, len(users))),
        weights=merged.weights[:size].copy(),
        has_whole_weights=bool((sets.weights % 1 == 0).all()),
        most_left_out=float(rates[~listed].max(initial=0)),
        total=float(sets.weights.sum()),
    )


@kernel
def _add_totals(sets: _Sets, span: Span, is_seed: Flags, totals: _Totals) -> None:
    starts, members, labels = sets.rows
    for number in range(*span):
        weight, covered = sets.weights[number], False
        for entry in entries_of_row(starts, number):
            is_aware = labels[entry] & _AWARE != 0
            totals.everywhere[members[entry]] += weight * is_aware
            covered |= is_seed[members[entry]] & is_aware
        if not covered:
            for entry in entries_of_row(starts, number):
                totals.uncovered[members[entry]] += weight * (labels[entry] & _AWARE != 0)


@kernel
def _merge(sets: _Sets, span: Span, columns: Ints, salts: Ints, merged: _Merged, size: int) -> int:
    """Sets are alike when their columns' 64-bit salts have the same sum. Returns the new size."""
    starts, members, labels = sets.rows
    for number in range(*span):
        end, digest = np.uint64(merged.starts[size]), np.uint64(0)
        for entry in entries_of_row(starts, number):
            column = columns[members[entry]]
            is_kept = np.uint64((column >= 0) & (labels[entry] & _AWARE != 0))
            merged.columns[end] = column
            end, digest = end + is_kept, digest + is_kept * salts[np.uint32(column + 1)]
        if end > merged.starts[size]:
            slot = _slot_of(merged, digest)
            if merged.table[slot] < 0:
                merged.table[slot], merged.hashes[size], merged.starts[size + 1] = size, digest, end
                size += 1
            merged.weights[merged.table[slot]] += sets.weights[number]
    return size


@helper
def _slot_of(merged: _Merged, digest: np.uint64) -> np.uint64:
    last = np.uint64(len(merged.table) - 1)
    slot = digest & last
    while merged.table[slot] >= 0 and merged.hashes[merged.table[slot]] != digest:
        slot = (slot + np.uint64(1)) & last
    return slot
