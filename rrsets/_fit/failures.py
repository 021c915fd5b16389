"""Sums up, for each story, the cases in which the user did not share.

A hub's followers make the same cases in every story that the hub shares. So they are summed once
for all stories with the same hubs. Each story then corrects that sum for the few followers who
shared it, or who could also have had it from someone else.
"""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from rrsets._fit.cases import Edges, blocks
from rrsets._fit.shares import Shares
from rrsets._jit import helper, kernel
from rrsets._model.arrays import Flags, Floats, Ints

# Cases are grouped by their predicted chance, three groups to a power of ten.
GROUP_STARTS = np.append(0, 10 ** np.arange(-4, -0.1, 1 / 3))
LEAST_MISS = 1e-12  # A sure edge that fails would cost an infinite loss.
# A story's hubs have this many edges, and this part of the most that any of its users has. Without
# the second rule, lesser accounts would part the stories of a large one into many small sets.
_FEWEST_EDGES_OF_A_HUB, _PART_OF_THE_LARGEST = 1000, 0.2


class Failures(NamedTuple):
    """Each array has a row for each story."""

    cases: Floats  # A column for each group, as has the next.
    predicted: Floats  # The summed chances to share, by the first model.
    log_misses: Floats  # A column for each model: the summed logs of the chances not to share.


class _Reached(NamedTuple):
    """A list of users, each with the sum of `log_misses` over the edges that led to them."""

    users: Ints
    is_listed: Flags
    sums: Floats

    @classmethod
    def empty(cls, n_users: int, n_models: int) -> "_Reached":
        return cls(
            np.empty(n_users, np.int32), np.zeros(n_users, bool), np.zeros((n_users, n_models))
        )


def sum_failures(edges: Edges, shares: Shares, log_misses: Floats) -> Failures:
    """`log_misses` has log(1 − p), with a row for each edge and a column for each model."""
    n_groups, n_models = len(GROUP_STARTS), log_misses.shape[1]
    totals = Failures(*(np.zeros((shares.n_stories, n)) for n in (n_groups, n_groups, n_models)))
    degrees = np.diff(edges.starts)[shares.users]
    largest = np.maximum.reduceat(degrees, shares.starts[:-1])[shares.stories()]
    is_hub = degrees >= np.maximum(_PART_OF_THE_LARGEST * largest, _FEWEST_EDGES_OF_A_HUB)
    work = np.add.reduceat(np.where(is_hub, 1, degrees), shares.starts[:-1])
    common, own = (_Reached.empty(edges.n_users, n_models) for _ in range(2))
    for stories in _with_the_same_hubs(shares, is_hub):
        for first, end, _ in blocks(work[stories]):
            _sum_stories(edges, shares, stories[first:end], is_hub, log_misses, common, own, totals)
    # Where every case was taken back, rounding leaves a remainder.
    totals.predicted[totals.cases == 0] = 0
    totals.log_misses[~totals.cases.any(axis=1)] = 0
    return totals


def _with_the_same_hubs(shares: Shares, is_hub: Flags) -> list[Ints]:
    hubs: list[list[int]] = [[] for _ in range(shares.n_stories)]
    for story, user in np.column_stack([shares.stories()[is_hub], shares.users[is_hub]]).tolist():
        hubs[story].append(user)
    alike = defaultdict(list)
    for story, users in enumerate(hubs):
        alike[frozenset(users)].append(story)
    return list(map(np.array, alike.values()))


@helper
def _follow(edges: Edges, user: int, log_misses: Floats, reached: _Reached, n_listed: int) -> int:
    for edge in range(edges.starts[user], edges.starts[user + 1]):
        target = edges.targets[edge]
        if not reached.is_listed[target]:
            reached.users[n_listed], reached.is_listed[target] = target, True
            n_listed += 1
        for model in range(log_misses.shape[1]):
            reached.sums[target, model] += log_misses[edge, model]
    return n_listed


@helper
def _count(totals: Failures, story: int, reached: _Reached, user: int, sign: int) -> None:
    """Add one case to a story's totals, or with a `sign` of -1 take it back."""
    least = math.log(LEAST_MISS)
    chance, group = -math.expm1(max(reached.sums[user, 0], least)), len(GROUP_STARTS) - 1
    while chance < GROUP_STARTS[group]:
        group -= 1
    totals.cases[story, group] += sign
    totals.predicted[story, group] += sign * chance
    for model in range(reached.sums.shape[1]):
        totals.log_misses[story, model] += sign * max(reached.sums[user, model], least)


@helper
def _clear(reached: _Reached, n_listed: int) -> None:
    for user in reached.users[:n_listed]:
        reached.is_listed[user] = False
        for model in range(reached.sums.shape[1]):
            reached.sums[user, model] = 0


@kernel
def _sum_stories(
    edges: Edges,
    shares: Shares,
    stories: Ints,
    is_hub: Flags,
    log_misses: Floats,
    common: _Reached,
    own: _Reached,
    totals: Failures,
) -> None:
    """`stories` all have the same hubs. `is_hub` has a flag for each share."""
    first, n_common = stories[0], 0
    for share in range(shares.starts[first], shares.starts[first + 1]):
        if is_hub[share]:
            n_common = _follow(edges, shares.users[share], log_misses, common, n_common)
    for user in common.users[:n_common]:
        _count(totals, first, common, user, 1)
    for story in stories:
        for table in totals.cases, totals.predicted, totals.log_misses:
            for column in range(table.shape[1]):
                table[story, column] = table[first, column]

    for story in stories:
        start, end = shares.starts[story], shares.starts[story + 1]
        n_own = n_sharers = end - start
        for place, user in enumerate(shares.users[start:end]):
            own.users[place], own.is_listed[user] = user, True
        for share in range(start, end):
            if not is_hub[share]:
                n_own = _follow(edges, shares.users[share], log_misses, own, n_own)
        for place, user in enumerate(own.users[:n_own]):
            if common.is_listed[user]:
                _count(totals, story, common, user, -1)
                for model in range(log_misses.shape[1]):
                    own.sums[user, model] += common.sums[user, model]
            if place >= n_sharers:
                _count(totals, story, own, user, 1)
        _clear(own, n_own)
    _clear(common, n_common)
