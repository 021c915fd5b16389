"""Cells with a goal. Each method searches on its own, as it does in `solve`."""

import math
from functools import partial
from typing import Any

from rrsets._engine import Engine
from rrsets._model.budget import Budget
from rrsets._model.goal import Target
from rrsets._solvers.pipeline import solve_on
from rrsets._study.choice import Choice, findings
from rrsets._study.clock import timed
from rrsets._study.job import Comparison
from rrsets._study.table import Row


def cheapest(engine: Engine, method: str, cap: Budget, target: Target, job: Comparison) -> Choice:
    cap = cap.for_all(engine.instance) if math.isinf(cap.limit) else cap
    settings: dict[str, Any] = {
        "accuracy": job.accuracy,
        "random_seed": job.random_seed,
        "target": target,
    }
    solved, seconds = timed(partial(solve_on, engine, method, cap, **settings))
    ratio = solved.figures.sandwich_ratio
    notes = (*solved.sampling_notes, *solved.notes)
    return Choice(solved.seeds, seconds, findings(notes, ratio, solved.certificate, solved.goal))


def with_verdict(row: Row, target: Target) -> Row:
    """A method of one's own knows of no goal, so its row is judged by the row's own figures."""
    if "met" in row:
        return row
    wanted = target.wanted(row["before"])
    return row | {"wanted": wanted, "met": row["saved"] >= wanted, "min_cost": None}
