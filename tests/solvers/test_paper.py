"""The paper's examples and theorems."""

import math
from itertools import combinations

import numpy as np
import pytest

import rrsets
from rrsets._engine import Campaign, Engine
from rrsets._engine.diffusion.worlds import Worlds
from rrsets._model.priorities import induced_ranks
from tests import exact
from tests.problems import (
    any_kind_of_problem,
    example_3,
    network_of,
    partial_set_cover,
)


@pytest.mark.parametrize(
    ("at_v4", "taken"),
    [
        ({"C1": 3, "C2": 2}, {"C1": 2, "C2": 1, "C3": 3}),  # v4 goes to C1, and v6 to C3
        ({"C1": 2, "C2": 3}, {"C1": 1, "C2": 3, "C3": 2}),  # both go to C2
    ],
)
def test_example_2_a_priority_at_one_user_decides_another(at_v4, taken):
    network = network_of([("v1", "v4"), ("v2", "v4"), ("v3", "v5"), ("v4", "v6"), ("v5", "v6")])
    priority = {"table": {"v4": {"C3": 1, "new": 0, **at_v4}}, "order": ["C2", "C3", "C1", "new"]}
    problem = rrsets.Problem(network, {"C1": ["v1"], "C2": ["v2"], "C3": ["v3"]}, priority=priority)
    counts = rrsets.simulate(problem, worlds=1).counts
    assert {name: counts[name][0] for name in taken} == taken


def test_example_3_f_is_neither_monotone_nor_submodular():
    def f(*seeds):
        return 7 - rrsets.evaluate(example_3(), seeds).after.mean

    assert (f(), f("v2"), f("v4"), f("v2", "v4")) == (5, 4, 4, 4)
    assert f("v2") + f("v4") < f() + f("v2", "v4")


def test_example_4_the_induced_priorities_keep_the_order_within_each_side():
    names = np.array(["M1", "M2", "P1", "P2", "P3"])
    ranks = np.array([[["P3", "P1", "M2", "P2", "M1"].index(name) for name in names]])
    upper, lower = (induced_ranks(ranks, 2, positive_wins=wins)[0] for wins in (True, False))
    assert names[upper.argsort()].tolist() == ["M2", "M1", "P3", "P1", "P2"]
    assert names[lower.argsort()].tolist() == ["P3", "P1", "P2", "M2", "M1"]


@pytest.mark.parametrize("seed", range(15))
def test_the_partial_set_cover_gadget_misinforms_three_plus_the_cost(seed):
    problem, cost = partial_set_cover(seed)
    for size in range(5):
        for chosen in combinations(problem.candidates, size):
            runs = rrsets.simulate(problem, chosen, worlds=1, workers=1)
            assert runs.misinformed[0] == 3 + cost(chosen)


@pytest.mark.parametrize("seed", range(24))
def test_f_and_its_bounds_agree_with_exact_enumeration(seed):
    instance = any_kind_of_problem(seed, uncertain=7, candidates="all")._instance
    seeds, worlds = (seed % 7, (seed + 3) % 7), Worlds(seed, 0, 40_000)
    for positive_wins in None, True, False:
        with Engine(instance) as engine:
            (found,) = engine.misinformed(worlds, [Campaign(seeds, positive_wins)]).amounts
        error = found.std() / math.sqrt(len(found))
        expected = exact.misinformed(instance, seeds, positive_wins)
        assert found.mean() == pytest.approx(expected, abs=4 * error + 1e-9)


def simulated_f(problem, positive_wins=None):
    """f less the number of users, in each of 40 worlds, for every set of the first six users."""
    subsets = [s for size in range(7) for s in combinations(range(6), size)]
    with Engine(problem._instance, workers=1) as engine:
        rows = engine.misinformed(Worlds(0, 0, 40), [Campaign(s, positive_wins) for s in subsets])
    return dict(zip(map(frozenset, subsets), -rows.amounts, strict=True))


def is_monotone_and_submodular(f):
    for seeds in f:
        for added in set(range(6)) - seeds:
            gain = f[seeds | {added}] - f[seeds]
            earlier = [f[seeds - {gone} | {added}] - f[seeds - {gone}] for gone in seeds]
            if (gain < 0).any() or any((gain > before).any() for before in earlier):
                return False
    return True


@pytest.mark.parametrize("seed", range(20))
def test_theorem_4_the_bounds_hold_in_every_world(seed):
    problem = any_kind_of_problem(seed, users=9, edges=22, cascades=3 + seed % 3)
    lower, true, upper = (simulated_f(problem, wins) for wins in (False, None, True))
    assert all((lower[s] <= true[s]).all() and (true[s] <= upper[s]).all() for s in true)


@pytest.mark.parametrize("form", ["homogeneous", "m_dominant", "p_dominant"])
@pytest.mark.parametrize("seed", range(12))
def test_theorems_2_and_3_the_special_priorities_are_monotone_and_submodular(seed, form):
    shape = {"users": 9, "edges": 22, "cascades": 5}
    problem = any_kind_of_problem(seed, **shape)
    if form == "homogeneous":
        priority = {"order": np.random.default_rng(seed).permutation(problem.cascades).tolist()}
    else:
        # Each user keeps a random order within the two sides.
        sides = len(problem.misinformation)
        ranks = induced_ranks(problem._instance.ranks, sides, positive_wins=form == "p_dominant")
        rows = [dict(zip(problem.cascades, row, strict=True)) for row in ranks]
        priority = {"table": dict(enumerate(rows))}
    assert is_monotone_and_submodular(
        simulated_f(any_kind_of_problem(seed, priority=priority, **shape))
    )


def test_example_3_fails_the_same_check():
    assert not is_monotone_and_submodular(simulated_f(example_3()))


@pytest.mark.parametrize("seed", range(25))
def test_theorem_5_the_sandwich_meets_its_guarantee(seed):
    problem = any_kind_of_problem(seed, uncertain=5)
    instance, budget = problem._instance, 1 + seed % 3
    plan = rrsets.solve(problem, budget, method="sandwich", accuracy=0.03, workers=1)

    best, upper = exact.best_seeds(instance, budget), plan.sandwich.upper.seeds
    f_best, f_plan = exact.f(instance, best), exact.f(instance, plan.seeds)
    if exact.f(instance, upper, True) > 0:
        ratio = exact.f(instance, upper) / exact.f(instance, upper, True)
        assert plan.sandwich.ratio == pytest.approx(ratio, abs=0.03)
        assert f_plan >= ratio * (1 - 1 / math.e) * f_best - 1e-9
    assert f_plan >= (1 - 1 / math.e) * exact.f(instance, best, False) - 1e-9
    solutions = [plan.sandwich.upper, plan.sandwich.lower, plan.sandwich.greedy]
    assert plan.seeds in [solution.seeds for solution in solutions]
    assert f_plan >= 0.98 * max(exact.f(instance, solution.seeds) for solution in solutions) - 1e-9
