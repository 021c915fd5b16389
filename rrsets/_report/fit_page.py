"""`write_fit_report`: one self-contained HTML page on how far a fit can be trusted."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import FixedLocator, FuncFormatter, NullLocator

from rrsets._fit.backtest import Group
from rrsets._fit.learning import PERCENTS
from rrsets._fit.sizes import Sizes
from rrsets._io.logs.result import Fit
from rrsets._io.output import StrPath, check_writable, write_text
from rrsets._model.arrays import Floats
from rrsets._model.errors import RRSetsError
from rrsets._model.numerals import UNITS, duration
from rrsets._report import fit_words
from rrsets._report.drawing import COLOURS, DASHES, as_svg, drawing
from rrsets._report.rendering import rendered
from rrsets._version import __version__

_SQUARE_INCHES = (4.6, 3.6)
_MOST_TICKS = 6
_PARTS_OF_UNITS = (10, 600, 6 * 3600, 7 * 86_400, 30 * 86_400)  # In seconds.
_MARGIN = 1.4  # A factor, since the axes are logarithmic.


def write_fit_report(fitted: Fit, path: StrPath) -> None:
    """Write a fit's backtest as one HTML page, which needs no network to be read.

    Args:
        fitted: What `fit` returned.
        path: The file, which is written whole or not at all.

    >>> from pathlib import Path
    >>> import rrsets
    >>> import pyarrow
    >>> log = {"story": [1, 1, 2, 2], "user": ["ann", "bo"] * 2, "time": [1, 2, 3, 4]}
    >>> fitted = rrsets.fit(pyarrow.table(log), rrsets.Network.from_edges(["ann"], ["bo"]))
    >>> rrsets.write_fit_report(fitted, "fit.html")
    >>> Path("fit.html").exists()
    True
    """
    if not isinstance(fitted, Fit):
        raise RRSetsError(f"fitted must be what fit returns, not a {type(fitted).__name__}.")
    check_writable(path)
    learned, groups = fitted._learned, fitted.backtest._groups
    figures = {"sizes": sizes_chart(fitted.backtest._sizes)}
    if any(group.actual for group in groups):
        figures["rates"] = rates_chart(groups)
    if fitted.step and learned.waits is not None:
        figures["steps"] = steps_chart(learned.waits, fitted._seconds)
    reading = fitted.network._reading
    page = rendered(
        "fit.html",
        [fitted._origin.source, reading.origin.source],
        fit=fitted,
        figures=figures,
        words=fit_words,
        version=__version__,
    )
    write_text(path, page)


def rates_chart(groups: Sequence[Group]) -> Markup:
    """A group in which nobody shared sits on the lower edge."""
    rows = [(g.predicted, g.actual.mean, g.actual.low, g.actual.high) for g in groups if g.actual]
    predicted, actual, low, high = np.array(rows).T
    shown = np.concatenate([predicted, actual[actual > 0], high[high > 0]])
    least, most = shown.min() / _MARGIN, min(shown.max() * _MARGIN, 1)
    with drawing("Predicted chance to share", "Users who shared", _SQUARE_INCHES) as axes:
        _against_diagonal(axes, least, most, lambda share: f"{100 * share:.10g}%")
        axes.vlines(predicted, low.clip(least), high.clip(least), color=COLOURS["plan"], lw=1.2)
        axes.plot(predicted, actual.clip(least), "o", color=COLOURS["plan"], clip_on=False)
        return as_svg(axes)


def sizes_chart(sizes: Sizes) -> Markup:
    predicted = sizes.mean.clip(1)
    shown = np.concatenate([predicted, sizes.actual])
    with drawing("Predicted users, on average", "Actual users", _SQUARE_INCHES) as axes:
        _against_diagonal(axes, shown.min() / _MARGIN, shown.max() * _MARGIN, "{:,.10g}".format)
        axes.plot(predicted, sizes.actual, "o", color=COLOURS["plan"], ms=4.5, alpha=0.45, mew=0)
        return as_svg(axes)


def steps_chart(waits: Floats, seconds: float | None) -> Markup:
    """`waits` are percentiles, of which the median is above 0."""
    least, most = waits[waits > 0].min() / _MARGIN, waits.max() * _MARGIN
    median = waits[PERCENTS == 50][0]
    label = "Time from a share to its reshare" + ("" if seconds else ", in the log's unit")
    with drawing(label, "Steps that are done") as axes:
        axes.set(xscale="log", xlim=(least, most), ylim=(0, 100))
        marks = _clock_marks(least, most, seconds) if seconds else _round_marks(least, most, 4)
        _mark(axes.xaxis, marks, lambda x: duration(x, seconds) if seconds else f"{x:,.10g}")
        _mark(axes.yaxis, [0, 25, 50, 75, 100], "{:.0f}%".format)
        across = np.concatenate([[least], waits.clip(least), [most]])
        axes.step(across, [0, *PERCENTS, 100], where="post", color=COLOURS["plan"], lw=2)
        axes.plot([median, median], [0, 50], color=COLOURS["muted"], dashes=DASHES["rumour"], lw=1)
        axes.plot(median, 50, "o", color=COLOURS["plan"])
        return as_svg(axes)


def _against_diagonal(axes: Axes, least: float, most: float, name: Callable[[float], str]) -> None:
    axes.set(xscale="log", yscale="log", xlim=(least, most), ylim=(least, most))
    for axis in axes.xaxis, axes.yaxis:
        _mark(axis, _round_marks(least, most, _MOST_TICKS), name)
    axes.grid(axis="x")
    axes.plot([least, most], [least, most], color=COLOURS["muted"], dashes=DASHES["rumour"], lw=1)


def _mark(axis: Axis, marks: Sequence[float], name: Callable[[float], str]) -> None:
    axis.set_major_locator(FixedLocator(marks))
    axis.set_minor_locator(NullLocator())
    axis.set_major_formatter(FuncFormatter(lambda number, _: name(number)))


def _clock_marks(least: float, most: float, seconds: float) -> list[float]:
    """Whole units of time, and round parts of them where those are too few."""
    marks = [size / seconds for size in UNITS.values() if least <= size / seconds <= most]
    if len(marks) < 3:
        sizes = sorted([*UNITS.values(), *_PARTS_OF_UNITS])
        marks = [size / seconds for size in sizes if least <= size / seconds <= most]
    return marks or [least * _MARGIN]


def _round_marks(least: float, most: float, n_most: int) -> list[float]:
    """
    >>> _round_marks(0.7, 12, 5), _round_marks(1, 1e6, 4)
    ([1.0, 2.0, 5.0, 10.0], [1.0, 100.0, 10000.0, 1000000.0])
    """
    powers = range(math.floor(math.log10(least)), math.ceil(math.log10(most)) + 1)
    for digits in (1, 2, 5), (1, 3), (1,):
        marks = [x for k in powers for digit in digits if least <= (x := digit * 10.0**k) <= most]
        if len(marks) <= n_most:
            return marks
    return marks[:: math.ceil(len(marks) / n_most)]
