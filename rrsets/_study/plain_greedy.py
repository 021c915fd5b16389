"""What Algorithm 1 costs as the paper runs it: 5,000 simulations for every call of f."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from rrsets._engine import Campaign, Engine, Purpose, Streams
from rrsets._model.arrays import Seeds
from rrsets._model.budget import Budget, budget_of
from rrsets._solvers.baselines import at_random
from rrsets._solvers.paper import Addition, greedy
from rrsets._study.clock import timed
from rrsets._study.job import Choice

SIMULATIONS = 5_000
_CANDIDATES_AT_ONCE = 64
# An extrapolation times this many candidates at the first, the middle and the last step.
_CANDIDATES_TIMED = 8


class _MonteCarloObjective:
    """f by simulation alone, with every candidate tried at every step."""

    def __init__(self, engine: Engine, random_seed: int) -> None:
        self._engine = engine
        self._worlds = Streams(random_seed).of(Purpose.CHOOSE, SIMULATIONS)

    def best_addition(self, seeds: Seeds, budget: Budget) -> Addition | None:
        fitting = budget.scores(self._engine.instance.candidates * 1.0, seeds) > 0
        candidates = np.setdiff1d(np.flatnonzero(fitting), seeds).tolist()
        if not candidates:
            return None
        now, *after = self.misinformed([seeds, *((*seeds, user) for user in candidates)])
        additions = map(Addition, candidates, (now - left for left in after))
        return max(additions, key=lambda addition: addition.gain / budget.price(addition.user))

    def misinformed(self, seed_sets: Sequence[Seeds]) -> list[float]:
        means: list[float] = []
        for first in range(0, len(seed_sets), _CANDIDATES_AT_ONCE):
            batch = [Campaign(seeds) for seeds in seed_sets[first : first + _CANDIDATES_AT_ONCE]]
            means += self._engine.misinformed(self._worlds, batch).amounts.mean(axis=1).tolist()
        return means


def plain_greedy(engine: Engine, budget: int, random_seed: int) -> Choice:
    objective = _MonteCarloObjective(engine, random_seed)
    return Choice(*timed(partial(greedy, objective, budget_of(budget, engine.instance))))


def extrapolated_seconds(engine: Engine, budget: int, random_seed: int, typical: Seeds) -> float:
    """The calls that a run would make, times what a few take here with `typical` seeds in place."""
    objective, instance = _MonteCarloObjective(engine, random_seed), engine.instance
    n_candidates = int(instance.candidates.sum())
    n_calls = sum(n_candidates - step for step in range(min(budget, n_candidates)))
    if n_calls == 0:
        return 0.0
    sample = [
        tuple(dict.fromkeys([*typical[:step], user]))
        for draw, step in enumerate((0, budget // 2, budget - 1))
        for user in at_random(instance, Budget(_CANDIDATES_TIMED), random_seed, draw)
    ]
    objective.misinformed([()])  # The threads' first call allocates their scratch arrays.
    return n_calls * timed(partial(objective.misinformed, sample))[1] / len(sample)
