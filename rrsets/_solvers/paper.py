"""Algorithms 1 and 2 of Tong, Wu and Du, "On Misinformation Containment in Online Social Networks".

The paper's f counts everyone who is not misinformed. f̄ and f̲ bound it from above and from below.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol

from rrsets._model.arrays import Seeds
from rrsets._model.budget import Budget
from rrsets._progress import progress


class Addition(NamedTuple):
    user: int
    gain: float


class Objective(Protocol):
    """A function h of the seeds, such as f, f̄ or f̲."""

    def best_addition(self, seeds: Seeds, budget: Budget) -> Addition | None:
        """The candidate u with the largest h(seeds ∪ {u}) − h(seeds). None if nobody can help.

        Where users have costs, `budget` says who fits and how gain is set against cost.
        """


def greedy(h: Objective, budget: Budget) -> Seeds:
    """Algorithm 1, the greedy scheme. A seed can do harm, so the best prefix is returned."""
    seeds, values = budget.kept, [0.0]
    with progress("Choosing", budget.most_seeds, " seeds") as advance:
        while budget.has_room(seeds) and (best := h.best_addition(seeds, budget)):
            seeds = (*seeds, best.user)
            values.append(values[-1] + best.gain)
            advance(1)
    return seeds[: len(budget.kept) + values.index(max(values))]


def sandwich(
    f: Objective,
    f_upper: Objective,
    f_lower: Objective,
    budget: Budget,
    best_under_f: Callable[[Sequence[Seeds]], Seeds],
) -> Seeds:
    """Algorithm 2, the sandwich approximation strategy."""
    return best_under_f([greedy(f, budget), greedy(f_upper, budget), greedy(f_lower, budget)])
