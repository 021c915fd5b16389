"""The two ways to choose a plan: one for a correction of full strength, and one for all others."""

from rrsets._model.budget import Budget
from rrsets._solvers.sizing import Sampler
from rrsets._solvers.strategies.block import Block
from rrsets._solvers.strategies.correct import Correct
from rrsets._solvers.strategies.strategy import Sets, Strategy

__all__ = ["Sets", "Strategy", "strategy_for"]


def strategy_for(sampler: Sampler, budget: Budget, coarser: float = 1.0) -> Strategy:
    """`coarser` is for the sample that chooses, and not for the one that certifies."""
    return (Block if sampler.engine.instance.has_detours else Correct)(sampler, budget, coarser)
