"""An upper bound on max-coverage: the linear programme's, tightened where that stays loose.

The programme can buy users in part, so the bound branches on those. Each branch also settles the
users who, by the programme's prices, must be in or out of any cover that beats the best one known.
Mostly that leaves a few dozen. On a dense network it leaves too many, and `overlap.py` goes on: for
a weak correction on email-Eu-core, that raises the certificate by 0.025.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rrsets._engine.rr.dual import Linear, first_prices, linear_bound
from rrsets._engine.rr.overlap import overlap_bounds
from rrsets._engine.rr.shortlist import Shortlist
from rrsets._model.arrays import Flags, Floats
from rrsets._model.budget import Budget

# Tightening is not worth its time if it could gain only this share of the gap. Counting overlaps is
# slow, so it must also stand to gain half a margin.
_NEGLIGIBLE = 0.1
# Branching may take this many entries of the matrix into subproblems. With costs, a larger one
# still gets two branchings for each margin that it could gain, up to half of the most.
_BRANCHING_ENTRIES, _MOST_BRANCHINGS = 2**21, 12


class Tightness(NamedTuple):
    """How far a bound is worth tightening. Its *gap* is how far it lies above `floor`."""

    tolerance: float  # linear steps end when they have less than this share of the bound to gain
    floor: float = 0.0
    margin: float = math.inf  # a gap that is small enough
    most_work: float = 0.0  # for counting overlaps


class Bound(NamedTuple):
    at_most: float
    linear: float  # the same before it was tightened
    at_best: float  # an estimate of what endless work would bring it down to
    prices: Floats  # of the linear programme


class _Search(NamedTuple):
    attained: float  # covers that are no larger are passed over
    enough: float  # a bound that need not be lowered
    tolerance: float
    check: Callable[[], None]


class _Branch(NamedTuple):
    """What is left to choose once some users are settled, who cover `settled`."""

    shortlist: Shortlist
    budget: Budget
    settled: float
    linear: Linear

    @property
    def at_most(self) -> float:
        return self.settled + self.linear.at_most


def cover_bound(
    shortlist: Shortlist, good: Flags, budget: Budget, wanted: Tightness, check: Callable[[], None]
) -> Bound:
    """The most weight that users within `budget` can cover. `good` is a cover to start from.

    `check` is called between steps, and may raise.
    """
    prices = first_prices(shortlist, good, budget)
    first = linear_bound(
        shortlist, budget, prices, shortlist.covered(good), wanted.tolerance, check
    )
    linear, attained, prices = first[:3]
    negligible = _NEGLIGIBLE * (linear - wanted.floor)
    enough = max(wanted.floor + wanted.margin, attained + negligible)
    has_costs = len(np.unique(budget.costs_of(shortlist.users))) > 1
    earned = min(2 * (linear - enough) / (wanted.margin or 1), _MOST_BRANCHINGS // 2) * has_costs
    search = _Search(attained, enough, wanted.tolerance, check)
    best, at_best = _branched(_Branch(shortlist, budget, 0.0, first), search, earned), attained
    enough, earlier = max(enough, attained + wanted.margin / 2), math.inf
    if best > enough and good.any() and not has_costs:
        bounds = overlap_bounds(shortlist, good, budget, prices, wanted.most_work, check)
        for bound, estimate in bounds:
            best, at_best = min(best, bound), estimate
            if best <= enough or earlier - bound <= negligible / 2:
                break
            earlier = bound
    if shortlist.has_whole_weights:  # A cover of whole weights is whole.
        best, linear = (math.floor(bound * (1 + 1e-9)) for bound in (best, linear))
    best, linear = max(best, attained), max(linear, attained)
    return Bound(best, linear, max(min(at_best, best), attained), prices)


def may_cover(
    shortlist: Shortlist, prices: Floats, tolerance: float, budget: Budget, weight: float
) -> bool:
    """False if no users within `budget` can cover `weight`. `prices` are those to start from."""
    less = weight * (1 - 2 * tolerance)
    first = linear_bound(shortlist, budget, prices, less, tolerance, lambda: None)
    search = _Search(less, less * (1 + tolerance), tolerance, lambda: None)
    return _branched(_Branch(shortlist, budget, 0.0, first), search, 1) >= weight


def _branched(root: _Branch, search: _Search, earned: float) -> float:
    """Split the branch with the highest bound, while that is too high."""
    branches, entries = [root], 0
    for count in range(_MOST_BRANCHINGS):
        top = branches[-1]
        shortlist, linear = top.shortlist, top.linear
        target = search.attained * (1 - 1e-9) - top.settled
        bought = linear.at_most_without < target
        left = ~bought & (linear.at_most_with >= target)
        doubt = linear.shares * (1 - linear.shares) * top.budget.costs_of(shortlist.users) * left
        if top.at_most <= search.enough or doubt.max(initial=0) < 1e-9 * top.budget.limit + 1e-300:
            break
        entries += 2 * int(left[shortlist.matrix.indices].sum())
        if entries > _BRANCHING_ENTRIES and count + 1 > earned:
            break
        doubtful = np.arange(len(left)) == doubt.argmax()
        ways = bought, bought | doubtful
        branches[-1:] = (_branch(top, left & ~doubtful, own, search) for own in ways)
        branches.sort(key=lambda branch: branch.at_most)
    return max(branches[-1].at_most, min(search.attained, root.at_most))


def _branch(parent: _Branch, left: Flags, bought: Flags, search: _Search) -> _Branch:
    whole, budget = parent.shortlist, parent.budget
    rest, prices = whole.narrowed(left, bought, parent.linear.prices)
    # The knapsack's limit has a little to spare, so that no rounding here shuts a user out.
    sack = whole.knapsack(budget)
    budget = replace(budget, limit=max(sack.limit - sack.costs[bought].sum(), 0))
    settled = parent.settled + whole.covered(bought)
    target = search.enough * (1 - 2 * search.tolerance) - settled
    linear = linear_bound(rest, budget, prices, target, search.tolerance, search.check)
    at_most = min(linear.at_most, parent.at_most - settled)
    return _Branch(rest, budget, settled, linear._replace(at_most=at_most))
