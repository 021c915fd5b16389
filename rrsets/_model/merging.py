"""Sorts rows into compressed sparse rows, with one edge for each ordered pair of users.

A pair is one 64-bit key, the source above the target, so that one sort orders and groups them.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from rrsets._model.arrays import Flags, Floats, Ints

Combine: TypeAlias = Callable[[Floats, Ints], Floats]
"""Makes one number of each run of numbers, given where the runs start."""


class Pairs(NamedTuple):
    starts: Ints
    targets: Ints
    numbers: Floats | None
    n_repeats: int


class _Keyed(NamedTuple):
    keys: Ints
    numbers: Floats | None

    def take(self, which: Flags | Ints) -> "_Keyed":
        return _Keyed(self.keys[which], None if self.numbers is None else self.numbers[which])

    def plus(self, other: "_Keyed") -> "_Keyed":
        keys = np.concatenate([self.keys, other.keys])
        if self.numbers is None or other.numbers is None:
            return _Keyed(keys, None)
        return _Keyed(keys, np.concatenate([self.numbers, other.numbers]))

    def sorted(self) -> "_Keyed":
        if self.numbers is None:
            return _Keyed(np.sort(self.keys), None)
        return self.take(np.argsort(self.keys))


def merge_rows(
    sources: Ints,
    targets: Ints,
    *,
    n_users: int,
    undirected: bool | Flags,
    numbers: Floats | None,
    combine: Combine,
) -> Pairs:
    """The distinct pairs among the rows, without self-loops.

    An undirected row also gives the opposite pair, unless that has an undirected row of its own.
    """
    kept = sources != targets
    edges = _Keyed(_keys(sources, targets), numbers)
    mirrored = None
    if np.any(undirected):
        mirrored = _missing_opposites(_merged(edges.take(kept & undirected), combine))
    edges = edges.take(kept)
    edges = _merged(edges, combine)
    n_repeats = int(np.count_nonzero(kept)) - len(edges.keys)
    if mirrored is not None:
        edges = edges.plus(mirrored)
        edges = _merged(edges, combine)
    starts = np.searchsorted(edges.keys, np.arange(n_users + 1, dtype=np.int64) << 32)
    return Pairs(starts.astype(np.int64), edges.keys.astype(np.int32), edges.numbers, n_repeats)


def _keys(sources: Ints, targets: Ints) -> Ints:
    keys = sources.astype(np.int64)
    keys <<= 32
    keys |= targets
    return keys


def _merged(edges: _Keyed, combine: Combine) -> _Keyed:
    edges = edges.sorted()
    is_first = np.ones(len(edges.keys), dtype=bool)
    is_first[1:] = edges.keys[1:] != edges.keys[:-1]
    if is_first.all():
        return edges
    merged = edges.take(is_first)
    if edges.numbers is not None and merged.numbers is not None:
        # Only the rows of repeated pairs are combined, which keeps the other numbers exact.
        repeated = ~(is_first & np.append(is_first[1:], True))
        runs = np.flatnonzero(is_first[repeated])
        merged.numbers[repeated[is_first]] = combine(edges.numbers[repeated], runs)
    return merged


def _missing_opposites(edges: _Keyed) -> _Keyed:
    flipped = _Keyed(_keys(edges.keys.astype(np.int32), edges.keys >> 32), edges.numbers).sorted()
    places = np.searchsorted(edges.keys, flipped.keys)
    return flipped.take(edges.keys.take(places, mode="clip") != flipped.keys)
