"""How each line looks. Lines differ in marker and dashes too, for print and colour-blind readers.

A built-in method looks the same in every figure of every experiment. A caller's method looks the
same in every figure of its experiment.
"""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, TypeAlias

from rrsets._study.figures.chart import FLOOR, NO_CAMPAIGN, Chart

Look: TypeAlias = Mapping[str, Any]
Looks: TypeAlias = Mapping[str, Look]

_BLACK = "#000000"
_RINGS = {"markersize": 6.5, "markerfacecolor": "none"}  # They stay in sight under another line.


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
