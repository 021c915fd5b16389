"""The ball around a root: everyone within a few live edges of it, found backward level by level.

A *level* is a distance to the root. What happens to the root by step T depends only on the levels
up to T, so a ball stands in for a whole world.

While the ball grows, a walk from the root forces one edge after another to be live, as `mass.py`
describes. The *chain* is the search's own path to the first rumour that it finds. A root is
accepted only if the walk is the start of that chain. So each pair of a world and a root can be
drawn in exactly one way, and the walk's chance cancels the forcing.
"""

from typing import Any, NamedTuple

import numpy as np

from rrsets._engine.diffusion.campaign import campaign_strength
from rrsets._engine.diffusion.edges import Edges, live_word, n_chunks_of
from rrsets._engine.diffusion.layout import layout_of
from rrsets._engine.diffusion.starts import (
    Chances,
    Starters,
    acceptance_of,
    does_start,
    starters_of,
)
from rrsets._engine.diffusion.ties import NEVER
from rrsets._engine.diffusion.worlds import uniform
from rrsets._engine.heap import Heap, empty_heap
from rrsets._engine.rr.mass import NO_WALKS, Walks
from rrsets._engine.simd import WORD, as_int64, lowest_bit, prefetch
from rrsets._engine.sparse import first_above
from rrsets._jit import helper
from rrsets._model.arrays import Ints, Records
from rrsets._model.instance import Instance

NONE = -1
ROOT = 0
"""The place of the root among the nodes."""

# A user's tag has these two bits, and above them one more than its place among the plans' seeds.
CANDIDATE, _STARTER, SEED_SHIFT = 1, 2, 2
_UNDECIDED, _ACCEPTED, _REJECTED = 0, 1, 2
_ONE = np.uint64(1)
_WORK_PER_LEVEL = 3  # Each level costs a cache miss, however few nodes it has.


def _record(**kinds: str) -> np.dtype[np.void]:
    fields = [(name, kind) for kind, names in kinds.items() for name in names.split()]
    return np.dtype(fields, align=True)


_MARK = _record(i4="place tag")
# Each module that reads a ball explains the fields that it fills.
_NODE = _record(
    u8="contenders entries",
    u4="user",
    f4="cost",
    i4="level progress first_in last_in first_out step base_step threat plan_threat slack parent",
    i2="holder base_holder plan_holder",
    u1="label",
    b1="is_started is_open",
)
_LINK = _record(i4="source target next_out", b1="is_strong")
_FOUND = _record(i4="place number")
_STATE = _record(
    i8="depth frontier n_nodes n_links n_starts n_seeds n_reached work"
    " n_forced forced_user forced_term verdict extra_seed",
    b1="is_full",
)
BYTES_PER_NODE, BYTES_PER_LINK = _NODE.itemsize + 4, _LINK.itemsize + 16


class Ground(NamedTuple):
    """The problem, in the form that the kernels for balls read."""

    edges: Edges  # inward
    campaign_edges: Edges  # the same ones, as often as the new campaign crosses them
    strength: float
    has_detours: bool
    starters: Starters
    acceptance: Chances
    n_misinformation: int
    new_campaign: int
    delay: int
    deadline: int
    walks: Walks


class Ball(NamedTuple):
    marks: Records  # by user: its tag, and its place among the nodes
    nodes: Records  # by level. A node's in-links are a range, and its out-links a list.
    links: Records  # live edges. Without detours, only those between neighbouring levels.
    starts: Records  # a node, and the number of a cascade that starts there
    seeds: Records  # a node whose user accepts the campaign, and its place among the plans' seeds
    queue: Ints
    waiting: Heap
    state: Records  # one


def ground_of(instance: Instance) -> Ground:
    layout, strength = layout_of(instance), campaign_strength(instance)
    return Ground(
        edges=layout.inward(),
        campaign_edges=layout.inward(strength or 1.0),
        strength=float(strength),
        has_detours=instance.has_detours,
        starters=starters_of(instance),
        acceptance=acceptance_of(instance),
        n_misinformation=instance.n_misinformation,
        new_campaign=instance.n_cascades - 1,
        delay=instance.delay,
        deadline=NEVER if instance.deadline is None else instance.deadline,
        walks=NO_WALKS,
    )


def marks_of(instance: Instance) -> Records:
    marks = np.zeros(instance.graph.n_users, _MARK)
    marks["place"], marks["tag"] = NONE, CANDIDATE * instance.candidates
    marks["tag"][starters_of(instance).users] |= _STARTER
    return marks


def empty_ball(marks: Records, n_starters: int, n_nodes: int, n_links: int) -> Ball:
    return Ball(
        marks=marks,
        nodes=np.empty(n_nodes + WORD, _NODE),
        links=np.empty(n_links + WORD, _LINK),
        starts=np.empty(n_starters, _FOUND),
        seeds=np.empty(n_nodes + WORD, _FOUND),
        queue=np.empty(n_nodes + WORD, np.int32),
        waiting=empty_heap(n_nodes + n_links + 2 * WORD),
        state=np.zeros(1, _STATE),
    )


@helper
def look_ahead(ground: Ground, ball: Ball, roots: Ints, place: int) -> None:
    """Prefetch what the coming roots need first. A tiny ball's time is mostly cache misses."""
    far, near = roots[min(place + 8, len(roots) - 1)], roots[min(place + 4, len(roots) - 1)]
    prefetch(ball.marks, far)
    prefetch(ground.edges.starts, far)
    _prefetch_edges(ground.edges, near)
    if len(ground.walks.rows):
        prefetch(ground.walks.rows, far)
        prefetch(ground.walks.steps, ground.walks.rows[near].first)
        prefetch(ground.walks.cumulative, ground.walks.rows[near].first)


@helper
def _prefetch_edges(edges: Edges, user: int) -> None:
    prefetch(edges.keys, edges.starts[user])
    prefetch(edges.thresholds, edges.starts[user])
    prefetch(edges.neighbours, edges.starts[user])


@helper
def grow_to_rumour(ground: Ground, ball: Ball, key: int, root: int) -> bool:
    """Start a ball, and return whether the root is accepted.

    Without detours, nothing beyond the first level with a start can matter.
    """
    at = ball.state[0]
    at.depth = at.frontier = at.n_links = at.n_starts = at.n_seeds = at.n_reached = at.n_forced = 0
    at.verdict, at.extra_seed, at.work = _UNDECIDED, NONE, 1
    _add_node(ground, ball, root, as_int64(0))
    _walk_on(ground.walks, at, key, root)
    is_alive = _inspect_frontier(ground, ball, key)
    while at.verdict == _UNDECIDED and is_alive and (ground.has_detours or at.n_starts == 0):
        is_alive = not is_whole(ground, ball) and deepen(ground, ball, key)
    return bool(at.verdict == _ACCEPTED and not at.is_full)


@helper
def deepen(ground: Ground, ball: Ball, key: int) -> bool:
    """Add a level. Returns whether a chain through it could still begin with the walk."""
    at = ball.state[0]
    first, at.frontier, at.depth = at.frontier, at.n_nodes, at.depth + 1
    at.work += _WORK_PER_LEVEL
    for place in range(first, at.frontier):
        _prefetch_edges(ground.edges, ball.nodes[min(place + 4, at.frontier - 1)].user)
        if not ball.nodes[place].is_started:
            _add_sources(ground, ball, key, place)
    return _inspect_frontier(ground, ball, key)


@helper
def is_whole(ground: Ground, ball: Ball) -> bool:
    """Whether the ball can grow no more."""
    at = ball.state[0]
    return bool(at.frontier == at.n_nodes or at.depth >= ground.deadline or at.is_full)


@helper
def clear(ball: Ball) -> None:
    at = ball.state[0]
    for place in range(at.n_nodes):
        ball.marks[ball.nodes[place].user].place = NONE
    at.n_nodes = 0


@helper
def _add_sources(ground: Ground, ball: Ball, key: int, place: int) -> None:
    edges, at, node = ground.edges, ball.state[0], ball.nodes[place]
    is_forced = node.user == at.forced_user and node.progress == at.n_forced
    forced, end = at.forced_term if is_forced else NONE, edges.starts[node.user + 1]
    node.first_in, at.work = at.n_links, at.work + n_chunks_of(edges, node.user)
    for first in range(edges.starts[node.user], end, WORD):
        if at.n_nodes + WORD > len(ball.nodes) or at.n_links + WORD > len(ball.links):
            at.is_full = True
            break
        live = strong = live_word(edges, first, end, key)
        if 0 < ground.strength < 1:
            strong = live_word(ground.campaign_edges, first, end, key)
        if is_forced:
            live, strong = _force(ground, key, at.n_forced, forced - first, live, strong)
        while live:
            bit, live = lowest_bit(live), live & (live - _ONE)
            source, is_walked = edges.neighbours[first + bit], first + bit == forced
            if ball.marks[source].place == NONE:
                _add_node(ground, ball, source, node.progress + as_int64(is_walked))
            if is_walked:
                at.n_forced += 1
                _walk_on(ground.walks, at, key, source)
            if ground.has_detours or ball.marks[source].place >= at.frontier:
                is_strong = ground.strength > 0 and strong >> np.uint64(bit) & _ONE != 0
                _add_link(ball, ball.marks[source].place, place, is_strong)
    node.last_in = at.n_links


@helper
def _force(
    ground: Ground, key: int, n_forced: int, bit: int, live: np.uint64, strong: np.uint64
) -> tuple[np.uint64, np.uint64]:
    """A word of a user's in-edges, given that the edge at `bit` is live, even outside this word."""
    if len(ground.edges.lows):  # Under thresholds, a user listens to one edge.
        live = np.uint64(0)
    if not 0 <= bit < WORD:
        return live, strong
    forced = _ONE << np.uint64(bit)
    is_strong = uniform(key, 2 * n_forced + 2) < ground.strength
    return live | forced, strong | forced if is_strong else strong & ~forced


@helper
def _walk_on(walks: Walks, at: Any, key: int, user: int) -> None:
    """Draw the walk's next step. It is forced only when the search comes to it."""
    at.forced_user = NONE
    if len(walks.rows) and walks.rows[user].mass < 1:
        row = walks.rows[user]
        point = uniform(key, 2 * at.n_forced + 1) * row.mass
        step = first_above(walks.cumulative, as_int64(row.first), as_int64(row.last), point)
        if step < row.last:
            at.forced_user, at.forced_term = walks.steps[step].user, walks.steps[step].term
        else:  # The walk takes no step, so the draw must fail. No node will reach this progress.
            at.n_forced += 1


@helper
def _add_node(ground: Ground, ball: Ball, user: int, progress: int) -> None:
    """`progress` counts the forced edges on the search's path to this user."""
    at = ball.state[0]
    node, ball.marks[user].place = ball.nodes[at.n_nodes], at.n_nodes
    node.user, node.level, node.progress = user, at.depth, progress
    node.first_in, node.last_in, node.first_out = 0, 0, NONE
    node.step, node.base_step, node.label = NEVER, NEVER, 0
    node.is_started = node.is_open = False
    at.n_nodes, at.work = at.n_nodes + 1, at.work + 1
    prefetch(ground.edges.starts, user)


@helper
def _add_link(ball: Ball, source: int, target: int, is_strong: bool) -> None:
    at = ball.state[0]
    link = ball.links[at.n_links]
    link.source, link.target, link.is_strong = source, target, is_strong
    link.next_out, ball.nodes[source].first_out = ball.nodes[source].first_out, at.n_links
    at.n_links += 1


@helper
def _inspect_frontier(ground: Ground, ball: Ball, key: int) -> bool:
    at, is_alive = ball.state[0], False
    for place in range(at.frontier, at.n_nodes):
        user = ball.nodes[place].user
        tag = ball.marks[user].tag
        is_alive |= ball.nodes[place].progress == at.n_forced
        if tag & _STARTER:
            _add_starts(ground, ball, key, place)
        if tag >> SEED_SHIFT and does_start(ground.acceptance, user, key):
            seed, at.n_seeds = ball.seeds[at.n_seeds], at.n_seeds + 1
            seed.place, seed.number = place, (tag >> SEED_SHIFT) - 1
    return is_alive


@helper
def _add_starts(ground: Ground, ball: Ball, key: int, place: int) -> None:
    starters, at, node = ground.starters, ball.state[0], ball.nodes[place]
    starter = first_above(starters.users, as_int64(0), len(starters.users), as_int64(node.user) - 1)
    while starter < len(starters.users) and starters.users[starter] == node.user:
        term = len(ground.edges.neighbours) + starter
        is_forced = at.forced_user == node.user and at.forced_term == term
        if is_forced or does_start(starters.chances, starter, key):
            start, at.n_starts, node.is_started = ball.starts[at.n_starts], at.n_starts + 1, True
            start.place, start.number = place, starters.cascades[starter]
            if at.verdict == _UNDECIDED and start.number < ground.n_misinformation:
                has_ended = is_forced or at.forced_user == NONE
                is_chain = has_ended and node.progress == at.n_forced
                at.verdict = _ACCEPTED if is_chain else _REJECTED
        starter += 1
