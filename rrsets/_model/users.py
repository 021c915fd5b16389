"""Users' own ids, and the numbers that stand for them inside the package."""

import difflib
import unicodedata
from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rrsets._model.arrays import Ints
from rrsets._model.errors import RRSetsError

# Comparing spellings is slow, so a large network offers only its likeliest ids for it.
_MOST_IDS_COMPARED = 5_000
_BOOLEANS = (bool, np.bool_)


class UserIndex:
    """Translates between ids and user numbers, which count from 0."""

    def __init__(self, ids: Iterable[Hashable]) -> None:
        self.ids: tuple[Any, ...] = tuple(ids)

    @cached_property
    def _numbers(self) -> dict[Hashable, int]:
        return dict(zip(self.ids, range(len(self.ids)), strict=True))

    @cached_property
    def column(self) -> NDArray[Any]:
        """The ids as an array. `np.array` would take apart an id that is a tuple."""
        return np.fromiter(self.ids, dtype=object, count=len(self.ids))

    def extended(self, ids: Sequence[Hashable]) -> "UserIndex":
        """The same users, and then these."""
        index = UserIndex((*self.ids, *ids))
        index._numbers = self._numbers | {user: n for n, user in enumerate(ids, len(self.ids))}
        return index

    def find(self, user: object) -> int | None:
        """The number of `user`, or None. The integer 7 also finds the text id "7"."""
        try:
            number = self._numbers.get(user)
        except TypeError:  # A list, say, can be no id.
            return None
        if number is not None and isinstance(user, _BOOLEANS):  # Python holds that True is 1.
            return number if isinstance(self.ids[number], _BOOLEANS) else None
        if number is None and isinstance(user, Integral):
            return self._numbers.get(str(user))
        if number is None and isinstance(user, str):  # Files are read with composed accents.
            return self._numbers.get(unicodedata.normalize("NFC", user))
        return number

    def numbers(self, users: Iterable[object], role: str) -> Ints:
        """The numbers of `users`, in order. `role` says in an error what they were given as."""
        listed = _listed(users, role)
        found = [self.find(user) for user in listed]
        unknown = [listed[found.index(None)]] if None in found else []
        if any(isinstance(user, _BOOLEANS) for user in unknown) or self._is_mask(listed):
            raise RRSetsError(
                f"{role} must list users, but it holds a mask of true and false. Name the users, "
                "as in [user for user, chosen in zip(network.users, mask) if chosen]."
            )
        for user in unknown:
            raise RRSetsError(f"{role}: {self.describe_unknown(user)}")
        return np.array(found, dtype=np.int32)

    def _is_mask(self, listed: list[Any]) -> bool:
        """Whether there is a 0 or a 1 for each user. In a tiny network, those could be ids."""
        if len(listed) != len(self.ids) or len(listed) <= 3:
            return False
        return all(isinstance(item, Real) for item in listed) and set(listed) == {0, 1}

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
            # A single typing error leaves either the first or the second half of the id intact.
            head, tail = wanted[: len(wanted) // 2], wanted[len(wanted) // 2 :]
            alike = (text for text in spellings if text.startswith(head) or text.endswith(tail))
            spellings = sorted(alike, key=lambda text: abs(len(text) - len(wanted)))
        matches = difflib.get_close_matches(wanted, spellings[:_MOST_IDS_COMPARED], n=1)
        return [by_folded[match] for match in matches]


def _listed(users: Any, role: str) -> list[Any]:
    """The items of a list, an array or a column. A data frame must have just one column."""
    shape = getattr(users, "shape", ())
    if len(shape) > 1:
        if shape[1:] != (1,):
            raise RRSetsError(
                f"{role} must be a list of users, but it is a table of shape {tuple(shape)}. "
                "Pass the one column that holds the users, as in table['user']."
            )
        is_arrow = hasattr(users, "num_columns")
        users = users.column(0) if is_arrow else np.asarray(users).ravel().tolist()
    if isinstance(users, str | bytes | Mapping) or not isinstance(users, Iterable):
        raise RRSetsError(f"{role} must be a list of users, such as ['a', 'b'], not {users!r}.")
    return list(users.to_pylist() if hasattr(users, "to_pylist") else users)


def _folded(user: object) -> str:
    return str(user).strip().removeprefix("@").casefold()
