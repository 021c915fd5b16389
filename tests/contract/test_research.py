"""`sample`, `marginal_gains` and `score` against exact enumeration, over all scenario keys."""

from itertools import compress

import numpy as np
import pytest
from scipy import stats

import rrsets
from rrsets import Estimate, Problem, RRSetsError
from rrsets._engine import Label, Worlds
from tests import exact, twins
from tests.contract.audit import Tally, drawn_problem
from tests.problems import KINDS, network_of, problem_over_all_keys, random_problem, rare_outbreak
from tests.samples import draw, sets_by_world

SEEDS = range(len(KINDS))
CHAIN = Problem(network_of([("s", "a"), ("a", "b"), ("x", "b")]), {"m": ["s"]})


def some_users(problem, seed, among=None):
    random, users = np.random.default_rng(seed), among or problem.network.users
    return tuple(sorted(random.permutation(users)[: random.integers(3)].tolist()))


def assert_calibrated(tally):
    for promise, tried in tally.tried.items():
        broken = tally.broken[promise]
        assert len(tried) >= 20, promise
        assert stats.binomtest(len(broken), len(tried), 0.05, "greater").pvalue > 0.01, promise


def test_the_sets_estimate_the_papers_bounds_and_the_aware_ones_bound_the_saving():
    tally = Tally()
    for seed in range(2 * len(KINDS)):
        problem = drawn_problem(seed)
        instance, seeds = problem._instance, some_users(problem, seed, problem.candidates or [0])
        seeds = tuple(user for user in seeds if instance.candidates[user])
        aware = rrsets.sample(problem, 4000, seed=seed, workers=1).estimate(seeds)
        tally.note("aware", seed, exact.saved(instance, seeds) <= aware.high + exact.ROUNDING)
        for kind, wins in () if instance.has_detours else (("upper", True), ("lower", False)):
            found = rrsets.sample(problem, 4000, kind=kind, seed=seed, workers=1).estimate(seeds)
            truth = exact.f(instance, seeds, wins) - exact.f(instance, (), wins)
            tally.estimate(kind, seed, found, truth)
    assert_calibrated(tally)


def test_the_array_the_table_and_the_estimate_show_the_same_sets_on_any_workers():
    problem = random_problem(6, users=90, edges=250, candidates="all", valued=True)
    sets, again = (rrsets.sample(problem, 30_000, workers=n) for n in (1, 3))
    matrix, table = sets.to_scipy(), sets.table
    assert (matrix != again.to_scipy()).nnz == 0
    assert matrix.shape == (len(sets), 90) == (len(sets.weights), problem.network.n_users)
    assert set(zip(*matrix.nonzero(), strict=True)) == {
        *zip(table["set"], table["user"], strict=True)
    }
    covered = matrix[:, [3, 8]].sum(axis=1) > 0
    assert sets.estimate([3, 8]).mean == pytest.approx(sets.weights[covered].sum())

    seeds, is_open = [], np.ones(len(sets), bool)
    for _ in range(2):
        seeds.append(int(((sets.weights * is_open) @ matrix).argmax()))
        is_open &= matrix[:, [seeds[-1]]].sum(axis=1) == 0
    assert sets.greedy(2) == seeds


@pytest.mark.parametrize(
    ("kind", "rows"),
    [
        ("lower", {("a", "a", 0, 1), ("b", "b", 0, 2), ("b", "a", 1, 2), ("b", "x", 1, 2)}),
        ("upper", {("b", "far", 2, 2)}),
    ],
)
def test_members_are_labelled_with_their_distance_and_the_rumours_arrival(kind, rows):
    network = network_of([("s", "a"), ("a", "b"), ("x", "b"), ("far", "x")])
    table = rrsets.sample(Problem(network, {"m": ["s"]}), 200, kind=kind).table
    found = set(
        zip(*(table[name] for name in ("root", "user", "distance", "arrival")), strict=True)
    )
    assert (found == rows) if kind == "lower" else (rows < found and len(found) == 5)


@pytest.mark.parametrize("batch", range(3))
def test_in_each_world_exactly_those_who_change_a_roots_fate_are_labelled(batch):
    shape = [{"users": 8, "edges": 18}, {"users": 12, "edges": 21, "layered": True}][batch > 0]
    n_harms = 0
    for seed in range(batch * len(KINDS), (batch + 1) * len(KINDS)):
        problem = problem_over_all_keys(seed, most_cascades=5, **shape)
        instance, worlds, plan = problem._instance, Worlds(seed, 0, 4), some_users(problem, seed)
        sample = draw(instance, worlds, Label.SAVES | Label.HARMS, plan=plan, tries_everyone=True)
        labelled = (sets_by_world(sample, label) for label in (Label.SAVES, Label.HARMS))
        for world, saves, harms in zip(twins.worlds_of(instance, worlds), *labelled, strict=True):
            before = twins.misinformed_users(instance, world, plan)
            for user in compress(problem.network.users, instance.candidates):
                after = twins.misinformed_users(instance, world, tuple({*plan, user}))
                for roots, sets in (before - after, saves), (after - before, harms):
                    roots = {root for root in roots if twins.value(instance, root)}
                    assert roots == {root for root in sets if user in sets[root]}, (seed, user)
            n_harms += sum(map(len, harms.values()))
    assert n_harms


def test_marginal_gains_are_the_true_ones():
    tally = Tally()
    for seed in SEEDS:
        problem = drawn_problem(seed)
        instance, seeds = problem._instance, some_users(problem, seed)
        table = rrsets.marginal_gains(problem, seeds, accuracy=0.05, seed=seed, workers=1)
        assert list(table["gain"]) == sorted(table["gain"], reverse=True)
        found = {user: Estimate(*row) for user, *row in zip(*table.values(), strict=True)}
        assert set(found) <= set(problem.candidates) - set(seeds)
        gains = {
            user: exact.saved(instance, {*seeds, user}) - exact.saved(instance, seeds)
            for user in problem.candidates
        }
        for user in set(gains) - set(found):
            assert abs(gains[user]) <= 0.01 * exact.misinformed(instance), (seed, user)
        if found:  # The gains of one sample err together, so only one is counted.
            user = sorted(found)[seed % len(found)]
            tally.estimate("gain", seed, found[user], gains[user])
    assert_calibrated(tally)


@pytest.mark.sweep
def test_scores_are_the_true_savings_and_have_the_means_of_evaluate():
    tally = Tally()
    for seed in SEEDS:
        problem, options = drawn_problem(seed), {"worlds": 500, "seed": seed, "workers": 1}
        plans = [
            some_users(problem, 100 * seed + number) for number in range(70 if seed % 8 == 0 else 3)
        ]
        table = rrsets.score(problem, plans, **options)
        found = Estimate(*(column[-1] for column in table.values()))
        assert found.mean == pytest.approx(
            rrsets.evaluate(problem, plans[-1], **options).saved.mean
        )
        tally.estimate("saved", seed, found, exact.saved(problem._instance, plans[-1]))
    assert_calibrated(tally)


def test_a_score_covers_an_outbreak_that_its_worlds_miss():
    table = rrsets.score(rare_outbreak(1e-4, 4999), [["friend"], ["gate"]], worlds=100)
    assert table["saved"][1] == 0
    assert 0.5 <= table["high"][1] < 0.6


def test_no_plans_give_an_empty_table():
    assert [len(column) for column in rrsets.score(CHAIN, iter([])).values()] == [0, 0, 0]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: rrsets.sample(CHAIN, 0), "count must be a whole number"),
        (lambda: rrsets.sample(CHAIN, 9, kind="uper"), "Did you mean 'upper'"),
        (
            lambda: rrsets.sample(
                Problem(CHAIN.network, {"m": ["s"]}, action="block"), 9, kind="upper"
            ),
            "this plan blocks. Use `kind='aware'`",
        ),
        (lambda: rrsets.sample(CHAIN, 9).estimate(["s"]), "'s' is no candidate"),
        (lambda: rrsets.sample(CHAIN, 9).greedy(-1), "budget must be a whole number"),
        (lambda: rrsets.marginal_gains(CHAIN, ["z"]), "seeds: there is no user 'z'"),
        (lambda: rrsets.marginal_gains(CHAIN, accuracy=2), "accuracy must be"),
        (lambda: rrsets.score(CHAIN, [["a"]] * 899 + [["z"]]), r"plans\[899\]: there is no user"),
        (lambda: rrsets.score(CHAIN, ["a", "b"]), r"plans\[0\] must be a list of users"),
        (lambda: rrsets.score(CHAIN, "ab"), "plans must be a list of plans"),
    ],
)
def test_mistakes_are_named(call, message):
    with pytest.raises(RRSetsError, match=message):
        call()
