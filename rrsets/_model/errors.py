"""The one error that bad input causes, and the checks that many arguments share."""

import difflib
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from numbers import Integral, Real

from rrsets._model.messages import Message, Remedy, quoted


class RRSetsError(ValueError):
    """Bad input. The message gives the cause and the remedy.

    >>> import rrsets
    >>> network = rrsets.Network.from_edges(["ann", "bo"], ["bo", "cy"], probability=1)
    >>> try:
    ...     rrsets.Problem(network, {"hoax": ["anne"]})
    ... except rrsets.RRSetsError as error:
    ...     print(error)
    misinformation.hoax: there is no user 'anne' in the network. Did you mean 'ann'?
    """

    def __init__(self, *sentences: str | Remedy | None, at: tuple[str | int, ...] = ()) -> None:
        super().__init__(Message(*sentences))
        self._at = at  # The keys that lead to the fault, by which a YAML reader finds its line.

    def __str__(self) -> str:
        return str(self._message)

    @property
    def _message(self) -> str:
        """The same text as ``str(error)``, which still knows its remedies."""
        return Message(*self.args)


@contextmanager
def rewording(change: Callable[[str], str]) -> Iterator[None]:
    """Pass the message of any error inside through `change`. See `messages.py`."""
    try:
        yield
    except RRSetsError as error:
        raise RRSetsError(change(error._message)) from None


@contextmanager
def under(*keys: str | int) -> Iterator[None]:
    """Say of any error inside that its fault lies under these keys."""
    try:
        yield
    except RRSetsError as error:
        error._at = (*keys, *error._at)
        raise


def prefixed(place: str) -> AbstractContextManager[None]:
    """Start the message of any error inside with `place`, such as ``"edges.csv:"``."""
    return rewording(lambda message: Message(place, message))


def suggestion(word: object, known: Iterable[str]) -> str:
    """A sentence that names the valid spelling nearest to `word`, or else lists them all.

    >>> suggestion("sandwhich", ["auto", "sandwich"])
    "Did you mean 'sandwich'?"
    """
    by_folded = {name.casefold(): name for name in known}
    nearest = difflib.get_close_matches(str(word).casefold(), by_folded, n=1)
    if nearest:
        return f"Did you mean {quoted(by_folded[nearest[0]])}?"
    return f"Use one of: {', '.join(map(quoted, by_folded.values()))}."


def whole_number(name: str, value: object, *, least: int = 0, most: int | None = None) -> int:
    """`value` as an int, if it is a whole number in the range."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise RRSetsError(f"{name} must be a whole number, {least} or more, but it is {value!r}.")
    if most is not None and int(value) > most:
        raise RRSetsError(f"{name} can be at most {most:,}, but it is {int(value):,}.")
    return int(value)


def fraction(name: str, value: object) -> float:
    """`value` as a float, if it lies strictly between 0 and 1."""
    if not isinstance(value, Real) or not 0 < float(value) < 1:
        raise RRSetsError(f"{name} must be a number above 0 and below 1, but it is {value!r}.")
    return float(value)
