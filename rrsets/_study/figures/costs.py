"""Charts of what a profile measured: time by phase, memory, and the paper's plain greedy."""

from collections.abc import Mapping, Sequence

from rrsets._study.axes import PLAIN_GREEDY
from rrsets._study.figures.chart import Chart, Panel, line_of
from rrsets._study.growth import exponent
from rrsets._study.slices import Slice
from rrsets._study.table import ADDED_MEMORY, EXTRAPOLATED, PEAK_MEMORY, PHASE, Row

_BANDS = "with the range of the runs"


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
