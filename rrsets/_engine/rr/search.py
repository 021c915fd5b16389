"""A plain breadth-first search of one world, which stops after a given number of steps.

A user's `slack` is the number of steps that are left when it is found.
"""

from typing import NamedTuple

import numpy as np

from rrsets._engine.diffusion.edges import Edges, look_ahead, n_chunks_of, next_neighbour, walk_from
from rrsets._engine.simd import as_int64
from rrsets._jit import helper
from rrsets._model.arrays import Flags, Ints


class Search(NamedTuple):
    found: Ints  # in the order found
    slacks: Ints
    seen: Flags  # by user, and all false between searches


def empty_search(n_users: int) -> Search:
    lists = (np.empty(n_users + 1, kind) for kind in ("u4", "i4"))
    return Search._make([*lists, np.zeros(n_users, bool)])


@helper
def search_from(edges: Edges, key: int, root: int, search: Search) -> tuple[int, int]:
    """List whoever is joined to `root`. Returns how many, and the work done."""
    head, size, work = as_int64(0), add_user(search, root, len(search.seen), as_int64(0)), 0
    while head < size:
        work += n_chunks_of(edges, search.found[head])
        head, size = head + 1, add_neighbours(edges, key, search, head, size)
    finish(search, size)
    return size, work + size


@helper
def add_neighbours(edges: Edges, key: int, search: Search, place: int, size: int) -> int:
    """Add the live neighbours of the user at `place`. Returns the new size."""
    look_ahead(edges, search.found, place, size)
    walk, slack = walk_from(edges, search.found[place], key), search.slacks[place] - 1
    while walk.live:
        user, walk = next_neighbour(edges, walk)
        size = add_user(search, user, slack, size)
    return size


@helper
def add_user(search: Search, user: int, slack: int, size: int) -> int:
    search.found[np.uint64(size)], search.slacks[np.uint64(size)] = user, slack
    is_new, search.seen[user] = not search.seen[user], True
    return size + is_new


@helper
def finish(search: Search, size: int) -> None:
    for user in search.found[:size]:
        search.seen[user] = False
