"""A second-order bound on max-coverage, for where the linear programme is loose.

That programme can buy half of twice as many users, and pretend that their sets never overlap. Here
each set has a *centre* c among its members. With x = 1 for a user who is bought and 0 otherwise,
the set is covered at most (1 − λ) + λ·Σx − λ·x_c·(Σx − x_c) times, whatever its price λ in [0, 1].
So a cover is at most the linear bound less an overlap xᵀQx.

Lowering an entry of Q keeps that true. So does adding d·(x − x²), which is 0. Once Q + diag(d) has
no negative eigenvalue the bound is concave, and its tangent at any point is a linear bound again.

`_tangent_bound` holds for any λ, Q and d. The steps only make it tight. They solve the semidefinite
programme in which each user is a vector, and two users are bought together by their dot product.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from rrsets._engine.dense import dots, product, without_negative_eigenvalues
from rrsets._engine.rr.knapsack import most_gain
from rrsets._engine.rr.shortlist import Shortlist
from rrsets._engine.sparse import entries_of_row
from rrsets._jit import kernel
from rrsets._model.arrays import Flags, Floats, Ints
from rrsets._model.budget import Budget

# Overlaps are counted only among the users with the largest column sums, who are the *core*.
_LEAST_CORE, _CORE_PER_SEED, _MOST_CORE = 256, 5, 640
_DIMENSIONS = 64
_STEPS_PER_BOUND = 50
# Before these steps, each set takes the member who is bought most as its centre.
_CENTRING_STEPS = (0, 5, 15, 30)
_DISCOUNT_PACE, _MULTIPLIER_PACE, _MOST_MULTIPLIER_CHANGE = 0.2, 0.15, 0.05
# A vector's inertia grows when it turns back, and else shrinks, within these limits.
_GROWTH, _DECAY, _INERTIA_LIMITS = 1.3, 0.95, (0.4, 10.0)


class _Core(NamedTuple):
    """The sets that hold a user of the core, cut down to those users."""

    starts: Ints
    users: Ints
    weights: Floats
    prices: Floats
    centres: Ints
    paid: Floats  # by centre and member, the sum of weight × price


def overlap_bounds(
    shortlist: Shortlist,
    good: Flags,
    budget: Budget,
    prices: Floats,
    most_work: float,
    check: Callable[[], None],
) -> Iterator[tuple[float, float]]:
    """Bounds that mostly get tighter, until the work runs out. `prices` are those to start from.

    Each comes with an estimate of what endless steps would bring it down to.
    """
    columns = shortlist.matrix.T @ (shortlist.weights * prices)
    size = min(max(_LEAST_CORE, _CORE_PER_SEED * int(good.sum())), _MOST_CORE)
    listed = np.sort(np.argsort(-columns, kind="stable")[:size])
    sets, scale = shortlist.matrix[:, listed], float(np.median(columns[good]))
    n_bounds = int(most_work / (sets.nnz + 4 * len(listed) ** 2) / _STEPS_PER_BOUND)
    if not n_bounds or scale <= 0:
        return
    in_core, prices = np.diff(sets.indptr) > 0, prices.copy()
    core = _Core(
        starts=np.unique(sets.indptr).astype(np.uint32),
        users=sets.indices.astype(np.uint32),
        weights=shortlist.weights[in_core],
        prices=prices[in_core],
        centres=np.zeros(in_core.sum(), np.uint32),
        paid=np.zeros((len(listed), len(listed))),
    )
    del sets
    shares = budget.costs_of(shortlist.users[listed]) / budget.limit
    programme = _Programme(core, good[listed], shares, scale)
    for _ in range(n_bounds):
        for _ in range(_STEPS_PER_BOUND):
            check()
            programme.step()
        prices[in_core], prices[~in_core] = core.prices, 1.0
        curve, point = programme.curve(), programme.bought
        at_most = _tangent_bound(shortlist, budget, prices, listed, curve, point)
        yield at_most, programme.value()


class _Programme:
    """Vectors that seek the largest cover, against prices that seek the lowest bound.

    Beside the sets' prices, a Lagrange multiplier holds the users to the budget. `shares` says how
    much of it each would take. *Discounts* on Q keep the dot product of two users at 0 or more.
    `scale` is a typical column sum of a user who is bought.
    """

    def __init__(self, core: _Core, good: Flags, shares: Floats, scale: float) -> None:
        self._core, self._shares, self._scale, self._n_steps = core, shares, scale, 0
        self._multiplier, self._inertia = scale / shares.mean(), np.ones(len(good))
        self._discounts = self._overlaps = np.zeros_like(core.paid)
        # Each vector lies on the sphere that has 0 and the first unit vector as its poles.
        shape = len(good), _DIMENSIONS
        directions = np.random.default_rng(0).normal(0, 0.5 / math.sqrt(_DIMENSIONS), shape)
        directions[:, 0] = np.where(good, 0.5, -2.0)
        self._place(_normalised(directions))
        self._earlier, self._move = self._together, np.zeros(shape)

    def step(self) -> None:
        if self._n_steps in _CENTRING_STEPS:
            _centre(self._core, self.bought)
        self._n_steps += 1
        # Prices respond to where the vectors are heading. Otherwise the two would oscillate.
        self._set_prices(2 * self._together - self._earlier)
        self._earlier, pulls = self._together, self._pulls()
        inertia = self._scale * self._inertia + np.abs(dots(pulls, self._directions))
        directions = _normalised(self._directions + pulls / inertia[:, None])
        move = directions - self._directions
        self._inertia *= np.where(dots(move, self._move) < 0, _GROWTH, _DECAY)
        self._inertia, self._move = self._inertia.clip(*_INERTIA_LIMITS), move
        self._place(directions)

    def curve(self) -> Floats:
        """Q + diag(d), with the d at which these vectors would be the best."""
        return self._overlaps + np.diag(dots(self._pulls(), self._directions))

    def value(self) -> float:
        core, overspent = self._core, self._shares @ self.bought - 1
        linear = dots(core.weights, 1 - core.prices) + core.paid.sum(axis=0) @ self.bought
        return float(
            linear - (self._overlaps * self._together).sum() - self._multiplier * overspent
        )

    def _place(self, directions: Floats) -> None:
        self._directions, self._vectors = directions, directions / 2
        self._vectors[:, 0] += 0.5
        self._together: Floats = product(self._vectors, self._vectors.T)
        self.bought: Floats = self._vectors[:, 0].copy()

    def _set_prices(self, together: Floats) -> None:
        bought = together.diagonal().copy()
        _reprice(self._core, bought, bought - together)
        self._discounts = np.maximum(self._discounts - _DISCOUNT_PACE * self._scale * together, 0)
        self._overlaps = (self._core.paid + self._core.paid.T) / 2 - self._discounts
        np.fill_diagonal(self._overlaps, 0)
        # The users who are partly bought are those who respond to the multiplier.
        response = self._shares**2 @ ((self.bought * (1 - self.bought) + 0.01) / self._inertia)
        change = _MULTIPLIER_PACE * self._scale * (self._shares @ bought - 1) / response
        self._multiplier *= 1 + np.clip(
            change / self._multiplier, -_MOST_MULTIPLIER_CHANGE, _MOST_MULTIPLIER_CHANGE
        )

    def _pulls(self) -> Floats:
        pulls: Floats = -2 * product(self._overlaps, self._vectors)
        pulls[:, 0] += self._core.paid.sum(axis=0) - self._multiplier * self._shares
        return pulls


def _tangent_bound(
    shortlist: Shortlist, budget: Budget, prices: Floats, core: Ints, curve: Floats, point: Floats
) -> float:
    """Off its diagonal, `curve` must be no more than the overlaps of the core at these prices."""
    curve = without_negative_eigenvalues(curve)
    slopes = dots(curve, point)
    gains = shortlist.matrix.T @ (shortlist.weights * prices)
    gains[core] += curve.diagonal() - 2 * slopes
    unpaid = dots(shortlist.weights, 1 - prices)
    return float(unpaid + dots(point, slopes) + most_gain(shortlist.knapsack(budget), gains))


def _normalised(rows: Floats) -> Floats:
    units: Floats = rows / np.linalg.norm(rows, axis=1, keepdims=True)
    return units


@kernel
def _centre(core: _Core, bought: Floats) -> None:
    core.paid.fill(0.0)
    for number in range(len(core.weights)):
        centre = core.users[core.starts[number]]
        for entry in entries_of_row(core.starts, number):
            if bought[core.users[entry]] > bought[centre]:
                centre = core.users[entry]
        core.centres[number] = centre
        for entry in entries_of_row(core.starts, number):
            core.paid[centre, core.users[entry]] += core.weights[number] * core.prices[number]


@kernel
def _reprice(core: _Core, bought: Floats, without: Floats) -> None:
    """Lower the price of a set that counts as covered more than once, and raise the others'.

    `without[c, u]` is how far u is bought without c.
    """
    for number in range(len(core.weights)):
        centre = core.centres[number]
        times = bought[centre]
        for entry in entries_of_row(core.starts, number):
            times += without[centre, core.users[entry]]
        price = min(max(core.prices[number] + 1 - times, 0.0), 1.0)
        change, core.prices[number] = core.weights[number] * (price - core.prices[number]), price
        if change:
            for entry in entries_of_row(core.starts, number):
                core.paid[centre, core.users[entry]] += change
