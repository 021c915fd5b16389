from itertools import combinations, islice, product

import numpy as np
import pytest
from scipy import optimize

from rrsets._engine import Coverage, Label, shortlist_of
from rrsets._engine.diffusion.worlds import Worlds
from rrsets._engine.rr import overlap
from rrsets._engine.rr.bound import Tightness, cover_bound, may_cover
from rrsets._engine.rr.dual import linear_bound
from rrsets._engine.rr.knapsack import knapsack_of, most_gain
from rrsets._engine.rr.overlap import overlap_bounds
from rrsets._engine.rr.sample import Sample, SetColumns
from rrsets._model.budget import Budget
from rrsets._solvers.objectives.covered import CoverObjective
from rrsets._solvers.paper import greedy
from tests.steps import greedy_steps


def random_cover(seed, n_users, n_sets, density=None):
    """A max-coverage problem: its matrix of sets by users, its weights, and both as a Coverage."""
    random = np.random.default_rng(seed)
    matrix = random.random((n_sets, n_users)) < (
        density or random.random(n_users) ** 3 * 6 / n_users
    )
    matrix = matrix[matrix.any(axis=1)]
    weights = random.choice([1.0, 2.5], len(matrix))
    return matrix, weights, coverage_of(matrix, weights)


def coverage_of(matrix, weights):
    members = matrix.nonzero()[1].astype("u4")
    sets = SetColumns.empty(len(matrix), len(members))._replace(
        weights=weights,
        labels=np.full(len(members), Label.AWARE, "u1"),
        sizes=matrix.sum(axis=1).astype("u4"),
        members=members,
    )
    return Coverage(Sample(Worlds(0, 0, 1), 1.0, sets, 0, 0), matrix.shape[1])


LINEAR, WITH_OVERLAPS = Tightness(1e-4), Tightness(1e-4, margin=0, most_work=1e7)


def listed(coverage, seeds, budget):
    """The shortlist, and a flag for each of its users who is among `seeds`."""
    rate = CoverObjective(coverage).next_rate(seeds, budget)
    shortlist = shortlist_of(coverage.sample, coverage.n_users, seeds, budget, rate)
    return shortlist, np.isin(shortlist.users, seeds)


def bound_of(coverage, budget, tightness=LINEAR):
    seeds = greedy(CoverObjective(coverage, Label.AWARE), Budget(budget))
    shortlist, good = listed(coverage, seeds, Budget(budget))
    tightness = tightness._replace(floor=shortlist.covered(good))
    return cover_bound(shortlist, good, Budget(budget), tightness, lambda: None).at_most


@pytest.mark.parametrize("seed", range(60))
def test_no_users_cover_more_than_the_bound(seed):
    matrix, weights, coverage = random_cover(seed, 10, 40)
    budget = seed % 5
    best = max(weights @ matrix[:, list(c)].any(axis=1) for c in combinations(range(10), budget))
    assert best - 1e-9 <= bound_of(coverage, budget) <= weights.sum()


@pytest.mark.parametrize("seed", range(8))
def test_the_bound_comes_near_the_linear_programme(seed):
    matrix, weights, coverage = random_cover(seed, 60, 600)
    n_sets, budget = len(matrix), 2 + seed
    covered_only_if_chosen = np.hstack([np.eye(n_sets), -1.0 * matrix])
    within_budget = np.r_[np.zeros(n_sets), np.ones(60)]
    relaxed = optimize.linprog(
        -np.r_[weights, np.zeros(60)],
        A_ub=np.vstack([covered_only_if_chosen, within_budget]),
        b_ub=np.r_[np.zeros(n_sets), budget],
        bounds=(0, 1),
    )
    assert -relaxed.fun - 1e-6 <= bound_of(coverage, budget) <= -1.01 * relaxed.fun


@pytest.mark.parametrize("seed", range(10))
def test_greedy_cover_takes_the_largest_gain_at_each_step(seed):
    matrix, weights, coverage = random_cover(seed, 30, 200)
    seeds, found = greedy_steps(CoverObjective(coverage, Label.AWARE), 30)
    for step, (user, gain) in enumerate(zip(seeds, found, strict=True)):
        gains = (weights * ~matrix[:, list(seeds[:step])].any(axis=1)) @ matrix
        assert gain == gains[user] == gains.max() > 0
    assert sum(found) == weights.sum()


@pytest.mark.parametrize("seed", range(20))
def test_the_bound_holds_from_any_start(seed):
    matrix, weights, coverage = random_cover(seed, 12, 60)
    best = max(weights @ matrix[:, list(c)].any(axis=1) for c in combinations(range(12), 3))
    for seeds in (), (0,), (1, 5, 7):
        shortlist, good = listed(coverage, seeds, Budget(3))
        bound = cover_bound(shortlist, good, Budget(3), WITH_OVERLAPS, lambda: None)
        assert bound.linear >= bound.at_most >= best - 1e-9


def dense_cover(seed, density):
    """Users of about one size with much overlap, and the best cover by each number of them."""
    matrix, weights, coverage = random_cover(seed, 14, 300, density)
    choices = np.array(list(product([0.0, 1.0], repeat=14)))
    covers, sizes = (choices @ matrix.T > 0) @ weights, choices.sum(axis=1)
    return coverage, [covers[sizes == size].max() for size in range(15)]


@pytest.mark.parametrize("seed", range(24))
def test_every_bound_with_overlaps_holds_whatever_its_start_and_its_core(seed, monkeypatch):
    monkeypatch.setattr(overlap, "_STEPS_PER_BOUND", (1, 7, 20)[seed // 8])
    monkeypatch.setattr(overlap, "_MOST_CORE", (14, 11)[seed % 2])
    (coverage, best), budget = dense_cover(seed, 0.1 + seed % 3 / 10), 1 + seed % 5
    shortlist, good = listed(coverage, (0,), Budget(3))
    prices = np.random.default_rng(seed).random(len(shortlist.weights))
    bounds = overlap_bounds(shortlist, good, Budget(budget), prices, 1e9, lambda: None)
    assert min(bound for bound, _ in islice(bounds, 20)) >= best[budget] - 1e-9


@pytest.mark.parametrize("seed", range(4))
def test_overlaps_close_most_of_the_linear_programmes_gap_where_sets_are_small(seed, monkeypatch):
    monkeypatch.setattr("rrsets._engine.rr.bound._MOST_BRANCHINGS", 0)
    coverage, best = dense_cover(seed, 0.15)
    linear, tight = (bound_of(coverage, 4, tightness) for tightness in (LINEAR, WITH_OVERLAPS))
    assert linear > 1.02 * best[4]
    assert -1e-9 <= tight - best[4] < 0.5 * (linear - best[4])


@pytest.mark.parametrize("seed", range(12))
def test_enough_branching_ends_at_the_best_cover(seed, monkeypatch):
    monkeypatch.setattr("rrsets._engine.rr.bound._MOST_BRANCHINGS", 1000)
    monkeypatch.setattr("rrsets._engine.rr.bound._NEGLIGIBLE", 0)
    (coverage, best), budget = dense_cover(seed, 0.1 + seed % 3 / 10), 2 + seed % 4
    bound = bound_of(coverage, budget, Tightness(1e-4, margin=0))
    assert best[budget] - 1e-9 <= bound <= 1.002 * best[budget]


@pytest.mark.parametrize("seed", range(30))
def test_the_bounds_with_and_without_each_user_hold(seed):
    matrix, weights, coverage = random_cover(seed, 10, 80, 0.2)
    costs = np.random.default_rng(seed).choice([0.3, 1, 2.5] if seed % 2 else [1.0], 10)
    budget, choices = Budget(2 + seed % 3, costs), affordable_choices(costs, 2 + seed % 3)
    covers, (shortlist, _) = weights @ (matrix @ choices.T > 0), listed(coverage, (), budget)
    prices = np.ones(len(shortlist.weights))
    linear = linear_bound(shortlist, budget, prices, covers.max(), 1e-4, lambda: None)
    for user in range(10):
        holds = choices[:, user] == 1
        assert linear.at_most_with[user] >= covers[holds].max(initial=-np.inf) - 1e-9
        assert linear.at_most_without[user] >= covers[~holds].max() - 1e-9
    assert (linear.at_most_with < linear.at_most).any()


@pytest.mark.parametrize("seed", range(10))
def test_a_shortlist_keeps_every_cover_of_its_users(seed):
    matrix, weights, coverage = random_cover(seed, 30, 400)
    shortlist, _ = listed(coverage, (0, 1), Budget(2))
    assert len(shortlist.weights) < len(weights)
    totals = weights @ matrix
    assert shortlist.most_left_out == np.delete(totals, shortlist.users).max()
    for seeds in combinations(shortlist.users.tolist(), 2):
        expected = weights @ matrix[:, seeds].any(axis=1)
        assert shortlist.covered(np.isin(shortlist.users, seeds)) == expected


def affordable_choices(costs, limit):
    choices = (np.arange(2 ** len(costs))[:, None] >> np.arange(len(costs))) & 1
    return choices[choices @ costs <= limit + 1e-9]


@pytest.mark.parametrize("seed", range(40))
def test_a_few_branches_solve_a_small_knapsack(seed):
    random = np.random.default_rng(seed)
    gains, costs = random.random(7), random.choice([0.1, 0.2, 0.3, 0.7, 2], 7)
    limit, filler = random.choice([0.05, 0.3, 1.0]), random.choice([0, 0.5])
    choices = affordable_choices(costs, limit)
    best = (choices @ gains + filler * (limit - choices @ costs)).max()
    assert most_gain(knapsack_of(costs, limit, filler), gains) == pytest.approx(best, abs=1e-9)


@pytest.mark.parametrize("few_users", [0, 200])
@pytest.mark.parametrize("seed", range(30))
def test_no_users_whom_the_money_pays_for_cover_more(seed, few_users, monkeypatch):
    monkeypatch.setattr("rrsets._engine.rr.shortlist._FEW_USERS", few_users)
    matrix, weights, coverage = random_cover(seed, 11, 80)
    costs = np.random.default_rng(seed).choice([0.1, 0.2, 0.3, 1, 2.5], 11)

    def best_within(limit):
        return (weights @ (matrix @ affordable_choices(costs, limit).T > 0)).max()

    budget = Budget([0.3, 1.1, 2.5, 3][seed % 4], costs)
    seeds = CoverObjective(coverage).best_cover(budget)
    shortlist, good = listed(coverage, seeds, budget)
    assert budget.allows(seeds)
    best = best_within(budget.limit)
    bound = cover_bound(
        shortlist, good, budget, Tightness(1e-4, floor=best, margin=0), lambda: None
    )
    assert best - 1e-9 <= bound.at_most <= (1.05 * best if few_users else weights.sum())
    for limit in 0.2, 1, 4:
        other, most = Budget(limit, costs), best_within(limit)
        assert may_cover(shortlist, bound.prices, 1e-4, other, most - 1e-9)
        assert not few_users or not may_cover(shortlist, bound.prices, 1e-4, other, 1.1 * most + 1)


def test_a_branch_leaves_room_for_a_cheap_user_who_just_fits_beside_a_dear_one():
    coverage = coverage_of(np.eye(3, dtype=bool), np.array([2.0, 1, 1]))
    budget = Budget(5000.15, np.array([5000, 0.15, 0.15]))
    shortlist, _ = listed(coverage, (), budget)
    assert budget.allows((0, 1))
    assert may_cover(shortlist, np.ones(3), 1e-4, budget, 2.999)
