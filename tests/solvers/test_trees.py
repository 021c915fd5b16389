"""Choosing blocks by dominator trees, against the published algorithms in plain Python."""

import numpy as np
import pytest

import rrsets
from rrsets._engine import Engine, Streams, Worlds
from rrsets._model.budget import Budget
from rrsets._solvers.baselines import RANKINGS
from rrsets._solvers.greedy_replace import greedy_replace
from rrsets._solvers.sizing import Sampler
from tests import exact, twins
from tests.problems import KINDS, draw_keys, network_of, random_problem

WORLDS = Worlds(3, 0, 24)
BLOCKING = [kind for kind in KINDS if kind[0] == "block"]


def chosen(instance, limit, stream=WORLDS):
    with Engine(instance, workers=1) as engine:
        return greedy_replace(
            Sampler(engine, 0.01, Streams(0)), stream, Budget(limit, instance.costs)
        )


def solve(problem, budget=None, **options):
    return rrsets.solve(problem, budget, method="greedy_replace", accuracy=0.05, **options)


def blocking(edges, **keys):
    users = range(np.max(edges) + 1)
    return rrsets.Problem(network_of(edges, users), {"m": [0]}, action="block", **keys)


@pytest.mark.parametrize("seed", range(12))
def test_the_picks_are_those_of_the_published_algorithm(seed):
    random = np.random.default_rng(seed)
    pairs = {(u, v) for u, v in random.integers(1, 20, (45, 2)).tolist() if u != v}
    edges = [(0, v) for v in range(1, 6)] + sorted(pairs)
    network = rrsets.Network.from_edges(*zip(*edges, strict=True), probability=0.6)
    values = {user: 1 + random.random() for user in network.users}  # So that no gains tie.
    instance = rrsets.Problem(network, {"m": [0]}, action="block", values=values)._instance
    worlds, everyone = twins.worlds_of(instance, WORLDS), np.flatnonzero(instance.candidates)

    def best(seeds, among):
        def left(user):
            return sum(twins.misinformed(instance, world, (*seeds, user)) for world in worlds)

        return min((user for user in among if user not in seeds), key=left)

    near = []
    for _ in range(3):
        near.append(best(near, network._index.distinct_numbers(range(1, 6), "neighbours")))
    for user in near[::-1]:
        near.remove(user)
        near.append(best(near, everyone))
        if near[-1] == user:
            break
    assert set(chosen(instance, 3)) == set(near)


def test_a_neighbour_is_replaced_by_a_better_block_further_on():
    diamond = [(0, 1), (0, 2), (1, 3), (2, 3), (3, 4), (3, 5)]
    assert solve(blocking(diamond), 1).seeds == [3]
    assert sorted(solve(blocking(diamond), 2).seeds) == [1, 2]


def test_a_dense_network_is_sealed_off_though_no_single_block_saves_much():
    sources, targets = np.random.default_rng(0).integers(400, size=(2, 30_000))
    edges = np.unique(np.c_[sources, targets][sources != targets], axis=0)
    network = rrsets.Network.from_edges(*edges.T, probability=0.1)
    problem = rrsets.Problem(network, {"m": [0, 1]}, action="block")
    neighbours = set(edges[edges[:, 0] < 2, 1].tolist()) - {0, 1}
    plan = solve(problem, len(neighbours) + 10)
    assert (set(plan.seeds), plan.after.mean) == (neighbours, 2)
    for_goal = solve(problem, goal="90%")
    assert for_goal.goal.met
    assert len(for_goal.seeds) <= len(neighbours)


def test_a_ring_that_the_budget_cannot_close_is_left_open_at_its_least_likely_edges():
    ring = range(1, 81)
    edges = [(u, v) for u in range(161) for v in range(1, 161) if u != v and (u or v in ring)]
    chances = [0.01 if (u, v) > (0, 76) and not u else 0.3 for u, v in edges]
    network = rrsets.Network.from_edges(*zip(*edges, strict=True), probability=chances)
    # The faint neighbours are worth a little more, which is all that the trees see at first.
    values = dict.fromkeys(range(77, 81), 2)
    plan = solve(rrsets.Problem(network, {"m": [0]}, action="block", values=values), 76)
    assert sorted(plan.seeds) == list(range(1, 77))


def test_spare_budget_closes_a_way_too_rare_to_be_seen():
    network = rrsets.Network.from_edges([0, 0], [1, 2], probability=[1, 1e-7])
    assert solve(rrsets.Problem(network, {"m": [0]}, action="block"), 5).seeds == [1, 2]


def test_one_dear_block_beats_a_thrifty_one():
    edges = [(0, 1), (0, 2), (2, 3), (2, 4), (2, 5)]
    costs = {1: 1, 2: 10, 3: 10, 4: 10, 5: 10}
    assert solve(blocking(edges, costs=costs), 10).seeds == [2]


@pytest.mark.parametrize("seed", range(64))
def test_under_every_key_a_plan_is_allowed_and_ample_budget_saves_all_it_can(seed):
    instance = rrsets.Problem(**draw_keys(seed, kind=BLOCKING[seed % len(BLOCKING)]))._instance
    for limit in (0, 2, 1000):
        seeds = chosen(instance, limit)
        assert len(set(seeds)) == len(seeds)
        assert instance.candidates[list(seeds)].all()
        assert Budget(limit, instance.costs).allows(seeds)
    if not instance.has_positive:
        everyone = np.flatnonzero(instance.candidates).tolist()
        if instance.delay:  # Only the worlds show who is sometimes reached late enough to block.
            seeds = chosen(instance, limit, Worlds(3, 0, 5000))
        left = exact.saved(instance, everyone) - exact.saved(instance, seeds)
        assert left < (0.01 if instance.delay else 1e-9)


def test_the_plan_is_the_same_on_any_number_of_workers():
    problem = random_problem(6, users=90, edges=250, action="block")
    assert solve(problem, 6, workers=1) == solve(problem, 6, workers=3)


def test_a_correction_is_refused():
    with pytest.raises(rrsets.RRSetsError, match="Use `action='block'`"):
        solve(random_problem(0), 2)


def network_of_kind(kind, random):
    n_users, n_edges, probability = {
        "sparse": (300, 700, 0.3),
        "dense": (80, 2400, 0.08),
        "hubs": (300, 1200, 0.2),
    }[kind]
    sources, targets = random.integers(n_users, size=(2, n_edges))
    if kind == "hubs":
        sources = (n_users * random.random(n_edges) ** 4).astype(int)
    edges = {(u, v) for u, v in zip(sources.tolist(), targets.tolist(), strict=True) if u != v}
    return network_of([(u, v, probability) for u, v in sorted(edges)], users=range(n_users))


@pytest.mark.parametrize("lever", [{}, {"strength": 0.4}, {"action": "block"}], ids=str)
@pytest.mark.parametrize("kind", ["sparse", "dense", "hubs"])
@pytest.mark.parametrize("budget", [4, 30])
def test_auto_spends_its_budget_and_is_no_worse_than_any_baseline(kind, lever, budget):
    network = network_of_kind(kind, np.random.default_rng(budget))
    problem = rrsets.Problem(network, {"m": [0, 1, 2]}, **lever)
    plan = rrsets.solve(problem, budget, accuracy=0.03)
    left = rrsets.simulate(problem, plan.seeds, worlds=4000).misinformed
    assert len(plan.seeds) == budget or left.max() == 3
    for name in [*RANKINGS, "greedy_replace"] if "action" in lever else RANKINGS:
        rivals = rrsets.solve(problem, budget, method=name, accuracy=0.05).seeds
        excess = left - rrsets.simulate(problem, rivals, worlds=4000).misinformed
        assert excess.mean() <= 3 * excess.std() / 4000**0.5 + 0.015 * plan.saved.mean, name


def test_auto_closes_a_ring_of_which_no_single_block_saves_much():
    network = network_of_kind("dense", np.random.default_rng(0))
    edges = network.to_scipy().tocoo()
    ring = set(edges.col[edges.row == 0].tolist())
    problem = rrsets.Problem(network, {"m": [0]}, action="block")
    assert set(rrsets.solve(problem, len(ring), accuracy=0.03).seeds) == ring
    assert rrsets.solve(problem, goal="50%", accuracy=0.03).goal.met


def test_a_ratio_out_of_reach_is_no_weaker_and_blames_the_bound():
    network = network_of_kind("dense", np.random.default_rng(0))
    problem = rrsets.Problem(network, {"m": [0, 1, 2]}, action="block")
    plain, asked = (rrsets.solve(problem, 15, accuracy=0.03, ratio=r) for r in (None, 0.9))
    assert 0.9 > asked.certificate.ratio >= plain.certificate.ratio
    assert "the gap is in the bound itself" in asked.notes[-1]
