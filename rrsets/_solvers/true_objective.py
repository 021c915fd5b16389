"""The true objective f on a sample: the weight of the roots that are saved, less those harmed."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import TypeAlias

import numpy as np

from rrsets._engine import (
    GUIDE,
    MOST_CAMPAIGNS,
    Campaign,
    Coverage,
    Fates,
    Label,
    Request,
    Sample,
    Worlds,
)
from rrsets._model.arrays import Floats, Seeds
from rrsets._model.budget import Budget
from rrsets._model.instance import Instance
from rrsets._solvers.choosing import Chosen
from rrsets._solvers.cover_objective import CoverObjective
from rrsets._solvers.paper import Addition
from rrsets._solvers.sizing import Sampler

_NOBODY, _MOST_TRIALS = -1, MOST_CAMPAIGNS - GUIDE - 1
_MOST_FILLINGS = 3


class TrueObjective:
    """For a correction, whose sets say what any seeds do."""

    def __init__(self, coverage: Coverage, instance: Instance) -> None:
        self._coverage, self.rounding = coverage, coverage.rounding
        self._fates = Fates(coverage, instance)
        self._at_first, self._was_left = self._fates.left, self._fates.is_left.copy()

    def saved(self, seeds: Seeds) -> float:
        self._fates.move_to(seeds)
        return self._at_first - self._fates.left

    def saved_by_set(self, seed_sets: Sequence[Seeds]) -> tuple[Sample, list[Floats], list[float]]:
        """For each of `seed_sets`, what it saves of each set, and how far the sum may overstate."""
        coverage, fates, rows, doubts = self._coverage, self._fates, [], []
        weights = coverage.sample.sets.weights
        for seeds in seed_sets:
            fates.move_to(seeds)
            rows.append(weights * np.subtract(self._was_left, fates.is_left, dtype=np.int8))
            doubts.append(
                float(rows[-1][fates.is_unsure & ~coverage.covered(seeds, Label.LOWER)].sum())
            )
        return coverage.sample, rows, doubts

    def best_addition(self, seeds: Seeds, budget: Budget) -> Addition | None:
        """If nobody helps alone, it is whoever might help with others."""
        best = self.best_swap(seeds, budget, _NOBODY)
        if best is None and (hope := self._cover.best_addition(seeds, budget)):
            return Addition(hope.user, min(float(self._fates.gains[hope.user]), 0.0))
        return best

    def best_swap(self, seeds: Seeds, budget: Budget, barred: int) -> Addition | None:
        """The best candidate who gains anything, other than `barred`."""
        self._fates.move_to(seeds)
        scores = budget.scores(self._fates.gains, seeds)
        if barred != _NOBODY:
            scores = np.where(np.arange(len(scores)) == barred, 0.0, scores)
        user = int(scores.argmax())
        gain = float(self._fates.gains[user]) if scores[user] > 0 else 0.0
        return Addition(user, gain) if gain > self.rounding else None

    @cached_property
    def _cover(self) -> CoverObjective:
        return CoverObjective(self._coverage, Label.AWARE)

    def without_idle(self, seeds: Seeds) -> Seeds:
        """A seed is surely needed if it alone covers more than all of them cover in vain."""
        coverage, weights = self._coverage, self._coverage.sample.sets.weights
        own = {seed: coverage.sets_of(seed, Label.AWARE) for seed in seeds}
        times = np.bincount(np.concatenate([np.empty(0, int), *own.values()]), None, len(weights))
        in_vain = weights[times > 0].sum() - self.saved(seeds) + self.rounding
        alone = {seed: weights[sets[times[sets] == 1]].sum() for seed, sets in own.items()}
        return _without_idle(self, seeds, [seed for seed in seeds if alone[seed] <= in_vain])


class ResampledObjective:
    """For a block or a weak correction, where only the ball says what seeds do.

    So each step draws the same roots again: once with the seeds as the guide, for path sets that
    bound every user's gain, and once to try the users with the highest bounds.
    """

    def __init__(self, sampler: Sampler, chosen: Chosen, worlds: Worlds) -> None:
        self._sampler, self._chosen, self.rounding = sampler, chosen, chosen.coverage.rounding
        self._worlds = worlds
        self._saved: dict[frozenset[int], float] = {frozenset(): 0.0}

    def saved(self, seeds: Seeds) -> float:
        if frozenset(seeds) not in self._saved:
            self.saved_by_set([seeds])
        return self._saved[frozenset(seeds)]

    def saved_by_set(self, seed_sets: Sequence[Seeds]) -> tuple[Sample, list[Floats], list[float]]:
        first, *others = seed_sets
        sample = self._draw(Request(0, first, tuple(map(Campaign, others))))
        rows = [sample.saved(GUIDE + number) for number in range(len(seed_sets))]
        self._saved |= {
            frozenset(own): float(row.sum()) for own, row in zip(seed_sets, rows, strict=True)
        }
        return sample, rows, [0.0] * len(rows)

    def filled(self, seeds: Seeds, budget: Budget) -> Seeds:
        """Spend the rest of the budget on the roots that `seeds` leave misinformed."""
        for _ in range(_MOST_FILLINGS):
            earlier = seeds
            cover = (
                CoverObjective(self._left_by(seeds), Label.AWARE)
                if budget.has_room(seeds)
                else None
            )
            while cover and budget.has_room(seeds) and (best := cover.best_addition(seeds, budget)):
                seeds = (*seeds, best.user)
            if seeds == earlier:
                break
        return seeds

    def without_idle(self, seeds: Seeds) -> Seeds:
        """Each trial draws the sample again, so a large plan is left as it is."""
        return _without_idle(self, seeds, list(seeds) if len(seeds) <= _MOST_TRIALS else [])

    def best_addition(self, seeds: Seeds, budget: Budget) -> Addition | None:
        """If nobody helps alone, it is whoever might help with others."""
        bounds = CoverObjective(self._left_by(seeds), Label.AWARE).first_gains
        bounds[list(seeds)] = 0
        scores = budget.scores(bounds, seeds)
        order = np.argsort(-scores, kind="stable")[:_MOST_TRIALS].tolist()
        users = [user for user in order if scores[user] > 0]
        if not users:
            return None
        self.saved_by_set([seeds, *((*seeds, user) for user in users)])
        trials = [Addition(user, self.saved((*seeds, user)) - self.saved(seeds)) for user in users]
        return max(trials, key=lambda trial: trial.gain / budget.price(trial.user))

    def _left_by(self, seeds: Seeds) -> Coverage:
        """Path sets that keep clear of `seeds`, with weight only where the root is not saved."""
        sample = self._draw(Request(Label.AWARE, seeds, lengths=self._chosen.lengths))
        sets = sample.sets._replace(weights=sample.sets.weights * sample.misinformed(GUIDE))
        return Coverage(replace(sample, sets=sets), self._chosen.coverage.n_users)

    def _draw(self, request: Request) -> Sample:
        whole = self._sampler.allowance._replace(memory=np.inf, work=np.inf)
        return self._sampler.draw(self._worlds, request, whole, self._chosen.drawn.sample)


F: TypeAlias = TrueObjective | ResampledObjective


def _without_idle(f: F, seeds: Seeds, suspects: list[int]) -> Seeds:
    """Drop suspects, last first, until each of the rest saves something that the others don't."""
    while True:
        before = seeds
        for seed in (own for own in reversed(suspects) if own in before):
            rest = tuple(other for other in seeds if other != seed)
            if f.saved(seeds) - f.saved(rest) <= f.rounding:
                seeds = rest
        if seeds == before:
            return seeds
