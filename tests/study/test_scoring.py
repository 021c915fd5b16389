"""Incremental simulation gives exactly what a full simulation of each seed set does."""

import numpy as np
import pytest

from rrsets import Problem
from rrsets._engine import Campaign, Engine, moves_through
from rrsets._engine.diffusion.worlds import Purpose, Streams
from rrsets._model.budget import Budget
from rrsets._solvers.baselines import at_random
from rrsets._study.rows import CellScorer
from tests.problems import any_kind_of_problem, example_3, network_of


def assert_same_as_engine(problem, campaigns, n_worlds):
    worlds = Streams(3).of(Purpose.REPORT, n_worlds)
    with Engine(problem._instance, workers=2) as engine:
        for ties in {campaign.positive_wins for campaign in campaigns}:
            own = [campaign for campaign in campaigns if campaign.positive_wins is ties]
            moves = moves_through([c.seeds for c in own])
            scores = engine.misinformed_after(worlds, moves, ties).amounts
            np.testing.assert_array_equal(scores, engine.misinformed(worlds, own).amounts)


@pytest.mark.parametrize(
    ("users", "edges"), [(7, 16), (12, 60), pytest.param(90, 1500, marks=pytest.mark.sweep)]
)
def test_any_run_of_seed_sets(users, edges):
    for seed in range(40):
        random = np.random.default_rng(seed)
        problem = any_kind_of_problem(seed, users=users, edges=edges, cascades=2 + seed % 5)
        sets = [tuple(random.permutation(7)[: random.integers(7)].tolist()) for _ in range(12)]
        campaigns = [Campaign(seeds, ties) for seeds in sets for ties in (None, True, False)]
        assert_same_as_engine(problem, campaigns, 300)


def test_seeds_that_do_harm():
    campaigns = [Campaign((u, v)) for u in range(7) for v in range(u)]
    assert_same_as_engine(example_3(), campaigns, 1)


def test_a_trail_that_outgrows_its_room():
    # Each seed brings the whole tail of the chain a step forward.
    problem = Problem(network_of([(n, n + 1) for n in range(50)]), {"rumour": [0]})
    assert_same_as_engine(problem, [Campaign(tuple(range(1, k))) for k in range(1, 40)], 70)


def test_each_random_draw_has_its_own_ten_worlds_and_budgets_are_prefixes():
    instance = any_kind_of_problem(0, users=30, edges=120)._instance
    worlds = Streams(5).of(Purpose.REPORT, 10_000)
    with Engine(instance, workers=2) as engine:
        scores = CellScorer(engine, worlds).misinformed_at_random([*map(Budget, (0, 2, 5))])
        for draw in (0, 25, 26, 999):
            seeds = at_random(instance, Budget(5), 5, draw)
            own = worlds.part(10 * draw, 10 * draw + 10)
            expected = engine.misinformed(own, [Campaign(seeds[:k]) for k in (0, 2, 5)]).amounts
            np.testing.assert_array_equal(scores[:, 10 * draw : 10 * draw + 10], expected)


def test_the_interval_of_random_covers_the_mean_over_all_draws():
    # All worlds are the same, so the only noise is that of the draws.
    instance = Problem(network_of([(n, n + 1) for n in range(9)]), {"rumour": [0]})._instance
    covered = 0
    with Engine(instance, workers=1) as engine:
        for seed in range(40):
            scorer = CellScorer(engine, Streams(seed).of(Purpose.REPORT, 3_000))
            mean = scorer.mean_over_draws(
                scorer.misinformed_at_random([Budget(1)])[0], signed=False
            )
            covered += mean.low < 5 < mean.high
    assert covered >= 35
