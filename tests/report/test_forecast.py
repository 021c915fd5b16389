import csv

import numpy as np
import pandas
import pytest

import rrsets
from rrsets._engine.diffusion.worlds import Purpose, Streams
from tests import exact, twins
from tests.problems import any_kind_of_problem, network_of, rare_outbreak

SIDES = ("before", "after")


def plain_means(instance, weighted_worlds, seeds, steps):
    """(what each cascade has by each step, each user's risk), from (weight, live edges) pairs."""
    timeline = np.zeros((len(steps), instance.n_cascades))
    risks = np.zeros(instance.graph.n_users)
    for weight, live in weighted_worlds:
        for user, (step, cascade) in twins.spread(instance, live, seeds).items():
            timeline[steps >= step, cascade] += weight * twins.value(instance, user)
            risks[user] += weight * (cascade < instance.n_misinformation)
    return timeline.ravel(), risks


@pytest.mark.parametrize("seed", range(24))
def test_means_equal_a_plain_simulation_on_the_same_coins(seed):
    problem = any_kind_of_problem(seed, users=12, edges=30, cascades=2 + seed % 5)
    instance, count, seeds = (
        problem._instance,
        [1, 64, 70, 1100][seed // 6],
        (seed % 12, 11 - seed % 5),
    )
    result = rrsets.forecast(problem, seeds, worlds=count, seed=seed)
    worlds = twins.live_worlds(instance.graph, Streams(seed).of(Purpose.REPORT, count))
    steps, every_step = np.unique(result.timeline["step"]), np.arange(16)
    for side, own in zip(SIDES, [(), seeds], strict=True):
        timeline, risks = plain_means(instance, [(1 / count, w) for w in worlds], own, every_step)
        listed = result.timeline[side].reshape(len(steps), -1)
        filled_in = listed[np.searchsorted(steps, every_step, side="right") - 1]
        assert filled_in.ravel() == pytest.approx(timeline)
        assert result.risks[side] == pytest.approx(risks)


@pytest.mark.sweep
def test_intervals_cover_the_exact_values_as_often_as_they_claim():
    edges = [(0, 1, 0.7), (0, 2, 0.5), (1, 3, 0.6), (2, 3, 0.4), (3, 4, 0.8), (5, 2, 0.5)]
    edges += [(6, 3, 0.5), (2, 7, 0.3)]
    problem = rrsets.Problem(network_of(edges), {"hoax": [0]}, positive={"fact": [5]}, delay=1)
    instance, seeds = problem._instance, (problem.network.users.index(6),)
    worlds = exact.all_worlds(instance.graph)
    truths = [plain_means(instance, worlds, own, np.arange(4)) for own in [(), seeds]]
    covered = {"timeline": [], "risks": []}
    for seed in range(200):
        result = rrsets.forecast(problem, [6], worlds=500, seed=seed, workers=1)
        for side, by_table in zip(SIDES, truths, strict=True):
            for name, truth in zip(covered, by_table, strict=True):
                table = getattr(result, name)
                hits = (table[f"{side}_low"] <= truth + 1e-9) & (
                    truth - 1e-9 <= table[f"{side}_high"]
                )
                is_sure = abs(truth - truth.round()) < 1e-9
                assert hits[is_sure].all()
                covered[name] += hits[~is_sure].tolist()
    for hits in covered.values():
        assert 0.935 <= np.mean(hits) <= 0.985


def test_the_last_step_has_the_interval_of_evaluate():
    problem = any_kind_of_problem(2, users=30, edges=120, cascades=2)
    timeline = rrsets.forecast(problem, [3], worlds=5000).timeline
    after = rrsets.evaluate(problem, [3], worlds=5000).after
    margins = [timeline[f"after_{end}"][-2] - timeline["after"][-2] for end in ("low", "high")]
    assert timeline["after"][-2] == pytest.approx(after.mean)
    assert margins == pytest.approx([after.low - after.mean, after.high - after.mean], rel=0.05)


def test_an_outbreak_that_no_world_showed_is_still_allowed_for():
    result = rrsets.forecast(rare_outbreak(1e-4, 10_000), worlds=200)
    assert result.timeline["before"][-2] < 2
    assert result.timeline["before_high"][-2] >= 1.5 + 1e-4 * 10_001
    assert (result.risks["before_high"] >= 1e-4).all()


def test_workers_change_no_bit():
    problem = any_kind_of_problem(2, users=30, edges=120, values={u: 0.1 * u for u in range(30)})
    alone, shared = (rrsets.forecast(problem, [1], worlds=9000, workers=n) for n in (1, 3))
    for name, column in alone.timeline.items():
        assert column.tolist() == shared.timeline[name].tolist()


def test_a_deep_path_and_a_long_wait_take_a_row_for_each_step_that_happens():
    depth, delay = 100_000, 10**9
    users = range(depth + 2)
    network = rrsets.Network.from_edges(range(depth), range(1, depth + 1), users=users)
    problem = rrsets.Problem(network, {"hoax": [0]}, delay=delay)
    timeline = rrsets.forecast(problem, [depth + 1], worlds=130).timeline
    assert timeline["step"][::2].tolist() == [*range(depth + 1), delay]
    assert timeline["after"][-4:].tolist() == [depth + 1, 0, depth + 1, 1]
    assert (timeline["after_low"] == timeline["after_high"]).all()


def test_tables_keep_the_users_own_ids_and_files_keep_them_text(tmp_path):
    ids = [(0, 1), (2, 3), "=cmd()", -5]
    problem = rrsets.Problem(network_of([(ids[0], user) for user in ids[1:]]), {"+1": ids[:1]})
    result = rrsets.forecast(problem, worlds=10)
    assert pandas.DataFrame(result.risks)["user"].tolist() == ids
    assert repr(result) == "Forecast(worlds=10, last_step=1, users=4)"
    result.risks_to_csv(tmp_path / "risks.csv")
    result.timeline_to_csv(tmp_path / "timeline.csv")
    risks, timeline = (
        list(csv.DictReader((tmp_path / name).read_text().splitlines()))
        for name in ("risks.csv", "timeline.csv")
    )
    assert [row["user"] for row in risks] == ["(0, 1)", "(2, 3)", "'=cmd()", "'-5"]
    assert [timeline[2][name] for name in ("step", "cascade", "before")] == ["1", "'+1", "4.0"]
