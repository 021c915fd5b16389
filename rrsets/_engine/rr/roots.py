"""The two ways to find roots: independent draws, and the outbreaks of simulated worlds.

A draw takes a user in proportion to its value times its mass. Where masses are far too large, few
draws are accepted, and it is cheaper to follow the rumours forward and take some of those reached.
"""

from collections.abc import Iterator
from functools import cached_property
from threading import RLock
from typing import NamedTuple
from weakref import WeakKeyDictionary, proxy

import numpy as np

from rrsets._engine.diffusion.edges import Edges, n_chunks_of
from rrsets._engine.diffusion.layout import layout_of
from rrsets._engine.diffusion.starts import does_start
from rrsets._engine.diffusion.worlds import Worlds, uniform
from rrsets._engine.rr.ball import Ground, ground_of
from rrsets._engine.rr.mass import Walks, walks_of
from rrsets._engine.rr.search import Search, add_neighbours, add_user, empty_search, finish
from rrsets._engine.rr.settled import settled_of
from rrsets._engine.simd import as_int64
from rrsets._engine.workspace import Workspace
from rrsets._jit import kernel
from rrsets._model.arrays import Floats, Ints
from rrsets._model.instance import Instance

_WORLDS_AT_ONCE, _WORK_AT_ONCE = 2**14, 2**18


class Roots(NamedTuple):
    """Those of a run of worlds, in order."""

    trials: Ints  # counted from the first of the run
    users: Ints
    weights: Floats


class Batch(NamedTuple):
    worlds: Worlds
    keys: Ints
    roots: Roots
    work: int


class _Lottery(NamedTuple):
    users: Ints
    cumulative: Floats
    shortcuts: Ints  # where the search begins, for each of so many equal parts of the total


class _Tables:
    """What the threads of one process share."""

    def __init__(self, instance: Instance) -> None:
        self._instance, self.ground = proxy(instance), ground_of(instance)
        values = np.ones(instance.graph.n_users) if instance.values is None else instance.values
        self.values = np.array(values, dtype=float)
        self.values[settled_of(instance).users] = 0

    @cached_property
    def for_draws(self) -> tuple[Walks, _Lottery]:
        walks = walks_of(self._instance)
        tickets = walks.rows["mass"] * self.values
        users = np.flatnonzero(tickets).astype(np.uint32)
        cumulative = np.cumsum(tickets[users])
        edges = np.arange(len(users)) * (cumulative[-1:] / len(users))
        return walks, _Lottery(users, cumulative, cumulative.searchsorted(edges).astype(np.uint32))


_TABLES: WeakKeyDictionary[Instance, _Tables] = WeakKeyDictionary()
_PREPARING = RLock()


def find_roots(
    workspace: Workspace, worlds: Worlds, stride: float | None
) -> tuple[Ground, float, Iterator[Batch]]:
    """The ground for the roots' balls, the scale of their weights, and the roots themselves."""
    with _PREPARING:
        if workspace.instance not in _TABLES:
            _TABLES[workspace.instance] = _Tables(workspace.instance)
        tables = _TABLES[workspace.instance]
        if stride is not None:
            return tables.ground, 1.0, _from_outbreaks(workspace, tables, worlds, stride)
        walks, lottery = tables.for_draws
    total = float(lottery.cumulative[-1:].sum())
    return tables.ground._replace(walks=walks), total, _drawn(lottery, worlds)


def _drawn(lottery: _Lottery, worlds: Worlds) -> Iterator[Batch]:
    for block in worlds.blocks(_WORLDS_AT_ONCE):
        keys = block.keys()
        users = np.empty(block.count if len(lottery.users) else 0, np.uint32)
        _draw(lottery, keys, users)
        trials = np.arange(len(users), dtype=np.uint32)
        yield Batch(block, keys, Roots(trials, users, np.ones(len(users))), 0)


@kernel
def _draw(lottery: _Lottery, keys: Ints, users: Ints) -> None:
    last = len(lottery.users) - 1
    for trial in range(len(users)):
        share = uniform(keys[trial], as_int64(0))
        place = as_int64(lottery.shortcuts[int(share * len(lottery.users))])
        while place < last and lottery.cumulative[place] <= share * lottery.cumulative[last]:
            place += 1
        users[trial] = lottery.users[place]


def _from_outbreaks(
    workspace: Workspace, tables: _Tables, worlds: Worlds, stride: float
) -> Iterator[Batch]:
    edges, (search, found) = layout_of(workspace.instance).outward(), workspace.kept(_scratch)
    for block in worlds.blocks(_WORLDS_AT_ONCE):
        keys, first = block.keys(), 0
        while first < block.count:
            rest = keys[first:]
            count, size, work = _thin(
                edges, tables.ground, tables.values, stride, rest, search, found
            )
            roots = Roots._make(column[:size] for column in found)
            yield Batch(block.part(first, first + count), rest, roots, work)
            first += count


def _scratch(instance: Instance) -> tuple[Search, Roots]:
    room = instance.graph.n_users + _WORK_AT_ONCE
    found = Roots._make(np.empty(room, kind) for kind in ("u4", "u4", "f8"))
    return empty_search(instance.graph.n_users), found


@kernel
def _thin(
    edges: Edges,
    ground: Ground,
    values: Floats,
    stride: float,
    keys: Ints,
    search: Search,
    roots: Roots,
) -> tuple[int, int, int]:
    """Take a systematic sample of whoever the rumours could reach in each of the first worlds.

    A user worth a stride or more is kept, and any other with the chance value / stride. Returns the
    number of worlds and of roots, and the work done.
    """
    starters, trial, n_roots, work = ground.starters, 0, 0, 0
    while trial < len(keys) and work < _WORK_AT_ONCE:
        head = size = as_int64(0)
        for starter, user in enumerate(starters.users):
            if does_start(starters.chances, starter, keys[trial]):
                is_rumour = starters.cascades[starter] < ground.n_misinformation
                size = add_user(search, user, ground.deadline if is_rumour else -1, size)
        passed = uniform(keys[trial], as_int64(0)) * stride
        while head < size:
            user = search.found[head]
            if search.slacks[head] > 0:
                size = add_neighbours(edges, keys[trial], search, head, size)
                work += n_chunks_of(edges, user)
            value = values[user] * (search.slacks[head] >= 0)
            passed += min(value, stride)
            if passed >= stride and value > 0:
                roots.trials[n_roots], roots.users[n_roots] = trial, user
                roots.weights[n_roots] = max(value, stride)
                n_roots, passed = n_roots + 1, passed - stride
            head += 1
        finish(search, size)
        trial, work = trial + 1, work + size + 1
    return trial, n_roots, work
