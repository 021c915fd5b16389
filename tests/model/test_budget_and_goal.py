import math

import pytest

from rrsets import RRSetsError
from rrsets._model.budget import checked_budget
from rrsets._model.goal import checked_goal
from tests.model.test_problem import problem

PRICED = problem(costs={"alice": 0.1, "bob": 0.2, "carol": 2 / 3})._instance


def test_a_budget_allows_what_costs_exactly_as_much():
    assert checked_budget(0.3, PRICED).cost((0, 1)) == 0.3
    assert checked_budget(2 / 3, PRICED).allows((2,))
    assert not checked_budget(0.2999999, PRICED).allows((0, 1))
    assert checked_budget(0, PRICED).allows(())


def test_only_money_comes_in_fractions():
    assert checked_budget(2, problem()._instance).cost((0, 1, 2)) == 3
    with pytest.raises(RRSetsError, match="budget must be a whole number"):
        checked_budget(2.5, problem()._instance)


@pytest.mark.parametrize("budget", [-0.5, math.inf, math.nan, 10**400, True, "3"])
def test_bad_budgets(budget):
    with pytest.raises(RRSetsError, match="budget must be a finite number"):
        checked_budget(budget, PRICED)


@pytest.mark.parametrize(("goal", "wanted"), [("50%", 40), ("100 %", 80), (7, 7), ("0.5", 0.5)])
def test_goals(goal, wanted):
    target = checked_goal(goal)
    assert target.wanted(80) == wanted
    assert checked_goal(target.as_given()) == target


@pytest.mark.parametrize("goal", ["half", "101%", "-1%", "%", -1, math.nan, "inf", True, [5]])
def test_bad_goals(goal):
    with pytest.raises(RRSetsError, match="goal must be a share"):
        checked_goal(goal)


def test_a_count_of_seeds_must_fit_a_float():
    too_many = 2**1024 - 2**970  # The least that overflows.
    assert checked_budget(too_many - 1, problem()._instance).buys_any(problem()._instance)
    for budget in too_many, 10**400, 10**5000:
        with pytest.raises(RRSetsError, match="budget is too large"):
            checked_budget(budget, problem()._instance)
