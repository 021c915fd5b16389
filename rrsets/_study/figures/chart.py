"""What a figure shows, apart from how it is drawn."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from statistics import fmean
from typing import TypeAlias

from rrsets._model.results import Estimate
from rrsets._study.slices import grouped
from rrsets._study.table import Row, interval_columns

Line: TypeAlias = Mapping[str, Estimate]
"""A value at each point of an axis, by the point's label."""

NO_CAMPAIGN, FLOOR = "no campaign", "the least possible, at 95%"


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
