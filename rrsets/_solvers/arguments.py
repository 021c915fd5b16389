"""Checks on the arguments that the library's functions share."""

from collections.abc import Iterable
from numbers import Real
from typing import Any

from rrsets._engine import STREAM_LENGTH, Purpose, Streams, Worlds
from rrsets._model.arrays import Seeds
from rrsets._model.errors import RRSetsError, fraction, suggestion, whole_number
from rrsets._model.instance import Instance
from rrsets._model.messages import Remedy
from rrsets._model.options import DEFAULT_WORLDS, METHODS, METHODS_FOR_BLOCKS, METHODS_ON_BOUNDS
from rrsets._model.problem import Problem
from rrsets._model.results import Outcome, Plan

# Finer than this, the worlds wanted would outnumber those that a random seed has.
FINEST_ACCURACY = 1e-5


def instance_of(problem: Problem) -> Instance:
    if not isinstance(problem, Problem):
        raise RRSetsError(
            f"problem must be an rrsets.Problem, not a {type(problem).__name__}. "
            "A loaded scenario has one as its .problem."
        )
    return problem._instance


def seeds_of(problem: Problem, users: Iterable[Any], role: str = "seeds") -> Seeds:
    seeds = problem.network._index.distinct_numbers(users, role)
    if problem._story is not None:
        problem._story.check_real(problem, seeds, role)
    return seeds


def report_worlds(count: int, random_seed: int) -> Worlds:
    count = whole_number("worlds", count, least=1, most=STREAM_LENGTH)
    return Streams(whole_number("seed", random_seed)).of(Purpose.REPORT, count)


def worlds_to_match(outcome: Outcome) -> Worlds:
    """Those to simulate for more about an outcome. A plan's own are draws, and far too many."""
    count = min(outcome.worlds, DEFAULT_WORLDS) if isinstance(outcome, Plan) else outcome.worlds
    return report_worlds(max(count, 2 * isinstance(outcome, Plan)), outcome.provenance["seed"])


def checked_accuracy(accuracy: float) -> float:
    if fraction("accuracy", accuracy) < FINEST_ACCURACY:
        raise RRSetsError(f"accuracy can be {FINEST_ACCURACY} at the finest, but it is {accuracy}.")
    return float(accuracy)


def check_method(method: str, ratio: float | None) -> None:
    if method not in METHODS:
        raise RRSetsError(f"There is no method {method!r}. {suggestion(method, METHODS)}")
    if ratio is None:
        return
    if method != "auto":
        raise RRSetsError(f"Only the method 'auto' can aim for a ratio, and {method!r} can't.")
    if isinstance(ratio, bool) or not isinstance(ratio, Real) or not 0 < ratio <= 1:
        raise RRSetsError(f"ratio must be a number above 0 and at most 1, but it is {ratio!r}.")


def check_method_fits(method: str, instance: Instance) -> None:
    if method in METHODS_FOR_BLOCKS and not instance.blocks:
        raise RRSetsError(
            f"The method {method!r} chooses whom to block, and this plan corrects.",
            Remedy("Use {action} or {method}.", action="block", method="auto"),
        )
    if method in METHODS_ON_BOUNDS:
        remedy = Remedy("Use {method}.", method=("auto", "greedy"))
        check_has_bounds(instance, f"The method {method!r}", remedy)


def check_has_bounds(instance: Instance, subject: str, remedy: Remedy | str) -> None:
    if instance.has_detours:
        plan = "blocks" if instance.blocks else f"has the strength {instance.strength:g}"
        raise RRSetsError(
            f"{subject} rests on the paper's bounds, which hold only for a correction of full "
            f"strength, and this plan {plan}.",
            remedy,
        )
