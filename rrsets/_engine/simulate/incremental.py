"""Incremental simulation: many seed sets on the same worlds, for little more than the cost of one.

One more seed changes few users. So each world is simulated once without the new campaign, and then
seeds are put in and taken out one at a time. Putting one in revisits only the users whose step or
cascade it changes, and a trail of those changes takes it out again. This needs a campaign of full
strength, under which no user is ever taken later than it was.
"""

from collections.abc import Sequence
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from rrsets._engine.diffusion.campaign import Campaign
from rrsets._engine.diffusion.edges import Edges, next_neighbour, walk_from
from rrsets._engine.diffusion.layout import layout_of
from rrsets._engine.diffusion.rules import Rules, rules_of, value_of
from rrsets._engine.diffusion.starts import Chances, acceptance_of, does_start, new_campaign
from rrsets._engine.diffusion.ties import NEVER, takes
from rrsets._engine.diffusion.worlds import Worlds
from rrsets._engine.simd import WORD
from rrsets._engine.simulate.counts import Misinformed
from rrsets._engine.simulate.words import Log, spread_words
from rrsets._engine.workspace import Workspace
from rrsets._jit import helper, kernel
from rrsets._model.arrays import Floats, Ints, Seeds

_NOBODY = 255


class Moves(NamedTuple):
    """Move i keeps the first `kept[i]` of the seeds in place, and adds `users[world, i]`."""

    kept: Ints
    users: Ints  # a single row serves all worlds
    reported: Ints  # the numbers of moves after which the misinformed are wanted


def moves_through(seed_sets: Sequence[Seeds]) -> Moves:
    """Moves that pass through each of `seed_sets`, and report when it is in place.

    >>> moves_through([(7,), (7, 8), (9, 7), ()])
    Moves(kept=array([0, 1, 1]), users=array([[7, 8, 9]]), reported=array([1, 2, 3, 0]))
    """
    kept: list[int] = []
    users: list[int] = []
    ends = []
    in_place: dict[int, int] = {}  # each seed, and the moves made once it was added
    for seeds in seed_sets:
        in_place = {seed: in_place[seed] for seed in takewhile(set(seeds).__contains__, in_place)}
        for seed in seeds:
            if seed not in in_place:
                kept.append(len(in_place))
                users.append(seed)
                in_place[seed] = len(users)
        ends.append(max(in_place.values(), default=0))
    return Moves(*(np.array(column, dtype=np.int64) for column in (kept, [users], ends)))


class _Network(NamedTuple):
    outward: Edges
    inward: Edges
    rules: Rules
    acceptance: Chances


class _State(NamedTuple):
    steps: Ints  # at which each user is taken
    cascades: Ints  # by which
    misinformed: Floats  # one number
    trail: Ints  # a row for each change: the user, with its former step and cascade
    trail_ends: Ints  # with so many seeds in place
    totals: Floats  # the misinformed with so many seeds in place


def misinformed_after_moves(
    workspace: Workspace, worlds: Worlds, moves: Moves, positive_wins: bool | None
) -> Misinformed:
    """A row for each of `moves.reported`. The work counts the users whom a world or move took."""
    graph, keys, n_moves = workspace.instance.graph, worlds.keys(), len(moves.kept)
    rules = rules_of(workspace.instance, Campaign((), positive_wins))
    layout = layout_of(workspace.instance)
    network = _Network(layout.outward(), layout.inward(), rules, workspace.kept(acceptance_of))
    users = np.broadcast_to(moves.users, (worlds.count, n_moves)).copy()
    state = _empty_state(graph.n_users, 4 * graph.n_users, n_moves)
    results, work = np.empty((worlds.count, n_moves + 1)), 0
    for words in spread_words(workspace, rules, worlds):
        start = 0
        for word, end in enumerate(words.ends, words.first):
            own = slice(WORD * word, WORD * (word + 1))
            log = Log(*(column[start:end] for column in words.log))
            own_moves, rows = moves._replace(users=users[own]), results[own]
            while (taken := _play_word(network, log, keys[own], own_moves, state, rows)) < 0:
                state = _empty_state(graph.n_users, 2 * len(state.trail), n_moves)
            workspace.check_cancelled()
            start, work = end, work + taken
    # Values that are added and taken off again leave rounding errors.
    return Misinformed(np.maximum(results.T[moves.reported], 0.0), work)


def _empty_state(n_users: int, room: int, n_moves: int) -> _State:
    return _State(
        np.full(n_users, NEVER, dtype=np.int32),
        np.full(n_users, _NOBODY, dtype=np.uint8),
        np.zeros(1),
        np.empty((room, 3), dtype=np.int32),
        np.zeros(n_moves + 1, dtype=np.int64),
        np.zeros(n_moves + 1),
    )


@kernel
def _play_word(
    network: _Network, log: Log, keys: Ints, moves: Moves, state: _State, results: Floats
) -> int:
    """Make the moves in each world of a word's log. Returns the work, or -1 on a full trail."""
    work = 0
    for world in range(len(keys)):
        size, state.misinformed[0] = 0, 0.0
        for arrival in range(len(log.users)):
            if (log.worlds[arrival] >> np.uint64(world)) & np.uint64(1):
                user, step = log.users[arrival], log.steps[arrival]
                size = _take(network.rules, state, size, user, step, log.cascades[arrival])
        state.trail_ends[0], work = size, work + size
        state.totals[0] = results[world, 0] = state.misinformed[0]
        for move, kept in enumerate(moves.kept):
            size = _undo(state, size, state.trail_ends[kept])
            state.misinformed[0] = state.totals[kept]
            # A seed changes each user twice at most: to an earlier step, and to a tie's winner.
            if size + 2 * len(state.steps) > len(state.trail):
                return -1
            size = _add_seed(network, keys[world], state, size, moves.users[world, move])
            state.trail_ends[kept + 1], work = size, work + 1 + size - state.trail_ends[kept]
            state.totals[kept + 1] = results[world, move + 1] = state.misinformed[0]
        _undo(state, size, 0)
    return work


@helper
def _add_seed(network: _Network, key: int, state: _State, size: int, seed: int) -> int:
    """Pass the changes on in order of step, with the trail as the queue. Returns its new size."""
    rules, steps, cascades, head = network.rules, state.steps, state.cascades, size
    new, delay = new_campaign(rules.starts), rules.starts.delay
    tries = delay <= rules.deadline and does_start(network.acceptance, seed, key)
    if tries and takes(rules.ranks, seed, delay, new, steps[seed], cascades[seed]):
        size = _take(rules, state, size, seed, delay, new)
    while head < size and steps[state.trail[head, 0]] < rules.deadline:
        user = state.trail[head, 0]
        step, cascade = steps[user] + 1, cascades[user]
        walk = walk_from(network.outward, user, key)
        while walk.live:
            target, walk = next_neighbour(network.outward, walk)
            if step < steps[target]:
                size = _take(rules, state, size, target, step, cascade)
            elif step == steps[target] and cascade != cascades[target]:
                # The cascade that held the target may have come through `user` alone.
                winner = _tie_winner(network, key, state, target, cascade)
                if winner != cascades[target]:
                    size = _take(rules, state, size, target, step, winner)
        head += 1
    return size


@helper
def _tie_winner(network: _Network, key: int, state: _State, user: int, best: int) -> int:
    """The highest ranked of the cascades that reach `user` in its step. `best` is one of them."""
    walk = walk_from(network.inward, user, key)
    while walk.live:
        source, walk = next_neighbour(network.inward, walk)
        step, cascade = state.steps[source] + 1, state.cascades[source]
        if takes(network.rules.ranks, user, step, cascade, state.steps[user], best):
            best = cascade
    return best


@helper
def _take(rules: Rules, state: _State, size: int, user: int, step: int, cascade: int) -> int:
    former = state.cascades[user]
    state.trail[size, 0], state.trail[size, 1] = user, state.steps[user]
    state.trail[size, 2] = former
    state.steps[user], state.cascades[user] = step, cascade
    change = int(cascade < rules.n_misinformation) - int(former < rules.n_misinformation)
    state.misinformed[0] += change * value_of(rules, user)
    return size + 1


@helper
def _undo(state: _State, size: int, end: int) -> int:
    for change in range(size - 1, end - 1, -1):
        user = state.trail[change, 0]
        state.steps[user], state.cascades[user] = state.trail[change, 1], state.trail[change, 2]
    return end
