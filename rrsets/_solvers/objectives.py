"""The functions that greedy maximises, each estimated on one sample of RR sets.

Both count the value saved, which is the paper's f less its value for no seeds. `CoverObjective`
gives f̲, f̄ and the priority-aware bound by counting. `ForwardObjective` gives f by simulation.
"""

from collections.abc import Collection
from typing import NamedTuple, Protocol

import numpy as np

from rrsets._engine.coverage import ANY, Coverage
from rrsets._engine.engine import Engine
from rrsets._engine.sample import AWARE
from rrsets._model.arrays import Flags, Floats, Seeds

# A running sum of weights is taken for 0 below this share of the sample's weight.
_ROUNDING = 1e-11


class Addition(NamedTuple):
    user: int
    gain: float


class Objective(Protocol):
    def best_addition(self, seeds: Seeds) -> Addition | None:
        """The candidate who adds the most to `seeds`, or None if no more seeds could help."""


class _Credit:
    """For each user, the weight of the open sets in which it carries a label."""

    def __init__(self, coverage: Coverage, label: int) -> None:
        self.totals = np.zeros(coverage.n_users)
        self._coverage, self._label = coverage, label
        self._open = np.zeros(coverage.sample.n_sets, dtype=bool)

    def update(self, now_open: Flags) -> None:
        changed = np.flatnonzero(now_open != self._open)
        opened = now_open[changed]
        self._coverage.credit(self.totals, changed[opened], self._label)
        self._coverage.credit(self.totals, changed[~opened], self._label, sign=-1.0)
        self._open = now_open


class CoverObjective:
    """The weight of the sets in which some seed carries `label`. It is monotone and submodular."""

    def __init__(self, coverage: Coverage, label: int) -> None:
        self._coverage, self._label = coverage, label
        self._rounding = _ROUNDING * coverage.sample.sets.weights.sum()
        self._gains = np.zeros(coverage.n_users)
        self._covered = np.zeros(coverage.sample.n_sets, dtype=bool)
        self._seeds: Seeds = ()
        coverage.credit(self._gains, np.arange(coverage.sample.n_sets), label)

    def best_addition(self, seeds: Seeds) -> Addition | None:
        """`seeds` must extend those of the last call, as greedy's do."""
        for seed in seeds[len(self._seeds) :]:
            sets = self._coverage.sets_of(seed, self._label)
            self._coverage.credit(self._gains, sets[~self._covered[sets]], self._label, sign=-1.0)
            self._covered[sets] = True
        self._seeds = seeds
        user = int(self._gains.argmax())
        gain = float(self._gains[user])
        return Addition(user, gain) if gain > self._rounding else None


class ForwardObjective:
    """The weight of the sample's roots that the seeds save when their worlds are simulated.

    It is neither monotone nor submodular, so an old gain says nothing about a new one. What holds
    is that a candidate can save only roots that are misinformed now and whose sets hold it. That
    bound is exact on this sample, so pruning by it never changes the best gain.
    """

    def __init__(self, engine: Engine, coverage: Coverage) -> None:
        self._engine, self._coverage = engine, coverage
        self._weights = coverage.sample.sets.weights
        self.rounding = _ROUNDING * float(self._weights.sum())
        self._untouched, self._touched = _Credit(coverage, AWARE), _Credit(coverage, ANY)
        self._recent: dict[frozenset[int], Flags] = {}
        self._totals: dict[frozenset[int], float] = {}
        self._counted: frozenset[int] = frozenset()
        self._seeds_in_set = np.zeros(coverage.sample.n_sets, dtype=np.int32)
        self._at_first = engine.misinformed_roots(coverage.sample, ())
        self._remember(frozenset(), self._at_first)

    def saved(self, seeds: Seeds) -> float:
        if frozenset(seeds) not in self._totals:
            self._misinformed(seeds)
        return self._totals[frozenset()] - self._totals[frozenset(seeds)]

    def advantage(self, seeds: Seeds, rivals: Seeds) -> Floats:
        """How much more `seeds` save than `rivals` in each world."""
        fewer = self._misinformed(rivals).astype(float) - self._misinformed(seeds)
        return self._coverage.sample.by_world(self._weights * fewer)

    def best_addition(
        self, seeds: Seeds, above: float = -np.inf, barred: Collection[int] = ()
    ) -> Addition | None:
        """The best candidate who is not `barred` and gains more than `above`."""
        bounds = self.gain_bounds(seeds)
        bounds[[*seeds, *barred]] = -np.inf
        if bounds.max() <= self.rounding:
            return None
        best, kept = None, None
        while bounds[user := int(bounds.argmax())] > above + self.rounding:
            bounds[user] = -np.inf
            if not len(self._coverage.sets_of(user, ANY)):
                return None  # The best left is a user who changes nothing, now or later.
            gain = self.saved((*seeds, user)) - self.saved(seeds)
            if gain > above + self.rounding:
                best, above = Addition(user, gain), gain
                kept = self._recent.get(frozenset((*seeds, user)))
        if best is not None and kept is not None:
            self._recent[frozenset((*seeds, best.user))] = kept  # The next step starts from it.
        return best

    def gain_bounds(self, seeds: Seeds) -> Floats:
        """For each user, the most that adding it to `seeds` could gain."""
        misinformed = self._misinformed(seeds)
        # A priority-aware set speaks for its root as long as no seed is in it. For any other root,
        # whoever is near enough counts.
        untouched = self._untouched_roots(seeds)
        self._untouched.update(misinformed & untouched)
        self._touched.update(misinformed & ~untouched)
        bounds = self._untouched.totals + self._touched.totals
        return np.where(self._engine.instance.candidates, bounds, -np.inf)

    def _misinformed(self, seeds: Seeds) -> Flags:
        key = frozenset(seeds)
        if key in self._recent:
            return self._recent[key]
        if len(self._engine.instance.ranks) == 1:
            # When all users rank alike, the sets are exact and a simulation would only repeat them.
            return self._remember(key, self._untouched_roots(seeds))
        return self._remember(key, self._engine.misinformed_roots(self._coverage.sample, seeds))

    def _untouched_roots(self, seeds: Seeds) -> Flags:
        """The roots that are misinformed at first, and have no seed in their priority-aware set."""
        for seed in self._counted.symmetric_difference(seeds):
            change = -1 if seed in self._counted else 1
            self._seeds_in_set[self._coverage.sets_of(seed, AWARE)] += change
        self._counted = frozenset(seeds)
        return self._at_first & np.logical_not(self._seeds_in_set)

    def _remember(self, key: frozenset[int], misinformed: Flags) -> Flags:
        self._totals[key] = float(np.einsum("i,i->", self._weights, misinformed))
        self._recent = {**dict(list(self._recent.items())[-3:]), key: misinformed}
        return misinformed
