"""The figures of the page about a plan, as inline SVG."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.ticker import MaxNLocator

from rrsets._analysis.alternatives import PLAN
from rrsets._analysis.findings import Comparisons
from rrsets._analysis.forecast import Expectations
from rrsets._fit.audiences import share_by
from rrsets._model.arrays import Flags, Floats, Ints
from rrsets._model.instance import Instance
from rrsets._model.numerals import UNITS
from rrsets._model.problem import Problem
from rrsets._model.results import Estimate, Outcome
from rrsets._report.drawing import COLOURS, DASHES, as_svg, drawing
from rrsets._report.neighbourhood import Neighbourhood

_SEED_NUMBER: dict[str, Any] = {
    "ha": "center",
    "va": "center_baseline",
    "color": "white",
    "weight": "bold",
    "size": 9,
    "zorder": 4,
}
_MAP_INCHES = (6.4, 5.2)
_MOST_POINTS = 120
# The time axis ends where the rumour has done this share of its spreading.
_SHARE_SHOWN = 0.998

_SHARE_TO_COME, _POINTS = 0.8, 80  # A story's chart ends where this share of the rest has come.


def budget_chart(
    compared: Comparisons, instance: Instance, unit: str, goal_level: float | None
) -> Markup:
    """`goal_level` is the most that may stay misinformed if the goal is to be met."""
    across = "Accounts blocked" if instance.blocks else "Accounts that carry the correction"
    has_costs = instance.costs is not None
    with drawing("Money spent" if has_costs else across, f"Misinformed {unit}") as axes:
        # The plan comes first, so that a rule's dashes still show where they lie on its line.
        for name, (spent, misinformed) in compared.curves.items():
            # What is left of the budget buys nothing more.
            band = _columns([*misinformed, misinformed[-1]])
            _line(axes, np.append(spent, compared.budget), band, name)
        spent, misinformed = compared.curves[PLAN]
        axes.plot(spent, _columns(misinformed)[0], "o", color=COLOURS[PLAN], ms=4, clip_on=False)
        if goal_level is not None:
            axes.axhline(goal_level, color=COLOURS["goal"], dashes=DASHES["goal"], linewidth=1)
        if has_costs:
            axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5]))
        axes.set_xlim(0, compared.budget)
        axes.set_ylim(0, 1.05 * axes.dataLim.ymax or 1)
        return as_svg(axes)


def time_chart(spread: Expectations, unit: str, *, has_plan: bool) -> Markup:
    steps, before, after = spread[1:]
    without, with_plan = ([part[:, -1] for part in side.series] for side in (before, after))
    last = max(np.searchsorted(m, _SHARE_SHOWN * m[-1]) for m in (without[0], with_plan[0]))
    rows = np.linspace(0, min(last + 1, len(steps) - 1), _MOST_POINTS).round().astype(int)
    rows = np.unique(rows)
    with drawing("Step", f"Misinformed {unit} so far") as axes:
        _line(axes, steps[rows], [part[rows] for part in without], "rumour")
        if has_plan:
            _line(axes, steps[rows], [part[rows] for part in with_plan], PLAN)
        gap = COLOURS["exposed" if with_plan[0][-1] > without[0][-1] else "saved"]
        axes.fill_between(
            steps[rows], with_plan[0][rows], without[0][rows], color=gap, alpha=0.2, linewidth=0
        )
        axes.margins(x=0)
        axes.set_ylim(0, 1.05 * max(without[2][-1], with_plan[2][-1]) or 1)
        return as_svg(axes)


def network_picture(around: Neighbourhood, labels: dict[int, str], blocks: bool) -> Markup:
    """`labels` names some of the users, by their positions in `around`."""
    points, is_seed = around.points, around.seed_places > 0
    scale = 2.0 if len(points) < 40 else 1.0
    with drawing(inches=_MAP_INCHES) as axes:
        axes.set_axis_off()
        axes.add_collection(LineCollection(list(points[around.links]), colors="#b4bdc7", lw=0.7))
        plain = around.is_dot
        dots = scale * (8 + 70 * around.risks)
        _marks(axes, points, plain & ~around.is_saved, dots, "exposed")
        _marks(axes, points, plain & around.is_saved, dots, "saved")
        _marks(axes, points, around.is_past, np.full(len(points), scale * 24), "muted", "s")
        # A source that is also a seed shows its corners from under the seed's mark.
        _marks(axes, points, around.is_source, np.where(is_seed, 380.0, 95.0), "rumour", "D")
        _marks(axes, points, is_seed, np.full(len(points), 300.0), "plan", "8" if blocks else "o")
        for point, place in zip(points[is_seed], around.seed_places[is_seed], strict=True):
            axes.annotate(str(place), point, **_SEED_NUMBER)
        for position, label in labels.items():
            side = _freer_side(points[position], points[is_seed | around.is_source])
            axes.annotate(
                label,
                tuple(points[position]),
                (0, side * (16 if is_seed[position] else 12)),
                va="center",
                textcoords="offset points",
                ha="center",
                color=COLOURS["rumour"],
                weight="bold",
                fontsize=8,
                gid="name",
            )
        axes.margins(0.03 if scale == 1 else 0.15)
        return as_svg(axes)


def _freer_side(point: Floats, marks: Floats) -> int:
    """1 to put a label above `point`, or -1 to put it below, away from the nearest other mark."""
    others = marks[(marks != point).any(axis=1)] - point
    if not len(others):
        return 1
    # A label is wide and flat, so a mark beside the point is in its way from further off.
    nearest = others[np.hypot(others[:, 0] / 3, others[:, 1]).argmin()]
    return -1 if nearest[1] > 0 else 1


def _columns(estimates: Sequence[Estimate]) -> list[Floats]:
    return list(np.array([(e.mean, e.low, e.high) for e in estimates]).T)


def _line(axes: Axes, across: Ints | Floats, band: Sequence[Floats], name: str) -> None:
    mean, low, high = band
    axes.fill_between(across, low, high, color=COLOURS[name], alpha=0.25, linewidth=0)
    axes.plot(
        across,
        mean,
        color=COLOURS[name],
        dashes=DASHES[name],
        linewidth=2.2 if name in (PLAN, "rumour") else 1.5,
        marker="o" if len(across) == 1 else "",
    )


def _marks(
    axes: Axes,
    points: Floats,
    chosen: Flags,
    sizes: Floats,
    colour: str,
    shape: Literal["o", "D", "s", "8"] = "o",
) -> None:
    across, up = points[chosen].T
    axes.scatter(across, up, sizes[chosen], color=COLOURS[colour], marker=shape, lw=0, zorder=2)


def story_chart(problem: Problem, outcome: Outcome) -> Markup:
    """The sharers up to now, and the forecast's median and range after it.

    The forecast is of a total. It is spread over time as the reshares of the log's stories were.
    """
    posed = problem._story
    so_far, live = posed.so_far, posed.facts["live"]
    lives, age, seconds = so_far.forecaster.lives, so_far.age, so_far.habits.seconds

    def come(since: float, times: Any) -> Any:
        """The share that has come by `times`, of all that comes after `since`."""
        first, last = share_by(age + np.array([since, posed.deadline]), lives)
        shares = (share_by(age + times, lives) - first) / (last - first) if last > first else 1
        return np.clip(shares, 0, 1) * (times > since)

    end = np.quantile(lives, 1 - (1 - _SHARE_TO_COME) * (1 - share_by(np.array(age), lives))) - age
    end = max(end, age, 2 * posed.delay) if posed.deadline == np.inf else posed.deadline
    times, name, unit = np.linspace(0, 1, _POINTS) ** 2 * (end or 1), "time unit", 1.0
    if seconds is not None:
        name = ["second", *(n for n, size in UNITS.items() if (end + age) * seconds >= 3 * size)][
            -1
        ]
        unit = UNITS[name] / seconds
    curves = {"rumour": come(0, times)}
    if outcome.seeds and outcome.before.mean:
        left = outcome.after.mean / outcome.before.mean
        early = np.minimum(come(0, np.minimum(times, posed.delay)), left)
        curves["plan"] = early + (left - early[-1]) * come(posed.delay, times)
    with drawing(f"{name.capitalize()}s from {so_far.now}", "Sharers") as axes:
        past = np.append(so_far.posts.ages[:-1] - age, 0) / unit
        counts = np.arange(1, len(past) + 1).clip(max=live["so_far"])
        axes.step(past, counts, where="post", color=COLOURS["goal"], linewidth=2.2)
        axes.axvline(0, color=COLOURS["muted"], linewidth=0.8)
        for key, curve in curves.items():
            low, median, high = (
                live["so_far"] + live[k] * curve for k in ("low", "median", "high")
            )
            axes.fill_between(times / unit, low, high, color=COLOURS[key], alpha=0.2, linewidth=0)
            axes.plot(times / unit, median, color=COLOURS[key], dashes=DASHES[key], linewidth=2.2)
        axes.margins(x=0.01)
        axes.set_ylim(0)
        return as_svg(axes)
