"""The figures that only the page has, against exact enumeration."""

import numpy as np
import pytest

import rrsets
from rrsets._analysis.alternatives import PLAN
from rrsets._analysis.bad_outbreak import worst_mean
from rrsets._analysis.findings import gather
from rrsets._engine import Extremes
from tests import exact
from tests.problems import network_of, problem_over_all_keys
from tests.report.test_page import chain
from tests.sweeps import sweep

# The rumour has two ways to the crowd. Only a correction from the star gets there first.
CROWD = [f"fan{number}" for number in range(8)]
TWO_WAYS = [("liar", "left"), ("liar", "right"), ("left", "leaf"), ("left", "twig")]
TWO_WAYS += [(user, fan) for user in ("left", "right", "star") for fan in CROWD]


def means(estimates):
    return [estimate.mean for estimate in estimates]


def test_the_comparisons_are_those_of_exact_enumeration():
    problem = chain(delay=1)
    found = gather(problem, rrsets.evaluate(problem, ["b", "d"])).compared
    assert means(found.gains) == [2, 0]
    assert means(found.curves[PLAN].misinformed) == [5, 3, 3]
    assert found.leads["proximity"].mean == 5 - 3
    for start, saved in found.timing.saved_by_start.items():
        assert saved.mean == exact.saved(chain(delay=start)._instance, (2, 4))


def test_with_costs_the_curves_run_over_money():
    problem = chain(costs={"a": 30, "b": 12.5, "c": 50, "d": 5, "x": 50, "y": 50})
    found = gather(problem, rrsets.evaluate(problem, ["b", "d"])).compared
    assert found.budget == 17.5
    assert found.curves[PLAN].spent.tolist() == [0, 12.5, 17.5]
    assert all(curve.spent[-1] <= 17.5 for curve in found.curves.values())
    assert all(lever.outcome.cost <= 17.5 for lever in found.levers)


@pytest.mark.parametrize(
    ("options", "own"),
    [
        ({}, ("correct", 1)),
        ({"strength": 0.5}, ("correct", 0.5)),
        ({"action": "block"}, ("block", 1)),
    ],
)
def test_each_lever_has_its_own_best_plan_whichever_the_page_is_about(options, own):
    problem = rrsets.Problem(network_of(TWO_WAYS), {"hoax": ["liar"]}, delay=0, **options)
    plan = rrsets.solve(problem, 1, accuracy=0.05)
    levers = {lever[:2]: lever for lever in gather(problem, plan).compared.levers}
    assert list(levers) == [("correct", 1), ("correct", 0.5), ("block", 1)]
    assert [name for name, lever in levers.items() if lever.is_own] == [own]
    assert levers[own].outcome.saved == plan.saved
    # Left saves itself and its two leaves, and reaches each fan as often as its strength says.
    for lever, saved in zip(levers.values(), [3 + 8, 3 + 4, 3], strict=True):
        assert lever.outcome.seeds == ["left"]
        assert lever.outcome.saved.mean == pytest.approx(saved, rel=0.05)


def test_accounts_of_ones_own_stand_beside_all_three_levers():
    problem = chain(strength=0.3)
    levers = gather(problem, rrsets.evaluate(problem, ["c"])).compared.levers
    assert [(lever.is_own, lever.outcome.seeds) for lever in levers] == [
        (True, ["c"]),
        *[(False, ["a"])] * 3,
    ]
    assert levers[0].strength == 0.3


@pytest.mark.parametrize("seed", sweep(range(10), quick=2))
def test_a_stand_in_is_about_the_best_that_fits_and_its_loss_is_true(seed):
    problem = problem_over_all_keys(seed)
    instance = problem._instance
    candidates = np.flatnonzero(instance.candidates).tolist()
    seeds = tuple(sorted(candidates, key=lambda user: -exact.saved(instance, (user,)))[:2])
    outcome = rrsets.evaluate(problem, [problem.network.users[user] for user in seeds])
    whole, error = exact.saved(instance, seeds), 0.05 * exact.misinformed(instance)
    for row in gather(problem, outcome).compared.stand_ins:
        rest = tuple(set(seeds) - {row.seed})
        fitting = {
            user: exact.saved(instance, (*rest, user))
            for user in set(candidates) - set(seeds)
            if exact.cost(instance, (user,)) <= exact.cost(instance, (row.seed,))
        } | {None: exact.saved(instance, rest)}
        assert fitting[row.user] >= max(fitting.values()) - error
        assert row.lost.mean == pytest.approx(whole - fitting[None], abs=error)
        if row.user is not None:
            assert row.lost_with_user.mean == pytest.approx(whole - fitting[row.user], abs=error)


def test_a_saving_that_no_world_showed_has_an_interval_below_the_plans_saving():
    # A late start could save a great crowd, but only if a long chain of coins let the rumour by.
    edges = [("liar", "friend", 0.5), *((step, step + 1, 0.2) for step in range(12))]
    edges += [("liar", 0, 0.2), *((12, f"fan{number}") for number in range(20_000))]
    problem = rrsets.Problem(network_of(edges), {"hoax": ["liar"]})
    outcome = rrsets.evaluate(problem, ["friend"], worlds=2000)
    late = gather(problem, outcome).compared.timing.saved_by_start[3]
    assert 0 == late.mean < late.high < outcome.saved.mean / 10


def test_a_bad_outbreak_is_the_mean_of_the_worst_twentieth():
    edges = [("liar", "gate", 0.02), *(("gate", fan) for fan in range(99))]
    problem = rrsets.Problem(network_of(edges), {"hoax": ["liar"]})
    found = gather(problem, rrsets.evaluate(problem, ["gate"]))
    assert found.bad_before.low < 1 + 100 * 0.02 / 0.05 < found.bad_before.high < 50
    assert found.bad_after.mean == 1


@pytest.mark.parametrize(
    "chances",
    [[0.955, 0, 0, 0.045], [0.999, 0, 0, 0.001], [0.9, 0.06, 0.035, 0.005], [0.5, 0.3, 0.14, 0.06]],
)
def test_the_interval_of_a_bad_outbreak_holds_as_often_as_it_claims(chances):
    sizes, random = np.array([1.0, 10, 100, 1000]), np.random.default_rng(0)
    truth = np.repeat(sizes, np.round(1000 * np.array(chances)).astype(int))[-50:].mean()
    extremes = Extremes(1.0, 5000.0, np.zeros((2, 33)))
    found = [worst_mean(random.choice(sizes, 2000, p=chances), extremes, 1000) for _ in range(200)]
    assert np.mean([each.low <= truth <= each.high for each in found]) >= 0.93
    assert np.median([each.high - each.low for each in found]) < 4 * truth
