"""Cascade priorities: which cascade a user keeps when several arrive in the same step.

Every form becomes `ranks`, an array with a column for each cascade in which the larger number
wins. It has a row for each user, or a single row when all users agree.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any, TypeAlias

import numpy as np

from rrsets._model.arrays import Floats, Ints
from rrsets._model.cascades import NEW
from rrsets._model.errors import RRSetsError, suggestion
from rrsets._model.users import UserIndex

Priority: TypeAlias = str | Mapping[str, Any]

NAMED_PRIORITIES = ("m_dominant", "p_dominant", "random")

# Keeps this draw apart from the others that one random seed makes.
_RANDOM_STREAM = 1
_LOWEST_SCORE = float(np.finfo(float).min)


@dataclass(frozen=True, eq=False)
class PriorityTable:
    """Scores of some users (rows) for the cascades (columns). The larger score wins."""

    users: Sequence[Any]
    cascades: Sequence[str]
    scores: Floats


def build_ranks(
    priority: Priority,
    cascades: Sequence[str],
    n_misinformation: int,
    index: UserIndex,
    random_seed: int,
    *,
    may_omit_new: bool = False,
) -> Ints:
    """The ranks that `priority` stands for. `cascades` lists the misinformation first.

    Where the new campaign may be left out and is, it ranks last, as it does by default.
    """
    if isinstance(priority, Mapping):
        complete = {key: _with_new_last(part) for key, part in priority.items() if may_omit_new}
        return _from_order_or_table({**priority, **complete}, cascades, index)
    if not isinstance(priority, str) or priority not in NAMED_PRIORITIES:
        raise RRSetsError(
            f"priority: {priority!r} is not a priority. {suggestion(priority, NAMED_PRIORITIES)} "
            "An order is written {order: [winner, ..., loser]}."
        )
    as_listed = _from_order(cascades, cascades)
    if priority == "random":
        generator = np.random.default_rng([random_seed, _RANDOM_STREAM])
        return generator.permuted(np.repeat(as_listed, len(index.ids), axis=0), axis=1)
    return induced_ranks(as_listed, n_misinformation, positive_wins=priority == "p_dominant")


def induced_ranks(ranks: Ints, n_misinformation: int, *, positive_wins: bool) -> Ints:
    """The paper's induced priority: one side wins every tie, and each side keeps its own order.

    `positive_wins` gives the upper priority, under which f becomes f̄. Otherwise it becomes f̲.
    """
    n_cascades = ranks.shape[1]
    winning_side = (np.arange(n_cascades) >= n_misinformation) == positive_wins
    return _ranks_of(ranks + np.where(winning_side, n_cascades, 0).astype(np.int16))


def with_new_first(ranks: Ints) -> Ints:
    """The ranks if the new campaign wins every tie, and the other cascades keep their order."""
    return induced_ranks(ranks, ranks.shape[1] - 1, positive_wins=True)


def _ranks_of(scores: Ints | Floats) -> Ints:
    return scores.argsort(axis=1).argsort(axis=1).astype(np.uint8)


def _with_new_last(ranking: object) -> object:
    """An order or a table that has the new campaign. What is neither is left for the checks."""
    if isinstance(ranking, PriorityTable) and NEW not in ranking.cascades:
        scores = np.column_stack([ranking.scores, np.full(len(ranking.users), _LOWEST_SCORE)])
        return PriorityTable(ranking.users, [*ranking.cascades, NEW], scores)
    if isinstance(ranking, Mapping) and all(isinstance(row, Mapping) for row in ranking.values()):
        return {user: {NEW: _LOWEST_SCORE, **row} for user, row in ranking.items()}
    if isinstance(ranking, list | tuple) and NEW not in ranking:
        return [*ranking, NEW]
    return ranking


def _from_order_or_table(
    priority: Mapping[str, Any], cascades: Sequence[str], index: UserIndex
) -> Ints:
    for key in priority:
        if key not in ("order", "table"):
            raise RRSetsError(
                f"priority: unknown key {key!r}. {suggestion(key, ['order', 'table'])}"
            )
    order, table = priority.get("order"), priority.get("table")
    shared = None if order is None else _from_order(order, cascades)
    if table is not None:
        return _from_table(_as_table(table, cascades), cascades, index, shared)
    if shared is None:
        raise RRSetsError("priority: give an order, a table or both.")
    return shared


def _from_order(order: Sequence[str], cascades: Sequence[str]) -> Ints:
    if isinstance(order, str) or not isinstance(order, Sequence):
        raise RRSetsError(f"priority: order must be a list of cascades, not {order!r}.")
    _check_names_each_once(order, cascades, "priority: the order")
    return _ranks_of(np.array([[-order.index(name) for name in cascades]]))


def _check_names_each_once(names: Sequence[str], cascades: Sequence[str], where: str) -> None:
    for name in names:
        if name not in cascades:
            raise RRSetsError(f"{where} names no cascade {name!r}. {suggestion(name, cascades)}")
        if names.count(name) > 1:
            raise RRSetsError(f"{where} has {name!r} twice. Give each cascade one place.")
    missing = [name for name in cascades if name not in names]
    if missing:
        hint = f", including {NEW!r}, the campaign being planned" if NEW in missing else ""
        raise RRSetsError(
            f"{where} misses {', '.join(map(repr, missing))}. Rank every cascade{hint}."
        )


def _as_table(table: object, cascades: Sequence[str]) -> PriorityTable:
    if isinstance(table, PriorityTable):
        return table
    if not isinstance(table, Mapping) or not all(isinstance(r, Mapping) for r in table.values()):
        raise RRSetsError(
            "priority: the table must map each user to a number for each cascade, such as "
            "{'alice': {'hoax': 2, 'new': 1}}. To read it from a file, use a scenario file."
        )
    scores = np.empty((len(table), len(cascades)))
    for row, (user, score_of) in zip(scores, table.items(), strict=True):
        _check_names_each_once(list(score_of), cascades, f"priority: the row of user {user!r}")
        row[:] = [
            score_of[name] if isinstance(score_of[name], Real) else np.nan for name in cascades
        ]
    return PriorityTable(list(table), cascades, scores)


def _from_table(
    table: PriorityTable, cascades: Sequence[str], index: UserIndex, shared: Ints | None
) -> Ints:
    _check_names_each_once(table.cascades, cascades, "priority: the table")
    scores = table.scores[:, [table.cascades.index(name) for name in cascades]]
    _check_strict_order(scores, table.users, cascades)

    users = index.numbers(table.users, "priority: the table")
    rows_of_user = np.bincount(users, minlength=len(index.ids))
    if rows_of_user.max() > 1:
        user = index.ids[rows_of_user.argmax()]
        raise RRSetsError(f"priority: the table has user {user!r} more than once. Keep one row.")
    ranks = np.empty((len(index.ids), len(cascades)), dtype=np.uint8)
    if shared is not None:
        ranks[:] = shared
    elif len(users) < len(index.ids):
        raise RRSetsError(
            f"priority: the table misses {len(index.ids) - len(users):,} of the users, such as "
            f"{index.ids[rows_of_user.argmin()]!r}. Add their rows, or give an order beside it."
        )
    ranks[users] = _ranks_of(scores)
    return ranks


def _check_strict_order(scores: Floats, users: Sequence[Any], cascades: Sequence[str]) -> None:
    for row, column in np.argwhere(~np.isfinite(scores))[:1]:
        raise RRSetsError(
            f"priority: user {users[row]!r} has no number for {cascades[column]!r}. Give one."
        )
    check_no_ties(scores, users, cascades, lambda _: "priority")


def check_no_ties(
    scores: Floats, users: Sequence[Any], cascades: Sequence[str], locate: Callable[[int], str]
) -> None:
    ascending = np.sort(scores, axis=1)
    for row, place in np.argwhere(ascending[:, 1:] == ascending[:, :-1])[:1]:
        first, second = np.flatnonzero(scores[row] == ascending[row, place])[:2]
        raise RRSetsError(
            f"{locate(int(row))}: user {users[row]!r} ties {cascades[first]!r} with "
            f"{cascades[second]!r}. Give each cascade a different number."
        )
