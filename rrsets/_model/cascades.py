"""The existing cascades: their names, their seeds, and who took them up in the past."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from rrsets._model.arrays import Ints
from rrsets._model.errors import RRSetsError, suggestion
from rrsets._model.users import UserIndex

NEW = "new"
RUMOUR = "rumour"  # The name of a story under way, and of one that a flag gives.
MOST_CASCADES = 255  # A rank and a cascade's number each take one byte.


@dataclass(frozen=True, eq=False)
class Cascades:
    """No user in `past` is in `seeds`, or in the past of a second cascade."""

    names: tuple[str, ...]  # the misinformation, the positive ones, then the new campaign
    n_misinformation: int
    seeds: tuple[Ints, ...]
    past: tuple[Ints, ...] | None
    lost_seeds: dict[str, Ints]  # by cascade, the seeds that are in the past of another


def settle_cascades(
    misinformation: object, positive: object, past: object, index: UserIndex
) -> Cascades:
    rumours = _seeds("misinformation", misinformation, index)
    corrections = _seeds("positive", {} if positive is None else positive, index)
    if not rumours:
        raise RRSetsError("misinformation is empty. Name a cascade and its seed users.")
    names = _checked_names([*rumours, *corrections])
    named = rumours | corrections
    listed = _past({} if past is None else past, names, index)
    for name, users in named.items():
        if not len(users) + len(listed.get(name, ())):
            side = "misinformation" if name in rumours else "positive"
            raise RRSetsError(
                f"{side}.{name} has no seed users. Name some, or remove the cascade.",
                at=(side, name),
            )

    finished = tuple(
        listed[name][~np.isin(listed[name], users)] if name in listed else users[:0]
        for name, users in named.items()
    )
    is_past = np.zeros(len(index.ids), dtype=bool)
    is_past[np.concatenate(finished)] = True
    return Cascades(
        names=names,
        n_misinformation=len(rumours),
        seeds=tuple(users[~is_past[users]] for users in named.values()),
        past=finished if is_past.any() else None,
        lost_seeds={
            name: users[is_past[users]] for name, users in named.items() if is_past[users].any()
        },
    )


def check_cascade_count(n_existing: int) -> None:
    if n_existing >= MOST_CASCADES:
        raise RRSetsError(
            f"There are {n_existing + 1:,} cascades with the new campaign, and the limit is "
            f"{MOST_CASCADES}. Merge cascades that users rank alike."
        )


def check_known_cascade(key: str, name: object, known: Sequence[str]) -> None:
    if name not in known:
        raise RRSetsError(f"{key}: there is no cascade {name!r}. {suggestion(name, known)}")


def check_has_past(name: object, names: Sequence[str]) -> None:
    if name == NEW:
        raise RRSetsError(
            f"past: {NEW!r} is the campaign being planned, so it has no past. If a correction is "
            "already under way, give it a name under positive."
        )
    check_known_cascade("past", name, names[:-1])


def describe_second_past(user: object, first: str, second: str) -> str:
    return (
        f"user {user!r} is in the past of both {first!r} and {second!r}. "
        "A user keeps one cascade, so list them under the one that they took up first."
    )


def _seeds(side: str, cascades: object, index: UserIndex) -> dict[str, Ints]:
    if not isinstance(cascades, Mapping):
        raise RRSetsError(
            f"{side} must map each cascade's name to its seed users, such as "
            f"{{'story': ['a', 'b']}}, not {cascades!r}."
        )
    check_cascade_count(len(cascades))
    return {name: _numbers(users, f"{side}.{name}", index) for name, users in cascades.items()}


def _past(past: object, names: Sequence[str], index: UserIndex) -> dict[str, Ints]:
    if not isinstance(past, Mapping):
        raise RRSetsError(
            "past must map a cascade's name to the users who took it up earlier, such as "
            f"{{{names[0]!r}: ['a', 'b']}}."
        )
    listed = {}
    cascade_of: dict[int, str] = {}
    for name, users in past.items():
        check_has_past(name, names)
        listed[name] = _numbers(users, f"past.{name}", index)
        for position, user in enumerate(listed[name].tolist()):
            if cascade_of.setdefault(user, name) != name:
                twice = describe_second_past(index.ids[user], cascade_of[user], name)
                raise RRSetsError(f"past: {twice}", at=("past", name, position))
    return listed


def _numbers(users: Any, role: str, index: UserIndex) -> Ints:
    return np.array(index.distinct_numbers(users, role), dtype=np.int32)


def _checked_names(existing: list[str]) -> tuple[str, ...]:
    check_cascade_count(len(existing))
    for name in existing:
        if not isinstance(name, str):
            raise RRSetsError(f"A cascade's name must be text. Write {name!r} in quotes.")
        if name == NEW:
            raise RRSetsError(f"{NEW!r} is the campaign being planned. Rename the cascade.")
        if existing.count(name) > 1:
            raise RRSetsError(f"{name!r} is both misinformation and positive. Rename one of them.")
    return (*existing, NEW)
