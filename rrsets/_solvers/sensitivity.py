"""What the same seeds achieve if the probabilities are too high or too low."""

from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from rrsets._engine import Engine
from rrsets._model.problem import Problem
from rrsets._model.results import Outcome, Sensitivity
from rrsets._solvers.arguments import seeds_of, worlds_to_match
from rrsets._solvers.scoring.simulated import SimulationScorer, affordable_worlds

AnyOutcome = TypeVar("AnyOutcome", bound=Outcome)

_SCALES = (0.5, 1.0, 2.0)
# Doubling can turn a small spread into a huge one, so a scale gets a few seconds of one core.
_WORK_PER_SCALE = 150_000_000
_MOST_WORLDS = 100_000


def with_sensitivity(problem: Problem, outcome: AnyOutcome, **machines: Any) -> AnyOutcome:
    """`outcome` with a row for each scale. `machines` are the options of `Engine`."""
    rows = [_at_scale(scale, problem, outcome, machines) for scale in _SCALES]
    return replace(outcome, sensitivity=rows)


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
        scorer = SimulationScorer(engine, worlds)
        return Sensitivity(
            scale=scale,
            saved=scorer.saved(seeds),
            before=scorer.after(()),
            after=scorer.after(seeds),
            worlds=worlds.count,
        )
