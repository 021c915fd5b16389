"""Counting on a sample of RR sets: which sets a user is in, and how much weight they hold."""

from threading import Lock

import numpy as np

from rrsets._engine.rr.sample import Label, Sample
from rrsets._engine.sparse import (
    Rows,
    column_lengths,
    entries_of_row,
    spans_of,
    starts_of,
    transposed,
)
from rrsets._jit import kernel
from rrsets._model.arrays import Flags, Floats, Ints, Seeds

_FIRST_INDEXED = 1024
_INDEXING = Lock()  # Objectives on several threads share one index.


class Coverage:
    """A sample with an index from users to their sets.

    Most members are in too few sets ever to be chosen, so the index grows as it is asked.
    """

    def __init__(self, sample: Sample, n_users: int) -> None:
        self.sample, self.n_users = sample, n_users
        # A running sum of weights is taken for 0 when it is below this.
        self.rounding = 1e-11 * float(sample.sets.weights.sum())
        self._lengths = column_lengths(sample.rows, n_users)
        self._n_indexed = 0
        self._least_indexed = int(self._lengths.max()) + 1
        self._index = Rows(starts_of(0 * self._lengths), *(a[:0] for a in sample.rows[1:]))

    def entries_of(self, user: int) -> tuple[Ints, Ints]:
        """The sets that hold `user`, in order, and its label in each."""
        with _INDEXING:
            if 0 < self._lengths[user] < self._least_indexed:
                self._index_down_to(int(self._lengths[user]))
        starts, sets, labels = self._index
        return sets[starts[user] : starts[user + 1]], labels[starts[user] : starts[user + 1]]

    def _index_down_to(self, length: int) -> None:
        """Index at least the users who are in `length` sets, and many more than so far."""
        self._n_indexed = min(max(8 * self._n_indexed, _FIRST_INDEXED), self.n_users)
        nth_longest = int(np.partition(self._lengths, -self._n_indexed)[-self._n_indexed])
        self._least_indexed = min(length, nth_longest)
        lengths = self._lengths * (self._lengths >= self._least_indexed)
        self._index = transposed(self.sample.rows, lengths)

    def sets_of(self, user: int, label: Label) -> Ints:
        """The sets in which `user` carries `label`."""
        sets, labels = self.entries_of(user)
        return sets.compress(labels & int(label) != 0)

    def covered(self, seeds: Seeds, label: Label) -> Flags:
        covered = np.zeros(self.sample.n_sets, dtype=bool)
        for seed in seeds:
            covered[self.sets_of(seed, label)] = True
        return covered

    def beyond(self, seeds: Seeds) -> Sample:
        """The sample, with no weight on the priority-aware sets that `seeds` cover."""
        if not seeds:
            return self.sample
        return self.sample.reweighted(self.sample.sets.weights * ~self.covered(seeds, Label.AWARE))


def credit(sample: Sample, totals: Floats, chosen: Ints, label: Label, sign: float = 1.0) -> None:
    """Add the weight of each chosen set to the totals of its members who carry `label`."""
    rows, sets, chosen = sample.rows, sample.sets, chosen.astype(np.int64, copy=False)
    for first, last in spans_of(starts_of(sets.sizes[chosen])):
        _credit(rows, sets.weights, chosen[first:last], int(label), sign, totals)


@kernel
def _credit(
    sets: Rows, weights: Floats, chosen: Ints, label: int, sign: float, totals: Floats
) -> None:
    for number in chosen:
        weight = sign * weights[number]
        for entry in entries_of_row(sets.starts, number):
            if sets.data[entry] & label:
                totals[sets.columns[entry]] += weight
