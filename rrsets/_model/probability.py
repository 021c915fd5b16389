"""The rules that give each edge its probability, and the forms in which people write them."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any, TypeAlias

from rrsets._model.errors import RRSetsError, suggestion


@dataclass(frozen=True)
class Constant:
    value: float

    def __str__(self) -> str:
        return f"constant {self.value:g}"


@dataclass(frozen=True)
class WeightedCascade:
    """One over the in-degree of the edge's target."""

    def __str__(self) -> str:
        return "weighted_cascade"


@dataclass(frozen=True)
class FromColumn:
    """A column holds the probabilities, and repeated rows are independent attempts."""

    name: str

    def __str__(self) -> str:
        return f"column {self.name}"


@dataclass(frozen=True)
class Activity:
    """base + scale · count / largest count. A pair's count is its rows, or their summed weight."""

    base: float = 0.4
    scale: float = 0.2

    def __str__(self) -> str:
        return f"activity with base {self.base:g} and scale {self.scale:g}"


Rule: TypeAlias = Constant | WeightedCascade | FromColumn | Activity
Probability: TypeAlias = float | str | Mapping[str, Any] | Rule

_FORMS = "a number from 0 to 1, weighted_cascade, {column: NAME} or {activity: {base: B, scale: S}}"


def as_rule(probability: object) -> Rule | None:
    """The rule that `probability` stands for. None leaves the choice to the data.

    >>> as_rule("5%"), as_rule({"column": "p"}), as_rule("activity:0.1,0.5")
    (Constant(value=0.05), FromColumn(name='p'), Activity(base=0.1, scale=0.5))
    """
    if probability is None or isinstance(probability, Rule):
        return probability
    if isinstance(probability, Mapping) and len(probability) == 1:
        [(kind, argument)] = probability.items()
        return _named_rule(str(kind), argument)
    if isinstance(probability, str) and probability.strip()[:1].isalpha():
        kind, *arguments = re.split(r"\s*[:=]\s*", probability.strip(), maxsplit=1)
        return _named_rule(kind, arguments[0] if arguments else None)
    return Constant(_unit_number("probability", probability, _FORMS))


def _named_rule(kind: str, argument: object) -> Rule:
    match re.sub(r"[\s-]", "_", kind.casefold()):
        case "weighted_cascade" if not argument:
            return WeightedCascade()
        case "column" if isinstance(argument, str | int) and argument != "":
            return FromColumn(str(argument))
        case "activity":
            return _activity(argument or {})
        case "column" | "weighted_cascade":
            raise RRSetsError(f"probability must be {_FORMS}.")
    nearest = suggestion(kind, ["weighted_cascade", "column", "activity"])
    raise RRSetsError(f"probability: {kind!r} is not a rule. {nearest} The forms are {_FORMS}.")


def _activity(terms: object) -> Activity:
    if isinstance(terms, str) and terms.count(",") == 1:
        terms = dict(zip(("base", "scale"), terms.split(","), strict=True))
    if not isinstance(terms, Mapping):
        raise RRSetsError("probability: write activity as {activity: {base: 0.4, scale: 0.2}}.")
    for key in terms:
        if key not in ("base", "scale"):
            raise RRSetsError(
                f"probability: activity has no key {key!r}. {suggestion(key, ['base', 'scale'])}"
            )
    rule = Activity(**{key: _unit_number(f"probability: {key}", terms[key]) for key in terms})
    if rule.base + rule.scale > 1 + 1e-12:
        raise RRSetsError(
            f"probability: base + scale is {rule.base + rule.scale:g}, so the most active pair "
            "would have a probability above 1. Lower one of them."
        )
    return rule


def _unit_number(name: str, value: object, forms: str = "a number from 0 to 1") -> float:
    number = math.nan
    if isinstance(value, str):
        text = value.strip().replace(",", ".")
        if re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?\s*%?", text):
            number = float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    elif isinstance(value, Real) and not isinstance(value, bool) and not value < 0 and value <= 1:
        number = float(value)
    if not 0 <= number <= 1:
        raise RRSetsError(f"{name} must be {forms}, but it is {value!r}.")
    return number
