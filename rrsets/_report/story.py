"""The chart of a story under way, on a clock."""

from typing import Any

import numpy as np
from markupsafe import Markup

from rrsets._fit.audiences import share_by
from rrsets._model.numerals import UNITS
from rrsets._model.problem import Problem
from rrsets._model.results import Outcome
from rrsets._report.drawing import COLOURS, DASHES, as_svg, drawing

_SHARE_SHOWN, _POINTS = 0.8, 80  # The chart ends where this share of the rest has come.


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

    end = np.quantile(lives, 1 - (1 - _SHARE_SHOWN) * (1 - share_by(np.array(age), lives))) - age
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
