"""Mass: an upper bound on each user's chance of being reached by a rumour, and walks that use it.

A user's mass m(v) is at least the sum of p(u, v)·m(u) over its in-edges, plus its chance of
starting a rumour. That is a union bound. A *walk* goes backward from a user, and takes each of
those terms with the chance term ÷ m(v). The chance of a whole walk is then the product of its
edges' probabilities over m(v), so a rare chain is drawn as often as it matters.

Two caps keep the bound from running away on cycles:

- No mass is above 1. A walk ends at such a user, and leaves the rest of the chain to the coins.
- No mass is above the sum of all terms that enter the user's strongly connected component. From a
  user at that cap, a walk jumps to one of those terms. This finds a community behind a rare edge.

Any such masses are valid, but the smaller they are, the more draws are accepted.
"""

from typing import NamedTuple

import numpy as np

from rrsets._engine.diffusion.edges import Edges, chance_of
from rrsets._engine.diffusion.layout import layout_of
from rrsets._engine.diffusion.starts import Starters, starters_of
from rrsets._engine.simd import as_int64
from rrsets._engine.simulate.limits import within_reach
from rrsets._engine.sparse import entries_of_row, first_above
from rrsets._jit import helper, kernel
from rrsets._model.arrays import Flags, Floats, Ints, Records
from rrsets._model.instance import Instance

# On a cycle, a mass that falls short is raised this much beyond its sum, so that the raising ends.
_MARGIN = 0.01
# The margin grows with the square of the sweeps made, and has doubled after this many.
_PATIENT_SWEEPS = 12
# A guess extrapolates once its steps shrink evenly to within this share, and adds the same share.
_GUESS_ERROR, _MOST_GUESS_STEPS = 0.1, 40
_UNREACHED, _UNASSIGNED = 0, -1

_ROW = np.dtype([("mass", "f8"), ("first", "u4"), ("last", "u4")])
_SUM = np.dtype([("total", "f8"), ("component", "i4"), ("is_waiting", "?")], align=True)


class Walks(NamedTuple):
    """The steps that a walk can take. With no `rows`, every walk ends at once."""

    rows: Records  # by user: its mass, and where its steps are
    terms: Ints  # by step: an inward edge, or the number of edges plus a starter's place
    cumulative: Floats  # the terms of a row, summed up to each step


NO_WALKS = Walks(np.empty(0, _ROW), np.empty(0, np.uint32), np.empty(0))


class _Network(NamedTuple):
    outward: Edges
    inward: Edges
    is_closed: Flags  # no edge can bring these users a rumour
    starters: Starters
    n_misinformation: int


class _Guess(NamedTuple):
    masses: Floats  # to start raising from
    margin: float


def walks_of(instance: Instance) -> Walks:
    layout, starters, n_users = layout_of(instance), starters_of(instance), instance.graph.n_users
    sources = starters.users[(starters.cascades < instance.n_misinformation) & (starters.odds > 0)]
    is_closed = np.zeros(n_users, bool)
    is_closed[starters.users[starters.odds == 1]] = True
    if instance.deadline is not None:
        is_closed |= ~within_reach(layout.outward(), sources, is_closed, instance.deadline)
    network = _Network(
        layout.outward(), layout.inward(), is_closed, starters, instance.n_misinformation
    )

    rows, sums = np.zeros(n_users, _ROW), np.zeros(n_users, _SUM)
    finished, members, queue = np.empty((3, n_users), np.uint32)
    size = _search_depth_first(network, sources, sums, queue, np.empty(n_users, np.int64), finished)
    _raise_masses(network, _guess(network), finished[:size], sums, members, queue, rows)

    light = members[:size][rows["mass"][members[:size]] < 1]
    in_degrees = network.inward.starts[light + 1] - network.inward.starts[light]
    room = 2 * (int(in_degrees.sum()) + len(starters.users))
    walks = Walks(rows, np.empty(room, np.uint32), np.empty(room))
    size = _list_steps(network, light, sums, walks)
    return Walks(rows, walks.terms[:size], walks.cumulative[:size])


def _guess(network: _Network) -> _Guess:
    """Add up the mass that arrives at each step, and extrapolate the rest as a geometric series.

    Under the weighted cascade, each step on a large network can bring 98% of the last one's mass.
    Raising from 0 would take hundreds of sweeps there, and the usual margin would end at 1 for all.
    """
    starters, n_users = network.starters, len(network.is_closed)
    odds = starters.odds * (starters.cascades < network.n_misinformation)
    arrived = np.bincount(starters.users, odds, n_users).clip(max=1)
    masses = arrived.copy()
    for _ in range(_MOST_GUESS_STEPS):
        earlier, arrived = arrived, np.empty(n_users)
        _pass_on(network, earlier, arrived)
        masses += np.minimum(arrived, 1 - masses, out=arrived)
        total = arrived.sum()
        ratio = total / (earlier.sum() or 1)
        if total <= _GUESS_ERROR * _MARGIN * masses.sum():
            break  # Little is left to come, even if later steps shrink far more slowly than this.
        if np.abs(arrived - ratio * earlier).sum() < _GUESS_ERROR * (1 - ratio) * total:
            masses += (1 + _GUESS_ERROR) * ratio / (1 - ratio) * arrived
            return _Guess(masses, min(_MARGIN, _GUESS_ERROR * (1 - ratio)))
    return _Guess(masses, _MARGIN)


@kernel
def _pass_on(network: _Network, earlier: Floats, arrived: Floats) -> None:
    edges = network.inward
    for user in range(len(arrived)):
        total = 0.0
        for edge in _in_edges(network, user):
            total += chance_of(edges, edge) * earlier[edges.neighbours[edge]]
        arrived[user] = total


@kernel
def _search_depth_first(
    network: _Network, sources: Ints, sums: Records, path: Ints, cursors: Ints, finished: Ints
) -> int:
    """List whoever a rumour could reach, in the order of finishing. Returns how many."""
    edges, size = network.outward, 0
    for source in sources:
        depth = 0 if sums[source].component == _UNREACHED else -1
        sums[source].component, path[0], cursors[0] = _UNASSIGNED, source, edges.starts[source]
        while depth >= 0:
            user = path[depth]
            for edge in range(cursors[depth], edges.starts[user + 1]):
                target = edges.neighbours[edge]
                if sums[target].component == _UNREACHED and not network.is_closed[target]:
                    sums[target].component, cursors[depth], depth = _UNASSIGNED, edge + 1, depth + 1
                    path[depth], cursors[depth] = target, edges.starts[target]
                    break
            else:
                finished[size], size, depth = user, size + 1, depth - 1
    return size


@kernel
def _raise_masses(
    network: _Network,
    guess: _Guess,
    finished: Ints,
    sums: Records,
    members: Ints,
    queue: Ints,
    rows: Records,
) -> None:
    """Kosaraju's second pass, which lists the components in the order that a rumour meets them."""
    edges, size, component = network.inward, 0, 0
    for head in finished[::-1]:
        if sums[head].component != _UNASSIGNED:
            continue
        first, place, component, inflow = size, size, component + 1, 0.0
        members[size], sums[head].component, size = head, component, size + 1
        while place < size:
            user, total = members[place], 0.0
            for starter in _rumours_of(network, user):
                total += network.starters.odds[starter]
            for edge in _in_edges(network, user):
                source = edges.neighbours[edge]
                total += chance_of(edges, edge) * rows[source].mass
                if sums[source].component == _UNASSIGNED:
                    members[size], sums[source].component, size = source, component, size + 1
            sums[user].total, inflow, place = total, inflow + total, place + 1
        if size == first + 1:
            rows[head].mass, sums[head].total = min(inflow, 1.0), np.inf
        else:
            own, cap = members[first:size], min(inflow, 1.0)
            _raise_within(network.outward, guess, own, cap, sums, queue, rows)


@helper
def _raise_within(
    edges: Edges,
    guess: _Guess,
    members: Ints,
    cap: float,
    sums: Records,
    queue: Ints,
    rows: Records,
) -> None:
    """Raise the masses of one component from below, until none falls short of its sum."""
    room, head, n_waiting, n_raised = len(members), 0, 0, 0
    for user in members:
        if max(sums[user].total, guess.masses[user]) > 0:
            queue[n_waiting], sums[user].is_waiting, n_waiting = user, True, n_waiting + 1
    while n_waiting:
        user, head, n_waiting = queue[head], (head + 1) % room, n_waiting - 1
        own, earlier, n_raised = sums[user], rows[user].mass, n_raised + 1
        margin = guess.margin * (1 + (n_raised / room / _PATIENT_SWEEPS) ** 2) * (earlier > 0)
        wanted = max(own.total * (1 + margin), guess.masses[user])
        rows[user].mass, own.is_waiting = min(wanted, cap), False
        rise = rows[user].mass - earlier
        for edge in entries_of_row(edges.starts, user):
            target = edges.neighbours[edge]
            other = sums[target]
            if other.component == own.component:
                other.total += chance_of(edges, edge) * rise
                if not other.is_waiting and rows[target].mass < min(other.total, cap):
                    queue[(head + n_waiting) % room], other.is_waiting = target, True
                    n_waiting += 1


@kernel
def _list_steps(network: _Network, light: Ints, sums: Records, walks: Walks) -> int:
    """`light` are the users whose mass is below 1, by component. Returns the number of steps."""
    rows, size, first = walks.rows, 0, 0
    while first < len(light):
        last, component, entrances = first, sums[light[first]].component, size
        while last < len(light) and sums[light[last]].component == component:
            size = _add_terms(network, light[last], component, sums, walks, entrances, size)
            last += 1
        end = size
        for user in light[first:last]:
            if rows[user].mass < sums[user].total:  # It is held at its component's cap.
                rows[user].first, rows[user].last = entrances, end
            else:
                rows[user].first = size
                size = _add_terms(network, user, _UNASSIGNED, sums, walks, size, size)
                rows[user].last = size
        first = last
    return size


@helper
def _add_terms(
    network: _Network, user: int, inside: int, sums: Records, walks: Walks, first: int, size: int
) -> int:
    """Extend the row that begins at `first`, but not by edges from the component `inside`."""
    edges = network.inward
    total = walks.cumulative[size - 1] if size > first else 0.0
    for starter in _rumours_of(network, user):
        total += network.starters.odds[starter]
        walks.terms[size] = len(edges.neighbours) + starter
        walks.cumulative[size], size = total, size + 1
    for edge in _in_edges(network, user):
        source = edges.neighbours[edge]
        if walks.rows[source].mass > 0 and sums[source].component != inside:
            total += chance_of(edges, edge) * walks.rows[source].mass
            walks.terms[size] = edge
            walks.cumulative[size], size = total, size + 1
    return size


@helper
def _in_edges(network: _Network, user: int) -> range:
    starts = network.inward.starts
    return range(np.uint64(starts[user]), np.uint64(starts[user + 1 - network.is_closed[user]]))


@helper
def _rumours_of(network: _Network, user: int) -> range:
    """The places among the starters at which `user` may start a rumour."""
    users, cascades = network.starters.users, network.starters.cascades
    last = first = first_above(users, as_int64(0), len(users), as_int64(user) - 1)
    while last < len(users) and users[last] == user and cascades[last] < network.n_misinformation:
        last += 1
    return range(first, last)
