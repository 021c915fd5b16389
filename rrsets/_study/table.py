"""The table of results: its columns, and how it is written."""

import json
import math
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path
from typing import Any, TypeAlias

from rrsets._io.output import write_csv
from rrsets._model.results import Estimate

Row: TypeAlias = dict[str, Any]

INSTANCE = "instance"
"""A column only if there are several instances. Otherwise an axis may have this name."""

COLUMNS = (
    *("scenario", "sweep", "repeat", "method", "budget", "misinformed", "low", "high"),
    *("before", "before_low", "before_high", "saved", "saved_low", "saved_high"),
    *("excess", "excess_low", "excess_high", "ratio", "ratio_low", "ratio_high"),
    *("certificate", "max_saved", "unit", "seconds", "seeds", "notes"),
)
COST, BUDGET_UNIT, LARGEST_BUDGET = "cost", "budget_unit", "largest_budget"
_MONEY = ("budget", COST, LARGEST_BUDGET)  # Written in full, while estimates are rounded.
# Columns that came after release 0.1.0, whose users may have given an axis such a name.
_LATER_COLUMNS = (COST, BUDGET_UNIT, LARGEST_BUDGET, "wanted", "met", "min_cost")
PHASE = "seconds_"
"""Starts the name of a column with the time of one phase."""

PEAK_MEMORY, ADDED_MEMORY = "peak_memory_mb", "added_memory_mb"
EXTRAPOLATED = "plain_greedy_seconds_extrapolated"


def budget_or_none(budget: float) -> float | None:
    return budget if budget < math.inf else None


def beside_axes(column: str, axes: Collection[str]) -> str:
    """The name of a column of results, with a prefix if an axis has taken the plain name.

    >>> beside_axes("cost", ["delay"]), beside_axes("cost", ["cost"])
    ('cost', 'plan_cost')
    """
    may_be_taken = column in _LATER_COLUMNS
    while may_be_taken and column in axes:
        column = f"plan_{column}"
    return column


def interval_columns(name: str) -> tuple[str, str, str]:
    return (name, "low", "high") if name == "misinformed" else (name, f"{name}_low", f"{name}_high")


def estimate_columns(name: str, estimate: Estimate) -> Row:
    values = estimate.mean, estimate.low, estimate.high
    return dict(zip(interval_columns(name), map(float, values), strict=True))


def with_same_columns(rows: Sequence[Row], axes: Iterable[str]) -> list[Row]:
    """`rows` with their columns in order, and None wherever one does not apply."""
    present = dict.fromkeys(column for row in rows for column in row)
    usual = [column for column in COLUMNS if column != "sweep" or column in present]
    places = [name for name in (*axes, INSTANCE) if name in present and name not in usual]
    columns = dict.fromkeys([usual[0], *places, *usual, *present])
    return [{column: row.get(column) for column in columns} for row in rows]


def write_table(path: Path, rows: Sequence[Row]) -> None:
    write_csv(path, list(rows[0]), [[_cell(*item) for item in row.items()] for row in rows])


def _cell(column: str, value: object) -> object:
    if isinstance(value, list):
        return json.dumps(value, ensure_ascii=False, separators=(",", ":"))
    is_estimate = isinstance(value, float) and column not in _MONEY
    return float(f"{value:.8g}") if is_estimate else value
