"""A network without its ids: users are numbers, and edges are compressed sparse rows.

To merge rows into those, each ordered pair of users becomes one 64-bit key, the source above the
target. One sort then orders and groups them.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from rrsets._model.arrays import Flags, Floats, Ints

Combine: TypeAlias = Callable[[Floats, Ints], Floats]
"""Makes one number of each run of numbers, given where the runs start."""

_BUCKET_BITS = 7
_DROPPED = 2**_BUCKET_BITS  # The bucket after the last.


@dataclass(frozen=True, eq=False)
class Graph:
    """Compressed sparse rows: the out-edges of user u are ``starts[u]:starts[u + 1]``.

    There are no self-loops and no repeated pairs, and every probability lies in [0, 1].
    """

    starts: Ints  # int64
    targets: Ints  # int32
    probabilities: Floats  # float64

    @property
    def n_users(self) -> int:
        return len(self.starts) - 1

    @property
    def n_edges(self) -> int:
        return len(self.targets)

    @property
    def mean_probability(self) -> float:
        return float(self.probabilities.mean()) if self.n_edges else 0.0

    @property
    def n_sure_edges(self) -> int:
        """The edges that pass on every story."""
        return int(np.count_nonzero(self.probabilities == 1))

    def scaled(self, scale: float) -> "Graph":
        """The same edges with every probability multiplied, up to 1."""
        return replace(self, probabilities=np.minimum(self.probabilities * scale, 1.0))

    def out_degrees(self) -> Ints:
        return np.diff(self.starts)

    def sources(self) -> Ints:
        """The source of each edge."""
        return np.repeat(np.arange(self.n_users, dtype=np.int32), self.out_degrees())

    def out_neighbours(self, user: int) -> Ints:
        return self.targets[self.starts[user] : self.starts[user + 1]]

    def out_weights(self) -> Floats:
        """The paper's weight of each user: the sum of the probabilities of its out-edges."""
        weights = np.bincount(self.sources(), self.probabilities, minlength=self.n_users)
        return weights.astype(float, copy=False)

    def to_scipy(self) -> Any:
        """A copy as a sparse array, with the probability of the edge from u to v at [u, v]."""
        from scipy.sparse import csr_array  # Few commands need it, and it is slow to import.

        rows = self.probabilities, self.targets, self.starts
        return csr_array(rows, shape=(self.n_users, self.n_users), copy=True)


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

    def sorted(self, kept: Flags | bool = True) -> "_Keyed":
        """Sorts in buckets of nearby keys, which fit the cache and let Ctrl-C in between."""
        shift = max(int(self.keys.max(initial=0)).bit_length() - _BUCKET_BITS, 0)
        buckets = np.where(kept, (self.keys >> shift).astype(np.uint8), _DROPPED)
        ends = np.cumsum(np.bincount(buckets, minlength=_DROPPED)[:_DROPPED])
        dealt = self.take(np.argsort(buckets, kind="stable")[: ends[-1]])
        for start, end in pairwise([0, *ends]):
            keys = dealt.keys[start:end]
            if dealt.numbers is None:
                keys.sort()
            else:
                order = np.argsort(keys)
                keys[:], dealt.numbers[start:end] = keys[order], dealt.numbers[start:end][order]
        return dealt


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
    edges = _Keyed(pair_keys(sources, targets), numbers)
    mutual = None
    if not isinstance(undirected, bool):
        mutual = _merged(edges.sorted(kept & undirected), combine)
    # Each step replaces `edges`, so that only two copies are ever in memory.
    edges = edges.sorted(kept)
    edges = _merged(edges, combine)
    n_repeats = int(np.count_nonzero(kept)) - len(edges.keys)
    if undirected is not False:
        edges = edges.plus(_missing_opposites(edges if mutual is None else mutual))
        edges = edges.sorted()
        edges = _merged(edges, combine)
    starts = np.searchsorted(edges.keys, np.arange(n_users + 1, dtype=np.int64) << 32)
    return Pairs(starts.astype(np.int64), edges.keys.astype(np.int32), edges.numbers, n_repeats)


def pair_keys(major: Ints, minor: Ints) -> Ints:
    """One number for each pair, which sorts as the pair does."""
    keys = major.astype(np.int64)
    keys <<= 32
    keys |= minor
    return keys


def _merged(edges: _Keyed, combine: Combine) -> _Keyed:
    """One row for each key of the sorted `edges`."""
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
    flipped = _Keyed(
        pair_keys(edges.keys.astype(np.int32), edges.keys >> 32), edges.numbers
    ).sorted()
    places = np.searchsorted(edges.keys, flipped.keys)
    return flipped.take(edges.keys.take(places, mode="clip") != flipped.keys)
