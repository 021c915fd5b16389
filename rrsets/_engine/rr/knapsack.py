"""Upper bounds on the gain that a budget can buy, where each item has a gain and a cost."""

import heapq
from typing import NamedTuple

import numpy as np

from rrsets._engine.heap import Heap, empty_heap, pop, push
from rrsets._engine.simd import as_int64
from rrsets._jit import kernel
from rrsets._model.arrays import Floats

_ROUNDING = 1e-12
_MOST_BRANCHES, _LEAST_PART = 60, 1e-6


class Knapsack(NamedTuple):
    costs: Floats
    limit: float
    filler_rate: float  # what each unit gains that no item takes up
    shares: Floats  # how much of each item `fill` took last
    heap: Heap


def knapsack_of(costs: Floats, limit: float, filler_rate: float = 0.0) -> Knapsack:
    # The allowance is for costs such as 0.1 and 0.2, which fit a budget of 0.3.
    room = np.empty(len(costs)), empty_heap(len(costs))
    return Knapsack(costs, float(limit * (1 + _ROUNDING)), float(filler_rate), *room)


@kernel
def fill(sack: Knapsack, gains: Floats) -> tuple[float, float]:
    """The most gain if parts may be bought, and the best rate of gain that is left unbought."""
    size, left, total = as_int64(0), sack.limit, 0.0
    for item in range(len(gains)):
        sack.shares[item], rate = 0.0, gains[item] / sack.costs[item]
        if rate > sack.filler_rate and sack.costs[item] <= sack.limit:
            size = push(sack.heap, size, -rate, item, as_int64(0))
    while size:
        cost, best, _ = pop(sack.heap, size)
        sack.shares[best] = min(left / sack.costs[best], 1.0)
        total += sack.shares[best] * gains[best]
        left, size = left - sack.costs[best], size - 1
        if left < 0:
            return total, -cost
    return total + sack.filler_rate * left, sack.filler_rate


def surpluses(sack: Knapsack, gains: Floats) -> Floats:
    """How far each gain exceeds its cost, at the best rate that `fill` leaves unbought.

    The most gain falls by at least a positive surplus if its item is left out, and by at least a
    negative one if its item is bought whole.
    """
    _, rate = fill(sack, gains)
    return np.where(sack.costs <= sack.limit, gains - rate * sack.costs, -np.inf)


def most_gain(sack: Knapsack, gains: Floats) -> float:
    """A bound for whole items.

    It branches on the item that was bought in part, and stops early with a bound that still holds.
    """

    def branch(gone: tuple[int, ...], gained: float, left: float) -> tuple[float, ...]:
        offered = gains.copy()
        offered[list(gone)] = 0.0
        at_most = gained + fill(sack._replace(limit=left), offered)[0]
        parts = np.flatnonzero((sack.shares > _LEAST_PART) & (sack.shares < 1))
        return -at_most, parts[0] if len(parts) else -1, gained, left, *gone

    branches = [branch((), 0.0, sack.limit)]
    for _ in range(_MOST_BRANCHES):
        if branches[0][1] < 0:
            break
        _, part, gained, left, *gone = heapq.heappop(branches)
        item, settled = int(part), (*map(int, gone), int(part))
        heapq.heappush(branches, branch(settled, gained, left))
        heapq.heappush(branches, branch(settled, gained + gains[item], left - sack.costs[item]))
    return -branches[0][0]
