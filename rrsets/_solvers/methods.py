"""The methods that choose seeds from a sample of RR sets, and the objectives that they share."""

from collections.abc import Callable
from functools import cache, partial
from typing import NamedTuple

from rrsets._engine import Engine, Label, Worlds
from rrsets._model.arrays import Seeds
from rrsets._model.budget import Budget
from rrsets._model.instance import Instance
from rrsets._solvers.baselines import baseline_seeds
from rrsets._solvers.choosing_sample import ChoosingSample
from rrsets._solvers.cover_objective import CoverObjective, greedy_cover
from rrsets._solvers.paper import Addition, Objective, greedy, sandwich
from rrsets._solvers.phases import phase
from rrsets._solvers.picking import Picker
from rrsets._solvers.polishing import start_polishing
from rrsets._solvers.simulated_objective import SimulatedObjective
from rrsets._solvers.swaps import F, swapped, without_idle
from rrsets._solvers.true_objective import TrueObjective

# Greedy on f draws path sets at each step. `auto` runs it if they fit in this share of a sample's
# work limit.
_SMALL = 0.25
_LAST_TURNS = 3


class _Remembered:
    """An objective that is made at its first use. It keeps its answers, so a rerun is free."""

    def __init__(self, make: Callable[[], Objective], phase_name: str) -> None:
        self._make, self._phase_name = cache(make), phase_name
        self._answers: dict[tuple[Seeds, Budget | None], Addition | None] = {}

    def best_addition(self, seeds: Seeds, budget: Budget) -> Addition | None:
        question = seeds, None if budget.costs is None else budget
        if question not in self._answers:
            with phase(self._phase_name):
                self._answers[question] = self._make().best_addition(seeds, budget)
        return self._answers[question]


class Objectives:
    """What the methods choose by. The order in which they are asked changes no result."""

    def __init__(self, engine: Engine, sample: ChoosingSample, picking_worlds: Worlds) -> None:
        self.sample, self.picker = sample, Picker(engine, sample, picking_worlds)
        self.true = cache(partial(_true_objective, engine, sample))
        self.f = _Remembered(self.true, "greedy on f")
        self.f_upper, self.f_lower = (
            _Remembered(partial(CoverObjective, sample.coverage, label), "max-coverage")
            for label in (Label.UPPER, Label.LOWER)
        )

    def covering(self, budget: Budget) -> Seeds:
        """Greedy's seeds on the priority-aware sets, or on the path sets."""
        if budget.costs is None and not budget.has_room(self.sample.aware_seeds):
            return budget.prefix(self.sample.aware_seeds)
        return greedy_cover(self.sample.coverage, budget)


def _true_objective(engine: Engine, sample: ChoosingSample) -> F:
    if engine.instance.has_detours:
        return SimulatedObjective(engine, sample)
    return TrueObjective(engine, sample.coverage, sample.simulation_work)


def _greedy_on_f(on: Objectives, budget: Budget) -> Seeds:
    return on.picker.best([greedy(on.f, way) for way in budget.ways()])


def _greedy_on_upper(on: Objectives, budget: Budget) -> Seeds:
    return on.picker.best([greedy(on.f_upper, way) for way in budget.ways()])


def _greedy_on_lower(on: Objectives, budget: Budget) -> Seeds:
    return on.picker.best([greedy(on.f_lower, way) for way in budget.ways()])


def _sandwich(on: Objectives, budget: Budget) -> Seeds:
    best = on.picker.best
    return best([sandwich(on.f, on.f_upper, on.f_lower, way, best) for way in budget.ways()])


def _auto(on: Objectives, budget: Budget) -> Seeds:
    """The sandwich with the priority-aware solution beside it, improved by swaps and polished."""
    polished = start_polishing(on.picker.engine, on.sample, budget)
    seeds = on.picker.best([_sandwich(on, budget), on.covering(budget)])
    seeds = _swapped_on_f(on, seeds, budget)
    # Polishing sees more worlds than the picker, but it doesn't see harm.
    seeds = on.picker.unless_worse(polished(seeds), seeds)
    return seeds if on.picker.surely_helps(seeds) else ()


def _auto_with_detours(on: Objectives, budget: Budget) -> Seeds:
    """The best of the sample's turns, and on a small problem of greedy on f, with swaps."""
    contenders = [budget.prefix(seeds) for seeds in reversed(on.sample.guides)]
    covering = on.covering(budget)
    if len(covering) * on.sample.coverage.sample.work > _SMALL * on.sample.effort.most_work:
        seeds = on.picker.unless_worse(covering, on.picker.best(contenders[:_LAST_TURNS]))
    else:
        seeds = on.picker.best([_greedy_on_f(on, budget), covering, *contenders])
        seeds = _swapped_on_f(on, seeds, budget)
    return seeds if on.picker.surely_helps(seeds) else ()


@phase("swaps")
def _swapped_on_f(on: Objectives, seeds: Seeds, budget: Budget) -> Seeds:
    # A tenth of the accuracy is the least that is worth the simulations.
    least_gain = on.sample.effort.accuracy / 10 * max(on.true().saved(seeds), 0.0)
    seeds = on.picker.best([seeds, swapped(on.true(), seeds, budget, least_gain)])
    return without_idle(on.true(), seeds)


class Method(NamedTuple):
    choose: Callable[[Objectives, Budget], Seeds]
    has_sandwich: bool = False  # whether it builds on the three greedy solutions
    is_certified: bool = False
    polishes: bool = False  # so that a rough sample will do

    def solutions(self, on: Objectives, budget: Budget) -> dict[str, Seeds]:
        """The three greedy solutions, if it builds on them."""
        names = SANDWICH_SOLUTIONS if self.has_sandwich else ()
        return {name: SAMPLING_METHODS[name].choose(on, budget) for name in names}


SANDWICH_SOLUTIONS = ("greedy", "upper", "lower")

SAMPLING_METHODS = {
    "auto": Method(_auto, has_sandwich=True, is_certified=True, polishes=True),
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
        engine, random_seed = on.picker.engine, on.picker.worlds.random_seed
        return baseline_seeds(name, engine, budget, on.sample.effort, random_seed)

    return Method(choose)


def methods_for(instance: Instance) -> dict[str, Method]:
    return _METHODS_WITH_DETOURS if instance.has_detours else SAMPLING_METHODS
