"""What the figures of all pages share: their colours, their axes, and saving as inline SVG.

Each is drawn about as wide as a phone, so that its text is legible there, and its text stays text.
Legends are part of the page, where they can wrap.
"""

import io
import re
import threading
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, cast

import matplotlib.style
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

COLOURS = {
    "ink": "#1b2530",
    "muted": "#56626f",
    "rule": "#dde2e7",
    "rumour": "#c2410c",
    "exposed": "#f0a878",
    "plan": "#0b5cad",
    "saved": "#6fb3ec",
    "high_weight": "#8b5aa8",
    "proximity": "#2b8a6e",
    "random": "#7d8792",
    "goal": "#1b2530",
}
# Lines differ in more than colour, for print and for colour-blind readers.
DASHES = {
    "plan": (),
    "rumour": (3, 1.5),
    "high_weight": (4, 2),
    "proximity": (6, 1.5, 1, 1.5),
    "random": (1, 1.5),
    "goal": (),
}

_STYLE = {
    "font.size": 10,
    "text.parse_math": False,
    "text.color": COLOURS["ink"],
    "svg.fonttype": "none",
    "svg.hashsalt": "rrsets",
    "axes.edgecolor": COLOURS["muted"],
    "axes.labelcolor": COLOURS["muted"],
    "axes.spines.left": False,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "axes.axisbelow": True,
    "grid.color": COLOURS["rule"],
    "xtick.color": COLOURS["muted"],
    "ytick.color": COLOURS["muted"],
    "ytick.left": False,
}
_CHART_INCHES = (4.6, 3.0)

# The settings and the warning filters belong to the whole process. Two threads that overlapped
# would each put back the other's.
_ONE_AT_A_TIME = threading.RLock()


@contextmanager
def drawing(
    across: str = "", up: str = "", inches: tuple[float, float] = _CHART_INCHES
) -> Iterator[Axes]:
    """Axes to draw on and save, inside the block."""
    with own_style(_STYLE):
        axes = Figure(inches, layout="constrained").add_subplot(xlabel=across, ylabel=up)
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5], min_n_ticks=1))
        axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5]))
        for axis in axes.xaxis, axes.yaxis:
            axis.set_major_formatter(FuncFormatter(lambda number, _: f"{number:z,.10g}"))
        yield axes


def as_svg(axes: Axes) -> Markup:
    """The figure, with its text escaped. Group ids are dropped, as all figures share them."""
    file = io.StringIO()
    blank = dict.fromkeys(["Creator", "Date", "Format", "Type"])
    cast(Figure, axes.figure).savefig(file, format="svg", metadata=blank, transparent=True)
    svg = file.getvalue()
    svg = svg[svg.index("<svg") :].replace('<g id="name">', '<g class="name">')
    svg = re.sub(r'<g id="[^"]*">', "<g>", svg)
    svg = re.sub(r"<path [^>]*>|<use [^>]*>", _with_fewer_digits, svg)
    return Markup(re.sub(r"\s*\n\s*", " ", svg))


def _with_fewer_digits(tag: re.Match[str]) -> str:
    return re.sub(r"(\.\d\d)\d+", r"\1", tag[0])


@contextmanager
def own_style(style: Mapping[str, Any]) -> Iterator[None]:
    """Matplotlib's defaults with `style`, whatever the caller's settings are."""
    styles: list[Any] = ["default", dict(style)]
    with _ONE_AT_A_TIME, matplotlib.style.context(styles), warnings.catch_warnings():
        # A browser has fonts of its own, and a study's table has the labels that a font lacks.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield
