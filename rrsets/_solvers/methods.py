"""The methods that choose seeds from a sample of RR sets, and the objectives that they share."""

from collections.abc import Callable, Sequence
from functools import cache, cached_property
from typing import NamedTuple
from weakref import proxy

import numpy as np

from rrsets._engine import Label, Purpose, Streams, settled_of, shortlist_of
from rrsets._model.arrays import Seeds
from rrsets._model.budget import Budget
from rrsets._model.instance import Instance
from rrsets._solvers.baselines import ALL_BASELINES, BASELINES, baseline_seeds
from rrsets._solvers.choosing import sample_to_choose
from rrsets._solvers.cover_objective import CoverObjective, greedy_cover, in_greedy_order
from rrsets._solvers.paper import Addition, Objective, greedy, sandwich
from rrsets._solvers.phases import phase
from rrsets._solvers.picking import best_of, surely_helps
from rrsets._solvers.sizing import Sampler
from rrsets._solvers.swaps import better_cover
from rrsets._solvers.true_objective import F, ResampledObjective, TrueObjective

# Under detours, greedy on f draws its sample again at each step. `auto` runs it if all those draws
# fit in this share of a sample's work limit.
_SMALL = 0.02
_LAST_TURNS = 3
# A swap must gain this share of the accuracy, or it would only follow the sample's noise.
_LEAST_GAIN = 0.02
# Sets that promise this many times the accuracy more than a plan saves are not trusted to choose.
_LOOSE = 2


class _Remembered:
    """An objective that is made at its first use. It keeps its answers, so a rerun is free."""

    def __init__(self, make: Callable[[], Objective], phase_name: str) -> None:
        self._make, self._phase_name = cache(make), phase_name
        self._answers: dict[tuple[int, Budget | None], Addition | None] = {}

    def best_addition(self, seeds: Seeds, budget: Budget) -> Addition | None:
        # Greedy asks, so the number of seeds says which they are.
        question = len(seeds), None if budget.costs is None else budget
        if question not in self._answers:
            with phase(self._phase_name):
                self._answers[question] = self._make().best_addition(seeds, budget)
        return self._answers[question]


class Objectives:
    """A sample for `budget`, and what the methods choose by. Their order changes no result."""

    def __init__(self, sampler: Sampler, streams: Streams, budget: Budget) -> None:
        self.sampler, self.streams, self.instance = sampler, streams, sampler.engine.instance
        self.chosen = sample_to_choose(sampler, streams.of(Purpose.CHOOSE), budget)
        own = proxy(self)  # A cycle would keep the sample alive when its memory is needed.
        self.f = _Remembered(lambda: own.true, "greedy on f")
        self.f_upper = _Remembered(lambda: own._cover(Label.UPPER, True), "max-coverage")
        self.f_lower = _Remembered(lambda: own._cover(Label.LOWER, False), "max-coverage")

    @cached_property
    def true(self) -> F:
        if not self.instance.has_detours:
            return TrueObjective(self.chosen.coverage, self.instance)
        sample, steps = self.chosen.drawn.sample, len(self.chosen.aware_seeds) + 1
        share = (
            0 if self.sampler.is_census else self.sampler.allowance.work / (steps * sample.work + 1)
        )
        count = max(int(min(share, 1) * sample.worlds.count), 1)
        return ResampledObjective(self.sampler, self.chosen, sample.worlds.part(0, count))

    @cached_property
    def judge(self) -> F:
        """The true objective on the whole sample."""
        if not self.instance.has_detours:
            return self.true
        return ResampledObjective(self.sampler, self.chosen, self.chosen.drawn.sample.worlds)

    def best(self, contenders: Sequence[Seeds], *, trusts_sets: bool = False) -> Seeds:
        if len(contenders) == 1:
            return contenders[0]
        stream = self.streams.of(Purpose.PICK)
        return best_of(contenders, self.judge, self.sampler, stream, trusts_sets=trusts_sets)

    def is_proven(self, seeds: Seeds, covering: Seeds) -> bool:
        """Whether `seeds` save nearly all that the best cover promises.

        On a dense network they don't, since the rumour has ways round that the sets don't show.
        """
        promised = self.chosen.coverage.saved(covering, Label.AWARE).sum()
        return bool(self.judge.saved(seeds) >= (1 - _LOOSE * self.sampler.accuracy) * promised)

    def covering(self, budget: Budget) -> Seeds:
        """Greedy's seeds on the priority-aware sets, or on the path sets."""
        if budget.costs is None and not budget.has_room(self.chosen.aware_seeds):
            return budget.prefix(self.chosen.aware_seeds)
        return greedy_cover(self.chosen.coverage, budget)

    @phase("swaps")
    def swapped(self, seeds: Seeds, budget: Budget) -> Seeds:
        """`seeds`, with swaps that cover more. Greedy never takes a seed back."""
        coverage = self.chosen.coverage
        shortlist = shortlist_of(coverage.sample, coverage.n_users, seeds, budget)
        better = better_cover(shortlist, seeds, budget, _LEAST_GAIN * self.sampler.accuracy)
        return seeds if better == seeds else in_greedy_order(coverage, better)

    def _cover(self, label: Label, positive_wins: bool) -> CoverObjective:
        coverage, settled = self.chosen.coverage, settled_of(self.instance)
        sure = np.zeros(coverage.n_users)
        sure[settled.users] = settled.gains(positive_wins) / coverage.sample.unit
        return CoverObjective(coverage, label, sure * self.instance.candidates)


def _greedy_on_f(on: Objectives, budget: Budget) -> Seeds:
    return on.best([greedy(on.f, way) for way in budget.ways()], trusts_sets=True)


def _greedy_on_upper(on: Objectives, budget: Budget) -> Seeds:
    return on.best([greedy(on.f_upper, way) for way in budget.ways()], trusts_sets=True)


def _greedy_on_lower(on: Objectives, budget: Budget) -> Seeds:
    return on.best([greedy(on.f_lower, way) for way in budget.ways()], trusts_sets=True)


def _sandwich(on: Objectives, budget: Budget) -> Seeds:
    return on.best([sandwich(on.f, on.f_upper, on.f_lower, way, on.best) for way in budget.ways()])


def _auto(on: Objectives, budget: Budget) -> Seeds:
    """The best of the sandwich's solutions and the priority-aware one."""
    solutions = [SAMPLING_METHODS[name].choose(on, budget) for name in SANDWICH_SOLUTIONS]
    covering = on.swapped(on.covering(budget), budget)
    seeds = on.best([*solutions, covering], trusts_sets=True)
    _, (saved,), (doubt,) = on.true.saved_by_set([seeds])
    if doubt > _LOOSE * on.sampler.accuracy * saved.sum():
        seeds = on.best([seeds, *_baselines(on, budget)], trusts_sets=True)
    seeds = on.true.without_idle(seeds)
    return seeds if surely_helps(seeds, on.judge) else ()


def _auto_with_detours(on: Objectives, budget: Budget) -> Seeds:
    """The best of the sample's turns. Where the sets are loose, other methods compete too."""
    covering = on.swapped(on.covering(budget), budget)
    contenders = [covering, *map(budget.prefix, on.chosen.guides[::-1][:_LAST_TURNS])]
    is_small = len(covering) * on.chosen.drawn.sample.work <= _SMALL * on.sampler.allowance.work
    seeds = on.best(
        [_greedy_on_f(on, budget), *contenders] if is_small else contenders, trusts_sets=True
    )
    if not on.is_proven(seeds, covering):
        assert isinstance(on.judge, ResampledObjective)
        seeds = on.best([on.judge.filled(seeds, budget), *_baselines(on, budget)])
    seeds = on.true.without_idle(seeds) if is_small else seeds
    return seeds if on.instance.is_harmless or surely_helps(seeds, on.judge) else ()


def _baselines(on: Objectives, budget: Budget) -> list[Seeds]:
    names = ALL_BASELINES if on.instance.blocks else BASELINES
    return [baseline_method(name).choose(on, budget) for name in names if name != "random"]


class Method(NamedTuple):
    choose: Callable[[Objectives, Budget], Seeds]
    has_sandwich: bool = False  # whether it builds on the three greedy solutions
    is_certified: bool = False

    def solutions(self, on: Objectives, budget: Budget) -> dict[str, Seeds]:
        """The three greedy solutions, if it builds on them."""
        names = SANDWICH_SOLUTIONS if self.has_sandwich else ()
        return {name: SAMPLING_METHODS[name].choose(on, budget) for name in names}


SANDWICH_SOLUTIONS = ("greedy", "upper", "lower")

SAMPLING_METHODS = {
    "auto": Method(_auto, has_sandwich=True, is_certified=True),
    "sandwich": Method(_sandwich, has_sandwich=True),
    "greedy": Method(_greedy_on_f),
    "upper": Method(_greedy_on_upper),
    "lower": Method(_greedy_on_lower),
}

# For a block or a weak correction, where f̄ and f̲ are no bounds.
_METHODS_WITH_DETOURS = {
    "auto": Method(_auto_with_detours, is_certified=True),
    "greedy": Method(_greedy_on_f),
}


def baseline_method(name: str) -> Method:
    """A baseline as a method, for a search that has a sample anyway."""

    def choose(on: Objectives, budget: Budget) -> Seeds:
        return baseline_seeds(name, on.sampler, budget, on.streams.random_seed)

    return Method(choose)


def methods_for(instance: Instance) -> dict[str, Method]:
    return _METHODS_WITH_DETOURS if instance.has_detours else SAMPLING_METHODS
