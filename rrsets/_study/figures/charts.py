"""What each figure shows: what the methods achieve, and in a profile, what they cost."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from statistics import fmean
from typing import TypeAlias

from rrsets._model.results import Estimate
from rrsets._study.axes import PLAIN_GREEDY
from rrsets._study.experiment import Experiment
from rrsets._study.slices import Slice, exponent, grouped, has_budget_curves, slices_along
from rrsets._study.table import (
    ADDED_MEMORY,
    COST,
    EXTRAPOLATED,
    PEAK_MEMORY,
    PHASE,
    Row,
    beside_axes,
    interval_columns,
)

Line: TypeAlias = Mapping[str, Estimate]
"""A value at each point of an axis, by the point's label."""

NO_CAMPAIGN, FLOOR = "no campaign", "the least possible, at 95%"
_GREEDY_RUNS = {
    "upper": "greedy on the upper bound",
    "greedy": "greedy on f",
    "lower": "greedy on the lower bound",
}
_MOST_COLUMNS, _MOST_LINES = 4, 6
_BANDS = "with the range of the runs"


@dataclass(frozen=True)
class Panel:
    title: str
    x_label: str
    lines: Mapping[str, Line]


@dataclass(frozen=True, kw_only=True)
class Chart:
    name: str  # of its files
    title: str
    y_label: str
    panels: Sequence[Panel]
    columns: int = 3
    logarithmic: bool = False
    has_differences: bool = False  # whether its values lie on both sides of zero
    methods: Sequence[str] = ()  # all those of the experiment, if its lines are methods
    legend: Mapping[str, str] = field(default_factory=dict)  # longer names for some lines


def line_of(rows: Iterable[Row], axis: str, column: str) -> Line:
    """The mean of the runs at each point, in a band that holds all their intervals."""
    _, low, high = interval_columns(column)
    known = (row for row in rows if row.get(column) is not None)
    return {
        point: Estimate(
            fmean(row[column] for row in repeats),
            min(row[low if low in row else column] for row in repeats),
            max(row[high if high in row else column] for row in repeats),
        )
        for point, repeats in grouped(known, lambda row: row[axis]).items()
    }


def quality_charts(experiment: Experiment, rows: Sequence[Row]) -> list[Chart]:
    spec, methods = experiment.spec, experiment.methods
    rows = [row for row in rows if row.get("sweep") != PLAIN_GREEDY]
    last = None if spec.sweep else next(reversed(spec.vary), None)
    n_points = len({row[last] for row in rows}) if last else 0
    if has_budget_curves(experiment) or not (spec.sweep or last):
        axes = ["budget"]
    else:
        axes, last = [last] if last else list(spec.sweep), None
    slices = [part for axis in axes for part in slices_along(experiment, rows, axis)]
    unit = " or ".join(sorted({row["unit"] for row in rows}))
    columns = n_points if last and 1 < n_points <= _MOST_COLUMNS else 3
    bands = "95% intervals"
    if spec.instances * spec.repeats > 1:
        bands = f"the span of the {'instances' if spec.instances > 1 else 'repeats'}' {bands}"

    def misinformed(name: str, title: str, shown: Collection[str]) -> Chart:
        return Chart(
            name=name,
            title=f"{title}, with {bands}",
            y_label=f"Misinformed ({unit})",
            panels=[_methods_panel(part, shown) for part in slices if _has_any(part, shown)],
            columns=columns,
            methods=methods,
            legend=_GREEDY_RUNS,
        )

    def excess(name: str, title: str, shown: Collection[str]) -> Chart:
        return Chart(
            name=name,
            title=f"{title}, with {bands}",
            y_label=f"More misinformed ({unit})",
            panels=[panel for part in slices for panel in _excess_panels(experiment, part, shown)],
            columns=columns,
            has_differences=True,
            methods=methods,
            legend=_GREEDY_RUNS,
        )

    # The sandwich lies on top of one of its three runs, so they get figures of their own.
    runs = [method for method in methods if method in _GREEDY_RUNS and "sandwich" in methods]
    others = [method for method in methods if method not in runs]
    charts = [
        misinformed("misinformed", "the misinformed", others),
        excess("excess", "the excess over the first method", others),
        misinformed("greedy", "the sandwich's greedy runs", runs),
        excess("greedy-excess", "the excess of the greedy runs", runs),
    ]

    across = last if n_points <= _MOST_LINES else None
    for column, method, title, y_label in (
        ("ratio", None, f"the paper's ratio, with {bands}", "f / upper bound, at its greedy seeds"),
        (
            "certificate",
            "auto",
            "the certificate of auto, at 95% confidence",
            "Share of the best saving",
        ),
    ):
        own = [row for row in rows if row[column] is not None and method in (None, row["method"])]
        parts = [part for axis in axes for part in slices_along(experiment, own, axis)]
        if parts:
            panels = _merged_panels(parts, column, across, method or column)
            charts.append(
                Chart(name=column, title=title, y_label=y_label, panels=panels, methods=methods)
            )
    return [chart for chart in (*charts, _goal_chart(experiment, slices)) if chart.panels]


def _has_any(part: Slice, methods: Collection[str]) -> bool:
    return any(row["method"] in methods for row in part.rows)


def _goal_chart(experiment: Experiment, slices: Sequence[Slice]) -> Chart:
    """What each method pays for a goal. A plan that misses the goal is left out."""
    cost, met, floor = (beside_axes(c, experiment.spec.axes) for c in (COST, "met", "min_cost"))
    panels = []
    for part in slices:
        by_method = grouped((row for row in part.rows if row.get(met)), lambda row: row["method"])
        lines = {method: line_of(rows, part.axis, cost) for method, rows in by_method.items()}
        if lines:
            lines[FLOOR] = line_of(by_method.get("auto", ()), part.axis, floor)
            panels.append(Panel(part.setting, part.axis_label, lines))
    units = {"seeds" if cell.scenario.costs is None else "money" for cell in experiment.cells}
    y_label = f"Cost ({' or '.join(sorted(units))})"
    title = "the cost of the plans that meet the goal"
    return Chart(
        name="cost", title=title, y_label=y_label, panels=panels, methods=experiment.methods
    )


def _excess_panels(experiment: Experiment, part: Slice, shown: Collection[str]) -> list[Panel]:
    """A cell that can't run the first method compares with its next, in a panel of its own.

    Cells with a goal are left out, because their plans differ in cost.
    """
    wanted = beside_axes("wanted", experiment.spec.axes)
    without_goal = (row for row in part.rows if row.get(wanted) is None)
    by_first: dict[str, list[Row]] = {}
    for cell in grouped(without_goal, lambda row: row["scenario"]).values():
        by_first.setdefault(cell[0]["method"], []).extend(cell)
    panels = []
    for first, rows in by_first.items():
        lines = {
            method: line_of(own, part.axis, "excess")
            for method, own in grouped(rows, lambda row: row["method"]).items()
            if method == first or method in shown
        }
        if len(lines) > 1:
            title = f"{part.setting}\nagainst {first}".strip()
            panels.append(Panel(title, part.axis_label, lines))
    return panels


def _methods_panel(part: Slice, shown: Collection[str]) -> Panel:
    by_method = grouped(part.rows, lambda row: row["method"])
    lines = {
        method: line_of(by_method.get(method, ()), part.axis, "misinformed") for method in shown
    }
    return Panel(
        part.setting,
        part.axis_label,
        lines | {NO_CAMPAIGN: line_of(part.rows, part.axis, "before")},
    )


def _merged_panels(
    parts: Sequence[Slice], column: str, across: str | None, lone_name: str
) -> list[Panel]:
    """Slices that differ only on the axis `across` share a panel, with a line each."""
    panels: dict[tuple[str, str], dict[str, Line]] = {}
    for part in parts:
        name = f"{across}={part.rows[0][across]}" if across else lone_name
        rest = part.setting.removesuffix(name).removesuffix(", ") if across else part.setting
        panels.setdefault((rest, part.axis_label), {})[name] = line_of(part.rows, part.axis, column)
    return [Panel(title, axis, lines) for (title, axis), lines in panels.items()]


def cost_charts(slices: Sequence[Slice], rows: Sequence[Row]) -> list[Chart]:
    phases = {c.removeprefix(PHASE).replace("_", " "): c for c in rows[0] if c.startswith(PHASE)}
    times = _panels(slices, {"total": "seconds", **phases})
    memories = _panels(slices, {"added by the problem": ADDED_MEMORY, "whole process": PEAK_MEMORY})
    charts = [
        ("time", f"time by phase, {_BANDS}", "Seconds", times),
        ("memory", f"peak memory, {_BANDS}", "Megabytes", memories),
    ]
    if EXTRAPOLATED in rows[0]:
        lines = {"plain greedy, extrapolated": EXTRAPOLATED, "rrsets, measured": "seconds"}
        panels = [*_panels(slices, lines), _small_case(rows)]
        charts.append(("plain-greedy", f"plain Monte Carlo greedy, {_BANDS}", "Seconds", panels))
    return [
        Chart(name=name, title=title, y_label=y_label, panels=panels, logarithmic=True)
        for name, title, y_label, panels in charts
        if panels
    ]


def _panels(slices: Sequence[Slice], columns: Mapping[str, str]) -> list[Panel]:
    """Each title gives the growth exponent of the first line."""
    (first_name, first), panels = next(iter(columns.items())), []
    for part in slices:
        lines = {name: line_of(part.rows, part.axis, column) for name, column in columns.items()}
        title = part.setting
        if fit := exponent(part, first):
            growth = f"exponent {fit.mean:z.2f} ({fit.low:z.2f} to {fit.high:z.2f})"
            title += f"; {first_name}:\n{growth}"
        if lines[first_name]:
            panels.append(Panel(title, part.axis_label, lines))
    return panels


def _small_case(rows: Sequence[Row]) -> Panel:
    small = [row for row in rows if row["sweep"] == PLAIN_GREEDY]
    plain = [row for row in small if row["method"] == PLAIN_GREEDY]
    ours = [row for row in small if row["method"] == small[0]["method"]]
    lines = {
        "plain greedy, extrapolated": line_of(plain, "budget", EXTRAPOLATED),
        "plain greedy, measured": line_of(plain, "budget", "seconds"),
        "rrsets, measured": line_of(ours, "budget", "seconds"),
    }
    return Panel("the small case, run in full", "budget", lines)
