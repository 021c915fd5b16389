"""What the columns of an edge table mean, whether it comes from a file or from memory."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from rrsets._model.arrays import Floats
from rrsets._model.errors import RRSetsError, suggestion
from rrsets._model.probability import Activity, FromColumn, Rule

PROBABILITY_NAMES = ("p", "prob", "probability", "probabilities")
WEIGHT_NAMES = ("weight", "weights", "edgeweight", "w", "value", "count")

Choice: TypeAlias = str | int
"""A column's name, or its position counted from 1."""


@dataclass(frozen=True, eq=False)
class NumberColumn:
    """A number for each row, or NaN where the row has none."""

    name: str
    values: Floats
    holds_probabilities: bool  # Otherwise it holds weights, which may or may not be such.
    first_unreadable: str = ""  # The text behind the first NaN.


def folded(name: object) -> str:
    """A column's name without its letter case, spaces and punctuation.

    >>> folded(" Source_ID ")
    'sourceid'
    """
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", str(name)).casefold())


def find_column(names: Sequence[str], wanted: Iterable[str]) -> int | None:
    """The position of the first of `wanted` that `names` has, in any spelling."""
    for word in wanted:
        matches = [place for place, name in enumerate(names) if name == word] or [
            place for place, name in enumerate(names) if folded(name) == folded(word) != ""
        ]
        if len(matches) == 1:
            return matches[0]
        if matches:
            raise RRSetsError(f"two columns are named {names[matches[0]]!r}. Rename one of them.")
    return None


def chosen_column(names: Sequence[str], choice: Choice) -> int:
    """The position of a column that the caller asked for."""
    text = str(choice)
    place = None if isinstance(choice, int) else find_column(names, [text])
    if place is not None:
        return place
    if re.fullmatch("[0-9]{1,9}", text) and 1 <= int(text) <= len(names):
        return int(text) - 1
    if any(names):
        raise RRSetsError(f"there is no column {text!r}. {suggestion(text, filter(None, names))}")
    remedy = f"Give its position, from 1 to {len(names)}." if names else "Choose another rule."
    raise RRSetsError(f"there is no column named {text!r}. {remedy}")


def number_column(
    names: Sequence[str], rule: Rule | None, weight: Choice | None = None
) -> tuple[int, bool] | None:
    """The column that `rule` needs, if any, and whether it must hold probabilities."""
    if isinstance(rule, FromColumn):
        return chosen_column(names, rule.name), True
    if rule is None and (place := find_column(names, PROBABILITY_NAMES)) is not None:
        return place, True
    if rule is None or isinstance(rule, Activity):
        place = find_column(names, WEIGHT_NAMES) if weight is None else chosen_column(names, weight)
        if place is not None:
            return place, False
    return None
