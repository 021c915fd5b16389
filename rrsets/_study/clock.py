"""Timing that leaves out what a process pays only once."""

import time
from collections.abc import Callable
from functools import cache
from typing import TypeVar

from rrsets._model.network import Network
from rrsets._model.problem import Problem
from rrsets._solvers.api import solve

Result = TypeVar("Result")


def timed(work: Callable[[], Result]) -> tuple[Result, float]:
    start = time.perf_counter()
    return work(), time.perf_counter() - start


@cache
def warm_up(detours: bool) -> None:
    """Compile or load the kernels, and import what is imported late.

    Blocks and weak corrections, which leave the rumour `detours`, have kernels of their own.
    """
    # A ring with chords is tangled enough to need every kernel.
    edges = [(user, (user + jump) % 40) for jump in (1, 2, 5) for user in range(40)]
    network = Network.from_edges(*zip(*edges, strict=True), probability=0.5)
    for values in (None, {2: 2.0}):
        problem = Problem(
            network,
            {"rumour": [0, 20]},
            positive={"check": [10]},
            priority="random",
            values=values,
            strength=0.5 if detours else 1,
        )
        solve(problem, 4, accuracy=0.2, workers=1)


@cache
def warm_up_trees() -> None:
    """The same for dominator trees. More picks than batches need the kernel that cuts them."""
    network = Network.from_edges([0] * 8, range(1, 9), probability=0.5)
    for values in (None, {2: 2.0}):
        problem = Problem(network, {"rumour": [0]}, action="block", values=values)
        solve(problem, 8, method="greedy_replace", accuracy=0.2, workers=1)
