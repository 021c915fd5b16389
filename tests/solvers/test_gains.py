"""Each seed's gain is the difference of two full simulations, however it is worked out."""

import numpy as np
import pytest

from rrsets._engine import Campaign, Engine, Purpose, Streams
from rrsets._solvers.scoring.simulated import SimulationScorer
from tests.problems import problem_over_all_keys


@pytest.mark.parametrize("seed", range(40))
def test_the_gains_of_many_seeds(seed):
    instance = problem_over_all_keys(seed, users=30, edges=90)._instance
    seeds = tuple(np.random.default_rng(seed).permutation(30)[:12].tolist())
    worlds, prefixes = Streams(seed).of(Purpose.REPORT, 300), [seeds[:k] for k in range(13)]
    with Engine(instance, workers=2) as engine:
        rows = engine.misinformed(worlds, [*map(Campaign, prefixes)]).amounts
        gains = SimulationScorer(engine, worlds).gains(seeds)
    assert [gain.mean for gain in gains] == pytest.approx(-np.diff(rows.mean(axis=1)), abs=1e-9)
