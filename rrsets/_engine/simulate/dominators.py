"""Dominator trees of forward worlds, which give every candidate's gain from a block at once.

A user *dominates* another if every live path from the rumour's sources to the other passes it. So
blocking a user saves exactly its subtree (Xie, Zhang, Wang, Lin and Zhang, ICDE 2023). The trees
are built by semi-NCA (Georgiadis, Tarjan and Werneck, "Finding dominators in practice", 2006).

With a deadline or a positive cascade, a detour can come too late, and a block can stop the positive
cascade too. The trees are then those of the live edges among the users whom the rumour takes, and
their gains are only approximate.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from rrsets._engine.diffusion.campaign import Campaign, campaign_strength
from rrsets._engine.diffusion.edges import Edges, n_chunks_of, next_neighbour, walk_from
from rrsets._engine.diffusion.layout import layout_of
from rrsets._engine.diffusion.rules import Rules, rules_of, value_of
from rrsets._engine.diffusion.starts import Chances, acceptance_of, does_start
from rrsets._engine.diffusion.ties import NEVER
from rrsets._engine.diffusion.worlds import Worlds
from rrsets._engine.simd import prefetch
from rrsets._engine.simulate.spread import Spread, clear_spread, empty_spread, spread_world
from rrsets._engine.sparse import Rows, column_lengths, transposed
from rrsets._engine.workspace import Workspace
from rrsets._jit import helper, kernel
from rrsets._model.arrays import Flags, Floats, Ints, Seeds
from rrsets._model.instance import Instance

# A world's users are numbered from 1 in depth-first order, below a root that leads to each source.
_ROOT, _UNSEEN, _BLOCKED = 0, 0, 2**32 - 1
_FIRST_ROOM = 2**14
# A gain that has fallen to this share of its first value is a rounding error, and counts as 0.
_ROUNDING = 1e-9

# A node of a world's tree. `last_link` starts the list of its other in-edges, and 0 ends a list.
_NODE = np.dtype(
    [("gain", "f8")]
    + [(name, "u4") for name in ("user", "dominator", "semi", "least", "ancestor", "last_link")]
    + [(name, "u4") for name in ("size", "place", "free_place", "child")]
)


class Trees(NamedTuple):
    """Trees one after another, each in preorder. Those who can't be blocked have no node."""

    users: Ints
    gains: Floats  # the value of all whom the user dominates, itself included
    sizes: Ints  # the nodes of its subtree
    ups: Ints  # how many places before it its parent is, or 0 at the top


class _Setting(NamedTuple):
    edges: Edges
    campaign_edges: Edges
    rules: Rules
    candidates: Flags
    acceptance: Chances
    is_timed: bool  # whether it matters at which step a user is reached


class _Scratch(NamedTuple):
    numbers: Ints  # by user
    spread: Spread
    nodes: np.ndarray  # of `_NODE`. This and the rest have a row for each live edge.
    waiting: Ints  # the search's stack: an edge's source as a number, and its target as a user
    links: Ints  # an in-edge's source, and the link before it
    trees: Trees


class Forest:
    """The trees of a run of worlds. `gains` has what blocking each user saves in all of them."""

    def __init__(self, n_users: int, parts: Iterable[tuple[Trees, int]]) -> None:
        self.gains, self.work, self.n_nodes = np.zeros(n_users), 0, 0
        kept = [_empty_trees(0)]
        for trees, work in parts:
            # One by one, so that the sums don't depend on how the worlds were cut.
            np.add.at(self.gains, trees.users, trees.gains)
            self.work, self.n_nodes = self.work + work, self.n_nodes + len(trees.users)
            # A tree of one node changes nobody else's gain, and on a dense network most are such.
            places = np.flatnonzero((trees.sizes > 1) | (trees.ups > 0))
            kept.append(_copied(trees, places))
        self._trees = Trees(*map(np.concatenate, zip(*kept, strict=True)))
        self._least_gains = _ROUNDING * self.gains
        self._places: Rows | None = None

    def block(self, user: int) -> None:
        """Take out what `user` saves. The gains are then lower bounds, until new trees are built.

        That is because closing one of two ways to a user makes the other way a dominator.
        """
        if self._places is None:
            users = self._trees.users
            rows = Rows(np.array([0, len(users)]), users, np.arange(len(users), dtype=np.uint32))
            self._places = transposed(rows, column_lengths(rows, len(self.gains)))
        starts, _, places = self._places
        _cut(self._trees, places[starts[user] : starts[user + 1]], self.gains)
        self.gains[user] = 0
        self.gains[self.gains <= self._least_gains] = 0


def dominator_trees(workspace: Workspace, worlds: Worlds, blocked: Seeds) -> tuple[Trees, int]:
    """The trees of `worlds` once the plan has the seeds `blocked`, and the work done."""
    instance, room, keys = workspace.instance, workspace.kept(_Room), worlds.keys()
    layout, is_late = layout_of(instance), instance.delay > 0 or instance.deadline is not None
    setting = _Setting(
        layout.outward(),
        layout.outward(campaign_strength(instance)),
        rules_of(instance, Campaign(blocked), rumour_only=True),
        room.candidates,
        room.acceptance,
        is_late or instance.has_positive or not instance.blocks,
    )
    parts, total_work = [_empty_trees(0)], 0
    while len(keys):
        n_worlds, n_nodes, work = _build_trees(setting, keys, room.scratch)
        workspace.check_cancelled()
        parts.append(_copied(room.scratch.trees, slice(n_nodes)))
        keys, total_work = keys[n_worlds:], total_work + work
        if not n_worlds:
            room.grow(workspace)
    return Trees(*map(np.concatenate, zip(*parts, strict=True))), total_work


class _Room:
    """One thread's scratch arrays, which double whenever a world outgrows them."""

    def __init__(self, instance: Instance) -> None:
        n_users = instance.graph.n_users
        self.candidates = np.require(instance.candidates, bool, ["C", "W"])
        self.acceptance = acceptance_of(instance)
        self._by_user = np.zeros(n_users, np.uint32), empty_spread(n_users)
        self.scratch = self._allocated(_FIRST_ROOM)

    def grow(self, workspace: Workspace) -> None:
        graph, (*_, nodes, waiting, links, trees) = workspace.instance.graph, self.scratch
        n_rows = len(nodes)
        size = sum(array[:1].nbytes for array in (nodes, waiting, links, *trees))
        n_rows += workspace.claim(size * n_rows, size * (graph.n_edges + graph.n_users)) // size
        del self.scratch, nodes, waiting, links, trees  # So that the old and the new don't add up.
        self.scratch = self._allocated(n_rows)

    def _allocated(self, n_rows: int) -> _Scratch:
        waiting, links = np.empty((2, n_rows, 2), np.uint32)
        nodes = np.empty(n_rows, _NODE)
        return _Scratch(*self._by_user, nodes, waiting, links, _empty_trees(n_rows))


def _empty_trees(n_nodes: int) -> Trees:
    return Trees(*(np.empty(n_nodes, kind) for kind in ("u4", "f8", "u4", "u4")))


def _copied(trees: Trees, places: Ints | slice) -> Trees:
    return Trees._make(np.array(column[places]) for column in trees)


@kernel
def _build_trees(setting: _Setting, keys: Ints, scratch: _Scratch) -> tuple[int, int, int]:
    """Fill `scratch.trees` with the first worlds that fit. Returns their count, nodes and work."""
    rules, nodes, starts = setting.rules, scratch.nodes, setting.rules.starts
    n_worlds = n_written = total_work = 0
    for key in keys:
        n_reached = work = 0
        if setting.is_timed:
            edges, campaign_edges = setting.edges, setting.campaign_edges
            n_reached, work = spread_world(edges, campaign_edges, rules, key, scratch.spread)
        else:
            for place in range(starts.offsets[-2], starts.offsets[-1]):
                if does_start(starts.chances, place, key):
                    scratch.numbers[starts.seeds[place]] = _BLOCKED
        n_nodes, search_work, is_whole = _search(setting, key, scratch)
        fits = is_whole and n_written + n_nodes <= len(nodes)
        if fits:
            _find_dominators(nodes[:n_nodes], scratch.links)
            n_written = _write_trees(setting, key, scratch, n_nodes, n_written)
        for number in range(1, n_nodes):
            scratch.numbers[nodes[number].user] = _UNSEEN
        for user in starts.seeds[starts.offsets[-2] :]:
            scratch.numbers[user] = _UNSEEN
        clear_spread(scratch.spread, n_reached)
        if not fits:
            break
        n_worlds, total_work = n_worlds + 1, total_work + work + search_work
    return n_worlds, n_written, total_work


@helper
def _search(setting: _Setting, key: int, scratch: _Scratch) -> tuple[int, int, bool]:
    """Number the misinformed depth first, and list the in-edges that the search doesn't follow.

    Returns how many nodes there are, the work done, and whether there was room for all edges.
    """
    edges, rules, starts = setting.edges, setting.rules, setting.rules.starts
    numbers, spread, nodes, waiting, links, _ = scratch
    n_nodes, n_links, n_waiting, work = 1, 1, 0, starts.offsets[rules.n_misinformation]
    if work >= len(nodes):
        return n_nodes, work, False
    for place in range(starts.offsets[rules.n_misinformation]):
        if does_start(starts.chances, place, key):
            waiting[n_waiting, 0], waiting[n_waiting, 1] = _ROOT, starts.seeds[place]
            n_waiting += 1
    room = len(nodes) - 1 - n_waiting
    while n_waiting:
        n_waiting -= 1
        source, user = waiting[np.uint64(n_waiting), 0], waiting[np.uint64(n_waiting), 1]
        number = numbers[user]
        if number != _UNSEEN:
            if number != _BLOCKED:
                link = links[np.uint64(n_links)]
                link[0], link[1] = source, nodes[number].last_link
                nodes[number].last_link, n_links = n_links, n_links + 1
            continue
        if setting.is_timed and not _is_misinformed(rules, spread, user):
            continue
        node, numbers[user] = nodes[np.uint64(n_nodes)], n_nodes
        node.user, node.last_link, node.gain, node.size = user, 0, value_of(rules, user), 0
        node.dominator = node.semi = node.least = node.ancestor = source
        n_nodes += 1
        if setting.is_timed and spread.steps[user] == rules.deadline:
            continue
        work += n_chunks_of(edges, user)
        walk = walk_from(edges, user, key)
        while walk.live:
            if not room:
                return n_nodes, work, False
            target, walk = next_neighbour(edges, walk)
            prefetch(edges.starts, target)
            edge = waiting[np.uint64(n_waiting)]
            edge[0], edge[1] = n_nodes - 1, target
            n_waiting, room = n_waiting + 1, room - 1
    return n_nodes, work + n_nodes + n_links, True


@helper
def _is_misinformed(rules: Rules, spread: Spread, user: int) -> bool:
    return bool(spread.steps[user] != NEVER and spread.cascades[user] < rules.n_misinformation)


@helper
def _find_dominators(nodes: np.ndarray, links: Ints) -> None:
    """Turn each node's `dominator` from its parent in the search into its immediate dominator."""
    for number in range(len(nodes) - 1, _ROOT, -1):
        node = nodes[np.uint64(number)]
        semi, link = node.semi, node.last_link
        while link and semi != _ROOT:
            source, link = links[link, 0], links[link, 1]
            semi = min(semi, _least_above(nodes, source, number) if source > number else source)
        node.semi = node.least = semi
    for number in range(1, len(nodes)):
        node = nodes[np.uint64(number)]
        dominator = node.dominator if node.semi != _ROOT else node.semi
        while dominator > node.semi:
            dominator = nodes[dominator].dominator
        node.dominator = dominator


@helper
def _least_above(nodes: np.ndarray, start: int, limit: int) -> int:
    """The least semidominator of `start` and its ancestors with numbers over `limit`.

    It compresses the path, so that the next call is short.
    """
    top = start
    while nodes[top].ancestor > limit:
        nodes[nodes[top].ancestor].child, top = top, nodes[top].ancestor
    while top != start:
        above, top = nodes[top], nodes[top].child
        nodes[top].least, nodes[top].ancestor = min(nodes[top].least, above.least), above.ancestor
    least: int = nodes[start].least
    return least


@helper
def _write_trees(setting: _Setting, key: int, scratch: _Scratch, n_nodes: int, first: int) -> int:
    """Write one world's trees from the place `first` on, and return the place after them."""
    nodes, trees, root = scratch.nodes, scratch.trees, scratch.nodes[_ROOT]
    root.gain, root.size, root.place, root.free_place = 0.0, 0, _BLOCKED, first
    for number in range(n_nodes - 1, _ROOT, -1):
        node = nodes[np.uint64(number)]
        node.size += _can_block(setting, key, scratch.spread, node.user)
        nodes[node.dominator].gain += node.gain
        nodes[node.dominator].size += node.size
    for number in range(1, n_nodes):
        node = nodes[np.uint64(number)]
        parent = nodes[node.dominator]
        place = parent.free_place
        parent.free_place += node.size
        if _can_block(setting, key, scratch.spread, node.user):
            node.place, node.free_place = place, place + 1
            trees.users[place], trees.gains[place] = node.user, node.gain
            trees.sizes[place] = node.size
            trees.ups[place] = 0 if parent.place == _BLOCKED else place - parent.place
        else:  # Its children hang from the nearest node above it.
            node.place, node.free_place = parent.place, place
    return first + int(root.size)


@helper
def _can_block(setting: _Setting, key: int, spread: Spread, user: int) -> bool:
    if setting.is_timed and spread.steps[user] < setting.rules.starts.delay:
        return False
    return bool(setting.candidates[user]) and does_start(setting.acceptance, user, key)


@kernel
def _cut(trees: Trees, places: Ints, gains: Floats) -> None:
    """Take the subtrees at `places` out of the trees, and out of each user's sum in `gains`."""
    for place in places:
        saved, above = trees.gains[place], np.int64(place)
        if saved == 0:
            continue
        while trees.ups[above]:
            above -= trees.ups[above]
            trees.gains[above] -= saved
            gains[trees.users[above]] -= saved
        for below in range(place, place + trees.sizes[place]):
            gains[trees.users[below]] -= trees.gains[below]
            trees.gains[below] = 0
