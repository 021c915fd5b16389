"""Certificates and intervals against the truth, on problems small enough to know it."""

from itertools import pairwise

import numpy as np
import pytest
from scipy import stats

import rrsets
from rrsets._engine import Extremes
from rrsets._model.results import Estimate
from rrsets._solvers.scoring.intervals import estimate
from tests import exact
from tests.problems import any_kind_of_problem, network_of, rare_outbreak

ROUNDING = 1e-9
NO_RARE_EDGES = np.zeros((2, 33))


def covers(interval, truth):
    return interval.low - ROUNDING <= truth <= interval.high + ROUNDING


def false_claims(plan, saving, best):
    certificate = plan.certificate
    return {
        "max_saved": best > certificate.max_saved + ROUNDING,
        "max_gap": best > saving + certificate.max_gap + ROUNDING,
        "ratio": saving < certificate.ratio * best - ROUNDING,
    }


def overclaims(plan, saving, best):
    return any(false_claims(plan, saving, best).values())


def assert_fail_at_most_5_percent(failures):
    assert stats.binomtest(sum(failures), len(failures), 0.05, alternative="greater").pvalue > 0.01


@pytest.mark.sweep
def test_on_300_tiny_problems_the_certificate_and_the_intervals_keep_their_word():
    failed = {"certificate": [], "before": [], "after": [], "saved": [], "best": [], "worst": []}
    ratios, shares_of_best = [], []
    for seed in range(300):
        problem = any_kind_of_problem(seed, cascades=2 + seed % 4, uncertain=5)
        instance, budget = problem._instance, 1 + seed // 3 % 3
        plan = rrsets.solve(problem, budget, accuracy=0.05, seed=seed, workers=1)
        seeds = tuple(sorted(plan.seeds))
        saving, best = exact.saved(instance, seeds), exact.best_saving(instance, budget)
        assert saving >= -ROUNDING
        failed["certificate"].append(overclaims(plan, saving, best))
        for name, interval, truth in [
            ("before", plan.before, exact.misinformed(instance)),
            ("after", plan.after, exact.misinformed(instance, seeds)),
            ("saved", plan.saved, saving),
            ("best", plan.priority_range.best, exact.misinformed(instance, seeds, True)),
            ("worst", plan.priority_range.worst, exact.misinformed(instance, seeds, False)),
        ]:
            if interval.low < interval.high:
                failed[name].append(not covers(interval, truth))
            else:
                assert covers(interval, truth)
        if best > ROUNDING:
            ratios.append(plan.certificate.ratio)
            shares_of_best.append(saving / best)
    for failures in failed.values():
        assert_fail_at_most_5_percent(failures)
    # Saying nothing would be calibrated too.
    assert sum(failed["after"]) > 0
    assert np.median(ratios) > 0.93
    assert np.mean(shares_of_best) > 0.99


@pytest.mark.parametrize("accuracy", [0.07, 0.2])
@pytest.mark.sweep
def test_a_rare_outbreak_in_front_of_a_large_audience(accuracy):
    problem = rare_outbreak(0.001, 2000)
    truth = {"gate": 2.001, "friend": 0.5}
    certificate, interval = [], []
    for seed in range(60):
        plan = rrsets.solve(problem, 1, accuracy=accuracy, seed=seed, workers=1)
        saving = truth.get(plan.seeds[0], 0.001)
        certificate.append(overclaims(plan, saving, truth["gate"]))
        interval.append(not covers(plan.before, 3.501))
    assert_fail_at_most_5_percent(certificate)
    assert_fail_at_most_5_percent(interval)


@pytest.mark.parametrize("worlds", [100, 1000, 10_000])
@pytest.mark.sweep
def test_intervals_cover_a_rare_saving_from_any_number_of_worlds(worlds):
    problem = rare_outbreak(0.001, 500)
    outcomes = [
        rrsets.evaluate(problem, ["gate"], worlds=worlds, seed=s, workers=1) for s in range(200)
    ]
    assert_fail_at_most_5_percent([not covers(outcome.saved, 0.501) for outcome in outcomes])
    assert_fail_at_most_5_percent([not covers(outcome.before, 2.001) for outcome in outcomes])


def test_an_outbreak_that_no_simulated_world_would_show_is_measured_and_stopped():
    edges = [("source", "gate", 1e-8)] + [("gate", fan) for fan in range(1000)]
    plan = rrsets.solve(rrsets.Problem(network_of(edges), {"m": ["source"]}), 1, accuracy=0.05)
    assert plan.seeds == ["gate"]
    assert plan.saved.mean == pytest.approx(1001e-8, rel=0.01)
    assert plan.certificate.ratio > 0.95
    assert plan.before.mean == pytest.approx(1 + 1001e-8, abs=1e-7)


def behind_rare_edges(in_a_row, action):
    """A friend saves 21 for sure. A celebrity saves 30, once in ten thousand worlds."""
    chain = ["source", *range(in_a_row - 1), "celebrity"]
    edges = [(*pair, 1e-4 ** (1 / in_a_row)) for pair in pairwise(chain)]
    edges += [("source", "friend"), *(("friend", f"follower {i}", 0.02) for i in range(1000))]
    edges += [("source", f"leaf {i}", 1e-4) for i in range(1000)]
    edges += [("celebrity", f"fan {i}") for i in range(100)]
    values = {f"fan {i}": 2999.99 for i in range(100)}
    options = {"values": values, "action": action, "candidates": ["friend", "celebrity"]}
    return rrsets.Problem(network_of(edges), {"m": ["source"]}, **options)


@pytest.mark.parametrize("action", ["correct", "block"])
@pytest.mark.parametrize("in_a_row", [1, 4])
@pytest.mark.sweep
def test_a_rare_huge_outbreak_is_chosen_certified_and_evaluated_truly(in_a_row, action):
    problem, seeds = behind_rare_edges(in_a_row, action), range(40)
    plans = [rrsets.solve(problem, 1, accuracy=0.05, seed=seed, workers=1) for seed in seeds]
    assert all(plan.seeds == ["celebrity"] for plan in plans)
    assert_fail_at_most_5_percent([not covers(plan.saved, 30) for plan in plans])
    assert_fail_at_most_5_percent([overclaims(plan, 30, 30) for plan in plans])
    outcomes = [rrsets.evaluate(problem, ["celebrity"], worlds=500, seed=seed) for seed in seeds]
    assert_fail_at_most_5_percent([not covers(outcome.saved, 30) for outcome in outcomes])
    assert "miss rare outbreaks" in outcomes[0].notes[0]


@pytest.mark.parametrize("seed", range(30))
def test_sure_edges_give_exact_figures(seed):
    problem = any_kind_of_problem(seed, uncertain=0)
    plan = rrsets.solve(problem, 2, workers=1)
    saving = exact.saved(problem._instance, plan.seeds)
    assert plan.saved == Estimate(saving, saving, saving)
    assert not overclaims(plan, saving, exact.best_saving(problem._instance, 2))


def test_with_plenty_of_variety_the_interval_is_the_usual_one():
    values = np.random.default_rng(0).normal(50, 4, 10_000)
    found = estimate(values, Extremes(0, 100, NO_RARE_EDGES))
    usual = stats.t.interval(0.95, 9999, values.mean(), stats.sem(values))
    assert (found.low, found.high) == pytest.approx(usual, abs=0.005)


@pytest.mark.parametrize("events", [0, 1, 5])
def test_with_few_events_its_upper_limit_is_wilsons(events):
    found = estimate(np.r_[np.ones(events), np.zeros(5000 - events)], Extremes(0, 1, NO_RARE_EDGES))
    wilson = stats.binomtest(events, 5000).proportion_ci(method="wilson")
    assert found.high == pytest.approx(wilson.high, rel=0.01)


@pytest.mark.parametrize("probability", [1, 0.5])
def test_a_valuable_user_who_cannot_be_saved_hides_nobody_else(probability):
    network = network_of([("s", "a", probability), ("a", "b"), ("b", "c")])
    plan = rrsets.solve(
        rrsets.Problem(network, {"m": ["s"]}, candidates="all", values={"s": 1e8}), 1
    )
    assert plan.seeds == ["a"]
    assert plan.certificate.max_saved == pytest.approx(3 * probability, rel=0.02)


@pytest.mark.sweep
def test_an_unlikely_edge_of_the_campaigns_own_is_allowed_for():
    edges = [("s", "a"), ("a", "gate"), ("s", "friend", 0.5), ("c", "gate", 0.001)]
    network = network_of(edges + [("gate", fan) for fan in range(999)])
    problem = rrsets.Problem(network, {"m": ["s"]}, candidates=["c", "friend"])
    outcomes = [rrsets.evaluate(problem, ["c", "friend"], worlds=500, seed=s) for s in range(60)]
    assert_fail_at_most_5_percent([not covers(outcome.saved, 1.5) for outcome in outcomes])
    plans = [rrsets.solve(problem, 1, accuracy=0.3, seed=seed) for seed in range(20)]
    assert_fail_at_most_5_percent([plan.certificate.max_saved < 1 for plan in plans])


def near_ties(n_candidates, spread, chance, audience):
    """Each gate shields its own audience, and is reached a little less often than the last."""
    chances = chance * (1 - spread * np.linspace(0, 1, n_candidates) ** 0.25)
    edges = [("source", gate, p) for gate, p in enumerate(chances)]
    edges += [(gate, (gate, fan)) for gate in range(n_candidates) for fan in range(audience)]
    problem = rrsets.Problem(network_of(edges), {"m": ["source"]}, candidates=range(n_candidates))
    return problem, chances * (audience + 1)


@pytest.mark.parametrize(
    ("n_candidates", "budget", "spread", "chance", "accuracy"),
    [
        (2, 1, 0.01, 0.5, 0.05),
        (2, 1, 0.002, 0.5, 0.02),
        (2, 1, 0.02, 0.02, 0.5),
        (5, 2, 0.03, 0.3, 0.1),
        (40, 1, 0.04, 0.3, 0.2),
        (40, 10, 0.02, 0.5, 0.05),
    ],
)
@pytest.mark.sweep
def test_near_ties_with_a_known_optimum(n_candidates, budget, spread, chance, accuracy):
    problem, savings = near_ties(n_candidates, spread, chance, audience=2)
    best, claims, missed = savings[:budget].sum(), [], 0
    for seed in range(100):
        plan = rrsets.solve(problem, budget, accuracy=accuracy, seed=seed, workers=1)
        claims.append(false_claims(plan, savings[plan.seeds].sum(), best))
        missed += savings[plan.seeds].sum() < best - ROUNDING
    assert missed >= 10  # Otherwise no certificate could be false.
    for name in claims[0]:
        assert_fail_at_most_5_percent([claim[name] for claim in claims])


@pytest.mark.sweep
def test_a_rare_outbreak_that_takes_several_seeds_to_stop():
    # Four wardens together save a little more than four gates do, but only in rare worlds.
    edges = [("source", "spark", 0.01), *(("source", ("gate", i), 0.5) for i in range(4))]
    edges += [("spark", ("warden", i)) for i in range(4)]
    edges += [(("warden", i), ("fan", i, j)) for i in range(4) for j in range(53)]
    savings = {
        (kind, i): worth for kind, worth in [("gate", 0.5), ("warden", 0.54)] for i in range(4)
    }
    problem = rrsets.Problem(network_of(edges), {"m": ["source"]}, candidates=list(savings))
    plans = [rrsets.solve(problem, 4, accuracy=0.3, seed=seed, workers=1) for seed in range(100)]
    truths = [sum(savings[user] for user in plan.seeds) for plan in plans]
    assert sum(truth < 2.16 - ROUNDING for truth in truths) >= 10
    assert_fail_at_most_5_percent(
        [overclaims(*pair, 2.16) for pair in zip(plans, truths, strict=True)]
    )


def test_allowing_for_doubtful_seeds_raises_the_certificate_among_equal_rivals(monkeypatch):
    network = network_of([("source", user, 0.5) for user in map(str, range(40))])
    problem = rrsets.Problem(network, {"m": ["source"]})
    allowing = rrsets.solve(problem, 10, accuracy=0.03).certificate.ratio
    monkeypatch.setattr("rrsets._solvers.certificate._DOUBT", -np.inf)
    assert allowing > rrsets.solve(problem, 10, accuracy=0.03).certificate.ratio + 0.02
