"""What the columns of an edge table mean, whether it comes from a file or from memory."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from rrsets._model.arrays import Floats
from rrsets._model.errors import RRSetsError, suggestion
from rrsets._model.messages import Message, Remedy, quoted
from rrsets._model.probability import Activity, FromColumn, Rule

PROBABILITY_NAMES = ("p", "prob", "probability", "probabilities")
WEIGHT_NAMES = ("weight", "weights", "edgeweight", "w", "value", "count")

# Many measures lie between 0 and 1 and are no chance that an edge passes a story on.
_OTHER_MEASURE = re.compile(
    r"score|sentiment|polarity|subjectiv|similar|jaccard|cosine|correl|confiden|credib|rank|"
    r"central|between|closeness|clustering|distance|length|duration|latitude|longitude|price|cost|"
    r"opacity|width|thickness|size"
)
_ABOUT_ACCOUNTS_OR_POSTS = re.compile(r"(?<![a-z])bots?(?![a-z])|bot(score|prob|om)|spam|toxic")
_ABOUT_SPREAD = re.compile(r"prob|chance|likel|influen|activat|spread|transmi|infect|diffus")
ROWS_JUDGED = 500  # What a column holds is judged by this many of its first cells.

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
            raise RRSetsError(
                f"two columns are named {quoted(names[matches[0]])}. Rename one of them."
            )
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
        raise RRSetsError(
            f"there is no column {quoted(text)}. {suggestion(text, filter(None, names))}"
        )
    remedy = f"Give its position, from 1 to {len(names)}." if names else "Choose another rule."
    raise RRSetsError(f"there is no column named {quoted(text)}. {remedy}")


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


def holds_fractions(cells: Sequence[str]) -> bool:
    """Whether a column holds numbers from 0 to 1, not all of them whole."""
    fraction = re.compile(r"0?[.,]\d*[1-9]\d*|\d([.,]\d+)?[eE]-\d+|\d+([.,]\d+)?\s?%")
    inner = [cell for cell in cells if not re.fullmatch(r"[01]([.,]0*)?(e\+00)?", cell)]
    return bool(inner) and all(map(fraction.fullmatch, inner))


def unused_probabilities(unused: Mapping[str, Sequence[str]]) -> list[str]:
    """A warning for each column that may hold probabilities. `unused` has its first cells."""
    return [
        Message(
            f"column {name} may hold probabilities, but is not used.",
            Remedy("To use it, add {probability}.", probability={"column": name}),
        )
        for name, cells in unused.items()
        if holds_fractions(cells) and not _measures_something_else(name)
    ]


def _measures_something_else(name: str) -> bool:
    if _ABOUT_ACCOUNTS_OR_POSTS.search(name.casefold()):
        return True
    return bool(_OTHER_MEASURE.search(folded(name)) and not _ABOUT_SPREAD.search(folded(name)))
