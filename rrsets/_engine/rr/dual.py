"""An upper bound on max-coverage, from the dual of its linear programme.

Give each set a price λ in [0, 1]. No k users cover more weight than Σ w(1 − λ) plus the k largest
column sums of wλ, whatever the prices. With costs, a knapsack takes the place of the k largest.
Subgradient steps only make the bound tight.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rrsets._engine.rr.knapsack import Knapsack, fill, most_gain, surpluses
from rrsets._engine.rr.shortlist import Shortlist
from rrsets._engine.sparse import column_lengths, entries_of_row, transposed
from rrsets._jit import helper, kernel
from rrsets._model.arrays import Flags, Floats, Ints, Records
from rrsets._model.budget import Budget

_MOST_STEPS = 300
# The step halves when this many in a row bring no better bound.
_PATIENCE = 6
# Progress is judged over this many steps.
_WINDOW = 20
# The first prices put a chosen user's column sum at this many times the best gain of any other.
_FIRST_LEAD = 1.3
_ENTRIES_PER_CALL = 2**23

_SEARCH = np.dtype(
    [(name, "f8") for name in ("best", "unpaid", "target", "pace", "tolerance")]
    + [("n_steps", "i8"), ("stalled", "i8"), ("earlier", "f8", _WINDOW)]
)


class _Matrix(NamedTuple):
    set_starts: Ints
    users: Ints
    user_starts: Ints
    sets: Ints
    weights: Floats  # by set


class _Dual(NamedTuple):
    """The sums are updated in place, since a step changes few prices and few purchases."""

    prices: Floats
    slopes: Floats
    times_covered: Floats  # by the users bought
    columns: Floats
    best_columns: Floats  # those of the best bound so far
    bought: Floats  # with costs, one user may be bought in part
    shares: Floats  # a running mean of that


class Linear(NamedTuple):
    at_most: float
    attained: float  # the target, or a larger cover that was seen
    prices: Floats
    shares: Floats  # about how much of each user the programme buys
    # By user, the bound for plans that hold it, and for plans that don't.
    at_most_with: Floats
    at_most_without: Floats


def linear_bound(
    shortlist: Shortlist,
    budget: Budget,
    prices: Floats,
    target: float,
    tolerance: float,
    check: Callable[[], None],
) -> Linear:
    """Step from `prices` toward a bound of `target`, such as the weight of a good cover.

    Steps end when they have less than the share `tolerance` left to gain.
    """
    rows, weights = shortlist.rows(), shortlist.weights
    by_user = transposed(rows, column_lengths(rows, len(shortlist.users)))
    matrix = _Matrix(rows.starts, rows.columns, by_user.starts, by_user.columns, weights)
    dual = _Dual(
        prices=prices.copy(),
        slopes=np.zeros(len(prices)),
        times_covered=np.zeros(len(prices)),
        columns=shortlist.matrix.T @ (weights * prices),
        **{name: np.zeros(len(shortlist.users)) for name in ("best_columns", "bought", "shares")},
    )
    sack, search = shortlist.knapsack(budget), np.zeros(1, _SEARCH)
    search["best"] = search["earlier"] = math.inf
    search["target"], search["pace"], search["tolerance"] = target, 1.0, tolerance
    n_steps = _ENTRIES_PER_CALL // (len(rows.columns) + 1) + 1
    while not _descend(matrix, dual, sack, search, n_steps):
        check()
    best, unpaid, attained = search[["best", "unpaid", "target"]][0].tolist()
    at_most = min(best, unpaid + most_gain(sack, dual.best_columns), shortlist.total)
    surplus = surpluses(sack, dual.best_columns)
    with_user, without = best + surplus.clip(max=0), best - surplus.clip(min=0)
    return Linear(at_most, attained, dual.prices, dual.shares, with_user, without)


def first_prices(shortlist: Shortlist, good: Flags, budget: Budget) -> Floats:
    """The lowest prices at which the good cover is still the best buy, or about so."""
    sets, times = shortlist.matrix, shortlist.matrix @ good
    is_free = (times == 0) | (np.diff(sets.indptr) == 1)  # Its best price is 1.
    gains, alone = (
        sets.T @ (shortlist.weights * own) for own in (is_free, ~is_free & (times == 1))
    )
    costs = budget.costs_of(shortlist.users)
    wanted = _FIRST_LEAD * (gains / costs)[~good].max(initial=0) * costs - gains
    shares = np.divide(wanted, alone, out=np.zeros(len(good)), where=good & (alone > 0))
    prices: Floats = np.where(is_free, 1.0, (times == 1) * (sets @ shares.clip(0, 1)))
    return prices


@kernel
def _descend(matrix: _Matrix, dual: _Dual, sack: Knapsack, search: Records, n_steps: int) -> bool:
    """Take at most so many more steps. Returns whether the search has ended."""
    at = search[0]
    for _ in range(n_steps):
        paid, _ = fill(sack, dual.columns)
        unpaid, covered, steepness = _aim(matrix, dual, sack.shares)
        bound, at.target, at.n_steps = unpaid + paid, max(at.target, covered), at.n_steps + 1
        for user in range(len(dual.shares)):
            dual.shares[user] += (sack.shares[user] - dual.shares[user]) / min(at.n_steps, _WINDOW)
            dual.best_columns[user] = (dual.columns if bound < at.best else dual.best_columns)[user]
        at.stalled += 1
        if bound < at.best:
            at.best, at.unpaid, at.stalled = bound, unpaid, 0
        to_gain = min(at.best - at.target, at.earlier[at.n_steps % _WINDOW] - at.best)
        if to_gain <= at.tolerance * at.best or steepness == 0 or at.n_steps == _MOST_STEPS:
            return True
        at.earlier[at.n_steps % _WINDOW] = at.best
        if at.stalled == _PATIENCE:
            at.pace, at.stalled = at.pace / 2, 0
        _move(matrix, dual, at.pace * (bound - at.target) / steepness)  # Polyak's step
    return False


@helper
def _aim(matrix: _Matrix, dual: _Dual, bought: Floats) -> tuple[float, float, float]:
    """Set the slopes for these users. Returns Σ w(1 − λ), their cover, and Σ w·slope²."""
    for user in range(len(dual.bought)):
        if bought[user] != dual.bought[user]:
            change, dual.bought[user] = bought[user] - dual.bought[user], bought[user]
            for entry in entries_of_row(matrix.user_starts, user):
                dual.times_covered[matrix.sets[entry]] += change
    unpaid = covered = steepness = 0.0
    for number in range(len(matrix.weights)):
        weight, price, times = (
            matrix.weights[number],
            dual.prices[number],
            dual.times_covered[number],
        )
        # Half of the last direction is kept, which damps the zigzag between near-equal columns.
        slope = times - 1 + 0.5 * dual.slopes[number]
        moves = ((slope > 0.1) & (price > 0)) | ((slope < -0.1) & (price < 1))
        dual.slopes[number] = slope = slope * moves
        unpaid, covered = unpaid + weight * (1 - price), covered + weight * (times > 1 - 1e-12)
        steepness += weight * slope * slope
    return unpaid, covered, steepness


@helper
def _move(matrix: _Matrix, dual: _Dual, step: float) -> None:
    for number in range(len(matrix.weights)):
        if dual.slopes[number]:
            price = min(max(dual.prices[number] - step * dual.slopes[number], 0.0), 1.0)
            change, dual.prices[number] = (
                matrix.weights[number] * (price - dual.prices[number]),
                price,
            )
            for entry in entries_of_row(matrix.set_starts, number):
                dual.columns[matrix.users[entry]] += change
