"""Counting on a sample of RR sets: which sets a user is in, and how much weight they hold."""

import numpy as np

from rrsets._engine.compiling import kernel
from rrsets._engine.rows import row_slices, starts_of, transposed
from rrsets._engine.sample import Sample
from rrsets._model.arrays import Flags, Floats, Ints, Seeds

ANY = 0
"""As a label to look for, this matches every member."""


class Coverage:
    """A sample with an index from users to their sets."""

    def __init__(self, sample: Sample, n_users: int) -> None:
        self.sample, self.n_users = sample, n_users
        # A running sum of weights is taken for 0 when it is below this.
        self.rounding = 1e-11 * float(sample.sets.weights.sum())
        self._starts, self._sets, self._labels = transposed(
            sample.member_starts, sample.sets.members, sample.sets.labels, n_users
        )

    def entries_of(self, user: int) -> tuple[Ints, Ints]:
        """The sets that hold `user`, in order, and its label in each."""
        entries = slice(self._starts[user], self._starts[user + 1])
        return self._sets[entries], self._labels[entries]

    def sets_of(self, user: int, label: int) -> Ints:
        """The sets in which `user` carries `label`."""
        sets, labels = self.entries_of(user)
        return sets.compress(labels & label == label)

    def covered(self, seeds: Seeds, label: int) -> Flags:
        covered = np.zeros(self.sample.n_sets, dtype=bool)
        for seed in seeds:
            covered[self.sets_of(seed, label)] = True
        return covered

    def saved(self, seeds: Seeds, label: int) -> Floats:
        """The weight that `seeds` cover in each world."""
        return self.sample.by_world(self.sample.sets.weights * self.covered(seeds, label))

    def credit(self, totals: Floats, chosen: Ints, label: int, sign: float = 1.0) -> None:
        """Add the weight of each chosen set to the totals of its members who carry `label`."""
        sets, starts = self.sample.sets, self.sample.member_starts
        if not len(chosen):
            return
        chosen = chosen.astype(np.int64, copy=False)
        for first, last in row_slices(starts_of(sets.sizes[chosen])):
            part = chosen[first:last]
            _credit(starts, sets.members, sets.labels, sets.weights, part, label, sign, totals)


@kernel
def _credit(
    starts: Ints,
    members: Ints,
    labels: Ints,
    weights: Floats,
    chosen: Ints,
    label: int,
    sign: float,
    totals: Floats,
) -> None:
    for number in chosen:
        weight = sign * weights[number]
        for entry in range(starts[number], starts[number + 1]):
            totals[members[entry]] += weight * (labels[entry] & label == label)
