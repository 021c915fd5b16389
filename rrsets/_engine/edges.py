"""The network in the form that kernels read, made once for each graph."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from rrsets._engine import coins
from rrsets._engine.compiling import helper
from rrsets._engine.rows import starts_of, transposed
from rrsets._engine.vectors import CHUNK, flip_edges
from rrsets._model.arrays import Ints
from rrsets._model.graph import Graph


class Edges(NamedTuple):
    """Each user's edges in one direction, less those that can never be live."""

    starts: Ints
    neighbours: Ints
    keys: Ints  # padded by a chunk, like the thresholds
    thresholds: Ints


_OUT_EDGES: WeakKeyDictionary[Graph, Edges] = WeakKeyDictionary()
_IN_EDGES: WeakKeyDictionary[Graph, Edges] = WeakKeyDictionary()


def out_edges(graph: Graph) -> Edges:
    if graph not in _OUT_EDGES:
        starts, targets, probabilities = graph.starts, graph.targets, graph.probabilities
        keys = coins.edge_keys(np.arange(graph.n_edges, dtype=np.uint32))
        if not probabilities.all():
            possible = probabilities > 0
            starts = starts_of(possible.view(np.uint8))[starts]
            targets, probabilities = targets[possible], probabilities[possible]
            keys = keys[possible]
        _OUT_EDGES[graph] = Edges(
            np.array(starts, dtype=np.int64),
            np.require(targets, np.int32, ["C", "W", "A"]).view(np.uint32),
            _padded(keys),
            _padded(coins.thresholds(probabilities)),
        )
    return _OUT_EDGES[graph]


def in_edges(graph: Graph) -> Edges:
    if graph not in _IN_EDGES:
        out = out_edges(graph)
        places = np.arange(len(out.neighbours), dtype=np.uint32)
        starts, sources, places = transposed(out.starts, out.neighbours, places, graph.n_users)
        _IN_EDGES[graph] = Edges(
            starts, sources, _padded(out.keys[places]), _padded(out.thresholds[places])
        )
    return _IN_EDGES[graph]


@helper
def live_edges(edges: Edges, first: int, last: int, world_key: int) -> np.uint64:
    """A bit for each live edge in the chunk that starts at `first`, short of `last`."""
    wanted = np.uint64((1 << min(last - first, CHUNK)) - 1)
    live: np.uint64 = flip_edges(edges.keys, edges.thresholds, first, world_key)
    return live & wanted


def _padded(array: Ints) -> Ints:
    return np.concatenate([array, np.zeros(CHUNK, dtype=array.dtype)])
