"""What a plan's accounts still save if they start earlier or later than planned."""

from dataclasses import replace
from typing import Any, NamedTuple

from rrsets._analysis.measures import saving
from rrsets._engine import Engine, Worlds
from rrsets._model.arrays import Seeds
from rrsets._model.instance import Instance
from rrsets._model.levers import LAST_STEP
from rrsets._model.problem import Problem
from rrsets._model.results import Estimate, Outcome
from rrsets._solvers.evaluate import evaluate
from rrsets._solvers.scoring import Scorer

_EARLIER_STEPS, _LATER_STEPS = 3, 5
_CLOCK_STARTS = {"Now": 0, "In an hour": "1h", "In six hours": "6h"}
_STEP_STARTS = {"Now": 0, "In one step": 1, "In six steps": 6}
_STORY_WORLDS = 4000


class Timing(NamedTuple):
    worlds: int
    before: Estimate
    saved_by_start: dict[Any, Estimate]  # By step, or for a story under way by a label.


def starts_around(instance: Instance) -> range:
    """The steps to try. All those after the deadline are alike, so one of them is enough."""
    last = min(instance.delay + _LATER_STEPS, LAST_STEP)
    if instance.deadline is not None:
        last = min(last, max(instance.deadline, instance.delay) + 1)
    return range(max(instance.delay - _EARLIER_STEPS, 0), last + 1)


def story_timing(problem: Problem, outcome: Outcome, **machines: Any) -> Timing:
    """For a story under way. Each start poses a problem of its own."""
    posed, saved_by_start = problem._story, {}
    for label, delay in (_CLOCK_STARTS if posed.so_far.habits.seconds else _STEP_STARTS).items():
        late, seed = outcome, outcome.provenance["seed"]
        if delay != posed.keys.get("delay", 0):
            varied = posed.varied(delay=delay)
            late = evaluate(varied, outcome.seeds, worlds=_STORY_WORLDS, seed=seed, **machines)
        saved_by_start[label] = late.saved
    return Timing(_STORY_WORLDS, outcome.before, saved_by_start)


def timing_of(instance: Instance, seeds: Seeds, worlds: Worlds, **machines: Any) -> Timing:
    saved_by_start = {}
    for start in starts_around(instance):
        with Engine(replace(instance, delay=start), **machines) as engine:
            scorer = Scorer(engine, worlds)
            saved_by_start[start], before = saving(scorer, seeds), scorer.after(())
    return Timing(worlds.count, before, saved_by_start)
