"""Single-user influence: how many users one seed reaches when nothing competes with it.

A user's influence is the number of users times its chance of being in the RR set of a random
root, so one sample ranks everybody (Borgs, Brautbar, Chayes and Lucier, SODA 2014).
"""

import numpy as np

from rrsets._engine.diffusion.edges import Edges
from rrsets._engine.diffusion.layout import layout_for
from rrsets._engine.diffusion.worlds import Purpose, Streams
from rrsets._engine.rr.search import Search, empty_search, search_from
from rrsets._jit import kernel
from rrsets._model.arrays import Ints
from rrsets._model.graph import Graph
from rrsets._progress import progress

# Sampling ends once the last user wanted is in this many sets, which is a standard error of 1%
# or less, or else after the most work.
_HITS_WANTED = 10_000
_MOST_WORK = 200_000_000
_SETS_PER_CALL, _WORK_PER_CALL = 2**17, 2**22


def most_influential(graph: Graph, count: int, random_seed: int) -> Ints:
    """The `count` users with the highest single-user influence, best first."""
    count = min(count, graph.n_users)
    edges, search = layout_for(graph).inward(), empty_search(graph.n_users)
    # Every user is the root equally often. Random roots would add noise to each user's own count.
    roots = np.random.default_rng([random_seed, Purpose.RANK]).permutation(graph.n_users)
    stream = Streams(random_seed).of(Purpose.RANK)
    hits = np.zeros(graph.n_users, dtype=np.int64)
    n_sets = work = 0
    with progress("Ranking users by influence", None, " sets") as advance:
        while work < _MOST_WORK and (hits >= _HITS_WANTED).sum() < count:
            keys = stream.part(n_sets, n_sets + _SETS_PER_CALL).keys()
            drawn, cost = _count_hits(edges, roots, n_sets % len(roots), keys, search, hits)
            n_sets, work = n_sets + drawn, work + cost
            advance(drawn)
    return np.lexsort((-graph.out_weights(), -hits))[:count]


@kernel
def _count_hits(
    edges: Edges, roots: Ints, turn: int, keys: Ints, search: Search, hits: Ints
) -> tuple[int, int]:
    n_sets = work = 0
    while n_sets < len(keys) and work < _WORK_PER_CALL:
        n_found, cost = search_from(edges, keys[n_sets], roots[turn], search)
        for user in search.found[:n_found]:
            hits[user] += 1
        n_sets, work = n_sets + 1, work + cost
        turn = turn + 1 if turn + 1 < len(roots) else 0
    return n_sets, work
