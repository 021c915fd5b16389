"""What a plan may cost. The methods and the certificate ask this module which users fit."""

import math
import sys
from dataclasses import dataclass, field, replace
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

import numpy as np

from rrsets._model.arrays import Flags, Floats, Ints, Seeds
from rrsets._model.errors import RRSetsError, whole_number
from rrsets._model.instance import Instance
from rrsets._model.messages import Remedy

_ROUNDING = 1e-9


@dataclass(frozen=True, order=True)
class Budget:
    """A plan costs at most `limit`. Without `costs`, each seed costs 1, as in the paper.

    Every plan starts with the `kept` users, who count toward the limit.
    """

    limit: float
    costs: Floats | None = field(default=None, compare=False, repr=False)  # by user
    kept: Seeds = ()
    is_thrifty: bool = True  # whether greedy goes by gain for the cost, or by gain alone

    def cost(self, seeds: Seeds) -> float:
        if self.costs is None:
            return len(seeds)
        # Costs of 0.1 and 0.2 must fit a budget of 0.3, though their floats add up to more.
        total = math.fsum(self.costs[list(seeds)])
        return min(total, float(f"{total:.15g}"))

    def costs_of(self, users: Ints) -> Floats:
        return np.ones(len(users)) if self.costs is None else self.costs[users]

    def allows(self, seeds: Seeds) -> bool:
        return self.cost(seeds) <= self.limit

    def has_room(self, seeds: Seeds) -> bool:
        """Whether one more seed could join `seeds`."""
        return len(seeds) < self.limit if self.costs is None else bool(self._fits(seeds).any())

    def buys_any(self, instance: Instance) -> bool:
        """Whether it pays for the cheapest candidate."""
        costs = self.costs_of(np.flatnonzero(instance.candidates))
        return bool(costs.min(initial=math.inf) <= self.limit)

    def price(self, user: int) -> float:
        """What greedy divides a user's gain by."""
        return float(self.costs[user]) if self.costs is not None and self.is_thrifty else 1.0

    def scores(self, gains: Floats, seeds: Seeds) -> Floats:
        """Each user's gain for its price, or −∞ if it is too dear to join `seeds`."""
        if self.costs is None:
            return gains
        return np.where(
            self._fits(seeds), gains / self.costs if self.is_thrifty else gains, -np.inf
        )

    def ways(self) -> list["Budget"]:
        """A budget for each greedy run: by gain for the cost and, with costs, by gain alone.

        The first can miss one dear user who beats many cheap ones.
        """
        return [self] if self.costs is None else [self, replace(self, is_thrifty=False)]

    def prefix(self, ranking: Seeds | Ints) -> Seeds:
        """The kept users, and then the first in `ranking`, passing over those who don't fit."""
        seeds, rest = self.kept, np.array(ranking, dtype=np.int64)
        if self.costs is None:
            others = (user for user in rest[: int(self.limit)].tolist() if user not in seeds)
            return (*seeds, *others)[: int(self.limit)]
        rest = rest[~np.isin(rest, seeds)]
        while len(rest := rest[self._fits(seeds)[rest]]):
            # The first is known to fit. Those after it are taken only with room to spare, so that
            # rounding can't carry the sum over the limit.
            spent = self.cost(seeds) + self.costs[rest].cumsum()
            count = max(int(np.searchsorted(spent, self.limit * (1 - _ROUNDING))), 1)
            seeds = (*seeds, *rest[:count].tolist())
        return seeds

    def at_most(self, limit: float) -> "Budget":
        """One that is no larger but pays for the kept, rounded down if all costs are whole."""
        limit = max(min(limit, self.limit), self.cost(self.kept))
        return replace(self, limit=math.floor(limit) if self.least_step else limit)

    def beyond_kept(self) -> "Budget":
        """What is left for other users."""
        left = Decimal(str(self.limit)) - Decimal(str(self.cost(self.kept)))  # 0.3 − 0.1 is 0.2.
        return replace(self, limit=float(left), kept=())

    def among(self, users: Ints) -> "Budget":
        """The same, for when these users are numbered from 0."""
        return self if self.costs is None else replace(self, costs=self.costs[users])

    def for_all(self, instance: Instance) -> "Budget":
        """The budget that pays for every candidate."""
        return replace(self, limit=self.cost(tuple(np.flatnonzero(instance.candidates).tolist())))

    @property
    def most_seeds(self) -> int | None:
        """How many seeds fit. None with costs, where that depends on who they are."""
        return int(self.limit) if self.costs is None else None

    @property
    def least_cost(self) -> float:
        return 1 if self.costs is None else float(self.costs.min())

    @property
    def typical_cost(self) -> float:
        return 1 if self.costs is None else float(np.median(self.costs))

    @property
    def least_step(self) -> int:
        """1 if every plan costs a whole number, and else 0."""
        return int(self.costs is None or bool((self.costs % 1 == 0).all()))

    def _fits(self, seeds: Seeds) -> Flags:
        assert self.costs is not None
        spare = self.limit - self.cost(seeds) - self.costs
        fits: Flags = spare >= 0
        # Near the limit, rounding could decide, so `allows` is asked once for each such cost.
        near = np.flatnonzero(np.abs(spare) <= _ROUNDING * self.limit)
        for cost, first in zip(*np.unique(self.costs[near], return_index=True), strict=True):
            fits[near[self.costs[near] == cost]] = self.allows((*seeds, near[first]))
        fits[list(seeds)] = False
        return fits


def checked_budget(value: object, instance: Instance) -> Budget:
    return budget_of(checked_limit(value, has_costs=instance.costs is not None), instance)


def budget_of(limit: float, instance: Instance) -> Budget:
    budget = Budget(limit, instance.costs, instance.keep)
    if not budget.allows(budget.kept):
        cost = budget.cost(budget.kept)
        raise RRSetsError(
            f"The users to keep cost {cost:,.15g} together, and the budget is {limit:,.15g}.",
            Remedy("Raise {budget} to at least {}, or list fewer in {keep}.", f"{cost:.15g}"),
        )
    return budget


def limit_like(seeds: Seeds, instance: Instance) -> float:
    """What a rival of `seeds` may cost: as much as they do, but enough for the kept users."""
    return max(map(Budget(0, instance.costs).cost, (seeds, instance.keep)))


def checked_limit(value: Any, *, has_costs: bool) -> Any:
    """A budget as a number: of seeds, or with costs of money."""
    if not has_costs:
        try:
            float(count := whole_number("budget", value))  # It is compared with floats.
        except OverflowError:
            raise RRSetsError(
                "budget is too large. The number of users is enough for any plan."
            ) from None
        return count
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    if not is_number or not 0 <= value <= sys.float_info.max:
        raise RRSetsError(f"budget must be a finite number, 0 or more, but it is {value!r}.")
    return int(value) if isinstance(value, Integral) else float(value)
