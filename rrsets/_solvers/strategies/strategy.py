"""What every strategy offers: a sample of RR sets, objectives on it, and a pick among plans."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from rrsets._engine import Campaign, Coverage, Purpose, Request, Sample
from rrsets._model.arrays import Floats, Seeds
from rrsets._model.budget import Budget
from rrsets._solvers.objectives.covered import CoverObjective
from rrsets._solvers.objectives.true import Saving, TrueObjective
from rrsets._solvers.paper import Objective, greedy
from rrsets._solvers.phases import phase
from rrsets._solvers.scoring.simulated import affordable_worlds
from rrsets._solvers.sizing import Grown, Sampler, count_of

# Rival plans share most of their roots, so half of the usual count tells them apart. The whole
# would save about 0.1% more. A quarter would save 0.9% less among near-ties.
_COARSER = math.sqrt(2)
# Beyond this many seeds the count grows with the root of their number, since each covers less.
_FEW_SEEDS = 20
# Simulating one plan may take this share of the work that the sample took.
_SIMULATION_SHARE = 0.25
# A user's length is its gain as a share of the best one's, to this power, or 0 if that is tiny.
_STEEPNESS, _LEAST_LENGTH = 4, 1e-3


@dataclass(frozen=True, eq=False)
class Sets:
    """The sample that chooses."""

    grown: Grown
    cover: CoverObjective  # of its priority-aware sets, or its path sets
    seeds: Seeds  # a good cover, within the budget that it was drawn for
    lengths: Floats  # for the sets that certify. See `lengths_of`.
    coarseness: float = 1.0  # how many times the accuracy will do for those


class Strategy(ABC):
    """Its sample suits `budget`, and is drawn at first use. No call changes another's result."""

    solution_names: tuple[str, ...] = ()  # the sandwich's greedy methods, where its bounds hold

    def __init__(self, sampler: Sampler, budget: Budget, coarser: float) -> None:
        self.sampler, self.budget, self.instance = sampler, budget, sampler.engine.instance
        self._coarser = coarser * _COARSER

    @cached_property
    def sets(self) -> Sets:
        with phase("sampling"):
            return self._sample(self.sampler.coarser(self._coarser))

    @abstractmethod
    def _sample(self, sampler: Sampler) -> Sets: ...

    @cached_property
    @abstractmethod
    def f(self) -> TrueObjective: ...

    @abstractmethod
    def proposals(self, budget: Budget) -> list[Seeds]:
        """The plans that `auto` picks from."""

    @abstractmethod
    def is_reliable(self, seeds: Seeds, proposals: list[Seeds]) -> bool:
        """Whether the sets are a good guide, so that no baseline is likely to beat `seeds`."""

    def solutions(self, budget: Budget) -> dict[str, Seeds]:
        return {name: self.greedy(name, budget) for name in self.solution_names}

    def gain_every(self, seeds: Seeds) -> int:
        """Each seed's own gain is measured on one draw in so many."""
        return 1

    def objective(self, name: str) -> Objective:
        """That of the method `name`."""
        return self.f

    def greedy(self, name: str, budget: Budget) -> Seeds:
        with phase("greedy on f" if name == "greedy" else "max-coverage"):
            runs = [greedy(self.objective(name), way) for way in budget.ways()]
        return self.best_on_sets(runs)

    @phase("max-coverage")
    def covering(self, budget: Budget) -> Seeds:
        return self.sets.cover.best_cover(budget)

    @phase("picking")
    def without_idle(self, seeds: Seeds) -> Seeds:
        return self.f.without_idle(seeds, self.budget.kept)

    @phase("picking")
    def best_on_sets(self, plans: Sequence[Seeds]) -> Seeds:
        """The first of the plans that truly save the most of the sample's roots."""
        if len(plans := self._contenders(_distinct(plans))) == 1:
            return plans[0]
        totals = [saving.total - saving.doubt for saving in self.f.savings(plans)]
        return plans[totals.index(max(totals))]

    @phase("picking")
    def best_by_simulation(self, plans: Sequence[Seeds]) -> Seeds:
        """The first of the plans that leave the fewest misinformed in fresh worlds.

        Those worlds can miss a rare outbreak, so the sets first rule out plans that are beaten.
        """
        if len(plans := _distinct(plans)) > 1:
            savings = self.f.savings(plans)
            leader = max(savings, key=lambda saving: saving.total - saving.doubt)
            plans = [
                p for p, own in zip(plans, savings, strict=True) if not self.beats(leader, own)
            ]
        if len(plans) == 1:
            return plans[0]
        engine, fresh = self.sampler.engine, self.sampler.streams.of(Purpose.PICK)
        work = _SIMULATION_SHARE * self.sets.grown.sample.work
        worlds = affordable_worlds(engine, fresh, plans[0], work, self.sampler.wanted)
        left = engine.misinformed(worlds, [*map(Campaign, plans)]).amounts.sum(axis=1)
        return plans[int(left.argmin())]

    @phase("picking")
    def surely_helps(self, seeds: Seeds) -> bool:
        """Whether `seeds` harm no root beside the kept users alone, or else beat them."""
        if self.instance.is_harmless:
            return True
        ours, least = self.f.savings([seeds, self.budget.kept])
        return bool((ours.by_set >= least.by_set).all()) or self.beats(
            ours._replace(doubt=0), least
        )

    def beats(self, first: Saving, second: Saving) -> bool:
        """A plan beats another if it leads by two standard errors, on the same roots."""
        lead, sample = first.by_set - second.by_set, self.sets.grown.sample
        error = 0.0 if self.sampler.is_census else sample.error_of(lead)
        return bool(lead.sum() - first.doubt > 2 * error + self.f.coverage.rounding)

    def _contenders(self, plans: list[Seeds]) -> list[Seeds]:
        """Those that could be the best on the sets."""
        return plans

    def _sample_at_once(self, sampler: Sampler, labels: int) -> Sets:
        engine, budget = sampler.engine, self.budget
        has_choice = budget.buys_any(engine.instance) and budget.has_room(budget.kept)
        is_hopeless = engine.limits.most_saved == 0 or not has_choice
        latest: list[tuple[CoverObjective, Seeds]] = []

        def count_in(sample: Sample) -> float:
            latest.clear()  # The next index needs its memory.
            cover = CoverObjective(Coverage(sample, engine.instance.graph.n_users))
            latest.append((cover, seeds := cover.best_cover(budget)))
            count = count_of(sample, cover.covered(seeds))
            return math.inf if is_hopeless else count / max(len(seeds) / _FEW_SEEDS, 1) ** 0.5

        sample = sampler.grow(Purpose.CHOOSE, Request(labels), count_in)
        cover, seeds = latest[0]
        return sets_of(cover, seeds, lengths_of(cover, seeds, budget), sample.stopped_by)


def sets_of(cover: CoverObjective, seeds: Seeds, lengths: Floats, stopped_by: str | None) -> Sets:
    sample = cover.coverage.sample
    grown = Grown(sample, count_of(sample, cover.covered(seeds)), stopped_by)
    return Sets(grown, cover, seeds, lengths)


def lengths_of(cover: CoverObjective, seeds: Seeds, budget: Budget) -> Floats:
    """1 for a seed and for the best of the rest, and far less for a user who would gain little.

    Where the rumour has several ways to a root, a set follows the shortest by these lengths. So the
    users who matter are seldom credited with a root that the rumour would reach anyway. With
    sources as candidates, that raises the certificate on Higgs-10K by 0.01.
    """
    scores = budget.scores(cover.gains(seeds), ()).clip(min=0)
    lengths: Floats = (scores / (scores.max() or 1.0)).astype("f4") ** _STEEPNESS
    lengths[lengths < _LEAST_LENGTH] = 0.0
    lengths[list(seeds)] = 1.0
    return lengths


def _distinct(plans: Sequence[Seeds]) -> list[Seeds]:
    firsts: dict[frozenset[int], Seeds] = {}
    for seeds in plans:
        firsts.setdefault(frozenset(seeds), seeds)
    return list(firsts.values())
