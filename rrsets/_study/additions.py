"""Finds a result folder's cells in an experiment that may have grown since.

An experiment may gain methods, budgets, instances, repeats, points and axes, and nothing else.
"""

from collections.abc import Iterator, Sequence
from typing import Any

from rrsets._model.errors import RRSetsError
from rrsets._study.changes import Record, changes, described, same_python
from rrsets._study.table import INSTANCE

_MAY_GROW = ("methods", "own_methods", "instances", "repeats", "cells")
_NOT_THE_PROBLEM = ("points", "budgets")


class ChangeError(RRSetsError):
    """The experiment differs by more than additions."""


def earlier_numbers(old: Record, new: Record, new_without_defaults: Record) -> list[int | None]:
    """For each cell of `new`, its number in `old`, or None if it was added."""
    was, now = old.get("configuration", {}), new["configuration"]
    chosen = new_without_defaults["configuration"]
    for change in _differences(old, new):
        raise ChangeError(change)
    places = _places(was["cells"], now["cells"], chosen["cells"])
    return [
        places[place] * was["repeats"] + repeat
        if place in places and repeat <= was["repeats"]
        else None
        for place in range(len(now["cells"]))
        for repeat in range(1, now["repeats"] + 1)
    ]


def _differences(old: Record, new: Record) -> Iterator[str]:
    """Those outside the cells."""
    was, now = ({"instances": 1} | record.get("configuration", {}) for record in (old, new))
    if old.get("seed") != new["seed"]:
        yield described("seed", old.get("seed"), new["seed"])
    for key in now:
        if key not in was or (key not in _MAY_GROW and was[key] != now[key]):
            yield described(key, was.get(key), now[key])
    for key in "instances", "repeats":
        if now[key] < was[key]:
            yield described(key, was[key], now[key])
    for method in was["methods"]:
        before, after = (side["own_methods"].get(method) for side in (was, now))
        if method not in now["methods"]:
            yield f"the method {method} has been removed"
        elif before != after and (same_python(old, new) or None in (before, after)):
            yield f"the method {method} has changed"
    if [method for method in now["methods"] if method in was["methods"]] != was["methods"]:
        yield described("the order of the methods", was["methods"], now["methods"])
    # A file that is no longer named at all shows as a change of its cell.
    for name, checksum in old.get("inputs", {}).items():
        if new["inputs"].get(name, checksum) != checksum:
            yield f"{name} has changed"


def _places(
    old: Sequence[Record], new: Sequence[Record], chosen: Sequence[Record]
) -> dict[int, int]:
    """By a cell's place in `new`, the place of the same cell in `old`. Repeats are not listed."""
    axes = sorted({axis for cell in old for axis in cell["points"]})

    def points(cell: Record) -> tuple[Any, ...]:
        return cell.get(INSTANCE), *map(cell["points"].get, axes)

    with_points: dict[tuple[Any, ...], list[int]] = {}
    for place, cell in enumerate(new):
        with_points.setdefault(points(cell), []).append(place)
    places: dict[int, int] = {}
    for old_place, cell in enumerate(old):
        alike = with_points.get(points(cell), [])
        # A point that has been renamed can be anywhere.
        free = (place for place in alike or range(len(new)) if place not in places)
        same = next((p for p in free if not any(_cell_changes(cell, new[p], chosen[p]))), None)
        if same is None:
            found = _cell_changes(cell, new[alike[0]], chosen[alike[0]]) if alike else iter(())
            label = ", ".join(map("=".join, cell["points"].items()))
            raise ChangeError(next(found, f"the cell {label} has been removed"))
        places[same] = old_place
    return places


def _cell_changes(old: Record, new: Record, chosen: Record) -> Iterator[str]:
    before, after, given = (
        {key: value for key, value in cell.items() if key not in _NOT_THE_PROBLEM}
        for cell in (old, new, chosen)
    )
    for key, was, now in changes(before, after, given):
        yield described(key, was, now)
    if not set(old["budgets"]) <= set(new["budgets"]):
        yield described("budgets", old["budgets"], new["budgets"])
