"""A plan beside its alternatives: other budgets and rules of thumb, other levers, other starts."""

import copy
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from rrsets._engine import Campaign, Engine, Worlds
from rrsets._model.arrays import Floats, Seeds
from rrsets._model.budget import Budget, checked_budget, limit_like
from rrsets._model.instance import Instance
from rrsets._model.levers import LAST_STEP
from rrsets._model.problem import Problem
from rrsets._model.results import Estimate, Outcome, Plan
from rrsets._solvers.api import evaluate, solve
from rrsets._solvers.baselines import RANKINGS
from rrsets._solvers.scoring.simulated import SimulationScorer

PLAN = "plan"
"""The name of the plan's own curve, beside those of the rules of thumb."""

RULES_OF_THUMB = ("high_weight", "proximity", "random")
MOST_POINTS = 11

_LEVERS = (("correct", 1.0), ("correct", 0.5), ("block", 1.0))

_EARLIER_STEPS, _LATER_STEPS = 3, 5
_CLOCK_STARTS, _STEP_STARTS = (0, "1h", "6h"), (0, 1, 6)
_STORY_WORLDS = 4000


class Curve(NamedTuple):
    spent: Floats
    misinformed: list[Estimate]


def _costs_of(instance: Instance, seeds: Seeds) -> Floats:
    return np.ones(len(seeds)) if instance.costs is None else instance.costs[list(seeds)]


def budget_to_compare(instance: Instance, outcome: Outcome, seeds: Seeds) -> Budget:
    """What other plans may cost: the plan's budget if it was chosen for one, or else its cost."""
    limit = limit_like(seeds, instance)
    if isinstance(outcome, Plan) and outcome.goal is None:
        everyone = instance.candidates.sum()
        if instance.costs is not None:
            everyone = instance.costs[instance.candidates].sum()
        limit = max(min(outcome.budget, float(everyone)), limit)
    return checked_budget(int(limit) if instance.costs is None else limit, instance)


def rankings_of(
    instance: Instance, seeds: Seeds, budget: Budget, random_seed: int
) -> dict[str, Seeds]:
    rules = {name: RANKINGS[name](instance, budget, random_seed) for name in RULES_OF_THUMB}
    return {PLAN: seeds} | rules


def curves_of(scorer: SimulationScorer, rankings: Mapping[str, Seeds]) -> dict[str, Curve]:
    prefixes = {
        name: [seeds[:length] for length in _lengths_up_to(len(seeds))]
        for name, seeds in rankings.items()
    }
    scorer.misinformed([Campaign(seeds) for own in prefixes.values() for seeds in own])
    return {
        name: Curve(
            np.array([_costs_of(scorer.engine.instance, seeds).sum() for seeds in own]),
            [scorer.after(seeds) for seeds in own],
        )
        for name, own in prefixes.items()
    }


def _lengths_up_to(most: int) -> list[int]:
    """The first seeds matter most, so the points lie closer there."""
    if most < MOST_POINTS:
        return list(range(most + 1))
    points = most * np.linspace(0, 1, MOST_POINTS) ** 1.5
    return sorted({*np.ceil(points).astype(int).tolist()})


class Lever(NamedTuple):
    action: str
    strength: float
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
    levers = [Lever(*own, outcome, is_own=True)]
    is_best = isinstance(outcome, Plan) and outcome.method == "auto"
    for action, strength in _LEVERS:
        if is_best and (action, strength) == own:
            levers.append(levers.pop(0))
            continue
        other = copy.copy(problem)
        other._instance = replace(problem._instance, action=action, strength=strength)
        seed = outcome.provenance["seed"]
        plan = solve(other, budget.limit, accuracy=accuracy, seed=seed, **machines)
        levers.append(Lever(action, strength, plan, is_own=False))
    return levers


class Timing(NamedTuple):
    worlds: int
    before: Estimate
    saved_by_start: dict[Any, Estimate]  # By step, or for a story under way by delay.


def starts_around(instance: Instance) -> range:
    """The steps to try. All those after the deadline are alike, so one of them is enough."""
    last = min(instance.delay + _LATER_STEPS, LAST_STEP)
    if instance.deadline is not None:
        last = min(last, max(instance.deadline, instance.delay) + 1)
    return range(max(instance.delay - _EARLIER_STEPS, 0), last + 1)


def story_timing(problem: Problem, outcome: Outcome, **machines: Any) -> Timing:
    """For a story under way. Each start poses a problem of its own."""
    posed, saved_by_start = problem._story, {}
    for delay in _CLOCK_STARTS if posed.so_far.habits.seconds else _STEP_STARTS:
        late, seed = outcome, outcome.provenance["seed"]
        if delay != posed.keys.get("delay", 0):
            varied = posed.varied(delay=delay)
            late = evaluate(varied, outcome.seeds, worlds=_STORY_WORLDS, seed=seed, **machines)
        saved_by_start[delay] = late.saved
    return Timing(_STORY_WORLDS, outcome.before, saved_by_start)


def timing_of(instance: Instance, seeds: Seeds, worlds: Worlds, **machines: Any) -> Timing:
    saved_by_start = {}
    for start in starts_around(instance):
        with Engine(replace(instance, delay=start), **machines) as engine:
            scorer = SimulationScorer(engine, worlds)
            saved_by_start[start], before = scorer.saved(seeds), scorer.after(())
    return Timing(worlds.count, before, saved_by_start)
