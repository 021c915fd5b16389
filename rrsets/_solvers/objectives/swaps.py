"""Swaps that improve a cover. Greedy never takes a seed back.

Blocks on a dense network need them. Greedy starts with hubs, and ends 4% short of a ring of blocks
around the source. For corrections they added under 0.1% on every network tried.
"""

import numpy as np

from rrsets._engine import Shortlist, shortlist_of
from rrsets._model.arrays import Floats, Ints, Seeds
from rrsets._model.budget import Budget
from rrsets._solvers.objectives.covered import CoverObjective

_MOST_MOVES = 30


def with_swaps(cover: CoverObjective, seeds: Seeds, budget: Budget, least_gain: float) -> Seeds:
    """Add or swap in the best user while that gains more than `least_gain`, as a share."""
    n_users, rest, own = cover.coverage.n_users, budget.beyond_kept(), seeds[len(budget.kept) :]
    sample, rate = cover.coverage.beyond(budget.kept), cover.next_rate(seeds, rest)
    shortlist = shortlist_of(sample, n_users, own, rest, rate)
    sets, weights, users = shortlist.matrix, shortlist.weights, shortlist.users
    rest = rest.among(users)
    chosen = start = tuple(np.searchsorted(users, own).tolist())  # by their columns
    for _ in range(_MOST_MOVES if chosen and len(weights) else 0):
        times = sets @ np.isin(np.arange(len(users)), chosen)
        gains = sets.T @ (weights * (times == 0))
        needed = least_gain * weights[times > 0].sum()
        best = int(rest.scores(gains, chosen).argmax())
        if rest.has_room(chosen) and gains[best] > needed:
            chosen = (*chosen, best)
            continue
        swapped, gain = _best_swap(shortlist, chosen, times, gains, rest)
        if gain <= needed or not rest.allows(swapped):
            break
        chosen = swapped
    if chosen == start:
        return seeds
    return cover.in_greedy_order(tuple(users[list(chosen)].tolist()), budget.kept)


def _best_swap(
    shortlist: Shortlist, chosen: Seeds, times: Ints, gains: Floats, budget: Budget
) -> tuple[Seeds, float]:
    once, weights = shortlist.matrix[times == 1], shortlist.weights[times == 1]
    costs = budget.costs_of(np.arange(len(gains)))
    spare = budget.limit - budget.cost(chosen) + costs[list(chosen)]  # with each seed left out
    # A row for each seed, with the weight that each user holds of what it alone covers.
    shared = (once[:, list(chosen)].T.multiply(weights) @ once).tocoo()
    losses = (once.T @ weights)[list(chosen)]
    # Beside those users, each place is offered to the best user whom it can pay for.
    order = np.argsort(-gains, kind="stable")
    first_fitting = np.searchsorted(-np.minimum.accumulate(costs[order]), -spare)
    places = np.append(shared.row, np.arange(len(chosen)))
    users = np.append(shared.col, order[first_fitting.clip(max=len(order) - 1)])
    changes = np.append(shared.data, np.zeros(len(chosen))) + gains[users] - losses[places]
    best = np.where(costs[users] <= spare[places], changes, -np.inf).argmax()
    place = places[best]
    return (*chosen[:place], *chosen[place + 1 :], int(users[best])), float(changes[best])
