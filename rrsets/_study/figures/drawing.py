"""Draws a chart as PNG and PDF.

Lines differ in marker and dashes as well as colour, for print and for colour-blind readers. A
built-in method looks the same in every figure, and a caller's in every figure of its experiment.
"""

import itertools
import math
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import astuple
from pathlib import Path
from typing import Any, TypeAlias

from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from rrsets._io.output import printable, whole_file
from rrsets._report.drawing import own_style
from rrsets._study.figures.charts import FLOOR, NO_CAMPAIGN, Chart, Panel
from rrsets._study.slices import as_numbers

_STYLE = {
    "text.parse_math": False,  # A name such as $x$ is text.
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#e8e8e8",
    "lines.linewidth": 1.3,
    "lines.markersize": 3.5,
    "legend.frameon": False,
    "pdf.fonttype": 42,
    "savefig.dpi": 130,
}
_PANEL_INCHES = (3.5, 2.8)
_MOST_ROWS, _MOST_TICKS = 4, 8

Look: TypeAlias = Mapping[str, Any]
Looks: TypeAlias = Mapping[str, Look]

_BLACK = "#000000"
_RINGS = {"markersize": 6.5, "markerfacecolor": "none"}  # Hollow, to show what lies under.


def save_chart(chart: Chart, experiment: str, folder: Path) -> list[Path]:
    """Panels that don't fit on one page go to NAME-2, NAME-3 and so on."""
    paths, size, looks = [], _MOST_ROWS * chart.columns, looks_of(chart)
    with own_style(_STYLE):
        for page, first in enumerate(range(0, len(chart.panels), size), 1):
            figure = _page(chart, experiment, chart.panels[first : first + size], looks)
            stem = chart.name if page == 1 else f"{chart.name}-{page}"
            for kind, metadata in ("png", {}), ("pdf", {"CreationDate": None}):
                paths.append(folder / f"{stem}.{kind}")
                with whole_file(paths[-1]) as file:
                    figure.savefig(file, format=kind, metadata=metadata)
    return paths


def _page(chart: Chart, experiment: str, panels: Sequence[Panel], looks: Looks) -> Figure:
    n_columns = min(chart.columns, len(panels))
    n_rows = -(-len(panels) // n_columns)
    width, height = max(n_columns, 2) * _PANEL_INCHES[0], n_rows * _PANEL_INCHES[1] + 0.8
    figure = Figure((width, height), layout="constrained")
    figure.suptitle(_fitted(f"{experiment}: {chart.title}", int(11 * width)))
    linear_part = _linear_part(panels) if chart.has_differences else None
    y_label = chart.y_label + (f"\nlog scale beyond ±{_short(linear_part)}" if linear_part else "")
    for position, panel in enumerate(panels):
        axes = figure.add_subplot(n_rows, n_columns, position + 1)
        _draw(axes, panel, looks, chart.logarithmic)
        if linear_part:
            _stretch_near_zero(axes, linear_part)
        if position % n_columns == 0:
            axes.set_ylabel(y_label)
    handles = [Line2D([], [], **look) for look in looks.values()]
    labels = [_fitted(chart.legend.get(name, name), 30) for name in looks]
    per_row = max(int(width / (0.7 + 0.065 * max(map(len, labels)))), 1)
    # The labels are set afterwards, because Matplotlib before 3.10 drops one that starts with _.
    legend = figure.legend(
        handles, [""] * len(labels), loc="outside lower center", ncols=per_row, handlelength=3
    )
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set_text(label)
    return figure


def _draw(axes: Axes, panel: Panel, looks: Looks, logarithmic: bool) -> None:
    points = list(dict.fromkeys(point for line in panel.lines.values() for point in line))
    numbers = as_numbers(points) if len(points) > 1 else None
    places = dict(zip(points, numbers or range(len(points)), strict=True))
    for position, (name, line) in enumerate(panel.lines.items()):
        shown = [
            p for p in sorted(line, key=places.__getitem__) if line[p].low > 0 or not logarithmic
        ]
        if not shown:
            continue
        x, look = [places[point] for point in shown], dict(looks[name])
        means, lows, highs = zip(*(astuple(line[point]) for point in shown), strict=True)
        if numbers:
            axes.fill_between(x, lows, highs, color=look["color"], alpha=0.2, linewidth=0)
        else:
            # Nothing lies between named points, so no line joins them. Intervals sit side by side.
            x = [place + 0.6 * ((position + 0.5) / len(panel.lines) - 0.5) for place in x]
            axes.vlines(x, lows, highs, color=look["color"])
            look["linestyle"] = "none"
        axes.plot(x, means, **look)

    axes.set_title("\n".join(_fitted(part, 44) for part in panel.title.split("\n", 1)))
    axes.set_xlabel(_fitted(panel.x_label, 44))
    for axis in axes.xaxis, axes.yaxis:
        axis.set_major_formatter(FuncFormatter(lambda number, _: f"{round(number, 12):z,.12g}"))
    if logarithmic:
        _log_scales(axes, numbers)
    if numbers is None:
        every = -(-len(points) // _MOST_TICKS)
        labels = [_fitted(point, max(40 // len(points[::every]), 12)) for point in points[::every]]
        axes.set_xticks(range(0, len(points), every), labels, rotation=30 * (len(labels) > 3))
        axes.set_xlim(-0.5, len(points) - 0.5)
    elif len(numbers) <= _MOST_TICKS and (logarithmic or len(numbers) < 3):
        axes.set_xticks(numbers, [_short(number) for number in numbers])
    elif not logarithmic:
        whole = all(number.is_integer() for number in numbers)
        axes.xaxis.set_major_locator(MaxNLocator(5, integer=whole, steps=[1, 2, 5, 10]))


def _linear_part(panels: Sequence[Panel]) -> float | None:
    """How far from zero a scale should be linear, if large differences would hide small ones."""
    reaches: dict[str, float] = {}
    for panel in panels:
        for name, line in panel.lines.items():
            ends = (abs(end) for value in line.values() for end in (value.low, value.high))
            reaches[name] = max([reaches.get(name, 0.0), *ends])
    sizes = sorted(filter(None, reaches.values()))
    if not sizes or sizes[-1] < 50 * sizes[0]:
        return None
    return float(10 ** math.floor(math.log10(max(sizes[0], sizes[-1] / 300))))


def _stretch_near_zero(axes: Axes, linear_part: float) -> None:
    axes.set_yscale("symlog", linthresh=linear_part)
    low, high = axes.get_ylim()
    axes.set_ylim(min(low, -linear_part / 5), max(high, linear_part))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda number, _: _short(number)))
    axes.yaxis.set_minor_locator(NullLocator())


def _log_scales(axes: Axes, numbers: Sequence[float] | None) -> None:
    # Matplotlib's own labels for these scales are formulas, which are turned off.
    axes.set_yscale("log")
    low, high = axes.get_ylim()
    axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 200 * low else (1,)))
    if high < 4 * low:
        axes.yaxis.set_major_locator(MaxNLocator(5))
    scaled: list[Axis] = [axes.yaxis]
    if numbers and min(numbers) > 0:
        axes.set_xscale("log")
        scaled.append(axes.xaxis)
    for axis in scaled:
        axis.set_major_formatter(FuncFormatter(lambda number, _: _short(number)))
        axis.set_minor_locator(NullLocator())


def _short(number: float) -> str:
    """
    >>> _short(0.005), _short(304_691), _short(2e6)
    ('0.005', '305k', '2M')
    """
    for suffix, scale in ("M", 1e6), ("k", 1e3):
        if abs(number) >= scale:
            return f"{float(f'{number / scale:.3g}'):g}{suffix}"
    return f"{number:g}"


def _fitted(text: str, width: int) -> str:
    """`text` on two lines at most."""
    return textwrap.fill(printable(text), width, max_lines=2, placeholder="…")


def _look(colour: str, marker: str, dashes: str) -> dict[str, Any]:
    return {"color": colour, "marker": marker, "linestyle": dashes}


# Most colours are from the palettes of Okabe and Ito, and of Paul Tol.
_METHODS: Looks = {
    "auto": _look("#0072b2", "o", "-") | _RINGS,
    "sandwich": _look("#d55e00", "s", "--"),
    "greedy": _look("#e69f00", "D", "-") | _RINGS,
    "upper": _look("#56b4e9", "^", "--"),
    "lower": _look("#882255", "v", "-."),
    "high_weight": _look("#cc79a7", "^", "-.") | _RINGS,
    "proximity": _look("#009e73", "v", "-"),
    "random": _look("#808080", "D", "--"),
    "pagerank": _look("#999933", "P", "-"),
    "out_degree": _look("#8c510a", "X", "--"),
    "greedy_replace": _look("#117733", "s", "-.") | _RINGS,
}
_OWN_COLOURS = ("#332288", "#ee3377", "#004d40", "#aa00ff", "#66bb00", "#aa0000")
_OTHER_COLOURS = ("#332288", "#cc6677", "#117733", "#ccaa33", "#aa4499", "#44aa99", "#661100")
_FIXED: Looks = {
    NO_CAMPAIGN: _look(_BLACK, "_", ":") | {"markersize": 6},
    FLOOR: _look(_BLACK, "_", ":") | {"markersize": 6},
    "total": _look(_BLACK, "o", "-") | {"linewidth": 2.2},
    "plain greedy, extrapolated": _look("#cc6677", "s", "--") | _RINGS,
    "plain greedy, measured": _look(_BLACK, "X", "none") | {"markersize": 6},
}


def looks_of(chart: Chart) -> Looks:
    """The look of each line that `chart` has."""
    names = dict.fromkeys(n for panel in chart.panels for n, line in panel.lines.items() if line)
    own = (method for method in chart.methods if method not in _METHODS)
    known = {**_FIXED, **{name: _METHODS[name] for name in chart.methods if name in _METHODS}}
    known.update(zip(own, _series(_OWN_COLOURS, "<>ph*"), strict=False))
    others = _series(_OTHER_COLOURS, "os^vDPX<>")
    return {name: known.get(name) or next(others) for name in names}


def _series(colours: Sequence[str], markers: str) -> Iterator[Look]:
    return map(_look, *map(itertools.cycle, (colours, markers, ("-", "--", "-."))))
