"""The forward simulator: competing cascades in a *word* of 64 worlds at once.

Nearby worlds walk mostly the same edges, so each user has a 64-bit mask with a bit to a world, and
all 64 advance together. The result is a log of *arrivals*: this cascade took this user at this
step in these worlds. The arrivals of one step are the frontier of the next.

An arrival in many worlds flips each edge in all 64 at once. An arrival in few flips a chunk of
edges at once in each of them. Both collect their successes without a branch, because a coin is
the one thing that no processor can predict.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from rrsets._engine.diffusion.campaign import campaign_strength
from rrsets._engine.diffusion.edges import (
    Edges,
    live_chunk,
    live_worlds,
    look_ahead,
    n_chunks_of,
    prefetch_edge,
)
from rrsets._engine.diffusion.layout import layout_of
from rrsets._engine.diffusion.rules import Rules
from rrsets._engine.diffusion.starts import new_campaign, places_starting, starting_worlds
from rrsets._engine.diffusion.ties import outranks
from rrsets._engine.diffusion.worlds import Worlds
from rrsets._engine.simd import CHUNK, WORD, aligned_zeros, count_bits, lowest_bit, unsigned
from rrsets._engine.sparse import Span
from rrsets._engine.workspace import Workspace
from rrsets._jit import helper, kernel
from rrsets._model.arrays import Ints, Records
from rrsets._model.instance import Instance

# The columns of a user's state, which share a cache line.
_ACTIVE = 0  # the worlds in which it was taken before this step
_REACHED = 1  # the same, with this step so far
_OFFERED = 2  # the worlds in which the cascade at hand reaches it now
_LATEST = 3  # its latest arrival, counted from the first of this step

_ZERO, _ONE, _ALL = np.uint64(0), np.uint64(1), np.uint64(2**64 - 1)

# Successes are applied once this many wait, while they are still in the nearest cache.
_BATCH = 1024
# One call logs about this many arrivals, or does about this much work, and then returns to Python.
_ARRIVALS_PER_CALL = 2**15
_WORK_PER_CALL = 2**22


# The edges that are left, the arrival's worlds, and those left for the first chunk of the edges.
_ROW = np.dtype([("first", "i8"), ("last", "i8"), ("worlds", "u8"), ("left", "u8")])


class Log(NamedTuple):
    """Arrivals, by word, then by step, then by cascade."""

    users: Ints
    worlds: Ints
    cascades: Ints
    steps: Ints


class _Scratch(NamedTuple):
    log: Log
    state: Ints
    rows: Records  # arrivals whose edges wait to be flipped by chunks
    rivals: Ints  # for an arrival of this step, the one before it at the same user, or -1
    hit_users: Ints  # successes that wait to be applied
    hit_worlds: Ints
    chunk_firsts: Ints  # successes of the flips across edges, still packed
    chunk_edges: Ints
    chunk_worlds: Ints


class Words(NamedTuple):
    """The log of some consecutive words. It is valid until the next one is asked for."""

    first: int
    log: Log
    ends: Ints  # where each word's arrivals end
    work: int


class _Run(NamedTuple):
    edges: Edges
    campaign_edges: Edges
    rules: Rules
    keys: Ints  # of the worlds, padded to whole words
    n_worlds: int


def spread_words(workspace: Workspace, rules: Rules, worlds: Worlds) -> Iterator[Words]:
    """Simulate the worlds, and yield their arrivals a few milliseconds at a time."""
    room, ends = workspace.kept(_Room), np.empty(-(-worlds.count // WORD), dtype=np.int64)
    keys = aligned_zeros((len(ends) * WORD,), np.uint32)
    run = _Run(room.edges, room.campaign_edges, rules, keys, worlds.count)
    run.keys[: worlds.count] = worlds.keys()
    word = 0
    while word < len(ends):
        stop, work, full = _spread_words(run, word, room.scratch, ends)
        workspace.check_cancelled()
        if stop > word:
            yield Words(word, room.scratch.log, ends[word:stop], work)
        if full:
            room.grow(workspace)
        word = stop


class _Room:
    """One thread's scratch arrays, which double whenever a word outgrows the log."""

    def __init__(self, instance: Instance) -> None:
        self.edges = layout_of(instance).outward()
        self.campaign_edges = layout_of(instance).outward(campaign_strength(instance))
        self.scratch = self._allocated(2 * _ARRIVALS_PER_CALL + 2 * len(self.edges.starts))

    def grow(self, workspace: Workspace) -> None:
        n_arrivals, instance = len(self.scratch.rivals), workspace.instance
        # In each world a user is taken in one step, in which every cascade may reach it.
        most = (WORD * instance.n_cascades + 1) * instance.graph.n_users
        size = sum(column.itemsize for column in (*self.scratch.log, self.scratch.rivals))
        n_arrivals += workspace.claim(size * n_arrivals, size * most) // size
        del self.scratch  # So that the old and the new don't add up.
        self.scratch = self._allocated(n_arrivals)

    def _allocated(self, n_arrivals: int) -> _Scratch:
        # A batch can overshoot by the edges of one arrival.
        chunks = _BATCH + int(np.diff(self.edges.starts).max(initial=0)) + 1
        return _Scratch(
            Log(*(np.empty(n_arrivals, kind) for kind in ("u4", "u8", "u1", "i4"))),
            aligned_zeros((len(self.edges.starts) - 1, 4), np.uint64),
            np.empty(_BATCH, _ROW),
            np.empty(n_arrivals, np.int32),
            *(np.empty(CHUNK * chunks, kind) for kind in ("u4", "u8")),
            *(np.empty(chunks, kind) for kind in ("u4", "u8", "u8")),
        )


@kernel
def _spread_words(run: _Run, word: int, scratch: _Scratch, ends: Ints) -> tuple[int, int, bool]:
    """Log words from `word` on. Returns the next word, the work, and whether the log is full."""
    size = work = 0
    while word < len(ends) and size < _ARRIVALS_PER_CALL and work < _WORK_PER_CALL:
        end, flips = _spread_word(run, word, scratch, size)
        if end < 0:
            return word, work, True
        for user in scratch.log.users[size:end]:
            scratch.state[user, _ACTIVE] = scratch.state[user, _REACHED] = _ZERO
        work += flips + end - size + WORD
        ends[word] = size = end
        word += 1
    return word, work, False


@helper
def _spread_word(run: _Run, word: int, scratch: _Scratch, size: int) -> tuple[int, int]:
    """Log one word after the first `size` arrivals. Returns the new size, or -1, and the flips."""
    rules, keys, state, log = run.rules, run.keys[WORD * word :], scratch.state, scratch.log
    worlds = _ALL >> np.uint64(max(WORD * (word + 1) - run.n_worlds, 0))
    frontier = size
    step = flips = 0
    while step <= rules.deadline:
        frontier_end = size
        for cascade in range(new_campaign(rules.starts) + 1):
            if size + len(state) >= len(log.users):
                return -1, flips
            first_new = size
            for place in places_starting(rules.starts, cascade, step):
                scratch.hit_users[0] = rules.starts.seeds[place]
                scratch.hit_worlds[0] = worlds & starting_worlds(rules.starts.chances, place, keys)
                size = _offer(scratch, 1, size)
            edges = run.campaign_edges if cascade == new_campaign(rules.starts) else run.edges
            while frontier < frontier_end and log.cascades[frontier] == cascade:
                waiting = frontier, frontier_end
                frontier, n_hits, batch_flips = _flip_batch(edges, keys, worlds, scratch, waiting)
                size, flips = _offer(scratch, n_hits, size), flips + batch_flips
            _settle(rules, cascade, step, scratch, frontier_end, (first_new, size))
        spreading = _ZERO
        for arrival in range(unsigned(frontier_end), unsigned(size)):
            user, is_rumour = log.users[arrival], log.cascades[arrival] < rules.n_misinformation
            spreading |= log.worlds[arrival] if is_rumour else _ZERO
            state[user, _ACTIVE] = state[user, _REACHED]
        if rules.rumour_only:
            worlds = spreading
        if worlds == _ZERO:
            break
        if size > frontier_end:
            step += 1
        elif step < rules.starts.delay:
            step = rules.starts.delay
        else:
            break
    return size, flips


@helper
def _flip_batch(
    edges: Edges, keys: Ints, wanted: np.uint64, scratch: _Scratch, arrivals: Span
) -> tuple[int, int, int]:
    """Flip the out-edges of one cascade's arrivals, until a batch of successes waits.

    Returns the next arrival, the number of successes, and the flips.
    """
    log, (arrival, end) = scratch.log, arrivals
    cascade = log.cascades[unsigned(arrival)]
    n_hits = n_rows = n_due = flips = 0
    while arrival < end and log.cascades[unsigned(arrival)] == cascade and n_hits + n_due < _BATCH:
        look_ahead(edges, log.users, arrival, end)
        user, worlds = log.users[unsigned(arrival)], log.worlds[unsigned(arrival)] & wanted
        first, last = edges.starts[user], edges.starts[user + 1]
        chunk_flips = count_bits(worlds) * n_chunks_of(edges, user)
        if 2 * chunk_flips <= last - first + 1:  # A user with no edges goes this way too.
            row = scratch.rows[unsigned(n_rows)]
            row.first, row.last, row.worlds, row.left = first, last, worlds, worlds
            n_rows, n_due = n_rows + (chunk_flips > 0), n_due + chunk_flips
        else:
            flips += last - first
            for edge in range(first, last):
                live = worlds & live_worlds(edges, unsigned(edge), keys)
                scratch.hit_users[unsigned(n_hits)] = edges.neighbours[unsigned(edge)]
                scratch.hit_worlds[unsigned(n_hits)] = live
                n_hits += live != _ZERO
        arrival += 1
    n_chunks = _flip_rows(edges, keys, scratch, n_rows)
    return arrival, _unpack_chunks(edges, scratch, n_chunks, n_hits), flips + n_due


@helper
def _flip_rows(edges: Edges, keys: Ints, scratch: _Scratch, n_rows: int) -> int:
    """Each pass flips one chunk of every row in one world. Returns the chunks with a success."""
    n_chunks = 0
    while n_rows:
        kept = 0
        for number in range(n_rows):
            row = scratch.rows[number]
            first, last, worlds, left = row.first, row.last, row.worlds, row.left
            live = live_chunk(edges, first, last, keys[lowest_bit(left)])
            prefetch_edge(edges, first + 2 * CHUNK - 1)  # The end of the row's next chunk.
            rest = left & (left - _ONE)
            scratch.chunk_firsts[unsigned(n_chunks)] = first
            scratch.chunk_edges[unsigned(n_chunks)] = live
            scratch.chunk_worlds[unsigned(n_chunks)] = left ^ rest
            n_chunks += live != _ZERO
            row, first = scratch.rows[unsigned(kept)], first + CHUNK * (rest == _ZERO)
            row.first, row.last, row.worlds = first, last, worlds
            row.left = rest | worlds & (_ZERO - unsigned(rest == _ZERO))
            kept += first < last
        n_rows = kept
    return n_chunks


@helper
def _unpack_chunks(edges: Edges, scratch: _Scratch, n_chunks: int, n_hits: int) -> int:
    """Append the successes in the chunks to the others."""
    # Each pass takes one success from every chunk, and keeps the chunks that have more.
    while n_chunks:
        kept = 0
        for chunk in range(n_chunks):
            first, live = scratch.chunk_firsts[chunk], scratch.chunk_edges[chunk]
            world = scratch.chunk_worlds[chunk]
            scratch.hit_users[unsigned(n_hits + chunk)] = edges.neighbours[first + lowest_bit(live)]
            scratch.hit_worlds[unsigned(n_hits + chunk)] = world
            live &= live - _ONE
            scratch.chunk_firsts[unsigned(kept)] = first
            scratch.chunk_edges[unsigned(kept)] = live
            scratch.chunk_worlds[unsigned(kept)] = world
            kept += live != _ZERO
        n_hits, n_chunks = n_hits + n_chunks, kept
    return n_hits


@helper
def _offer(scratch: _Scratch, n_hits: int, size: int) -> int:
    """Reach each user in the worlds where it is free. Its first such offer opens an arrival."""
    state, users, opens = scratch.state, scratch.hit_users, scratch.hit_worlds
    # Two loops, so that the first has no chain from one cache miss to the next.
    for hit in range(n_hits):
        user = users[hit]
        earlier, worlds = state[user, _OFFERED], scratch.hit_worlds[hit] & ~state[user, _ACTIVE]
        state[user, _OFFERED] = earlier | worlds
        opens[hit] = (earlier == _ZERO) & (worlds != _ZERO)
    for hit in range(n_hits):
        scratch.log.users[unsigned(size)] = users[hit]
        size += opens[hit] != _ZERO
    return size


@helper
def _settle(
    rules: Rules, cascade: int, step: int, scratch: _Scratch, step_start: int, arrivals: Span
) -> None:
    """Complete a cascade's new arrivals. In a tie, the one that the user ranks lower gives way."""
    state, log = scratch.state, scratch.log
    for arrival in range(*arrivals):
        user = log.users[unsigned(arrival)]
        worlds, reached = state[user, _OFFERED], state[user, _REACHED]
        rival = np.int64(state[user, _LATEST]) if reached != state[user, _ACTIVE] else np.int64(-1)
        scratch.rivals[unsigned(arrival - step_start)] = rival
        state[user, _OFFERED] = _ZERO
        state[user, _REACHED] = reached | worlds
        state[user, _LATEST] = arrival - step_start
        if worlds & reached:
            while rival >= 0:
                if outranks(rules.ranks, user, cascade, log.cascades[step_start + rival]):
                    log.worlds[step_start + rival] &= ~worlds
                else:
                    worlds &= ~log.worlds[step_start + rival]
                rival = scratch.rivals[rival]
        log.worlds[unsigned(arrival)] = worlds
        log.cascades[unsigned(arrival)] = cascade
        log.steps[unsigned(arrival)] = step
