"""The sets of a correction, against their twins and against forward simulation."""

import numpy as np
import pytest

import rrsets
from rrsets._engine import (
    BASE,
    PLAN,
    Allowance,
    Campaign,
    Coverage,
    Engine,
    Label,
    Request,
    Worlds,
)
from rrsets._engine.rr import sampler
from rrsets._solvers.objectives.covered import CoverObjective
from tests import exact, twins
from tests.problems import any_kind_of_problem, layered_problem, network_of, random_problem
from tests.samples import ENDLESS, EVERY_LABEL, draw, roots_among, sets_by_world


@pytest.mark.parametrize("seed", range(44))
def test_the_sets_equal_their_twins(seed):
    size = {"users": 60, "edges": 260} if seed % 4 < 2 else {"users": 15, "edges": 40}
    instance = any_kind_of_problem(seed, cascades=2 + seed % 11, **size)._instance
    candidates, worlds = set(np.flatnonzero(instance.candidates).tolist()), Worlds(seed, 7, 5)
    sample = draw(instance, worlds)
    labelled = (sets_by_world(sample, own) for own in (Label.LOWER, Label.UPPER, Label.AWARE))
    for live, lower, upper, aware in zip(
        twins.live_worlds(instance.graph, worlds), *labelled, strict=True
    ):
        worst, true, best = (
            twins.misinformed_users(instance, live, (), wins) for wins in (False, None, True)
        )
        assert lower.keys() == roots_among(instance, worst)
        for root in lower:
            spare = twins.labelled_set(instance, live, root)
            near = spare.keys() & candidates
            assert lower[root] == {user for user in near if spare[user] > 0}
            assert upper[root] == (near if root in best else set())
            allowed = twins.aware_sets(instance, live, root) if root in true else [set()]
            assert aware[root] in ([own & candidates for own in allowed] or [set()])


@pytest.mark.parametrize("cascades", [3, 5, 9, 64, 65, 200])
def test_coverage_is_the_simulated_bound_with_any_number_of_cascades(cascades):
    instance = random_problem(
        4, users=400, edges=1500, cascades=cascades, candidates="unseeded"
    )._instance
    worlds, seeds = Worlds(0, 0, 40), tuple(np.flatnonzero(instance.candidates)[::9].tolist())
    coverage = Coverage(draw(instance, worlds, plan=seeds), 400)
    campaigns = [Campaign(own, ties) for ties in (None, True, False) for own in ((), seeds)]
    with Engine(instance) as engine:
        totals = engine.misinformed(worlds, campaigns).amounts.sum(axis=1)
    true, upper, lower = totals[::2] - totals[1::2]
    assert (
        coverage.sample.saved(PLAN).sum()
        == true
        <= CoverObjective(coverage, Label.AWARE).covered(seeds).sum()
    )
    assert CoverObjective(coverage, Label.UPPER).covered(seeds).sum() == upper
    assert CoverObjective(coverage, Label.LOWER).covered(seeds).sum() == lower


@pytest.mark.parametrize("batch", range(4))
def test_every_root_that_seeds_save_has_one_of_them_in_its_set(batch):
    saved_roots = other_chains = 0
    for seed in range(100 * batch, 100 * batch + 100):
        shape = {"users": 6 + seed % 4, "edges": 9 + seed % 11, "cascades": 3 + seed % 5}
        problem = random_problem(seed, uncertain=0, timed=seed % 3 == 0, candidates="all", **shape)
        if seed % 2:
            problem = layered_problem(seed)
        instance, worlds = problem._instance, Worlds(seed, 0, 1)
        (live,) = twins.live_worlds(instance.graph, worlds)
        # The plan changes which chain a set starts from, and the bound must hold for each.
        guides = [(), (seed % 6,), tuple(instance.seeds[0].tolist()), (0, 2, 5)]
        variants = [sets_by_world(draw(instance, worlds, plan=g), Label.AWARE)[0] for g in guides]
        other_chains += any(sets != variants[0] for sets in variants)
        before = twins.misinformed_users(instance, live)
        for seeds in exact.seed_sets(instance, 3):
            for root in before - twins.misinformed_users(instance, live, seeds):
                assert all(sets[root] & set(seeds) for sets in variants), seed
                saved_roots += 1
    assert saved_roots > 1000
    assert other_chains > 3


@pytest.mark.parametrize("stride", [None, 2.5])
@pytest.mark.parametrize("action", ["correct", "block"])
def test_neither_workers_nor_the_room_for_balls_change_where_a_limit_ends_a_sample(
    stride, action, monkeypatch
):
    instance = random_problem(0, users=300, edges=2500, action=action)._instance
    worlds, request = (
        Worlds(0, 0, 20_000 if stride is None else 200),
        Request(EVERY_LABEL, (5, 9), stride=stride),
    )

    def sample(allowance, workers, work_per_world=0):
        with Engine(instance, workers=workers) as engine:
            return engine.sample(worlds, request, allowance, work_per_world)

    whole = sample(ENDLESS, 1)
    third, work = Allowance(whole.memory / 3, np.inf), whole.work / worlds.count
    first = sample(third, 1, work)
    monkeypatch.setattr(sampler, "_FIRST_NODES", 1)
    second = sample(third, 3, work)
    assert 0 < first.memory < whole.memory / 2
    assert (first.worlds, first.work) == (second.worlds, second.work)
    for own, other, longer in zip(first.sets, second.sets, whole.sets, strict=True):
        assert own.tolist() == other.tolist() == longer[: len(own)].tolist()


def test_a_world_with_more_members_than_one_call_holds_is_continued():
    network = network_of([(user, user + 1) for user in range(1500)])
    sample = draw(rrsets.Problem(network, {"m": [0]})._instance, Worlds(0, 0, 2))
    assert sample.sets.sizes.tolist() == list(range(1, 1501)) * 2
    assert sample.misinformed(BASE).all()


def test_the_guide_gets_no_credit_for_a_root_that_another_source_reaches_too():
    network = network_of([("left", "root"), ("right", "root")])
    priority = {"table": {"root": {"m": 2, "new": 1}}, "order": ["new", "m"]}
    problem = rrsets.Problem(network, {"m": ["left", "right"]}, priority=priority, candidates="all")
    for source in ("left", "right"):
        seeds = network._index.distinct_numbers([source], "seeds")
        coverage = Coverage(draw(problem._instance, Worlds(0, 0, 1), plan=seeds), 3)
        assert CoverObjective(coverage, Label.AWARE).covered(seeds).sum() == 1


def test_a_tie_that_the_campaign_loses_on_the_way_keeps_it_out_of_the_set():
    # "far" would tie at "root" and win there, but it loses "relay" to the fact check first.
    edges = [("m", "a"), ("a", "root"), ("p", "relay"), ("far", "relay"), ("relay", "root")]
    network = network_of(edges)
    priority = {"table": {"root": {"new": 3, "m": 2, "p": 1}}, "order": ["m", "p", "new"]}
    problem = rrsets.Problem(network, {"m": ["m"]}, positive={"p": ["p"]}, priority=priority)
    [sets] = sets_by_world(draw(problem._instance, Worlds(0, 0, 1)), Label.AWARE)
    assert sorted(network._index.named(sets[network._index.find("root")])) == ["a", "relay", "root"]
