"""How costs grow along an axis: the exponent b of a power law, cost = a · xᵇ."""

from collections.abc import Sequence

import numpy as np

from rrsets._model.results import Estimate
from rrsets._solvers.intervals import TAIL, margin
from rrsets._study.axes import PLAIN_GREEDY
from rrsets._study.experiment import Experiment
from rrsets._study.slices import Slice, as_numbers, grouped, has_budget_curves, slices_along
from rrsets._study.table import ADDED_MEMORY, EXTRAPOLATED, PEAK_MEMORY, PHASE, Row


def cost_slices(experiment: Experiment, rows: Sequence[Row]) -> list[Slice]:
    """The slices of a profile, one method at a time. The plain greedy's small case is in none."""
    spec = experiment.spec
    axes = [*(spec.sweep or spec.vary), *(["budget"] if has_budget_curves(experiment) else [])]
    timed = [r for r in rows if r["seconds"] is not None and r.get("sweep") != PLAIN_GREEDY]
    return [
        Slice(axis, ", ".join(filter(None, [method, part.setting])), own)
        for axis in axes or ["budget"]
        for part in slices_along(experiment, timed, axis)
        for method, own in grouped(part.rows, lambda row: row["method"]).items()
    ]


def exponent(part: Slice, cost: str) -> Estimate | None:
    """The least-squares slope on log scales. None with too few positive numbers for an interval."""
    rows = [row for row in part.rows if (row.get(cost) or 0) > 0]
    sizes = as_numbers(row[part.axis] for row in rows)
    if sizes is None or len(sizes) < 3 or not 0 < min(sizes) < max(sizes):
        return None
    x, y = np.log(sizes), np.log([row[cost] for row in rows])
    x, y, degrees = x - x.mean(), y - y.mean(), len(rows) - 2
    slope = float(x @ y / (x @ x))
    error = float(np.sqrt(((y - slope * x) ** 2).sum() / degrees / (x @ x)))
    half = margin(error, 0.0, degrees, TAIL)
    return Estimate(slope, slope - half, slope + half)


def exponent_rows(slices: Sequence[Slice]) -> list[Row]:
    rows = []
    for part in slices:
        phases = [column for column in part.rows[0] if column.startswith(PHASE)]
        for cost in ("seconds", *phases, PEAK_MEMORY, ADDED_MEMORY, EXTRAPOLATED):
            if fit := exponent(part, cost):
                place = {"axis": part.axis, "setting": part.setting, "cost": cost}
                rows.append(place | {"exponent": fit.mean, "low": fit.low, "high": fit.high})
    return rows
