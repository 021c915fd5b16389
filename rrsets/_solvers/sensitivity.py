"""What the same seeds achieve if the probabilities are too high or too low."""

from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from rrsets._engine import Campaign, Engine, Purpose, Streams, Worlds
from rrsets._model.arrays import Seeds
from rrsets._model.problem import Problem
from rrsets._model.results import Outcome, Sensitivity
from rrsets._solvers.arguments import seeds_of, worlds_to_match
from rrsets._solvers.scoring import Scorer

AnyOutcome = TypeVar("AnyOutcome", bound=Outcome)

_SCALES = (0.5, 1.0, 2.0)
# Doubling can turn a small spread into a huge one, so a scale gets a few seconds of one core.
_WORK_PER_SCALE = 150_000_000
_FEWEST_WORLDS, _MOST_WORLDS, _PILOT_WORLDS = 256, 100_000, 64


def with_sensitivity(problem: Problem, outcome: AnyOutcome, **machines: Any) -> AnyOutcome:
    """`outcome` with a row for each scale. `machines` are the options of `Engine`."""
    rows = [_at_scale(scale, problem, outcome, machines) for scale in _SCALES]
    return replace(outcome, sensitivity=rows)


def affordable_worlds(engine: Engine, worlds: Worlds, seeds: Seeds, work: int, most: int) -> Worlds:
    """The first of `worlds` that `work` pays for, judged by simulating `seeds` in other worlds."""
    pilot = Streams(worlds.random_seed).of(Purpose.PICK, _PILOT_WORLDS)
    count = work * pilot.count // max(engine.misinformed(pilot, [Campaign(seeds)]).work, 1)
    count = min(max(count - count % 100, _FEWEST_WORLDS), most)
    return worlds.part(0, min(count, worlds.count))


def _at_scale(
    scale: float, problem: Problem, outcome: Outcome, machines: dict[str, Any]
) -> Sensitivity:
    if scale == 1:
        figures = {name: getattr(outcome, name) for name in ("before", "after", "saved", "worlds")}
        return Sensitivity(scale=scale, **figures)
    instance, seeds = problem._instance, seeds_of(problem, outcome.seeds)
    fresh = worlds_to_match(outcome)
    graph = instance.graph.scaled(scale)
    if problem._story is not None:  # Its audiences grow and shrink too.
        keys = {"scale": scale * problem.scale, "model": "independent_cascade"}
        instance = replace(problem._story.varied(**keys)._instance, model=instance.model)
        graph = instance.graph
    if instance.model == "linear_threshold":  # The weights into a user can sum to 1 at most.
        sums = np.maximum(np.bincount(graph.targets, graph.probabilities), 1.0)
        graph = replace(graph, probabilities=graph.probabilities / sums[graph.targets])
    with Engine(replace(instance, graph=graph), **machines) as engine:
        # Each world is simulated with the seeds and without them.
        worlds = affordable_worlds(engine, fresh, seeds, _WORK_PER_SCALE // 2, _MOST_WORLDS)
        scorer = Scorer(engine, worlds)
        return Sensitivity(
            scale=scale,
            saved=scorer.saved(seeds),
            before=scorer.after(()),
            after=scorer.after(seeds),
            worlds=worlds.count,
        )
