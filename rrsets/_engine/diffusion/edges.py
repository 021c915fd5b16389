"""Which edges are live in a world. Every kernel that flips an edge's coin does so through here.

Nothing about a world is stored, so a forward and a reverse search see the same one, on any thread
or machine. `models.py` says how each spreading model shares the coins out.
"""

from typing import NamedTuple

import numpy as np

from rrsets._engine.simd import CHUNK, WORD, flip_edges, flip_worlds, lowest_bit, prefetch
from rrsets._jit import helper
from rrsets._model.arrays import Ints


class Edges(NamedTuple):
    """Each user's edges in one direction, less those that can never be live."""

    starts: Ints
    neighbours: Ints
    keys: Ints  # these three are those of `Intervals`, padded by a chunk
    thresholds: Ints
    lows: Ints


class Walk(NamedTuple):
    """A place among one user's live edges. A generator takes twice as long in Numba."""

    live: np.uint64  # a bit for each live edge that is left of the 64 from `first` on
    first: int
    last: int
    world_key: int


_LOOKAHEAD, _NONE = 4, np.uint64(0)


@helper
def walk_from(edges: Edges, user: int, world_key: int) -> Walk:
    """Start on `user`'s live edges in one world. Call `next_neighbour` while `walk.live` holds."""
    return _walk_on(
        edges, Walk(_NONE, edges.starts[user] - WORD, edges.starts[user + 1], world_key)
    )


@helper
def next_neighbour(edges: Edges, walk: Walk) -> tuple[int, Walk]:
    live, first, last, world_key = walk
    neighbour = edges.neighbours[np.uint64(first + lowest_bit(live))]
    return neighbour, _walk_on(edges, Walk(live & (live - np.uint64(1)), first, last, world_key))


@helper
def _walk_on(edges: Edges, walk: Walk) -> Walk:
    live, first, last, world_key = walk
    while not live and first + WORD < last:
        first += WORD
        live = live_word(edges, first, last, world_key)
    return Walk(live, first, last, world_key)


@helper
def live_word(edges: Edges, first: int, last: int, world_key: int) -> np.uint64:
    """A bit for each live edge among the 64 that start at `first`, short of `last`."""
    # A loop over the bits ends unpredictably, so a long row is better taken in words than chunks.
    live = live_chunk(edges, first, last, world_key)
    for start in range(first + CHUNK, min(last, first + WORD), CHUNK):
        live |= live_chunk(edges, start, last, world_key) << np.uint64(start - first)
    return live


@helper
def live_chunk(edges: Edges, first: int, last: int, world_key: int) -> np.uint64:
    """A bit for each live edge in the chunk that starts at `first`, short of `last`."""
    wanted = np.uint64((1 << min(last - first, CHUNK)) - 1)
    live: np.uint64
    if len(edges.lows):
        live = flip_edges(edges.keys, edges.thresholds, edges.lows, first, world_key)
    else:
        live = flip_edges(edges.keys, edges.thresholds, None, first, world_key)
    return live & wanted


@helper
def live_worlds(edges: Edges, edge: np.uint64, world_keys: Ints) -> np.uint64:
    """A bit for each of 64 worlds in which one edge is live."""
    live: np.uint64
    if len(edges.lows):
        live = flip_worlds(world_keys, edges.keys[edge], edges.thresholds[edge], edges.lows[edge])
    else:
        live = flip_worlds(world_keys, edges.keys[edge], edges.thresholds[edge], None)
    return live


@helper
def chance_of(edges: Edges, edge: int) -> float:
    return float((edges.thresholds[edge] + 1.0) * 2.0**-32)


@helper
def n_chunks_of(edges: Edges, user: int) -> int:
    """The vectors of coins that `user`'s edges take in one world, which is how work is counted."""
    return int(edges.starts[user + 1] - edges.starts[user] + CHUNK - 1) // CHUNK


@helper
def look_ahead(edges: Edges, queue: Ints, place: int, end: int) -> None:
    """Prefetch the edges of users who wait in `queue`, which lie all over a large network."""
    prefetch(edges.starts, queue[min(place + 2 * _LOOKAHEAD, end - 1)])
    prefetch_edges(edges, queue[min(place + _LOOKAHEAD, end - 1)])


@helper
def prefetch_edges(edges: Edges, user: int) -> None:
    """Those of the first chunk, which may lie on two cache lines."""
    prefetch_edge(edges, edges.starts[user])
    prefetch_edge(edges, edges.starts[user] + CHUNK - 1)


@helper
def prefetch_edge(edges: Edges, edge: int) -> None:
    prefetch(edges.keys, edge)
    prefetch(edges.thresholds, edge)
    prefetch(edges.neighbours, edge)
