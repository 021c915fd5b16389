"""Sets an experiment against the one that its result folder records, and finds each cell's file.

An experiment may gain methods, budgets, instances, repeats, points and axes, and nothing else.

The first run numbers its files. A cell that is added, or that gains rows, goes to a new file that
is named after all that it depends on. So no finished file is ever written over. The folder's record
names the new files only once they are all there, and until then the addition can be taken back.
"""

import hashlib
import json
import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import Any, TypeAlias

from rrsets._model.errors import RRSetsError
from rrsets._study.record import IDENTITY
from rrsets._study.table import INSTANCE

EXTENDED = "extended"  # Under this key, a record that has grown lists the files of its cells.
_MAY_GROW = ("methods", "own_methods", "instances", "repeats", "cells")
_NOT_THE_PROBLEM = ("points", "budgets")

Record: TypeAlias = Mapping[str, Any]
"""The content of `provenance.json`, or a part of it."""


class ChangeError(RRSetsError):
    """The experiment differs by more than additions."""


class Catalogue:
    """Which file holds each cell of `ours`, in a folder whose own record is `recorded`.

    Attributes:
        run: A checksum of the first run, which every cell's file carries.
        names: The file of each cell, without its suffix.
        earlier: For each cell that gains rows, the file with the rows that it has. Else None.
        has_grown: Whether the record must change to describe the experiment.
    """

    def __init__(self, recorded: Record, ours: Record, without_defaults: Record) -> None:
        for change in _differences(recorded, ours):
            raise ChangeError(change)
        self._ours = ours
        was, now = recorded["configuration"], ours["configuration"]
        places = _places(was["cells"], now["cells"], without_defaults["configuration"]["cells"])
        self.run, held = _files_of(recorded)
        self.names: list[str] = []
        self.earlier: list[str | None] = []
        setting = digest([self.run, ours["inputs"], now["methods"], now["own_methods"]])
        for (place, cell), repeat in product(enumerate(now["cells"]), range(now["repeats"])):
            old_name, is_same = None, False
            if place in places and repeat < was["repeats"]:
                old_name = held[places[place] * was["repeats"] + repeat]
                old_budgets = was["cells"][places[place]]["budgets"]
                is_same = (was["methods"], old_budgets) == (now["methods"], cell["budgets"])
            new_name = f"added-{digest([setting, cell, repeat, old_name])[:16]}"
            self.names.append(old_name if old_name and is_same else new_name)
            self.earlier.append(None if is_same else old_name)
        points = [[cell["points"] for cell in side["cells"]] for side in (was, now)]
        self.has_grown = self.names != held or points[0] != points[1]

    def grown(self, recorded: Record) -> dict[str, Any]:
        """The record of the grown experiment. Its versions and machine stay the first run's."""
        now = self._ours["configuration"]
        # A fingerprint depends on the version of Python, so those of the first run are kept.
        own_methods = now["own_methods"] | recorded["configuration"]["own_methods"]
        return {
            **recorded,
            **{part: self._ours[part] for part in ("name", "files", "inputs")},
            "configuration": now | {"own_methods": own_methods},
            EXTENDED: {"run": self.run, "cells": self.names},
        }


def _files_of(record: Record) -> tuple[str, list[str]]:
    """The checksum of the first run, and the file of each recorded cell."""
    count = len(record["configuration"]["cells"]) * record["configuration"]["repeats"]
    if EXTENDED not in record:
        run = digest({part: record.get(part) for part in (*IDENTITY, "versions")})
        return run, [f"{number:05}" for number in range(1, count + 1)]
    names = record[EXTENDED]["cells"]
    if len(names) != count or not all(re.fullmatch(r"[\w-]+", name) for name in names):
        raise ChangeError("its record names other files than those of its cells")
    return record[EXTENDED]["run"], names


def digest(content: object) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def _differences(old: Record, new: Record) -> Iterator[str]:
    """Each change that is no addition, apart from those inside a cell."""
    was, now = ({"instances": 1} | record.get("configuration", {}) for record in (old, new))
    if old.get("seed") != new["seed"]:
        yield _described("seed", old.get("seed"), new["seed"])
    for key in now:
        if key not in was or (key not in _MAY_GROW and was[key] != now[key]):
            yield _described(key, was.get(key), now[key])
    for key in "instances", "repeats":
        if now[key] < was[key]:
            yield _described(key, was[key], now[key])
    for method in was["methods"]:
        before, after = (side["own_methods"].get(method) for side in (was, now))
        if method not in now["methods"]:
            origin = ", which was passed from Python," if before else ""
            yield f"the method {method}{origin} has been removed"
        elif before != after and (same_python(old, new) or None in (before, after)):
            yield f"the method {method} has changed"
    if [method for method in now["methods"] if method in was["methods"]] != was["methods"]:
        yield _described("the order of the methods", was["methods"], now["methods"])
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
        # If no cell has these points, one may have been renamed, so all cells are searched.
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
    for key, was, now in _changes(before, after, given):
        yield _described(key, was, now)
    if not set(old["budgets"]) <= set(new["budgets"]):
        yield _described("budgets", old["budgets"], new["budgets"])


def _changes(old: Any, new: Any, chosen: Any, key: str = "") -> Iterator[tuple[str, Any, Any]]:
    """Each key that differs, with its old and its new value.

    `chosen` is `new` without its defaults. A key that `old` lacks may come from a later release,
    so it is no change if it has its default.

    >>> old, new = {"cells": [{"worlds": 100}]}, {"cells": [{"scale": 1, "worlds": 200}]}
    >>> list(_changes(old, new, {"cells": [{"worlds": 200}]}))
    [('cells.1.worlds', 100, 200)]
    """
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        old, new, chosen = (dict(enumerate(items or (), 1)) for items in (old, new, chosen))
    if isinstance(old, dict) and isinstance(new, dict):
        chosen = chosen or {}
        for step in old | chosen:
            inner = f"{key}.{step}" if key else step
            yield from _changes(old.get(step), new.get(step), chosen.get(step), inner)
    elif old != new:
        yield key, old, new


def _described(key: str, was: object, now: object) -> str:
    return f"{key} was {_brief(was)} and is now {_brief(now)}"


def same_python(old: Record, new: Record) -> bool:
    """A method's fingerprint is of its bytecode, which each release of Python writes anew."""
    was, now = (record.get("machine", {}).get("python", "").split(".")[:2] for record in (old, new))
    return bool(was == now)


def _brief(value: object) -> str:
    text = "not set" if value is None else json.dumps(value, ensure_ascii=False)
    return text if len(text) <= 80 else f"{text[:77]}..."
