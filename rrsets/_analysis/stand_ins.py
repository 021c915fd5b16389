"""What is lost if one of a plan's accounts drops out, and who could take its place."""

from dataclasses import replace
from typing import NamedTuple

from rrsets._engine import Campaign, Engine, Streams
from rrsets._model.arrays import Seeds
from rrsets._model.budget import Budget
from rrsets._model.results import Estimate
from rrsets._solvers.scoring.simulated import SimulationScorer
from rrsets._solvers.sizing import sampler_for
from rrsets._solvers.strategies import strategy_for

MOST_STAND_INS = 50


class Choice(NamedTuple):
    stand_ins: dict[int, int | None]  # by seed, for the first ones. None if nobody would help.
    most_needed: int


class StandIn(NamedTuple):
    seed: int
    lost: Estimate  # if the seed drops out
    user: int | None
    lost_with_user: Estimate | None


def choose_stand_ins(
    engine: Engine, seeds: Seeds, budget: Budget, accuracy: float, random_seed: int
) -> Choice:
    """For each seed, the candidate outside the plan who fits in its place and does most there."""
    f = strategy_for(sampler_for(engine, accuracy, Streams(random_seed)), budget).f
    budget = replace(budget, limit=max(budget.limit, budget.cost(seeds)), is_thrifty=False)
    rests = {seed: _without(seeds, seed) for seed in seeds[:MOST_STAND_INS]}
    stand_ins = {}
    for seed, rest in rests.items():
        scores = budget.scores(f.gains(rest), rest).copy()
        scores[list(seeds)] = 0
        stand_ins[seed] = int(scores.argmax()) if scores.max() > f.coverage.rounding else None
    left = [saving.total for saving in f.savings(list(rests.values()))]
    return Choice(stand_ins, most_needed=seeds[left.index(min(left))])


def measure_stand_ins(scorer: SimulationScorer, seeds: Seeds, choice: Choice) -> list[StandIn]:
    """The losses without each seed, on worlds that did not make the `choice`."""
    short = {seed: _without(seeds, seed) for seed in choice.stand_ins}
    filled = {s: (*short[s], user) for s, user in choice.stand_ins.items() if user is not None}
    scorer.misinformed([Campaign(own) for own in (*short.values(), *filled.values())])
    return [
        StandIn(
            seed,
            scorer.lead(seeds, short[seed]),
            user,
            None if user is None else scorer.lead(seeds, filled[seed]),
        )
        for seed, user in choice.stand_ins.items()
    ]


def _without(seeds: Seeds, seed: int) -> Seeds:
    return tuple(other for other in seeds if other != seed)
