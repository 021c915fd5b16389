"""The rules that give each edge its probability, and the forms in which people write them."""

import math
import os
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from numbers import Real
from typing import Any, TypeAlias

from rrsets._model.errors import RRSetsError, suggestion, whole_number
from rrsets._model.messages import Remedy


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
class Trivalency:
    """Each edge draws one of three levels. Without a seed it takes the scenario's, or else 0."""

    seed: int | None = None

    def __str__(self) -> str:
        return f"trivalency with seed {self.seed or 0}"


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


@dataclass(frozen=True)
class FromLog:
    """The probabilities are fitted to a log of shares, which is a path or a data frame."""

    log: Any
    # Only those that were given, by name, so that a result folder's record of the rule is stable.
    options: tuple[tuple[str, Any], ...] = ()

    def __str__(self) -> str:
        return FITTED


Rule: TypeAlias = Constant | WeightedCascade | Trivalency | FromColumn | Activity | FromLog
Probability: TypeAlias = float | str | Mapping[str, Any] | Rule

FITTED = "fitted"
_LOG_SWITCHES = ("day_first", "header", "allow_rounded_ids", "skip_incomplete")
LOG_OPTIONS = (
    *("story", "user", "time", "parent", "separator", "decimal", "encoding", "sheet", "missing"),
    *_LOG_SWITCHES,
)
_TRUTHS = {"true": True, "yes": True, "false": False, "no": False}
_ACTIVITY = {"activity": {"base": 0.4, "scale": 0.2}}
_WORDS = ("weighted_cascade", "trivalency")
_FORMS = Remedy(
    "Write it as in {probability}.",
    probability=(0.1, *_WORDS, {"log": "FILE"}, {"column": "NAME"}, _ACTIVITY),
)


def as_rule(probability: object) -> Rule | None:
    """The rule that `probability` stands for. None leaves the choice to the data.

    >>> as_rule("5%"), as_rule({"column": "p"}), as_rule("activity:0.1,0.5")
    (Constant(value=0.05), FromColumn(name='p'), Activity(base=0.1, scale=0.5))
    """
    if probability is None or isinstance(probability, Rule):
        return probability
    if isinstance(probability, Mapping) and "log" in probability:
        return _from_log(**{str(key): value for key, value in probability.items()})
    if isinstance(probability, Mapping) and len(probability) == 1:
        [(kind, argument)] = probability.items()
        return _named_rule(str(kind), argument)
    if isinstance(probability, str) and probability.strip()[:1].isalpha():
        kind, *arguments = re.split(r"\s*[:=]\s*", probability.strip(), maxsplit=1)
        return _named_rule(kind, arguments[0] if arguments else None)
    return Constant(_unit_number("probability", probability, _FORMS))


def checked_scale(scale: object) -> float:
    """The factor by which every probability is multiplied.

    >>> checked_scale("0,5"), checked_scale("200%")
    (0.5, 2.0)
    """
    number = _number(scale)
    if not 0 <= number < math.inf:
        raise RRSetsError(
            f"scale must be a number, 0 or more, such as 0.5 or 2, but it is {scale!r}."
        )
    return number


def with_brackets(markers: Any) -> Any:
    """YAML reads the id in ``missing: [NA, [deleted]]`` as a list, so it gets its brackets back."""
    if not isinstance(markers, list):
        return markers
    return [f"[{m[0]}]" if isinstance(m, list) and len(m) == 1 else m for m in markers]


def _named_rule(kind: str, argument: object) -> Rule:
    match re.sub(r"[\s-]", "_", kind.casefold()):
        case "weighted_cascade" if not argument:
            return WeightedCascade()
        case "trivalency" if argument in (None, ""):
            return Trivalency()
        case "trivalency":
            seed = int(argument) if isinstance(argument, str) and argument.isdecimal() else argument
            return Trivalency(whole_number("probability: the seed of trivalency", seed))
        case "column" if isinstance(argument, str | int) and argument != "":
            return FromColumn(str(argument))
        case "activity":
            return _activity(argument or {})
        case "log":
            return _from_log(argument)
        case "column" | "weighted_cascade":
            raise RRSetsError(f"probability: the rule {kind!r} is written wrongly.", _FORMS)
    nearest = suggestion(kind, [*_WORDS, "column", "activity", "log"])
    raise RRSetsError(f"probability: {kind!r} is not a rule. {nearest}", _FORMS)


def _from_log(log: object, **given: object) -> FromLog:
    if isinstance(log, os.PathLike):
        log = os.fspath(log)
    if log is None or isinstance(log, list | Mapping) or (isinstance(log, str) and not log):
        raise RRSetsError(
            "probability: log must name one file of shares.",
            Remedy("Write {probability}.", probability={"log": "FILE"}),
        )
    options: dict[str, object] = {}
    for name, value in given.items():
        if name not in LOG_OPTIONS:
            remedy = suggestion(name, LOG_OPTIONS)
            if name in ("scale", "reverse", "directed"):
                remedy = "It belongs to the network, so put it beside probability."
            raise RRSetsError(f"probability: a log has no option {name!r}. {remedy}")
        if value is None or value in ("", "~", "null"):
            continue
        if name == "missing":
            markers = with_brackets(value) if isinstance(value, list | tuple) else [value]
            options[name] = tuple(map(str, markers))
            continue
        is_switch = name in _LOG_SWITCHES
        options[name] = _TRUTHS.get(str(value).casefold()) if is_switch else value
        if not isinstance(options[name], str | int):
            wanted = "true or false" if is_switch else "a single piece of text"
            raise RRSetsError(f"probability: {name} must be {wanted}, but it is {value!r}.")
    return FromLog(log, tuple(sorted(options.items())))


def _activity(terms: object) -> Activity:
    if isinstance(terms, str) and terms.count(",") == 1:
        terms = dict(zip(("base", "scale"), terms.split(","), strict=True))
    if not isinstance(terms, Mapping):
        raise RRSetsError(
            "probability: activity takes a base and a scale.",
            Remedy("Write it as in {probability}.", probability=_ACTIVITY),
        )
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


def _unit_number(name: str, value: object, remedy: Remedy | None = None) -> float:
    number = _number(value)
    if not 0 <= number <= 1:
        raise RRSetsError(f"{name} must be a number from 0 to 1, but it is {value!r}.", remedy)
    return number


def _number(value: object) -> float:
    """NaN for anything but a number, which may be typed with a decimal comma or in percent."""
    if isinstance(value, str):
        text = value.strip().replace(",", ".")
        if re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?\s*%?", text):
            return float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    elif isinstance(value, Real) and not isinstance(value, bool):
        with suppress(OverflowError):
            return float(value)
    return math.nan
