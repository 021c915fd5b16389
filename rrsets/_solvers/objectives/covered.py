"""The objectives that count covered RR sets: f̄, f̲ and the priority-aware bound."""

from dataclasses import replace

import numpy as np

from rrsets._engine import Coverage, Label, credit
from rrsets._model.arrays import Floats, Seeds
from rrsets._model.budget import Budget
from rrsets._solvers.objectives.objective import SampleObjective
from rrsets._solvers.paper import greedy

_FEW_SEEDS = 5


class CoverObjective(SampleObjective):
    """The weight of the sets in which a seed carries `label`."""

    def __init__(
        self, coverage: Coverage, label: Label = Label.AWARE, sure: Floats | None = None
    ) -> None:
        """`sure` is what each user adds beside its sets."""
        super().__init__(coverage)
        self._label, self._first_gains = label, np.zeros(coverage.n_users) if sure is None else sure
        credit(coverage.sample, self._first_gains, np.arange(coverage.sample.n_sets), label)
        self._seeds: Seeds
        self._start_over()

    def gains(self, seeds: Seeds) -> Floats:
        """This is quickest when `seeds` extend those of the last call, as greedy's do."""
        if seeds[: len(self._seeds)] != self._seeds:
            self._start_over()
        for seed in seeds[len(self._seeds) :]:
            sets = self.coverage.sets_of(seed, self._label)
            new = sets[~self._covered[sets]]
            credit(self.coverage.sample, self._gains, new, self._label, sign=-1.0)
            self._covered[sets], self._gains[seed] = True, 0.0
        self._seeds = seeds
        return self._gains

    def next_rate(self, seeds: Seeds, budget: Budget) -> float:
        """The most that another user would add to `seeds` for its cost, if there were room."""
        return max(float(budget.scores(self.gains(seeds), ()).max()), 0.0)

    def covered(self, seeds: Seeds) -> Floats:
        """By set, its weight if `seeds` cover it."""
        return self.coverage.sample.sets.weights * self.coverage.covered(seeds, self._label)

    def covered_alone(self, seeds: Seeds) -> Floats:
        """By seed, the weight of the sets that no other seed covers."""
        weights = self.coverage.sample.sets.weights
        own = [self.coverage.sets_of(seed, self._label) for seed in seeds]
        times = np.bincount(np.concatenate([np.empty(0, int), *own]), None, len(weights))
        return np.array([weights[sets[times[sets] == 1]].sum() for sets in own])

    def best_cover(self, budget: Budget, restarts: int = 3) -> Seeds:
        """The best of several greedy runs.

        In a plan of a few seeds, a bad first pick can leave no room for two better ones, and lose a
        quarter of the saving. So greedy also starts from the largest users whom it passed over.
        """
        runs, forced = [greedy(self, way) for way in budget.ways()], []
        if len(runs[0]) <= len(budget.kept) + _FEW_SEEDS and budget.has_room(budget.kept):
            gains = replace(budget, is_thrifty=False).scores(self.gains(budget.kept), budget.kept)
            helpful = np.setdiff1d(np.flatnonzero(gains > self.coverage.rounding), runs[0])
            largest = helpful[np.argsort(-gains[helpful], kind="stable")[:restarts]].tolist()
            forced = [greedy(self, replace(budget, kept=(*budget.kept, user))) for user in largest]
        best = max(runs + forced, key=lambda seeds: self.covered(seeds).sum())
        return best if best in runs else self.in_greedy_order(best, budget.kept)

    def in_greedy_order(self, seeds: Seeds, kept: Seeds) -> Seeds:
        """Readers take a plan's first account for its best."""
        ordered, rest = kept, sorted({*seeds} - {*kept})
        while rest:
            ordered = (*ordered, rest.pop(self.gains(ordered)[rest].argmax()))
        return ordered

    def _start_over(self) -> None:
        self._gains = self._first_gains.copy()
        self._covered = np.zeros(self.coverage.sample.n_sets, dtype=bool)
        self._seeds = ()
