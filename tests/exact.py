"""Exact answers for tiny problems, by enumerating every world and every seed set."""

import math
from collections import defaultdict
from functools import cache, lru_cache
from itertools import combinations, product

import numpy as np

from rrsets._model.instance import Instance
from tests import twins

ROUNDING = 1e-9


def coin_of(instance, edge):
    """Under the threshold model, all edges into a user share a coin, and one at most is live."""
    return edge[1] if instance.model == "linear_threshold" else edge


def every_world(instance):
    """(probability, world) for every outcome of the coins."""
    # A side of a coin is (chance, live edges, edges that are too weak, failures).
    coins, strength = defaultdict(list), instance.strength
    for u, v, p in twins.edges_of(instance.graph):
        edge = [(u, v)]
        sides = [(strength * p, edge, [], []), ((1 - strength) * p, edge, edge, [])]
        coins[coin_of(instance, (u, v))] += sides
    for start, chance in twins.start_chances(instance).items():
        coins["start", start] = [(1 - chance, [], [], [start])]
    for sides in coins.values():
        sides.append((1 - sum(side[0] for side in sides), [], [], []))
    for sides in product(*([side for side in own if side[0] > 1e-14] for own in coins.values())):
        parts = ([item for side in sides for item in side[part]] for part in (1, 2, 3))
        yield math.prod(side[0] for side in sides), twins.World(*parts)


@cache
def all_worlds(graph):
    """`every_world` under the paper's model."""
    return list(every_world(Instance(graph, (), 0, ranks=None, candidates=None)))


class _Branch:
    """A world whose coins are flipped only when a spread asks, which makes far fewer worlds.

    It gives the `answers` first, and then "yes". Each "no" that it passes over joins `waiting`.
    """

    def __init__(self, instance, answers, waiting):
        self.probability = 1.0
        self._instance, self._answers, self._waiting = instance, answers, waiting
        self._edges, self._weights, self._chances = _coins_of(instance)
        self._asked, self._left = 0, {}

    def edges_from(self, source):
        return self._edges[source]

    def carries(self, edge, is_new):
        weight = self._weights[edge] * (self._instance.strength if is_new else 1)
        coin = coin_of(self._instance, edge)
        left = self._left.get(coin, 1)  # The chance of the sides that are not ruled out.
        is_live = left > 0 and self._flip(weight / left)
        self._left[coin] = 0 if is_live else left - weight
        return is_live

    def starts(self, cascade, user):
        return self._flip(self._chances.get((cascade, user), 1))

    def _flip(self, chance):
        if not 0 < chance < 1 - 1e-14:
            return chance > 0
        if self._asked == len(self._answers):
            self._waiting.append([*self._answers, False])
            self._answers.append(True)
        answer = self._answers[self._asked]
        self._asked += 1
        self.probability *= chance if answer else 1 - chance
        return answer


@lru_cache(maxsize=1)
def _coins_of(instance):
    weights = {(u, v): p for u, v, p in twins.edges_of(instance.graph)}
    edges = [[edge for edge in weights if edge[0] == u] for u in range(instance.graph.n_users)]
    return edges, weights, twins.start_chances(instance)


def spreads(instance, seeds=(), positive_wins=None):
    """(probability, {user: (step, cascade)}) for every way that the cascades can spread."""
    waiting = [[]]
    while waiting:
        branch = _Branch(instance, waiting.pop(), waiting)
        taken = twins.spread(instance, branch, seeds, positive_wins)
        yield branch.probability, taken


@cache
def misinformed(instance, seeds=(), positive_wins=None):
    return sum(
        chance * twins.value(instance, user)
        for chance, taken in spreads(instance, seeds, positive_wins)
        for user, (_, cascade) in taken.items()
        if cascade < instance.n_misinformation
    )


def saved(instance, seeds):
    return misinformed(instance) - misinformed(instance, tuple(sorted(seeds)))


def f(instance, seeds=(), positive_wins=None):
    """The paper's objective: everyone who is not misinformed."""
    everyone = sum(twins.value(instance, user) for user in range(instance.graph.n_users))
    return everyone - misinformed(instance, tuple(sorted(seeds)), positive_wins)


def cost(instance, seeds):
    return len(seeds) if instance.costs is None else float(instance.costs[list(seeds)].sum())


def seed_sets(instance, budget=math.inf):
    """Every set of candidates that holds the kept and costs at most `budget`, smallest first."""
    candidates, sets = (
        sorted(set(np.flatnonzero(instance.candidates).tolist()) - {*instance.keep}),
        [],
    )
    for size in range(len(candidates) + 1):
        own = (tuple(sorted(instance.keep + others)) for others in combinations(candidates, size))
        own = [seeds for seeds in own if cost(instance, seeds) <= budget + ROUNDING]
        if not own:
            break
        sets += own
    return sets


def best_seeds(instance, budget):
    return min(seed_sets(instance, budget), key=lambda seeds: misinformed(instance, seeds))


def best_saving(instance, budget):
    return saved(instance, best_seeds(instance, budget))


def least_cost(instance, wanted):
    """What the cheapest seeds that save `wanted` cost, which is infinite if none do."""
    for seeds in sorted(seed_sets(instance), key=lambda seeds: cost(instance, seeds)):
        if saved(instance, seeds) >= wanted - ROUNDING:
            return cost(instance, seeds)
    return math.inf
