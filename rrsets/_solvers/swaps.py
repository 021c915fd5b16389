"""Local search for a better cover, on the shortlist of a sample."""

from dataclasses import replace

import numpy as np

from rrsets._engine import Shortlist
from rrsets._model.arrays import Floats, Ints, Seeds
from rrsets._model.budget import Budget

_MOST_MOVES = 30


def better_cover(shortlist: Shortlist, seeds: Seeds, budget: Budget, least_gain: float) -> Seeds:
    """Add or swap in the best user while that gains more than `least_gain`, as a share."""
    sets, weights, users = shortlist.matrix, shortlist.weights, shortlist.users
    if budget.costs is not None:
        budget = replace(budget, costs=budget.costs[users])
    chosen = tuple(np.searchsorted(users, seeds).tolist())  # Users go by their columns from here.
    for _ in range(_MOST_MOVES if budget.limit and len(weights) else 0):
        times = sets @ np.isin(np.arange(len(users)), chosen)
        gains = sets.T @ (weights * (times == 0))
        needed = max(least_gain, 1e-9) * weights[times > 0].sum()
        best = int(budget.scores(gains, chosen).argmax())
        if budget.has_room(chosen) and gains[best] > needed:
            chosen = (*chosen, best)
            continue
        if not chosen:
            break
        swapped, gain = _best_swap(shortlist, chosen, times, gains, budget)
        if gain <= needed or not budget.allows(swapped):
            break
        chosen = swapped
    return tuple(users[list(chosen)].tolist())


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
