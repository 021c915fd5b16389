"""An upper bound on max-coverage: the linear programme's, tightened where that stays loose.

The programme can buy users in part. Where all cost the same, `overlap.py` counts what those parts
have in common, which raises the certificate by 0.025 for a weak correction on email-Eu-core. Where
costs differ it branches on the dearest users, which gains 0.06 for a small budget on Higgs-10K.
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

# Tightening is not worth its time if it could gain only this share of the gap, or half a margin.
_NEGLIGIBLE = 0.1
# Branching may take this many entries of the matrix into subproblems. A larger matrix still gets
# two branchings for each margin that it could gain, up to half of the most.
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
    linear, attained, prices, _ = first
    best, at_best = linear, attained
    negligible = _NEGLIGIBLE * (linear - wanted.floor)
    enough = max(wanted.floor + wanted.margin, attained + max(negligible, wanted.margin / 2))
    if linear > enough and len(np.unique(budget.costs_of(shortlist.users))) > 1:
        earned = min(2 * (linear - enough) / (wanted.margin or 1), _MOST_BRANCHINGS // 2)
        root = _Branch(shortlist, budget, 0.0, first)
        best = _branched(root, enough, int(earned), wanted.tolerance, check)
    elif linear > enough and good.any():
        earlier = math.inf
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
    root = _Branch(shortlist, budget, 0.0, first)
    return _branched(root, less * (1 + tolerance), 1, tolerance, lambda: None) >= weight


def _branched(
    root: _Branch, enough: float, earned: int, tolerance: float, check: Callable[[], None]
) -> float:
    """Split the branch with the highest bound, while that is above `enough`."""
    branches, affordable = [root], _BRANCHING_ENTRIES // (2 * root.shortlist.matrix.nnz + 1)
    for _ in range(min(max(affordable, earned), _MOST_BRANCHINGS)):
        top = branches[-1]
        shares, costs = top.linear.shares, top.budget.costs_of(top.shortlist.users)
        doubt = shares * (1 - shares) * costs
        if top.at_most <= enough or doubt.max(initial=0) < 1e-9 * top.budget.limit + 1e-300:
            break
        column = int(doubt.argmax())
        branches[-1:] = (_settle(top, column, own, enough, tolerance, check) for own in (0, 1))
        branches.sort(key=lambda branch: branch.at_most)
    return branches[-1].at_most


def _settle(
    parent: _Branch,
    column: int,
    bought: int,
    enough: float,
    tolerance: float,
    check: Callable[[], None],
) -> _Branch:
    whole, budget = parent.shortlist, parent.budget
    others = np.arange(len(whole.users)) != column
    is_open = whole.matrix @ (bought * ~others) == 0
    gained = float(whole.weights[~is_open].sum())
    rest = replace(
        whole,
        users=whole.users[others],
        matrix=whole.matrix[is_open][:, others],
        weights=whole.weights[is_open],
        total=whole.total - gained,
    )
    # A little is spared, so that no rounding of the difference shuts a user out.
    spent = bought * budget.costs_of(whole.users)[column] * (1 - 1e-9)
    left, settled = replace(budget, limit=max(budget.limit - spent, 0)), parent.settled + gained
    prices, target = parent.linear.prices[is_open], enough * (1 - 2 * tolerance) - settled
    linear = linear_bound(rest, left, prices, target, tolerance, check)
    at_most = min(linear.at_most, parent.at_most - settled)
    return _Branch(rest, left, settled, linear._replace(at_most=at_most))
