"""What each budget buys: the plan's first accounts, beside those of three rules of thumb."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from rrsets._engine import Campaign
from rrsets._model.arrays import Floats, Seeds
from rrsets._model.budget import Budget, checked_budget
from rrsets._model.instance import Instance
from rrsets._model.results import Estimate, Outcome, Plan
from rrsets._solvers.baselines import BASELINES
from rrsets._solvers.scoring import Scorer

PLAN = "plan"
"""The name of the plan's own curve, beside those of the rules of thumb."""

RULES_OF_THUMB = {
    "high_weight": "Best connected",
    "proximity": "Nearest the rumour",
    "random": "Random",
}
MOST_POINTS = 11


class Curve(NamedTuple):
    spent: Floats
    misinformed: list[Estimate]


def _costs_of(instance: Instance, seeds: Seeds) -> Floats:
    return np.ones(len(seeds)) if instance.costs is None else instance.costs[list(seeds)]


def budget_to_compare(instance: Instance, outcome: Outcome, seeds: Seeds) -> Budget:
    """What other plans may cost: the plan's budget if it was chosen for one, or else its cost."""
    limit = Budget(0, instance.costs).cost(seeds)
    if isinstance(outcome, Plan) and outcome.goal is None:
        everyone = instance.candidates.sum()
        if instance.costs is not None:
            everyone = instance.costs[instance.candidates].sum()
        limit = max(min(outcome.budget, float(everyone)), limit)
    return checked_budget(int(limit) if instance.costs is None else limit, instance)


def rankings_of(
    instance: Instance, seeds: Seeds, budget: Budget, random_seed: int
) -> dict[str, Seeds]:
    rules = {name: BASELINES[name](instance, budget, random_seed) for name in RULES_OF_THUMB}
    return {PLAN: seeds} | rules


def curves_of(scorer: Scorer, rankings: Mapping[str, Seeds]) -> dict[str, Curve]:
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
