"""The baselines that rank candidates without a simulation, and fill the budget.

The first three are the paper's. Where users have costs, each score is divided by the user's cost.
"""

from collections.abc import Callable

import numpy as np

from rrsets._model.arrays import Flags, Floats, Ints, Seeds
from rrsets._model.budget import Budget
from rrsets._model.graph import Graph
from rrsets._model.instance import Instance

# Keeps this draw apart from the others that one random seed makes.
_RANDOM_STREAM = 101

_DAMPING = 0.85
_SETTLED = 1e-10  # PageRank stops when a round changes the scores by less than this in all.


def high_weight(instance: Instance, budget: Budget, random_seed: int) -> Seeds:
    """The candidates whose out-edges have the largest sum of probabilities."""
    return _highest(instance.graph.out_weights(), instance.candidates, budget)


def proximity(instance: Instance, budget: Budget, random_seed: int) -> Seeds:
    """As `high_weight`, among the out-neighbours of the rumours' seeds. They may be too few."""
    graph = instance.graph
    is_source = np.zeros(graph.n_users, dtype=bool)
    sources = np.concatenate(instance.seeds[: instance.n_misinformation])
    is_source[sources if instance.sharers is None else instance.sharers] = True
    near = np.zeros(graph.n_users, dtype=bool)
    near[graph.targets[is_source[graph.sources()] & (graph.probabilities > 0)]] = True
    return _highest(graph.out_weights(), instance.candidates & near, budget)


def at_random(instance: Instance, budget: Budget, random_seed: int, draw: int = 0) -> Seeds:
    """Candidates drawn uniformly. Each `draw` is independent of the others."""
    candidates = np.flatnonzero(instance.candidates)
    generator = np.random.default_rng([random_seed, _RANDOM_STREAM, draw])
    count = (
        len(candidates) if budget.most_seeds is None else min(budget.most_seeds, len(candidates))
    )
    return budget.prefix(generator.choice(candidates, count, replace=False))


def pagerank(instance: Instance, budget: Budget, random_seed: int) -> Seeds:
    """The candidates to whom stories are most often traced back."""
    return _highest(pagerank_scores(instance.graph), instance.candidates, budget)


def out_degree(instance: Instance, budget: Budget, random_seed: int) -> Seeds:
    """The candidates with the most out-edges, whatever their probabilities."""
    return _highest(instance.graph.out_degrees(), instance.candidates, budget)


RANKINGS: dict[str, Callable[[Instance, Budget, int], Seeds]] = {
    "high_weight": high_weight,
    "proximity": proximity,
    "random": at_random,
    "pagerank": pagerank,
    "out_degree": out_degree,
}


def pagerank_scores(graph: Graph) -> Floats:
    """PageRank by power iteration, for a walk against the direction of spread.

    The walk leaves a user by an in-edge, chosen in proportion to its probability. From a user who
    has none, it jumps to anyone.
    """
    steps, n_users = graph.to_scipy(), graph.n_users
    in_weights = steps.sum(axis=0)[graph.targets]
    np.divide(steps.data, in_weights, out=steps.data, where=in_weights > 0)
    scores, change = np.full(n_users, 1 / n_users), np.inf
    while change > _SETTLED:
        walked = _DAMPING * (steps @ scores)
        walked += (1 - walked.sum()) / n_users
        scores, change = walked, np.abs(walked - scores).sum()
    return scores


def _highest(scores: Floats | Ints, among: Flags, budget: Budget) -> Seeds:
    users = np.flatnonzero(among)
    order = np.argsort(-scores[users] / budget.costs_of(users), kind="stable")
    return budget.prefix(users[order])
