"""Dominator trees, against a plain twin and against blocking each user in turn."""

import numpy as np
import pytest

from rrsets import Problem
from rrsets._engine import Engine, Worlds
from rrsets._engine.simulate import dominators
from tests import twins
from tests.problems import KINDS, draw_keys, network_of, random_problem

WORLDS = Worlds(5, 0, 12)
BLOCKING = [kind for kind in KINDS if kind[0] == "block"]
SHAPES = [{}, {"layered": True, "users": 12, "edges": 24}, {"users": 30, "edges": 90}]


def blocking_instance(seed):
    keys = draw_keys(seed, kind=BLOCKING[seed % len(BLOCKING)], **SHAPES[seed % 3])
    return Problem(**keys)._instance


def some_candidates(instance, seed):
    candidates = np.random.default_rng(seed).permutation(np.flatnonzero(instance.candidates))
    return tuple(candidates[: seed % 4].tolist())


def dominated(instance, world, blocked):
    """The twin: {user who can be blocked: those whom the rumour reaches only through it}."""
    taken, new = twins.spread(instance, world, blocked), instance.n_cascades - 1
    held = twins.misinformed_users(instance, world, blocked)
    past, rumours = twins.past_users(instance), instance.seeds[: instance.n_misinformation]
    sources = {u for c, own in enumerate(rumours) for u in own.tolist() if world.starts(c, u)}
    passing = {user for user in held if user not in past and taken[user][0] != instance.deadline}

    def reached(among):
        edges = [(u, v) for u, v in world if u in passing and v in among]
        return set(twins.distances(edges, (sources | set(past)) & among))

    return {
        user: held - reached(held - {user})
        for user in held
        if instance.candidates[user]
        and world.starts(new, user)
        and taken[user][0] >= instance.delay
    }


def twin_gains(instance, blocked, cut=()):
    gains = np.zeros(instance.graph.n_users)
    for world in twins.worlds_of(instance, WORLDS):
        below = dominated(instance, world, blocked)
        gone = set().union(*(below.get(user, ()) for user in cut))
        for user, others in below.items():
            gains[user] += sum(twins.value(instance, other) for other in others - gone)
    return gains


def true_gains(instance, blocked):
    def left(seeds):
        return sum(twins.misinformed(instance, world, seeds) for world in worlds)

    worlds = twins.worlds_of(instance, WORLDS)
    gains = [left(blocked) - left((*blocked, user)) for user in range(instance.graph.n_users)]
    return gains * instance.candidates


def forest_of(instance, blocked=(), worlds=WORLDS, workers=1):
    with Engine(instance, workers=workers) as engine:
        return engine.forest(worlds, blocked)


@pytest.mark.parametrize("seed", range(96))
def test_gains_are_the_twins_under_every_key_and_after_cuts(seed):
    instance = blocking_instance(seed)
    blocked = some_candidates(instance, seed)
    forest, cut = forest_of(instance, blocked), []
    for _ in range(3):
        assert forest.gains == pytest.approx(twin_gains(instance, blocked, cut))
        cut.append(int(forest.gains.argsort()[-1 - seed % 2]))
        forest.block(cut[-1])


@pytest.mark.parametrize("seed", range(64))
def test_without_a_positive_cascade_gains_are_exact_and_a_deadline_only_adds_to_them(seed):
    kind = BLOCKING[seed % len(BLOCKING)]
    keys = draw_keys(seed, kind=kind, most_cascades=2, **SHAPES[seed % 3])
    instance = Problem(**keys)._instance
    blocked = some_candidates(instance, seed)
    found, truth = forest_of(instance, blocked).gains, true_gains(instance, blocked)
    if instance.deadline is None:
        assert found == pytest.approx(truth)
    assert (found <= truth + 1e-9).all()


@pytest.mark.parametrize("seed", range(6))
def test_gains_are_exact_on_tangled_networks(seed):
    instance = random_problem(seed, users=60, edges=220, cascades=2, action="block")._instance
    assert forest_of(instance).gains.tolist() == true_gains(instance, ()).tolist()


def test_neither_workers_nor_the_room_for_scratch_change_a_bit(monkeypatch):
    values = dict(enumerate(np.random.default_rng(0).random(90)))
    instance = random_problem(3, users=90, edges=400, action="block", values=values)._instance
    alone = forest_of(instance, (7,), Worlds(1, 0, 500))
    monkeypatch.setattr(dominators, "_FIRST_ROOM", 1)
    shared = forest_of(instance, (7,), Worlds(1, 0, 500), workers=3)
    assert alone.gains.any()
    assert (alone.gains.tolist(), alone.work) == (shared.gains.tolist(), shared.work)


def test_a_long_ring_has_no_dominators_until_it_is_cut():
    size = 50_000
    edges = [(user, (user + jump) % size) for user in range(size) for jump in (1, -1)]
    instance = Problem(network_of(edges, range(size)), {"m": [0]}, action="block")._instance
    assert forest_of(instance, (), Worlds(0, 0, 1)).gains.tolist() == [0] + [1] * (size - 1)
    assert forest_of(instance, (1,), Worlds(0, 0, 1)).gains.tolist() == [0, *range(size - 1)]
