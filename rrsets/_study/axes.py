"""The axes of an experiment, and the combinations of their points."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from rrsets._io.scenario.document import Document
from rrsets._io.scenario.schema import as_share, as_word, validate
from rrsets._model.errors import suggestion
from rrsets._model.keys import KEYS
from rrsets._study.spec import MOST_CELLS, ExperimentSpec, Numbers, Settings
from rrsets._study.table import COLUMNS

PLAIN_GREEDY = "plain_greedy"
_SHORT_KEYS = {"scale": "network.scale"}
_AXES = (*KEYS, *Settings.model_fields, *_SHORT_KEYS)


@dataclass(frozen=True)
class Point:
    axis: str
    label: str
    changes: Mapping[str, Document]  # by dotted key


@dataclass(frozen=True)
class Combination:
    points: tuple[Point, ...]
    sweep: str | None  # the axis that this combination steps along, if it is one of `sweep`
    ignored: tuple[str, ...] = ()  # keys that take their default, even if a file sets them

    def changes(self) -> dict[str, Document]:
        """Outer keys come first, so that `network.probability` refines `network`."""
        changes = {key: value for point in self.points for key, value in point.changes.items()}
        changes |= dict.fromkeys(self.ignored, Document(None))
        return dict(sorted(changes.items(), key=lambda change: change[0].count(".")))


def combinations(spec: ExperimentSpec, document: Document) -> Iterator[Combination]:
    """Every combination of the `vary` axes, for each point of each `sweep` axis."""
    varied = [_points(name, document.section("vary", name)) for name in spec.vary]
    swept = [_points(name, document.section("sweep", name)) for name in spec.sweep]
    steps: list[Point | None] = [point for axis in swept for point in axis] or [None]
    if spec.plain_greedy is not None:
        small_case = Point(PLAIN_GREEDY, "measured", _changes(document.section(PLAIN_GREEDY)))
        steps.append(small_case)
        swept.append([small_case])
    for axes in itertools.chain(
        itertools.combinations(varied, 2), itertools.product(varied, swept)
    ):
        _check_apart(*axes, document)

    count = math.prod(map(len, varied)) * len(steps) * spec.instances * spec.repeats
    if count > MOST_CELLS:
        raise document.error(
            ("vary",),
            f"the axes, instances and repeats make {count:,} cells, and the limit is "
            f"{MOST_CELLS:,}. Move some axes from `vary` to `sweep`, or split the experiment.",
        )
    for points, step in itertools.product(itertools.product(*varied), steps):
        yield Combination(points, None) if step is None else Combination((*points, step), step.axis)


def without_strength_in_blocks(base: Document, given: Sequence[Combination]) -> list[Combination]:
    """Where some cells correct and others block, run each block once, and not for each strength.

    If all cells block, or one point sets both keys, the strength stays and the scenario refuses it.
    """
    if all(_blocks(base, combination) for combination in given):
        return list(given)
    axes: dict[str, list[Point]] = {}
    for combination in given:
        for point in combination.points:
            axes.setdefault(point.axis, []).append(point)
    # A block is labelled with the point of full strength, on any axis that sets strength alone.
    full = {
        axis: next(filter(_has_full_strength, points), Point(axis, "1", {}))
        for axis, points in axes.items()
        if {key for point in points for key in point.changes} == {"strength"}
    }
    distinct: dict[object, Combination] = {}
    for combination in given:
        own = combination
        sets_both = any({"action", "strength"} <= point.changes.keys() for point in own.points)
        if _blocks(base, own) and not sets_both:
            points = tuple(full.get(point.axis, point) for point in own.points)
            own = replace(own, points=points, ignored=("strength",))
        distinct.setdefault(tuple((point.axis, point.label) for point in own.points), own)
    return list(distinct.values())


def _blocks(base: Document, combination: Combination) -> bool:
    usual = Document(base.data.get("action") if isinstance(base.data, dict) else None)
    return as_word(combination.changes().get("action", usual).data) == "block"


def _has_full_strength(point: Point) -> bool:
    return "strength" not in point.changes or as_share(point.changes["strength"].data) == 1


def _points(axis: str, section: Document) -> list[Point]:
    given = section.data
    if axis in COLUMNS and axis != "budget":
        remedy = {"method": "List them as `methods`.", "scenario": "Vary the scenario's keys."}
        remedy |= {"seeds": "Did you mean 'seed'?", "repeat": "Set `repeats`."}
        message = f"{axis!r} is a column of the results, and can't be an axis."
        raise section.error((), f"{message} {remedy.get(axis, 'Rename it.')}")
    if not given:
        raise section.error((), f"the axis {axis!r} has no points. List some, or remove it.")
    if isinstance(given, dict) and not ("to" in given and isinstance(given["to"], str)):
        return [Point(axis, name, _changes(section.section(name))) for name in given]

    _check_key(axis, section)
    if isinstance(given, dict):
        numbers = validate(Numbers, section).ascending()
        values = [Document(str(number), section.place(())) for number in numbers]
    elif isinstance(given, list):
        values = [section.section(position) for position in range(len(given))]
    else:
        values = [section]
    points: dict[str, Point] = {}
    for value in values:
        label = _label(value.data)
        if label in points:
            raise value.error((), f"{axis} lists {label} twice. To run it again, set `repeats`.")
        points[label] = Point(axis, label, {_SHORT_KEYS.get(axis, axis): value})
    return list(points.values())


def _changes(point: Document) -> dict[str, Document]:
    if not isinstance(point.data, dict):
        raise point.error(
            (),
            "a named point sets keys, as in {late: {delay: 2}}, or none, as in {usual: {}}. "
            "Plain values go in a list: [a, b].",
        )
    changes = {key: point.section(key) for key in point.data}
    for key, value in changes.items():
        _check_key(key, value)
    return {_SHORT_KEYS.get(key, key): value for key, value in changes.items()}


def _check_key(dotted: str, value: Document) -> None:
    head, _, inner = dotted.partition(".")
    if dotted in ("methods", "budgets", "instances", "repeats"):
        raise value.error((), f"{dotted} can't vary. Put it at the top level of the file.")
    if head not in _AXES or (inner and head not in KEYS):
        known = (*_AXES, "network.probability", "network.users", "network.path")
        raise value.error((), f"unknown key {dotted!r}. {suggestion(dotted, known)}")


def _check_apart(one: list[Point], other: list[Point], document: Document) -> None:
    """Two axes that set one key would leave the first with labels that mean nothing."""
    names = one[0].axis, other[0].axis
    if names[0] == names[1]:
        raise document.error(("sweep", names[1]), f"{names[1]!r} is also under vary. Keep one.")
    taken = {key for point in one for key in point.changes}
    for point in other:
        for key, value in point.changes.items():
            if key in taken:
                message = f"the axes {names[0]!r} and {names[1]!r} both set {key}. Keep it in one."
                raise value.error((), message)


def _label(value: Any) -> str:
    """A value as it would be typed on one line.

    >>> _label({"order": ["new", "hoax"]})
    '{order: [new, hoax]}'
    """
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {_label(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_label, value)) + "]"
    return str(value) or "null"
