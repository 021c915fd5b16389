"""The true objective f on a sample: the weight of the roots that are saved, less those harmed."""

import math
from abc import abstractmethod
from collections.abc import Iterator, Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np

from rrsets._engine import PLAN, Allowance, Campaign, Fates, Label, Request, Sample
from rrsets._model.arrays import Floats, Seeds
from rrsets._model.budget import Budget
from rrsets._model.instance import Instance
from rrsets._solvers.objectives.covered import CoverObjective
from rrsets._solvers.objectives.objective import SampleObjective
from rrsets._solvers.paper import Addition
from rrsets._solvers.sizing import Sampler


class Saving(NamedTuple):
    by_set: Floats
    doubt: float = 0.0  # how far the total may overstate the truth

    @property
    def total(self) -> float:
        return float(self.by_set.sum())


class TrueObjective(SampleObjective):
    def __init__(self, cover: CoverObjective) -> None:
        super().__init__(cover.coverage)
        self._cover = cover
        self._savings: dict[frozenset[int], Saving] = {}

    def savings(self, plans: Sequence[Seeds]) -> list[Saving]:
        """What each plan does to the sample's roots.

        The last answers are kept, since the best of them is soon asked for again.
        """
        if new := [seeds for seeds in plans if frozenset(seeds) not in self._savings]:
            known = self._savings.keys() & map(frozenset, plans)
            self._savings = {plan: self._savings[plan] for plan in known}
            self._savings.update(zip(map(frozenset, new), self._find_savings(new), strict=True))
            self._savings[frozenset()] = Saving(np.zeros(self.coverage.sample.n_sets))
        return [self._savings[frozenset(seeds)] for seeds in plans]

    @abstractmethod
    def _find_savings(self, plans: Sequence[Seeds]) -> Iterator[Saving]: ...

    def without_idle(self, seeds: Seeds, kept: Seeds, most_trials: float = math.inf) -> Seeds:
        """Drop seeds, last first, until each of the rest saves something that the others don't.

        A plan that would need more than `most_trials` is left as it is.
        """
        saved, rounding = self.savings([seeds])[0].total, self.coverage.rounding
        suspects = [seed for seed in self._maybe_idle(seeds, saved) if seed not in kept]
        while 0 < len(suspects) <= most_trials:
            before = seeds
            for seed in reversed(suspects):
                rest = tuple(other for other in seeds if other != seed)
                if (without := self.savings([rest])[0].total) >= saved - rounding:
                    seeds, saved = rest, without
            suspects = [] if seeds == before else [seed for seed in suspects if seed in seeds]
        return seeds

    def _maybe_idle(self, seeds: Seeds, saved: float) -> list[int]:
        """A seed is surely needed if it alone covers more than all of them cover in vain."""
        in_vain = self._cover.covered(seeds).sum() - saved + self.coverage.rounding
        return [*compress(seeds, self._cover.covered_alone(seeds) <= in_vain)]

    def _find_addition(self, seeds: Seeds, budget: Budget) -> Addition | None:
        """If nobody helps alone, it is whoever might help together with later seeds."""
        best = super()._find_addition(seeds, budget)
        if best is None and (hope := self._cover.best_addition(seeds, budget)):
            return Addition(hope.user, min(float(self.gains(seeds)[hope.user]), 0.0))
        return best


class StoredObjective(TrueObjective):
    """For a correction of full strength, whose sets keep the few ties that decide their roots."""

    def __init__(self, cover: CoverObjective, instance: Instance) -> None:
        super().__init__(cover)
        self._fates = Fates(cover.coverage, instance)

    def gains(self, seeds: Seeds) -> Floats:
        return self._fates.gains(seeds)

    def _find_savings(self, plans: Sequence[Seeds]) -> Iterator[Saving]:
        for seeds in plans:
            saved, is_unsure = self._fates.saved(seeds), self._fates.is_unsure
            if is_unsure.any():
                is_unsure = is_unsure & ~self.coverage.covered(seeds, Label.LOWER)
            yield Saving(saved, float(saved[is_unsure].sum()))


class RedrawnObjective(TrueObjective):
    """For a block or a weak correction, whose sets don't say what seeds truly do.

    Each question draws the same roots again, and tries the seeds on the ball around each.
    """

    def __init__(self, cover: CoverObjective, sampler: Sampler, share_for_gains: float) -> None:
        """Greedy asks for gains at every step, so they may come from a share of the sample."""
        super().__init__(cover)
        self._sampler, self._share = sampler, share_for_gains
        self._latest: dict[Seeds, Floats] = {}

    def gains(self, seeds: Seeds) -> Floats:
        if seeds not in self._latest:
            request = Request(Label.SAVES | Label.HARMS, seeds, tries_everyone=True)
            sets = self._draw(request, self._share).sets
            changes = np.repeat(sets.weights, sets.sizes) * np.where(
                sets.labels & Label.SAVES, 1, -1
            )
            totals = np.bincount(sets.members, changes, self.coverage.n_users)
            self._latest = {seeds: totals.astype(float)}
        return self._latest[seeds]

    def _find_savings(self, plans: Sequence[Seeds]) -> Iterator[Saving]:
        sample = self._draw(Request(0, plans[0], tuple(map(Campaign, plans[1:]))))
        return (Saving(sample.saved(PLAN + number)) for number in range(len(plans)))

    def _draw(self, request: Request, share: float = 1.0) -> Sample:
        whole = self.coverage.sample
        worlds = whole.worlds.part(0, math.ceil(share * whole.worlds.count))
        return self._sampler.draw(worlds, request, Allowance(math.inf, math.inf), whole)
