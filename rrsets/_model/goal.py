"""What a plan is asked to save."""

import math
from contextlib import suppress
from dataclasses import dataclass
from numbers import Real
from typing import Any

from rrsets._model.errors import RRSetsError
from rrsets._model.messages import Message, Remedy


@dataclass(frozen=True)
class Target:
    """A number of users, or a percentage of those who are misinformed without a plan."""

    amount: float
    is_percentage: bool

    def wanted(self, before: Any) -> Any:
        """The users to save, if `before` are misinformed without a plan, in one world or many."""
        return before * self.amount / 100 if self.is_percentage else self.amount

    def doubts(self) -> tuple[str, ...]:
        if self.is_percentage or not 0 < self.amount < 1:
            return ()
        share = f"{100 * self.amount:.6g}%"
        return (
            Message(
                f"The goal {self.amount:g} is an amount saved.",
                Remedy("For a share, write {}.", share),
            ),
        )

    def as_given(self) -> str | float:
        return f"{self.amount:.15g}%" if self.is_percentage else self.amount


def checked_goal(goal: object) -> Target:
    """
    >>> checked_goal("12.5 %").wanted(80), checked_goal(30).wanted(80)
    (10.0, 30.0)
    """
    is_percentage, amount = False, math.nan
    with suppress(ValueError, OverflowError):
        if isinstance(goal, str):
            is_percentage = goal.strip().endswith("%")
            amount = float(goal.strip().removesuffix("%"))
        elif isinstance(goal, Real) and not isinstance(goal, bool):
            amount = float(goal)
    if not 0 <= amount < math.inf or (is_percentage and amount > 100):
        raise RRSetsError(
            "goal must be a share from 0% to 100%, such as '50%', or a number of users that is 0 "
            f"or more, but it is {goal!r}."
        )
    return Target(amount, is_percentage)
