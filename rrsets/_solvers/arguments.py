"""Checks on the arguments that the library's functions share."""

from collections.abc import Iterable
from typing import Any

from rrsets._engine.coins import STREAM_LENGTH, Purpose, Worlds
from rrsets._model.arrays import Seeds
from rrsets._model.errors import RRSetsError, fraction, whole_number
from rrsets._model.instance import Instance
from rrsets._model.problem import Problem

# Finer than this, the worlds wanted would outnumber those that a random seed has.
FINEST_ACCURACY = 1e-5


def instance_of(problem: Problem) -> Instance:
    if not isinstance(problem, Problem):
        raise RRSetsError(
            f"problem must be an rrsets.Problem, not a {type(problem).__name__}. "
            "A loaded scenario has one as its .problem."
        )
    return problem._instance


def seeds_of(problem: Problem, users: Iterable[Any]) -> Seeds:
    return problem.network._index.distinct_numbers(users, "seeds")


def report_worlds(count: int, seed: int) -> Worlds:
    count = whole_number("worlds", count, least=1, most=STREAM_LENGTH)
    return Worlds.of(Purpose.REPORT, whole_number("seed", seed), count)


def checked_accuracy(accuracy: float) -> float:
    if fraction("accuracy", accuracy) < FINEST_ACCURACY:
        raise RRSetsError(f"accuracy can be {FINEST_ACCURACY} at the finest, but it is {accuracy}.")
    return float(accuracy)
