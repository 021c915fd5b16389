"""What `solve` and `evaluate` promise, method by method."""

import json
from itertools import combinations

import pytest

import rrsets
from rrsets import Problem, RRSetsError
from rrsets._engine import Engine, Streams
from rrsets._model.budget import Budget
from rrsets._model.options import METHODS, METHODS_FOR_BLOCKS
from rrsets._solvers.methods import METHODS as METHOD_TABLE
from rrsets._solvers.sizing import Sampler
from rrsets._solvers.strategies import strategy_for
from tests import exact
from tests.problems import (
    any_kind_of_problem,
    example_3,
    network_of,
    partial_set_cover,
    random_problem,
)

MEDIUM = random_problem(6, users=90, edges=250, cascades=4, candidates="unseeded")


@pytest.mark.parametrize("method", [name for name in METHODS if name not in METHODS_FOR_BLOCKS])
class TestEveryMethod:
    def test_the_plan_is_the_same_on_any_number_of_workers(self, method):
        one, three = (
            rrsets.solve(MEDIUM, 3, method=method, accuracy=0.05, workers=n) for n in (1, 3)
        )
        assert one == three
        assert json.loads(json.dumps(one.to_dict(), allow_nan=False))["method"] == method
        assert (one.certificate is not None) == (method == "auto")
        assert (one.sandwich is not None) == (method in ("auto", "sandwich"))

    @pytest.mark.parametrize("seed", range(6))
    def test_the_figures_are_the_exact_ones_with_any_delay_deadline_and_values(self, method, seed):
        problem = random_problem(seed, uncertain=5, timed=True, valued=True)
        plan = rrsets.solve(problem, 2, method=method, accuracy=0.04, workers=1)
        instance = problem._instance
        assert len(set(plan.seeds)) == len(plan.seeds) == len(plan.gains) <= 2
        assert set(plan.seeds) <= set(problem.candidates)
        savings = [exact.saved(instance, plan.seeds[:length]) for length in range(3)]
        for found, truth in [
            (plan.before, exact.misinformed(instance)),
            (plan.saved, savings[2]),
            *((gain, savings[i + 1] - savings[i]) for i, gain in enumerate(plan.gains)),
        ]:
            assert found.mean == pytest.approx(truth, abs=found.high - found.low + 1e-9)
        assert plan.priority_range.best.mean <= plan.after.mean <= plan.priority_range.worst.mean

    @pytest.mark.parametrize("budget", [0, 10**9])
    def test_any_budget_has_an_answer(self, method, budget):
        problem = Problem(network_of([("a", "b"), ("b", "c")]), {"m": ["a"]})
        plan = rrsets.solve(problem, budget, method=method)
        assert (plan.before.mean, plan.saved.mean) == (3, min(budget, 2))
        assert bool(plan.notes) == bool(budget)

    @pytest.mark.parametrize(
        ("options", "before"),
        [
            ({"misinformation": {"m": ["c"]}}, 1),  # It has no edge to spread by.
            ({"misinformation": {"m": ["dud"]}}, 1),  # Its one edge has p = 0.
            ({"positive": {"p": ["a"]}, "priority": "p_dominant"}, 0),
            ({"positive": {"p": ["b"]}}, 1),
            ({"deadline": 0}, 1),
            ({"values": {"b": 0, "c": 0}}, 1),
        ],
    )
    def test_with_nothing_to_save_the_answer_is_exact(self, method, options, before):
        network = network_of([("a", "b", 0.5), ("b", "c", 0.5), ("dud", "a", 0)])
        plan = rrsets.solve(
            Problem(network, **{"misinformation": {"m": ["a"]}} | options), method=method
        )
        assert plan.before == plan.after == rrsets.Estimate(before, before, before)
        assert plan.saved == rrsets.Estimate(0, 0, 0)
        assert "nothing to save" in plan.notes[0]
        if method == "auto":
            assert (plan.seeds, plan.certificate.ratio, plan.certificate.max_saved) == ([], 1, 0)


@pytest.mark.parametrize(
    ("method", "positive_wins"), [("upper", True), ("lower", False), ("greedy", None)]
)
@pytest.mark.parametrize("seed", range(12))
def test_the_first_seed_is_the_best_one_for_the_methods_own_objective(method, positive_wins, seed):
    problem = any_kind_of_problem(seed, uncertain=5)
    instance = problem._instance
    plan = rrsets.solve(problem, 1, method=method, accuracy=0.03, workers=1)
    gains = {
        seeds: exact.f(instance, seeds, positive_wins) - exact.f(instance, (), positive_wins)
        for seeds in exact.seed_sets(instance, 1)
    }
    assert gains[tuple(plan.seeds)] >= 0.95 * max(gains.values()) - 1e-9


@pytest.mark.parametrize(("delay", "saved"), [(2, 0.25), (3, 0), (10**6, 0)])
def test_a_start_after_the_rumours_last_step_has_nothing_to_save(delay, saved):
    network = network_of([("s", i, 0.5) for i in range(9)] + [(0, "last", 0.5)])
    plan = rrsets.solve(Problem(network, {"m": ["s"]}, priority="p_dominant", delay=delay), 1)
    assert plan.certificate.max_saved == pytest.approx(saved, rel=0.03)
    assert plan.certificate.ratio > 0.95


@pytest.mark.parametrize("rumours", [63, 64, 100])
def test_one_order_for_all_stays_exact_with_many_cascades(rumours):
    network = network_of([("s", "a"), ("a", "b"), ("tie", "a"), ("idle", "x")])
    misinformation = {f"m{i}": ["s" if i == 40 else "idle"] for i in range(rumours)}
    problem = Problem(network, misinformation, candidates=["tie", "b"])
    plan = rrsets.solve(problem, 2)
    assert (plan.seeds, plan.certificate.ratio) == (["b"], 1)


def test_the_baselines_follow_their_definitions():
    edges = [("m", "near", 0.1), ("m", "nearer", 0.9), ("near", "x", 0.6), ("near", "y", 0.6)]
    edges += [("nearer", "x", 1), ("far", "x", 1), ("far", "y", 1), ("m", "never", 0)]
    problem = Problem(network_of(edges), {"m": ["m"]})

    def seeds(method, budget, seed=0):
        return rrsets.solve(problem, budget, method=method, accuracy=0.2, seed=seed).seeds

    assert seeds("high_weight", 3) == ["far", "near", "nearer"]
    assert seeds("proximity", 3) == ["near", "nearer"]
    assert {seeds("random", 1, seed)[0] for seed in range(40)} == set(problem.candidates)


def test_auto_stays_out_when_every_candidate_does_harm():
    problem = example_3(candidates=["v2", "v4"])
    assert rrsets.solve(problem, 2, method="high_weight").saved.mean == -1
    plan = rrsets.solve(problem, 2)
    assert (plan.seeds, plan.saved.mean, plan.certificate.ratio) == ([], 0, 1)


def test_auto_avoids_the_harmful_seeds_of_example_3():
    plan = rrsets.solve(example_3(), 7)
    assert (plan.seeds, plan.after.mean, plan.certificate.ratio) == (["v6"], 1, 1)


@pytest.mark.parametrize("seed", range(20))
def test_the_certificate_holds_on_the_partial_set_cover_gadget(seed):
    problem, cost = partial_set_cover(seed)
    best = cost(()) - min(
        cost(c) for size in range(5) for c in combinations(problem.candidates, size)
    )
    plan = rrsets.solve(problem, 4, workers=1)
    assert plan.saved.mean == cost(()) - cost(plan.seeds) >= 0
    assert plan.certificate.ratio * best <= plan.saved.mean <= best <= plan.certificate.max_saved
    for idle in plan.seeds:
        assert cost(set(plan.seeds) - {idle}) > cost(plan.seeds)


def test_a_smaller_budget_reuses_the_objectives_and_the_order_of_calls_changes_nothing():
    asked = [(method, budget) for method in ("auto", "greedy", "upper") for budget in (1, 4)]
    answers = []
    for order in (asked, asked[::-1]):
        with Engine(MEDIUM._instance) as engine:
            on = strategy_for(Sampler(engine, 0.05, Streams(0)), Budget(4))
            answers.append({(m, k): METHOD_TABLE[m].choose(on, Budget(k)) for m, k in order})
    assert answers[0] == answers[1]
    assert answers[0]["greedy", 1] == answers[0]["greedy", 4][:1]


def test_half_the_accuracy_takes_about_four_times_the_worlds():
    coarse, fine = (rrsets.solve(MEDIUM, 3, accuracy=a) for a in (0.02, 0.01))
    assert 2.5 < fine.provenance["choosing_worlds"] / coarse.provenance["choosing_worlds"] < 6
    for plan, accuracy in ((coarse, 0.02), (fine, 0.01)):
        assert plan.saved.high - plan.saved.low < 2 * accuracy * plan.saved.mean


def test_a_saving_that_is_measured_short_of_the_accuracy_gets_a_note():
    # The seed can save the crowd, but only in a rare world of the campaign's own.
    edges = [("m", "a"), ("a", "crowd"), ("seed", "crowd", 1e-5)]
    problem = Problem(network_of(edges), {"m": ["m"]}, candidates=["seed"])
    plan = rrsets.solve(problem, 1, accuracy=0.03)
    assert plan.saved.high - plan.saved.low > 4 * 0.03 * plan.saved.mean
    assert "short of the accuracy asked for" in plan.notes[0]


class TestTheRatioWanted:
    PROBLEM = random_problem(6, users=40, edges=100, priority="m_dominant")

    def test_sampling_goes_on_until_it_is_met(self):
        assert rrsets.solve(self.PROBLEM, 2, accuracy=0.1).certificate.ratio < 0.998
        plan = rrsets.solve(self.PROBLEM, 2, accuracy=0.1, ratio=0.998)
        assert plan.certificate.ratio >= 0.998
        assert plan.notes == ()

    def test_a_gap_in_the_bound_ends_it(self):
        # Seeding φ saves two users and dooms one, and the bound doesn't see the harm.
        edges = [
            ("m", "x1", 0.5),
            ("m", "x2", 0.5),
            ("φ", "x1"),
            ("φ", "x2"),
            ("φ", "y"),
            ("p", "y"),
        ]
        edges += [("y", "z"), ("m", "c", 0.5), ("c", "z")]
        priority = {"table": {"z": {"p": 3, "m": 2, "new": 1}}, "order": ["new", "m", "p"]}
        problem = Problem(
            network_of(edges),
            {"m": ["m"]},
            positive={"p": ["p"]},
            priority=priority,
            candidates=["φ"],
        )
        plan = rrsets.solve(problem, 1, accuracy=0.03, ratio=0.9)
        assert plan.certificate.ratio == pytest.approx(0.5, abs=0.05)
        assert "the gap is in the bound itself" in plan.notes[-1]

    def test_the_bound_counts_the_overlaps_of_fractional_seeds(self):
        # Any two of four users share an audience, so half of each would seem to save everyone.
        edges = [("m", "hub")] + [("hub", f"fan {fan}") for fan in range(6)]
        for fan, pair in enumerate(combinations("abcd", 2)):
            edges += [(user, f"fan {fan}") for user in pair]
        edges += [("m", "crowd"), ("e", "crowd")]
        problem = Problem(
            network_of(edges),
            {"m": ["m"]},
            priority="p_dominant",
            candidates=list("abcde"),
            values={"crowd": 150.5},
        )
        assert rrsets.solve(problem, 3, accuracy=0.02, ratio=0.997).certificate.ratio >= 0.997

    def test_the_memory_limit_ends_it(self):
        plan = rrsets.solve(self.PROBLEM, 2, accuracy=0.1, ratio=0.999, max_memory="4MB")
        assert "don't fit in the memory limit" in plan.notes[-1]


class TestTheMemoryLimit:
    def test_it_gives_a_weaker_certificate_that_still_holds(self):
        full, limited = (rrsets.solve(MEDIUM, 3, max_memory=limit) for limit in (None, "3MB"))
        assert full.notes == ()
        assert "memory limit" in limited.notes[0]
        assert limited.certificate.ratio < full.certificate.ratio
        assert limited.certificate.max_saved > full.saved.low
        assert limited == rrsets.solve(MEDIUM, 3, max_memory=3_000_000, workers=5)

    @pytest.mark.parametrize("action", ["correct", "block"])
    def test_it_is_not_blamed_when_more_memory_would_go_unused(self, action, monkeypatch):
        monkeypatch.setattr("rrsets._solvers.sizing._MOST_BYTES", 100)
        plan = rrsets.solve(random_problem(6, users=90, edges=250, action=action), 3)
        assert "work limit" in plan.notes[0]

    def test_a_problem_that_cannot_fit_is_refused(self):
        with pytest.raises(RRSetsError, match=r"needs at least 2\.\d+ MB .* limit is 1 MB"):
            rrsets.solve(MEDIUM, max_memory="1MB")


class TestEvaluate:
    def test_it_agrees_with_simulate_world_by_world(self):
        outcome = rrsets.evaluate(MEDIUM, [4, 9], worlds=777, seed=3)
        before, after = (
            rrsets.simulate(MEDIUM, s, worlds=777, seed=3).misinformed for s in ((), [4, 9])
        )
        assert (outcome.before.mean, outcome.after.mean) == (before.mean(), after.mean())
        assert outcome.saved.mean == (before - after).mean()

    @pytest.mark.parametrize("seed", range(10))
    def test_it_certifies_any_seeds_against_the_optimum(self, seed):
        problem = any_kind_of_problem(seed, uncertain=5, candidates="all")
        for budget in (None, 3):
            outcome = rrsets.evaluate(problem, [5], certify=True, budget=budget, accuracy=0.03)
            best = exact.best_saving(problem._instance, budget or 1)
            assert outcome.certificate.budget == (budget or 1)
            assert 0.98 * best <= outcome.certificate.max_saved <= 1.25 * best + 0.1
            assert outcome.certificate.ratio * best <= max(
                1.02 * exact.saved(problem._instance, [5]), 0
            )

    def test_it_says_when_a_seed_is_no_candidate(self):
        outcome = rrsets.evaluate(example_3(candidates=["v2"]), ["v6"], certify=True)
        assert (outcome.saved.mean, outcome.certificate.max_saved) == (1, 0)
        assert "not candidates, such as 'v6'" in outcome.notes[0]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: rrsets.solve(MEDIUM, -1), "budget must be a whole number"),
        (lambda: rrsets.solve(MEDIUM, 2.5), "budget must be a whole number"),
        (lambda: rrsets.solve(MEDIUM, method="sandwhich"), "Did you mean 'sandwich'"),
        (lambda: rrsets.solve(MEDIUM, accuracy=0), "accuracy must be a number above 0"),
        (lambda: rrsets.solve(MEDIUM, ratio=95), "ratio must be a number above 0 and at most 1"),
        (lambda: rrsets.solve(MEDIUM, ratio=0.9, method="upper"), "Only the method 'auto'"),
        (lambda: rrsets.solve(MEDIUM, workers=0), "workers must be a whole number, 1 or more"),
        (lambda: rrsets.solve(MEDIUM, max_memory="plenty"), "like 2GB"),
        (lambda: rrsets.solve(MEDIUM.network), "must be an rrsets.Problem"),
        (lambda: rrsets.evaluate(MEDIUM, [999]), "seeds: there is no user 999"),
        (lambda: rrsets.simulate(MEDIUM, worlds=0), "worlds must be a whole number, 1 or more"),
        (lambda: rrsets.simulate(MEDIUM, seed=None), "seed must be a whole number"),
    ],
)
def test_mistakes_are_named(call, message):
    with pytest.raises(RRSetsError, match=message):
        call()


def test_a_seed_that_reaches_far_more_than_the_rumour_is_scored_right():
    edges = [("s", "gate", 0.5), ("gate", "a", 0.5), ("a", "b"), ("star", "a", 0.8)]
    network = network_of(edges + [("star", fan, 0.5) for fan in range(5000)])
    problem = Problem(network, {"m": ["s"]}, candidates=["star"])
    plan = rrsets.solve(problem, 1, accuracy=0.03)
    assert plan.seeds == ["star"]
    for found, truth in [(plan.before, 2), (plan.saved, 0.4), (plan.gains[0], 0.4)]:
        assert found.mean == pytest.approx(truth, abs=found.high - found.low)


def test_a_ratio_that_is_reached_anyway_changes_nothing():
    default, modest = (rrsets.solve(MEDIUM, 3, ratio=ratio) for ratio in (None, 0.9))
    assert (modest.seeds, modest.certificate) == (default.seeds, default.certificate)
