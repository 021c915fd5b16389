"""The table for a paper: each method's mean over instances, and how far it is behind the best.

All methods meet the same instances, so a difference is taken in each instance and then averaged.
"""

import math
from collections.abc import Sequence
from dataclasses import astuple
from statistics import fmean

import numpy as np

from rrsets._model.arrays import Floats
from rrsets._model.results import Estimate
from rrsets._solvers.scoring.intervals import TAIL, margin
from rrsets._study.experiment import Experiment
from rrsets._study.slices import grouped
from rrsets._study.table import COST, INSTANCE, Row, beside_axes, interval_columns

_ROUNDING = 1e-9  # A lead below this share of the mean may come from the order of a sum.


def summary_rows(experiment: Experiment, rows: Sequence[Row]) -> list[Row]:
    """A row for each scenario, budget and method, from the rows of ``results.csv``."""
    summary = []
    for contest in grouped(rows, lambda row: (row["scenario"], row["budget"])).values():
        by_method = grouped(contest, lambda row: row["method"])
        entries = [_Entry(experiment, runs) for runs in by_method.values()]
        for entry, standing in zip(entries, _standings(entries), strict=True):
            own, first = entry.columns() | standing, entry.runs[0]
            # The scenario's label has every point, so an axis can give way to a column.
            axes = {axis: first[axis] for axis in experiment.spec.axes if axis not in own}
            summary.append({"scenario": first["scenario"], **axes, **own})
    return summary


class _Entry:
    """All runs of one method, in one scenario and at one budget."""

    def __init__(self, experiment: Experiment, runs: list[Row]) -> None:
        self.runs, self.method, self._spec = runs, runs[0]["method"], experiment.spec
        self.has_goal = self._values("wanted") is not None
        self.measure = COST if self.has_goal else "saved"

    @property
    def met(self) -> float | None:
        """The share of the runs that met the goal."""
        met = self._values("met")
        return None if met is None else fmean(met)

    def _values(self, column: str) -> Floats | None:
        """An independent value for each instance, or with only one instance, for each repeat."""
        column = beside_axes(column, self._spec.axes)
        if any(run.get(column) is None for run in self.runs):
            return None
        unit = INSTANCE if self._spec.instances > 1 else "repeat"
        groups = grouped(self.runs, lambda run: run[unit]).values()
        return np.array([fmean(run[column] for run in group) for group in groups])

    def estimate(self, column: str) -> Estimate | None:
        """A single run keeps the interval that its worlds gave it."""
        if len(self.runs) == 1 and column != COST:
            return Estimate(*(self.runs[0][name] for name in interval_columns(column)))
        values = self._values(column)
        return None if values is None else _mean(values)

    def losses(self) -> Floats:
        """What the methods compete on, with less as better."""
        values = self._values(self.measure)
        assert values is not None
        return values if self.has_goal else -values

    def behind(self, best: "_Entry") -> Estimate:
        if self is best:
            return Estimate(0.0, 0.0, 0.0)
        if len(self.runs) > 1 or self.has_goal:
            return _mean(self.losses() - best.losses())
        # A single run pairs each method with the first, world by world. Where neither of these two
        # is the first, their margins add up, which errs on the wide side.
        own, theirs = self.estimate("excess"), best.estimate("excess")
        assert own is not None
        assert theirs is not None
        return Estimate(own.mean - theirs.mean, own.low - theirs.high, own.high - theirs.low)

    def columns(self) -> Row:
        first = self.runs[0]
        row = {"budget": first["budget"], "method": self.method, "instances": self._spec.instances}
        for column in "misinformed", "saved", COST:
            row |= _columns(column, self.estimate(column))
        return row | {"unit": first["unit"], "met": self.met, "measure": self.measure}


def _standings(entries: Sequence[_Entry]) -> list[Row]:
    """A method that ever misses the goal is out of the contest, since its cost buys less."""
    rivals = [entry for entry in entries if entry.met in (None, 1)]
    best = min(rivals, key=lambda entry: entry.losses().mean(), default=None)
    gaps = {entry: entry.behind(best) for entry in rivals if best}
    least_lead = _ROUNDING * abs(best.losses().mean()) if best else 0
    leads = [gap.low > least_lead for entry, gap in gaps.items() if entry is not best]
    return [
        {"best_method": best and best.method}
        | _columns("behind", gaps.get(entry))
        | {"clearly_best": entry is best and bool(leads) and all(leads)}
        for entry in entries
    ]


def _mean(values: Floats) -> Estimate:
    """With Student's interval, whose ends are NaN for a single value."""
    mean, count = float(values.mean()), len(values)
    error = values.std(ddof=1) / math.sqrt(count) if count > 1 else math.nan
    half = float(margin(error, 0.0, count - 1, TAIL))
    return Estimate(mean, mean - half, mean + half)


def _columns(name: str, estimate: Estimate | None) -> Row:
    values = (math.nan,) * 3 if estimate is None else astuple(estimate)
    names = name, f"{name}_low", f"{name}_high"
    return {n: None if math.isnan(value) else value for n, value in zip(names, values, strict=True)}
