"""Upper bounds on the gain that a budget can buy, where each item has a gain and a cost."""

import heapq

import numpy as np

from rrsets._model.arrays import Flags, Floats

_ROUNDING = 1e-12
_MOST_BRANCHES, _LEAST_PART = 60, 1e-6


def best_shares(gains: Floats, costs: Floats, limit: float) -> Floats:
    """How much to buy of each item, if parts may be bought. Items above `limit` are left out."""
    if not len(costs):
        return gains
    rates = np.where(_fits(costs, limit), gains / costs, 0.0)
    count = int(min(limit / costs.min() + 1, len(rates)))
    first = np.argpartition(-rates, count - 1)[:count]
    order = first[np.argsort(-rates[first], kind="stable")]
    left = limit - (costs[order].cumsum() - costs[order])
    shares = np.zeros(len(gains))
    shares[order] = (left / costs[order]).clip(0, 1) * (rates[order] > 0)
    return shares


def surpluses(gains: Floats, costs: Floats, limit: float) -> Floats:
    """How far each gain exceeds its cost, at the best rate that `best_shares` leaves unbought.

    The most gain falls by at least a positive surplus if its item is left out, and by at least a
    negative one if its item is bought whole.
    """
    fits = _fits(costs, limit)
    rate = (gains / costs)[fits & (best_shares(gains, costs, limit) < 1)].max(initial=0)
    return np.where(fits, gains - rate * costs, -np.inf)


def most_gain(gains: Floats, costs: Floats, limit: float, filler_rate: float = 0.0) -> float:
    """A bound for whole items, where money that is left over gains `filler_rate`.

    It branches on the item that was bought in part, and stops early with a bound that still holds.
    """
    surplus = gains - filler_rate * costs
    surplus, costs = surplus[surplus > 0], costs[surplus > 0]

    def branch(gone: tuple[int, ...], gained: float, left: float) -> tuple[float, ...]:
        offered = surplus.copy()
        offered[list(gone)] = 0.0
        shares = best_shares(offered, costs, left)
        parts = np.flatnonzero((shares > _LEAST_PART) & (shares < 1))
        at_most = gained + float(offered @ shares)
        return -at_most, parts[0] if len(parts) else -1, gained, left, *gone

    # The allowance is for costs such as 0.1 and 0.2, which fit a budget of 0.3.
    branches = [branch((), 0.0, limit * (1 + _ROUNDING))]
    for _ in range(_MOST_BRANCHES):
        if branches[0][1] < 0:
            break
        _, part, gained, left, *gone = heapq.heappop(branches)
        item, settled = int(part), (*map(int, gone), int(part))
        heapq.heappush(branches, branch(settled, gained, left))
        heapq.heappush(
            branches, branch(settled, gained + surplus[item], max(left - costs[item], 0))
        )
    return float(filler_rate * limit - branches[0][0])


def _fits(costs: Floats, limit: float) -> Flags:
    return costs <= limit * (1 + _ROUNDING)
