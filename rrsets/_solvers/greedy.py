"""Algorithm 1 of Tong, Wu and Du: the greedy scheme."""

from dataclasses import dataclass

import numpy as np

from rrsets._model.arrays import Seeds
from rrsets._progress import progress
from rrsets._solvers.objectives import Objective


@dataclass(frozen=True)
class GreedyRun:
    """The users that greedy added, and what each gained. One run serves every smaller budget."""

    seeds: Seeds
    gains: tuple[float, ...]

    def best_prefix(self, budget: int) -> Seeds:
        """The shortest of the best prefixes. A seed can do harm, so it may not use the budget."""
        return self.seeds[: int(np.cumsum([0, *self.gains[:budget]]).argmax())]


def greedy(objective: Objective, budget: int) -> GreedyRun:
    seeds: Seeds = ()
    gains: tuple[float, ...] = ()
    with progress("Choosing", budget, " seeds") as advance:
        while len(seeds) < budget and (best := objective.best_addition(seeds)):
            seeds, gains = (*seeds, best.user), (*gains, best.gain)
            advance(1)
    return GreedyRun(seeds, gains)
