"""What one budget saves by correcting, by correcting at half strength, and by blocking."""

import copy
from dataclasses import replace
from typing import Any, NamedTuple

from rrsets._model.budget import Budget
from rrsets._model.problem import Problem
from rrsets._model.results import Outcome, Plan
from rrsets._solvers.solve import solve

_LEVERS = (("correct", 1.0), ("correct", 0.5), ("block", 1.0))


class Lever(NamedTuple):
    name: str
    outcome: Outcome
    is_own: bool  # whether this is the plan that the page is about


def compare_levers(
    problem: Problem, outcome: Outcome, budget: Budget, accuracy: float, **machines: Any
) -> list[Lever]:
    """A plan for each lever, and the page's own plan.

    If `auto` chose the page's plan for one of the levers, it takes that lever's row. Otherwise it
    gets a row of its own, at the top.
    """
    own = problem.action, problem.strength
    levers = [Lever(_name(*own), outcome, is_own=True)]
    is_best = isinstance(outcome, Plan) and outcome.method == "auto"
    for action, strength in _LEVERS:
        if is_best and (action, strength) == own:
            levers.append(levers.pop(0))
            continue
        other = copy.copy(problem)
        other._instance = replace(problem._instance, action=action, strength=strength)
        seed = outcome.provenance["seed"]
        plan = solve(other, budget.limit, accuracy=accuracy, seed=seed, **machines)
        levers.append(Lever(_name(action, strength), plan, is_own=False))
    return levers


def _name(action: str, strength: float) -> str:
    if action == "block":
        return "Block"
    names = {1.0: "Correct", 0.5: "Correct at half strength"}
    return names.get(strength, f"Correct at strength {strength:g}")
