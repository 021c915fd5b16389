"""What is lost if one of a plan's accounts drops out, and who could take its place."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rrsets._analysis.measures import lead
from rrsets._engine import Campaign, Coverage, Engine, Label, Purpose, Streams
from rrsets._model.arrays import Seeds
from rrsets._model.budget import Budget
from rrsets._model.results import Estimate
from rrsets._solvers.choosing import sample_to_choose
from rrsets._solvers.paper import Addition
from rrsets._solvers.scoring import Scorer
from rrsets._solvers.sensitivity import affordable_worlds
from rrsets._solvers.sizing import sampler_for
from rrsets._solvers.true_objective import TrueObjective

MOST_STAND_INS = 50
# For each seed, this many candidates at most are tried: those who cover the most RR sets.
_MOST_SIMULATED = 4
# The simulated trials share this much work, which is about a second of one core.
_WORK, _MOST_WORLDS = 40_000_000, 4000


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
    instance, streams = engine.instance, Streams(random_seed)
    stream, first = streams.of(Purpose.CHOOSE), seeds[:MOST_STAND_INS]
    sample = sample_to_choose(sampler_for(engine, accuracy, stream), stream, budget)
    trials: TrueObjective | _SimulatedTrials
    if instance.has_detours:
        work = _WORK // (len(first) * (1 + _MOST_SIMULATED))
        worlds = affordable_worlds(engine, streams.of(Purpose.PICK), seeds, work, _MOST_WORLDS)
        trials = _SimulatedTrials(Scorer(engine, worlds), sample.coverage)
    else:
        trials = TrueObjective(sample.coverage, instance)
    stand_ins, worths = {}, {}
    budget = replace(budget, limit=max(budget.limit, budget.cost(seeds)), is_thrifty=False)
    for seed in first:
        best = trials.best_swap(_without(seeds, seed), budget, seed)
        stand_ins[seed] = None if best is None else best.user
        worths[seed] = trials.saved(seeds) - trials.saved(_without(seeds, seed))
    return Choice(stand_ins, max(worths, key=worths.__getitem__))


class _SimulatedTrials(NamedTuple):
    """Tries stand-ins for a block or a weak correction, by simulating the likeliest few.

    For those, RR sets only hint at what a candidate saves. The solver's own objective would draw
    new sets for each seed that is replaced, which takes too long for a report.
    """

    scorer: Scorer
    coverage: Coverage

    def saved(self, seeds: Seeds) -> float:
        return self.scorer.saved(seeds).mean

    def best_swap(self, seeds: Seeds, budget: Budget, barred: int) -> Addition | None:
        hints = np.zeros(self.coverage.n_users)
        open_sets = np.flatnonzero(~self.coverage.covered(seeds, Label.AWARE))
        self.coverage.credit(hints, open_sets, Label.AWARE)
        hints[[*seeds, barred]] = 0
        hinted = np.flatnonzero(budget.scores(hints, seeds) > 0)
        likeliest = hinted[np.argsort(-hints[hinted], kind="stable")]
        users = likeliest[:_MOST_SIMULATED].tolist()
        tried = [Addition(user, self.saved((*seeds, user)) - self.saved(seeds)) for user in users]
        return max((t for t in tried if t.gain > 0), key=lambda t: t.gain, default=None)


def measure_stand_ins(scorer: Scorer, seeds: Seeds, choice: Choice) -> list[StandIn]:
    """The losses without each seed, on worlds that did not make the `choice`."""
    short = {seed: _without(seeds, seed) for seed in choice.stand_ins}
    filled = {s: (*short[s], user) for s, user in choice.stand_ins.items() if user is not None}
    scorer.misinformed([Campaign(own) for own in (*short.values(), *filled.values())])
    return [
        StandIn(
            seed,
            lead(scorer, seeds, short[seed]),
            user,
            None if user is None else lead(scorer, seeds, filled[seed]),
        )
        for seed, user in choice.stand_ins.items()
    ]


def _without(seeds: Seeds, seed: int) -> Seeds:
    return tuple(other for other in seeds if other != seed)
