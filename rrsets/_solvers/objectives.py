"""What greedy asks of a function, and the functions that are a count of covered RR sets.

An objective is the value saved in one sample, which is the paper's f less its value for no seeds.
"""

from typing import NamedTuple, Protocol

import numpy as np

from rrsets._engine.coverage import Coverage
from rrsets._model.arrays import Seeds


class Addition(NamedTuple):
    user: int
    gain: float


class Objective(Protocol):
    def best_addition(self, seeds: Seeds) -> Addition | None:
        """The candidate who adds the most to `seeds`, or None if no more seeds could help."""


class CoverObjective:
    """The weight of the sets where a seed carries `label`: f̲, f̄ or the priority-aware bound."""

    def __init__(self, coverage: Coverage, label: int) -> None:
        self._coverage, self._label = coverage, label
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
        return Addition(user, gain) if gain > self._coverage.rounding else None
