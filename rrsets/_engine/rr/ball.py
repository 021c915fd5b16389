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
from rrsets._engine.diffusion.edges import Edges, live_chunk, live_word, n_chunks_of, prefetch_edges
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
from rrsets._engine.simd import WORD, as_int64, count_bits, lowest_bit, prefetch, unsigned
from rrsets._engine.sparse import first_above
from rrsets._jit import helper
from rrsets._model.arrays import Ints, Records
from rrsets._model.instance import Instance

NONE = -1
ROOT = 0
"""The place of the root among the nodes."""

# A user's tag has these two bits, and above them one more than its place among the plans' seeds.
_CANDIDATE, _STARTER, SEED_SHIFT = 1, 2, 2
_UNDECIDED, _ACCEPTED, _REJECTED = 0, 1, 2
_ONE, _TOP_BIT = np.uint64(1), np.uint64(2**63)
_LINKS_AT_ONCE = 4
_WORK_PER_LEVEL = 3  # Each level costs a cache miss, however few nodes it has.


def _record(**kinds: str) -> np.dtype[np.void]:
    fields = [(name, kind) for kind, names in kinds.items() for name in names.split()]
    return np.dtype(fields, align=True)


_MARK = _record(i4="place tag")
# Each module that reads a ball explains the fields that it fills.
_NODE = _record(
    u8="contenders wishes entries",
    u4="user",
    f4="cost",
    i4="level progress first_in last_in first_out step base_step threat plan_threat slack parent",
    i2="holder base_holder plan_holder",
    u1="label",
    b1="is_started is_open is_loyal is_candidate",
)
_LINK = _record(u4="edge source target", i4="next_out", b1="is_strong")
_FOUND = _record(i4="place number")
_STATE = _record(
    i8="depth frontier n_nodes n_links n_starts n_seeds n_core n_reached work"
    " n_forced forced_user forced_term verdict extra_seed",
    b1="is_full lacks_costs",
)
BYTES_PER_NODE, BYTES_PER_LINK = _NODE.itemsize + 8, _LINK.itemsize + 16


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
    core: Ints  # the nodes that the existing cascades take, in the order that they do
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
    marks["place"], marks["tag"] = NONE, _CANDIDATE * instance.candidates
    marks["tag"][starters_of(instance).users] |= _STARTER
    return marks


def empty_ball(marks: Records, n_starters: int, n_nodes: int, n_links: int) -> Ball:
    return Ball(
        marks=marks,
        nodes=np.empty(n_nodes + WORD, _NODE),
        links=np.empty(n_links + 2 * WORD, _LINK),
        starts=np.empty(n_starters, _FOUND),
        seeds=np.empty(n_nodes + WORD, _FOUND),
        core=np.empty(n_nodes + WORD, np.uint32),
        queue=np.empty(n_nodes + WORD, np.uint32),
        waiting=empty_heap(n_nodes + n_links + 3 * WORD),
        state=np.zeros(1, _STATE),
    )


@helper
def look_ahead(ground: Ground, ball: Ball, roots: Ints, place: int) -> None:
    """Prefetch what the coming roots need first. A tiny ball's time is mostly cache misses."""
    far, near = roots[min(place + 8, len(roots) - 1)], roots[min(place + 4, len(roots) - 1)]
    prefetch(ball.marks, far)
    prefetch(ground.edges.starts, far)
    prefetch_edges(ground.edges, near)
    if len(ground.walks.rows):
        prefetch(ground.walks.rows, far)
        prefetch(ground.walks.terms, ground.walks.rows[near].first)
        prefetch(ground.walks.cumulative, ground.walks.rows[near].first)


@helper
def grow_to_rumour(ground: Ground, ball: Ball, key: int, root: int) -> bool:
    """Start a ball, and return whether the root is accepted.

    Without detours, nothing beyond the first level with a start can matter.
    """
    at = ball.state[0]
    at.depth = at.frontier = at.n_links = at.n_starts = at.n_seeds = at.n_reached = at.n_forced = 0
    at.verdict, at.extra_seed, at.work = _UNDECIDED, NONE, 1
    ball.nodes[ROOT].user, ball.nodes[ROOT].progress = root, 0
    ball.marks[root].place, at.n_nodes = ROOT, 1
    _walk_on(ground, at, key, root)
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
    forced, first_link = _forced_edge(ball, first), at.n_links
    end = _list_live_edges(ground.edges, ball, key, first, forced)
    _add_sources(ground, ball, key, forced, end)
    if forced != NONE:
        at.n_forced += 1
        _walk_on(ground, at, key, ground.edges.neighbours[forced])
    is_alive = _inspect_frontier(ground, ball, key)
    if at.verdict == _REJECTED:
        return False
    for number in range(unsigned(first_link), unsigned(at.n_links)):
        source = ball.nodes[ball.links[number].source]
        ball.links[number].next_out, source.first_out = source.first_out, number
    return is_alive


@helper
def is_whole(ground: Ground, ball: Ball) -> bool:
    """Whether the ball can grow no more."""
    at = ball.state[0]
    return bool(at.frontier == at.n_nodes or at.depth >= ground.deadline or at.is_full)


@helper
def has_positive_start(ground: Ground, ball: Ball) -> bool:
    is_found = False
    for start in ball.starts[: ball.state[0].n_starts]:
        is_found |= start.number >= ground.n_misinformation
    return is_found


@helper
def clear(ball: Ball) -> None:
    at = ball.state[0]
    for place in range(unsigned(at.n_nodes)):
        ball.marks[ball.nodes[place].user].place = NONE
    at.n_nodes = 0


@helper
def _forced_edge(ball: Ball, first: int) -> int:
    """The walk's next edge, if the search is about to leave its user, among those from `first`."""
    at = ball.state[0]
    place = NONE if at.forced_user == NONE else ball.marks[at.forced_user].place
    if place < first or ball.nodes[place].is_started or ball.nodes[place].progress != at.n_forced:
        return NONE
    return as_int64(at.forced_term)


@helper
def _list_live_edges(edges: Edges, ball: Ball, key: int, first: int, forced: int) -> int:
    """List those into the nodes from `first` on, in the room after the links. Returns their end.

    No processor can predict a coin, so neither this nor `_add_sources` branches on one.
    """
    at, end = ball.state[0], unsigned(ball.state[0].n_links)
    for place in range(unsigned(first), unsigned(at.frontier)):
        prefetch_edges(edges, ball.nodes[min(place + unsigned(4), unsigned(at.frontier - 1))].user)
        user = ball.nodes[place].user
        if ball.nodes[place].is_started:
            continue
        start, stop = edges.starts[user], edges.starts[user + _ONE]
        # Under thresholds a user listens to one edge, which is the forced one if there is any.
        is_free = not (len(edges.lows) and start <= forced < stop)
        at.work += n_chunks_of(edges, user)
        for word in range(start, max(stop, start + 1), WORD):
            if end + unsigned(WORD) > unsigned(len(ball.links)):
                at.is_full = True
                return as_int64(at.n_links)
            live, bit = live_word(edges, word, stop, key) * unsigned(is_free), forced - word
            live |= unsigned(unsigned(bit) < unsigned(min(stop - word, WORD))) << unsigned(
                bit % WORD
            )
            _list_bits(ball.links, end, live, word, as_int64(place))
            end += unsigned(count_bits(live))
    return as_int64(end)


@helper
def _list_bits(links: Records, end: np.uint64, live: np.uint64, word: int, target: int) -> None:
    """It writes whole batches, and so a little past the last bit."""
    while True:
        for _ in range(_LINKS_AT_ONCE):
            links[end].edge, links[end].target = word + lowest_bit(live | _TOP_BIT), target
            live, end = live & (live - _ONE), end + _ONE
        if not live:
            return


@helper
def _add_sources(ground: Ground, ball: Ball, key: int, forced: int, end: int) -> None:
    """Turn the listed edges into links, and the users that they come from into nodes."""
    at, nodes, links, sources = ball.state[0], ball.nodes, ball.links, ground.edges.neighbours
    n_nodes, n_links, latest = unsigned(at.n_nodes), unsigned(at.n_links), unsigned(len(nodes))
    first_linked, first_in = unsigned(0 if ground.has_detours else at.frontier), n_links
    for number in range(n_links, unsigned(end)):
        prefetch(ball.marks, sources[links[number].edge])
    for number in range(n_links, unsigned(end)):
        if n_nodes == unsigned(len(nodes)):
            at.is_full = True
            break
        edge, target = links[number].edge, unsigned(links[number].target)
        user, is_strong = sources[edge], _is_strong(ground, at, key, edge, edge == forced)
        # A node and a link are always written, and are then counted only if they are wanted.
        place = min(unsigned(ball.marks[user].place), n_nodes)  # Unsigned, NONE is the largest.
        node, link, ball.marks[user].place = nodes[n_nodes], links[n_links], place
        node.user, node.progress = user, nodes[target].progress + (edge == forced)
        link.source, link.target, link.is_strong = place, target, is_strong
        first_in, latest = first_in if target == latest else n_links, target
        n_nodes += unsigned(place == n_nodes)
        n_links += unsigned(place >= first_linked)
        nodes[target].first_in, nodes[target].last_in = first_in, n_links
    at.n_nodes, at.n_links = n_nodes, n_links


@helper
def _is_strong(ground: Ground, at: Any, key: int, edge: int, is_forced: bool) -> bool:
    """Whether the new campaign can cross a live edge."""
    if not 0 < ground.strength < 1:
        return ground.strength > 0
    if is_forced:
        return uniform(key, 2 * at.n_forced + 2) < ground.strength
    return bool(live_chunk(ground.campaign_edges, as_int64(edge), edge + 1, key))


@helper
def _walk_on(ground: Ground, at: Any, key: int, user: int) -> None:
    """Draw the walk's next step. It is forced only when the search comes to it."""
    walks, at.forced_user = ground.walks, NONE
    if len(walks.rows) and walks.rows[user].mass < 1:
        row = walks.rows[user]
        point = uniform(key, 2 * at.n_forced + 1) * row.mass
        step = first_above(walks.cumulative, as_int64(row.first), as_int64(row.last), point)
        if step < row.last:
            at.forced_term = walks.terms[step]
            at.forced_user = _user_of(ground, at.forced_term, as_int64(user))
        else:  # The walk takes no step, so the draw must fail. No node will reach this progress.
            at.n_forced += 1


@helper
def _user_of(ground: Ground, term: int, walker: int) -> int:
    """Whose term this is. It is the walker's own, unless the walk jumps."""
    starts = ground.edges.starts
    if term >= starts[-1]:
        return as_int64(ground.starters.users[term - starts[-1]])
    if starts[walker] <= term < starts[walker + 1]:
        return walker
    return first_above(starts, as_int64(0), len(starts), term) - 1


@helper
def _inspect_frontier(ground: Ground, ball: Ball, key: int) -> bool:
    """Complete the newest nodes. Their `progress` counts the forced edges on the path to them."""
    at, is_alive = ball.state[0], False
    at.work += at.n_nodes - at.frontier
    for place in range(unsigned(at.frontier), unsigned(at.n_nodes)):
        node = ball.nodes[place]
        user, node.level = node.user, at.depth
        node.first_in, node.last_in, node.first_out = 0, 0, NONE
        node.step, node.base_step, node.label = NEVER, NEVER, 0
        node.is_started = node.is_loyal = False
        node.cost, node.contenders, node.wishes, node.entries = 0, 0, 0, 0
        prefetch(ground.edges.starts, user)
        tag = ball.marks[user].tag
        node.is_candidate = tag & _CANDIDATE
        is_alive |= node.progress == at.n_forced
        if tag & _STARTER:
            _add_starts(ground, ball, key, as_int64(place))
            if at.verdict == _REJECTED:
                return False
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
