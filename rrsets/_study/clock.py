"""Timing that leaves out what a process pays only once."""

import time
from collections.abc import Callable
from functools import cache
from typing import TypeVar

from rrsets._model.network import Network
from rrsets._model.problem import Problem
from rrsets._solvers.solve import solve

Result = TypeVar("Result")


def timed(work: Callable[[], Result]) -> tuple[Result, float]:
    start = time.perf_counter()
    return work(), time.perf_counter() - start


@cache
def warm_up() -> None:
    """Compile or load the kernels, and import what is imported late."""
    network = Network.from_edges([0, 1, 1, 4, 5], [1, 2, 3, 1, 3], probability=0.5)
    for values in (None, {2: 2.0}):
        solve(Problem(network, {"rumour": [0]}, values=values), 2, accuracy=0.2, workers=1)
