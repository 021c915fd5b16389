"""Cuts the table of results into slices, along each of which only one thing changes.

Along a slice of a profile, a cost grows by the exponent b of a power law, cost = a · xᵇ.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from rrsets._model.results import Estimate
from rrsets._solvers.scoring.intervals import TAIL, margin
from rrsets._study.axes import PLAIN_GREEDY
from rrsets._study.experiment import Experiment
from rrsets._study.table import ADDED_MEMORY, BUDGET_UNIT, EXTRAPOLATED, PEAK_MEMORY, PHASE, Row


@dataclass(frozen=True)
class Slice:
    axis: str  # the column that changes
    setting: str  # what stays fixed, as in "candidates=all"
    rows: Sequence[Row]

    @property
    def axis_label(self) -> str:
        units = sorted({str(row.get(BUDGET_UNIT)) for row in self.rows})
        return (
            f"budget ({' or '.join(units)})"
            if self.axis == "budget" and "money" in units
            else self.axis
        )


def has_budget_curves(experiment: Experiment) -> bool:
    return len(experiment.cells[0].budgets) > 1


def slices_along(experiment: Experiment, rows: Sequence[Row], axis: str) -> list[Slice]:
    """`axis` is one of the experiment's axes, or "budget"."""
    spec = experiment.spec
    if axis in spec.sweep:
        rows = [row for row in rows if row["sweep"] == axis]
    columns = [*spec.axes, *(["budget"] if has_budget_curves(experiment) else [])]
    fixed = [column for column in columns if column != axis]

    def setting(row: Row) -> str:
        applies = [c for c in fixed if c not in spec.sweep or c == row["sweep"]]
        return ", ".join(f"{column}={row[column]}" for column in applies)

    return [Slice(axis, name, own) for name, own in grouped(rows, setting).items()]


def grouped(rows: Iterable[Row], key: Callable[[Row], object]) -> dict[str, list[Row]]:
    groups: dict[str, list[Row]] = {}
    for row in rows:
        groups.setdefault(str(key(row)), []).append(row)
    return groups


def as_numbers(labels: Iterable[object]) -> list[float] | None:
    """The points of an axis as numbers, if all are.

    >>> as_numbers(["1e4", "20,000"]), as_numbers(["3", "null"])
    ([10000.0, 20000.0], None)
    """
    try:
        numbers = [float(str(label).replace(",", "")) for label in labels]
    except ValueError:
        return None
    return (
        numbers if all(abs(number) < 1e15 and math.isfinite(number) for number in numbers) else None
    )


def cost_slices(experiment: Experiment, rows: Sequence[Row]) -> list[Slice]:
    """The slices of a profile, one method at a time. The cell for plain greedy is left out."""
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
