"""The methods by name. Each takes a strategy and a budget, and returns seeds."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from rrsets._engine import Purpose
from rrsets._model.arrays import Seeds
from rrsets._model.budget import Budget
from rrsets._solvers.baselines import RANKINGS
from rrsets._solvers.greedy_replace import greedy_replace
from rrsets._solvers.paper import sandwich
from rrsets._solvers.strategies import Strategy


class Method(NamedTuple):
    choose: Callable[[Strategy, Budget], Seeds]
    reads_sets: bool = True
    has_sandwich: bool = False  # whether it builds on the paper's three greedy solutions
    is_certified: bool = False

    def giving(self, seeds: Seeds) -> "Method":
        """The same method, when its seeds are chosen already."""
        return self._replace(choose=lambda *_: seeds)

    def certified(self) -> "Method":
        return self._replace(reads_sets=True, is_certified=True)


def _auto(strategy: Strategy, budget: Budget) -> Seeds:
    plans = strategy.proposals(budget)
    seeds = strategy.best_on_sets(plans)
    if not strategy.is_reliable(seeds, plans):
        # Blocks on email-Eu-core save 22% less without the baselines.
        names = [name for name in RANKINGS if name != "random"]
        names += ["greedy_replace"] if strategy.instance.blocks else []
        baselines = [METHODS[name].choose(strategy, budget) for name in names]
        seeds = strategy.best_by_simulation([seeds, *plans, *baselines])
    seeds = strategy.without_idle(seeds)
    return seeds if strategy.surely_helps(seeds) else budget.kept


def _sandwich(strategy: Strategy, budget: Budget) -> Seeds:
    f, f_upper, f_lower = map(strategy.objective, GREEDY_METHODS)
    best = strategy.best_by_simulation
    return best([sandwich(f, f_upper, f_lower, way, best) for way in budget.ways()])


def _greedy(name: str, strategy: Strategy, budget: Budget) -> Seeds:
    return strategy.greedy(name, budget)


def _ranking(name: str, strategy: Strategy, budget: Budget) -> Seeds:
    return RANKINGS[name](strategy.instance, budget, strategy.sampler.streams.random_seed)


def _greedy_replace(strategy: Strategy, budget: Budget) -> Seeds:
    return greedy_replace(strategy.sampler, strategy.sampler.streams.of(Purpose.CHOOSE), budget)


GREEDY_METHODS = ("greedy", "upper", "lower")
METHODS = {
    "auto": Method(_auto, has_sandwich=True, is_certified=True),
    "sandwich": Method(_sandwich, has_sandwich=True),
    **{name: Method(partial(_greedy, name)) for name in GREEDY_METHODS},
    **{name: Method(partial(_ranking, name), reads_sets=False) for name in RANKINGS},
    "greedy_replace": Method(_greedy_replace, reads_sets=False),
}
NO_METHOD = Method(lambda *_: (), reads_sets=False)
