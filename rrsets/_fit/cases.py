"""Finds what each story says about each edge.

A case is a story and a user, where an in-neighbour of the user shared the story first. If the user
never shared it, the edge from that neighbour is a failure. If they did, it is a link: one of the
ways by which the story may have come.

Only the edges among a story's own users are visited. An edge's failures are the stories that its
sender shared, less those that its receiver shared too.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from rrsets._fit.shares import NOBODY, Shares
from rrsets._jit import helper, kernel
from rrsets._model.arrays import Flags, Floats, Ints
from rrsets._model.graph import Graph, merge_rows, pair_keys

# About this many edges are walked in one call, which lets Ctrl-C in and bounds the buffers.
_EDGES_IN_A_CALL = 2**20
_EDGES_FOR_A_SEARCH = 8  # A binary search in a row costs about as much as walking this many.


class Edges(NamedTuple):
    """A graph's compressed rows, and the first story that counts as a trial of each edge.

    The targets in a row are sorted.
    """

    starts: Ints
    targets: Ints
    counted_from: Ints

    @classmethod
    def of(cls, graph: Graph, n_users: int) -> "Edges":
        """Users beyond the graph's own have no edges."""
        starts = np.pad(graph.starts, (0, n_users - graph.n_users), mode="edge")
        return cls(starts, graph.targets, np.zeros(graph.n_edges, np.int32))

    @classmethod
    def shown_by(cls, shares: Shares, n_users: int) -> "Edges":
        """The edges from parents to those who reshared them.

        Such an edge is known only because it once succeeded, so only later stories test it.
        """
        known = shares.parents != NOBODY
        pairs = merge_rows(
            shares.parents[known],
            shares.users[known],
            n_users=n_users,
            undirected=False,
            numbers=shares.stories()[known] + 1.0,
            combine=np.minimum.reduceat,
        )
        return cls(pairs.starts, pairs.targets, np.asarray(pairs.numbers).astype(np.int32))

    @property
    def n_users(self) -> int:
        return len(self.starts) - 1

    def sources(self) -> Ints:
        return np.repeat(np.arange(self.n_users, dtype=np.int32), np.diff(self.starts))

    def in_degrees(self) -> Ints:
        return np.bincount(self.targets, minlength=self.n_users)

    def counting_all(self) -> "Edges":
        """The same edges, for stories that all come after those that showed them."""
        return self._replace(counted_from=np.zeros_like(self.counted_from))

    def for_stories(self, is_kept: Flags) -> "Edges":
        """The same edges, for a log of only these stories."""
        kept_before = np.append(0, np.cumsum(is_kept)).astype(np.int32)
        return self._replace(counted_from=kept_before[self.counted_from])


@dataclass(frozen=True, eq=False)
class Evidence:
    """What some stories say. Case c has the links ``starts[c]:starts[c + 1]``."""

    failures: Ints  # For each edge.
    starts: Ints
    edges: Ints  # For each link, as are the next four.
    senders: Ints  # Shares, and so are the receivers.
    receivers: Ints
    waits: Floats  # From the sender's share to the receiver's, or NaN.
    is_parent: Flags
    has_parent: Flags  # For each case. The parent need not be among its links.
    stories: Ints  # For each case.
    is_explained: Flags  # For each share: whether it came along one of the edges.
    outside_rate: float  # The chance that a user reshares a story by some other way.


def gather(edges: Edges, shares: Shares, one_in: int = 1) -> Evidence:
    """What `shares` say about `edges`. With `one_in` of n, only every nth user has cases."""
    if one_in > 1:
        counted_from = np.where(edges.targets % one_in, shares.n_stories, edges.counted_from)
        edges = edges._replace(counted_from=counted_from)
    failures = _stories_of_senders(edges, shares)
    places = np.full(edges.n_users, NOBODY, np.int64)
    parts = []
    sizes = np.diff(shares.starts)
    most_links = np.minimum(np.diff(edges.starts)[shares.users], np.repeat(sizes, sizes))
    for first, end, most in blocks(np.add.reduceat(most_links, shares.starts[:-1])):
        links = np.empty((most, 3), np.int64)
        links = links[: _find_links(edges, shares, first, end, places, failures, links)]
        parts.append(links[np.argsort(links[:, 0], kind="stable")])
    receivers, senders, linked = np.concatenate(parts).T
    firsts = np.flatnonzero(np.diff(receivers, prepend=-1))
    waits = shares.times[receivers] - shares.times[senders]
    waits[~(shares.is_timed[senders] & shares.is_timed[receivers]) | (waits < 0)] = np.nan
    parents = shares.parents[receivers]
    is_parent = parents == shares.users[senders]
    is_explained = np.zeros(len(shares.users), bool)
    is_explained[receivers[is_parent | (parents == NOBODY)]] = True
    is_outside = shares.are_reshares() & ~is_explained & (shares.users % one_in == 0)
    return Evidence(
        failures=failures,
        starts=np.append(firsts, len(receivers)),
        edges=linked.astype(np.int32),
        senders=senders.astype(np.int32),
        receivers=receivers.astype(np.int32),
        waits=waits,
        is_parent=is_parent,
        has_parent=parents[firsts] != NOBODY,
        stories=shares.stories()[receivers[firsts]],
        is_explained=is_explained,
        outside_rate=one_in * float(is_outside.sum()) / (shares.n_stories * edges.n_users),
    )


def blocks(work: Ints) -> Iterator[tuple[int, int, int]]:
    """Ranges of stories for one call of a kernel, each with the sum of their `work` in edges."""
    done = np.append(0, np.cumsum(work))
    firsts = np.flatnonzero(np.diff(done[:-1] // _EDGES_IN_A_CALL, prepend=-1))
    for first, end in pairwise([*firsts.tolist(), len(work)]):
        yield first, end, int(done[end] - done[first])


def _stories_of_senders(edges: Edges, shares: Shares) -> Ints:
    """For each edge, how many of the stories that count for it were shared by its sender."""
    sources, counts = edges.sources(), np.bincount(shares.users, minlength=edges.n_users)
    if not edges.counted_from.any():
        return counts.astype(np.int32)[sources]
    by_user = np.sort(pair_keys(shares.users, shares.stories()))
    firsts = np.searchsorted(by_user, pair_keys(sources, edges.counted_from))
    return np.asarray(np.cumsum(counts)[sources] - firsts, np.int32)


@helper
def _mark(shares: Shares, story: int, places: Ints, is_on: bool) -> None:
    for share in range(shares.starts[story], shares.starts[story + 1]):
        places[shares.users[share]] = share if is_on else NOBODY


@helper
def _came_first(shares: Shares, sender: int, receiver: int) -> bool:
    """Equal times leave the order open, unless the receiver names its parent."""
    is_earlier = shares.times[sender] < shares.times[receiver]
    return bool(is_earlier or shares.parents[receiver] == shares.users[sender])


@helper
def _edge_between(edges: Edges, source: int, target: int) -> int:
    """The edge's number, or NOBODY. `source` has at least one edge."""
    low, high = edges.starts[source], edges.starts[source + 1] - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if edges.targets[middle] < target else (low, middle)
    return int(low) if edges.targets[low] == target else NOBODY


@kernel
def _find_links(
    edges: Edges, shares: Shares, first: int, end: int, places: Ints, failures: Ints, links: Ints
) -> int:
    """List each link as the receiver's share, the sender's and the edge.

    Each edge between two users of a story is taken off `failures`.
    """
    n_links = 0
    for story in range(first, end):
        _mark(shares, story, places, True)
        start, size = shares.starts[story], shares.starts[story + 1] - shares.starts[story]
        for sender in range(start, start + size):
            user = shares.users[sender]
            degree = edges.starts[user + 1] - edges.starts[user]
            # Where a sender has far more edges than the story has users, look each user up.
            is_searched = degree > _EDGES_FOR_A_SEARCH * size
            for place in range(size if is_searched else degree):
                edge = edges.starts[user] + place
                if is_searched:
                    edge = _edge_between(edges, user, shares.users[start + place])
                if edge == NOBODY or story < edges.counted_from[edge]:
                    continue
                receiver = places[edges.targets[edge]]
                if receiver == NOBODY:
                    continue
                failures[edge] -= 1
                if _came_first(shares, sender, receiver):
                    links[n_links, 0], links[n_links, 1], links[n_links, 2] = receiver, sender, edge
                    n_links += 1
        _mark(shares, story, places, False)
    return n_links
