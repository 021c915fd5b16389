"""Users' own ids, and the numbers that stand for them inside the package."""

import difflib
import unicodedata
from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np

from rrsets._model.arrays import Ints
from rrsets._model.errors import RRSetsError

# Comparing spellings is slow, so a large network offers only its likeliest ids for it.
_MOST_IDS_COMPARED = 5_000


class UserIndex:
    """Translates between ids and user numbers, which count from 0."""

    def __init__(self, ids: Iterable[Hashable]) -> None:
        self.ids: tuple[Any, ...] = tuple(ids)

    @cached_property
    def _numbers(self) -> dict[Hashable, int]:
        return dict(zip(self.ids, range(len(self.ids)), strict=True))

    def find(self, user: object) -> int | None:
        """The number of `user`, or None. The integer 7 also finds the text id "7"."""
        try:
            number = self._numbers.get(user)
        except TypeError:  # A list, say, can be no id.
            return None
        if number is None and isinstance(user, Integral):
            return self._numbers.get(str(user))
        if number is None and isinstance(user, str):  # Files are read with composed accents.
            return self._numbers.get(unicodedata.normalize("NFC", user))
        return number

    def numbers(self, users: Iterable[object], role: str) -> Ints:
        """The numbers of `users`, in order. `role` says in an error what they were given as."""
        if isinstance(users, str | bytes | Mapping) or not isinstance(users, Iterable):
            raise RRSetsError(f"{role} must be a list of users, such as ['a', 'b'], not {users!r}.")
        found = []
        for user in users:
            number = self.find(user)
            if number is None:
                raise RRSetsError(f"{role}: {self.describe_unknown(user)}")
            found.append(number)
        return np.array(found, dtype=np.int32)

    def distinct_numbers(self, users: Iterable[object], role: str) -> tuple[int, ...]:
        """Like `numbers`, but a user named twice counts once."""
        return tuple(dict.fromkeys(self.numbers(users, role).tolist()))

    def named(self, numbers: Sequence[int] | Ints) -> list[Any]:
        return [self.ids[number] for number in numbers]

    def describe_unknown(self, user: object) -> str:
        """Say that `user` is missing, and which id was probably meant."""
        missing = f"there is no user {user!r} in the network."
        nearest = self._nearest(_folded(user))
        if nearest:
            return f"{missing} Did you mean {nearest[0]!r}?"
        return f"{missing} Its ids look like {', '.join(map(repr, self.ids[:3]))}."

    def _nearest(self, wanted: str) -> list[Hashable]:
        by_folded = {_folded(user): user for user in reversed(self.ids)}
        if wanted in by_folded:
            return [by_folded[wanted]]
        spellings = list(by_folded)
        if len(spellings) > _MOST_IDS_COMPARED:
            # One slip of the hand leaves one half of the id whole.
            head, tail = wanted[: len(wanted) // 2], wanted[len(wanted) // 2 :]
            alike = (text for text in spellings if text.startswith(head) or text.endswith(tail))
            spellings = sorted(alike, key=lambda text: abs(len(text) - len(wanted)))
        matches = difflib.get_close_matches(wanted, spellings[:_MOST_IDS_COMPARED], n=1)
        return [by_folded[match] for match in matches]


def _folded(user: object) -> str:
    return str(user).strip().removeprefix("@").casefold()
