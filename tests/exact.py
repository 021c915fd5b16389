"""Exact answers for tiny problems, by enumerating every world and every seed set."""

import math
from functools import cache
from itertools import combinations, product

import numpy as np

from tests import twins


@cache
def all_worlds(graph):
    """(probability, live edges) for every outcome of the coins."""
    edges = twins.edges_of(graph)
    outcomes = [[side for side in ((p, True), (1 - p, False)) if side[0] > 0] for *_, p in edges]
    return [
        (
            math.prod(chance for chance, _ in world),
            [(u, v) for (u, v, _), (_, live) in zip(edges, world, strict=True) if live],
        )
        for world in product(*outcomes)
    ]


@cache
def misinformed(instance, seeds=(), positive_wins=None):
    return sum(
        chance * twins.misinformed(instance, live, seeds, positive_wins)
        for chance, live in all_worlds(instance.graph)
    )


def saved(instance, seeds):
    return misinformed(instance) - misinformed(instance, tuple(sorted(seeds)))


def f(instance, seeds=(), positive_wins=None):
    """The paper's objective: everyone who is not misinformed."""
    everyone = sum(twins.value(instance, user) for user in range(instance.graph.n_users))
    return everyone - misinformed(instance, tuple(sorted(seeds)), positive_wins)


def seed_sets(instance, budget):
    candidates = np.flatnonzero(instance.candidates).tolist()
    return [seeds for size in range(budget + 1) for seeds in combinations(candidates, size)]


def best_seeds(instance, budget):
    return min(seed_sets(instance, budget), key=lambda seeds: misinformed(instance, seeds))


def best_saving(instance, budget):
    return saved(instance, best_seeds(instance, budget))
