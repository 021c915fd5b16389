from types import SimpleNamespace

import numpy as np
import pytest

import rrsets
from rrsets._engine import Coverage, Fates
from rrsets._engine.diffusion.worlds import Worlds
from rrsets._model.budget import Budget
from rrsets._solvers.objectives.covered import CoverObjective
from rrsets._solvers.objectives.true import StoredObjective
from rrsets._solvers.paper import Addition, greedy
from tests import twins
from tests.problems import any_kind_of_problem, example_3, network_of, random_problem
from tests.samples import draw
from tests.steps import greedy_steps


def coverage_of(instance, worlds):
    return Coverage(draw(instance, worlds), instance.graph.n_users)


def objective_on(instance, worlds):
    return StoredObjective(CoverObjective(coverage_of(instance, worlds)), instance)


@pytest.mark.parametrize("seed", range(40))
def test_greedy_takes_what_trying_every_candidate_would(seed):
    shape = {"users": 14, "edges": 40, "cascades": 3 + seed % 4}
    problem = any_kind_of_problem(seed, **shape)
    if seed % 4 == 0:
        order = np.random.default_rng(seed).permutation(problem.cascades).tolist()
        problem = any_kind_of_problem(seed, priority={"order": order}, **shape)
    instance, worlds = problem._instance, Worlds(seed, 0, 9)
    live_worlds = twins.live_worlds(instance.graph, worlds)

    def misinformed(seeds):
        return sum(twins.misinformed(instance, live, seeds) for live in live_worlds)

    added, gained = greedy_steps(objective_on(instance, worlds), 5)
    for step in range(min(len(added) + 1, 5)):
        seeds = added[:step]
        others = set(np.flatnonzero(instance.candidates).tolist()) - set(seeds)
        gains = {user: misinformed(seeds) - misinformed((*seeds, user)) for user in others}
        if max(gains.values(), default=0) > 0:
            assert gained[step] == gains[added[step]] == max(gains.values())
        elif step < len(added):
            assert gained[step] == gains[added[step]]


@pytest.mark.parametrize("seed", range(30))
def test_every_gain_is_exact_among_many_ties_as_seeds_come_and_go(seed):
    instance = random_problem(
        seed, users=14, edges=70, cascades=3 + seed % 4, timed=seed % 3 == 0
    )._instance
    worlds, random = Worlds(seed, 0, 4), np.random.default_rng(seed)
    live_worlds = twins.live_worlds(instance.graph, worlds)
    candidates = np.flatnonzero(instance.candidates).tolist()

    def misinformed(seeds):
        return sum(twins.misinformed(instance, live, seeds) for live in live_worlds)

    fates = Fates(coverage_of(instance, worlds), instance)
    for size in (1, 2, 3, 1):
        seeds = tuple(random.permutation(candidates)[:size].tolist())
        assert fates.saved(seeds).sum() == misinformed(()) - misinformed(seeds)
        gains = fates.gains(seeds)
        for user in set(candidates) - set(seeds):
            assert gains[user] == misinformed(seeds) - misinformed((*seeds, user))


@pytest.mark.parametrize("harmed", [4, 30])
def test_a_seed_is_passed_over_for_harm_that_its_sets_do_not_show(harmed):
    # "x" covers 5 and "y" 4, but "x" takes "a" from the fact check, which then loses "v".
    edges = [("P", "a"), ("x", "a"), ("a", "v"), ("M", "b"), ("b", "v"), ("x", "s"), ("y", "t")]
    problem = rrsets.Problem(
        network_of([*edges, ("b", "s", 0.5), ("b", "t", 0.5)]),
        {"m": ["M"]},
        positive={"p": ["P"]},
        priority={"table": {"v": {"p": 3, "m": 2, "new": 1}}, "order": ["new", "m", "p"]},
        candidates=["x", "y"],
        values={"s": 10, "t": 8, "v": harmed},
    )
    assert rrsets.solve(problem, 1).seeds == ["y"]


def test_where_a_core_is_too_large_to_store_simulation_has_the_last_word():
    # "x" would cover the crowd, but it must win all hundred ways there, and can win only some.
    edges = [edge for way in range(100) for edge in [("M", way), (way, "crowd")]]
    edges += [("x", way) for way in range(99)] + [("M", "y")]
    problem = rrsets.Problem(
        network_of(edges),
        {"m": ["M"]},
        priority={"table": {"crowd": {"m": 2, "new": 1}}, "order": ["new", "m"]},
        candidates=["x", "y"],
        values=dict.fromkeys(range(100), 0) | {"crowd": 5},
    )
    assert rrsets.solve(problem, 1).seeds == ["y"]


def test_the_best_prefix_may_be_shorter_than_the_budget_or_pass_through_a_loss():
    steps = list(map(Addition, (7, 8, 9, 10, 11), (3.0, -1.0, 2.0, 0.0, -5.0)))
    scripted = SimpleNamespace(best_addition=lambda seeds, _: steps[len(seeds)])
    found = [greedy(scripted, Budget(k)) for k in (0, 1, 2, 3, 5)]
    assert found == [(), (7,), (7,), (7, 8, 9), (7, 8, 9)]


def test_greedy_finds_two_seeds_that_save_nobody_alone():
    # The audience is safe only if both gates fall, and the gates themselves count for nothing.
    edges = [("source", "left"), ("source", "right"), ("left", "fan"), ("right", "fan")]
    edges += [("x", "left"), ("y", "right")]
    priority = {"table": {"fan": {"m": 2, "new": 1}}, "order": ["new", "m"]}
    problem = rrsets.Problem(
        network_of(edges),
        {"m": ["source"]},
        priority=priority,
        candidates=["x", "y"],
        values={"left": 0, "right": 0},
    )
    assert rrsets.solve(problem, 1, method="greedy").seeds == []
    plan = rrsets.solve(problem, 2, method="greedy")
    assert (sorted(plan.seeds), plan.saved.mean) == (["x", "y"], 1)


def overlapping_audiences():
    """Greedy takes "middle" first, although "left" and "right" together reach everyone."""
    audiences = {"left": range(5), "right": range(5, 10), "middle": range(2, 8)}
    edges = [(name, fan) for name, fans in audiences.items() for fan in fans]
    edges += [("source", fan) for fan in range(10)]
    return rrsets.Problem(
        network_of(edges), {"m": ["source"]}, priority="p_dominant", candidates=list(audiences)
    )


def test_a_small_plan_does_without_the_first_seed_that_greedy_regrets():
    assert rrsets.solve(overlapping_audiences(), 2, method="sandwich").saved.mean == 8
    plan = rrsets.solve(overlapping_audiences(), 2)
    assert (sorted(plan.seeds), plan.saved.mean) == (["left", "right"], 10)
    assert plan.certificate.ratio == 1


def test_a_seed_that_later_ones_make_idle_is_left_out():
    assert len(rrsets.solve(overlapping_audiences(), 3, method="sandwich").seeds) == 3
    assert sorted(rrsets.solve(overlapping_audiences(), 3).seeds) == ["left", "right"]


def test_a_harmful_seed_is_dropped():
    problem = example_3()
    v2, v7 = problem.network._index.distinct_numbers(["v2", "v7"], "seeds")
    objective = objective_on(problem._instance, Worlds(0, 0, 4))
    assert objective.without_idle((v2,), kept=()) == ()
    assert objective.savings([(v7,)])[0].total == 0  # The rumour wins at its own source.
