"""Time by phase and peak memory, from a call of `solve` alone in a new process.

A process can't lower its peak, and a cell shares work between its rows. So each measurement gets
a process of its own, which runs this module.
"""

import json
import pickle
import re
import subprocess
import sys
from functools import partial
from pathlib import Path
from typing import Any

import psutil
from numba.core import event

from rrsets._model.errors import RRSetsError
from rrsets._model.messages import Remedy
from rrsets._model.problem import Problem
from rrsets._model.results import Plan
from rrsets._solvers.api import solve
from rrsets._solvers.phases import timing_phases
from rrsets._study.clock import timed, warm_up
from rrsets._study.job import Choice, findings
from rrsets._study.table import ADDED_MEMORY, PEAK_MEMORY, PHASE, Row

_MEGABYTE = 1e6


def profiled(problem: Problem, budget: float | None, **options: Any) -> Choice:
    """What `solve(problem, budget, **options)` chooses, with its costs among the details."""
    detours = problem._instance.has_detours
    warm_up(detours)  # Any compiling happens here, and the new process finds it in the cache.
    task = pickle.dumps(detours) + pickle.dumps((problem, budget, options))
    seeds, seconds, details, compiled = _in_new_process(task)
    if compiled:  # The warm-up missed a kernel, which is in the cache by now.
        seeds, seconds, details, compiled = _in_new_process(task)
    if compiled:
        details["notes"] = f"The costs include compiling. {details['notes'] or ''}".strip()
    return Choice(tuple(seeds), seconds, details)


def _in_new_process(task: bytes) -> Any:
    # -P keeps the files of the working folder from standing in for modules.
    child = subprocess.run(
        [sys.executable, "-P", "-m", __name__],
        input=task,
        capture_output=True,
        check=False,
    )
    if child.returncode:
        cause = child.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise RRSetsError(
            f"The process that measures a solve ended with status {child.returncode}.",
            cause or Remedy("It may have run out of memory: set a lower {max_memory}."),
        )
    return json.loads(child.stdout)


def _measure() -> None:
    warm_up(pickle.load(sys.stdin.buffer))
    idle = psutil.Process().memory_info().rss
    problem, budget, options = pickle.load(sys.stdin.buffer)
    with event.install_recorder("numba:compile") as compilations, timing_phases() as by_phase:
        plan, seconds = timed(partial(solve, problem, budget, **options))
    peak = _peak_memory()
    memory = {PEAK_MEMORY: peak / _MEGABYTE, ADDED_MEMORY: max(peak - idle, 0) / _MEGABYTE}
    phases = {re.sub(r"\W", "_", name): spent for name, spent in by_phase.items()}
    phases["other"] = max(seconds - sum(phases.values()), 0.0)
    details = _findings(plan) | memory | {PHASE + name: spent for name, spent in phases.items()}
    seeds = problem.network._index.distinct_numbers(plan.seeds, "seeds")
    json.dump([seeds, seconds, details, bool(compilations.buffer)], sys.stdout)


def _findings(plan: Plan) -> Row:
    ratio = None if plan.sandwich is None else plan.sandwich.ratio_interval
    return findings(plan.notes, ratio, plan.certificate, plan.goal)


def _peak_memory() -> int:
    """The most bytes that this process has had in memory."""
    if sys.platform == "win32":
        return int(psutil.Process().memory_info().peak_wset)
    if sys.platform == "linux":
        # `getrusage` would start from the parent's peak.
        return 1024 * int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])
    import resource

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak if sys.platform == "darwin" else 1024 * peak


if __name__ == "__main__":
    _measure()
