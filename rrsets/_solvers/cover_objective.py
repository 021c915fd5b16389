"""The objectives that are a count of covered RR sets: f̄, f̲ and the priority-aware bound."""

from typing import NamedTuple

import numpy as np

from rrsets._engine import Coverage, Label
from rrsets._model.arrays import Floats, Seeds
from rrsets._model.budget import Budget
from rrsets._solvers.paper import Addition, greedy

_LARGEST, _MOST_STARTS = 10, 3


class CoverObjective:
    """The weight of the sets in which a seed carries `label`."""

    def __init__(self, coverage: Coverage, label: Label, sure: Floats | None = None) -> None:
        """`sure` is what each user adds beside its sets."""
        self._coverage, self._label = coverage, label
        self.first_gains = np.zeros(coverage.n_users) if sure is None else sure.copy()
        coverage.credit(self.first_gains, np.arange(coverage.sample.n_sets), label)
        self._seeds: Seeds = ()
        self._start_over()

    def best_addition(self, seeds: Seeds, budget: Budget) -> Addition | None:
        """It is quickest when `seeds` extend those of the last call, as greedy's do."""
        self._move_to(seeds)
        scores = budget.scores(self._gains, seeds)
        user = int(scores.argmax())
        gain = float(self._gains[user]) if scores[user] > 0 else 0.0
        return Addition(user, gain) if gain > self._coverage.rounding else None

    def _move_to(self, seeds: Seeds) -> None:
        if seeds[: len(self._seeds)] != self._seeds:
            self._start_over()
        for seed in seeds[len(self._seeds) :]:
            sets = self._coverage.sets_of(seed, self._label)
            self._coverage.credit(self._gains, sets[~self._covered[sets]], self._label, sign=-1.0)
            self._covered[sets], self._gains[seed] = True, 0.0
        self._seeds = seeds

    def _start_over(self) -> None:
        self._gains = self.first_gains.copy()
        self._covered = np.zeros(self._coverage.sample.n_sets, dtype=bool)
        self._seeds = ()


class _Starting(NamedTuple):
    """An objective whose first addition is given."""

    user: int
    objective: CoverObjective

    def best_addition(self, seeds: Seeds, budget: Budget) -> Addition | None:
        return self.objective.best_addition(seeds, budget) if seeds else Addition(self.user, 1.0)


def greedy_cover(coverage: Coverage, budget: Budget) -> Seeds:
    """Greedy's seeds on the priority-aware sets, or on the path sets.

    With costs, it also starts from each of the few largest users whom thrift passes over.
    """
    objective = CoverObjective(coverage, Label.AWARE)
    runs = [greedy(objective, way) for way in budget.ways()]
    if budget.costs is None:
        return runs[0]
    gains = budget.ways()[-1].scores(objective.first_gains, ())
    largest = np.argsort(-gains, kind="stable")[:_LARGEST].tolist()
    starts = [user for user in largest if gains[user] > 0 and user not in runs[0]]
    runs += [greedy(_Starting(user, objective), budget) for user in starts[:_MOST_STARTS]]
    return max(runs, key=lambda seeds: coverage.saved(seeds, Label.AWARE).sum())


def in_greedy_order(coverage: Coverage, seeds: Seeds) -> Seeds:
    """`seeds`, in the order that greedy takes them if nobody else can compete."""
    head_start = np.zeros(coverage.n_users)
    head_start[list(seeds)] = coverage.sample.sets.weights.sum() + 1
    return greedy(CoverObjective(coverage, Label.AWARE, head_start), Budget(len(seeds)))
