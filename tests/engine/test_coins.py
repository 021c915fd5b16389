import numba
import numpy as np
import pytest
from scipy import stats

import rrsets
from rrsets._engine.diffusion import models as coins
from rrsets._engine.diffusion.worlds import ROUNDS, STREAM_LENGTH, Purpose, Streams, Worlds, uniform
from tests import twins
from tests.problems import network_of


def flips(n_worlds, n_edges, probability, seed=0):
    """The twin's coins, a row for each world. The kernel tests tie the kernels to the twin."""
    world_keys = Worlds(seed, 0, n_worlds).keys().astype(np.uint64)
    edge_keys = coins.edge_keys(np.arange(n_edges)).astype(np.uint64)
    return twins.coin(world_keys[:, None], edge_keys[None, :], probability)


def test_no_two_edges_and_no_two_worlds_share_a_key():
    assert len(np.unique(coins.edge_keys(np.arange(1_000_000)))) == 1_000_000
    streams = [Streams(3, n).of(purpose, 30_000) for purpose in Purpose for n in range(ROUNDS)]
    keys = np.concatenate([worlds.keys() for worlds in streams])
    assert len(np.unique(keys)) == len(keys)
    assert max(worlds.first for worlds in streams) + STREAM_LENGTH <= 2**32


@pytest.mark.parametrize("probability", [0.01, 0.1, 0.5])
@pytest.mark.parametrize("between", ["edges", "worlds"])
def test_coins_are_uncorrelated_in_pairs(between, probability):
    live = (
        flips(40_000, 150, probability) if between == "edges" else flips(150, 40_000, probability).T
    )
    scores = np.corrcoef(live.T)[np.triu_indices(150, 1)] * np.sqrt(40_000)
    assert np.abs(scores).max() < 6.5
    assert scores.std() == pytest.approx(1, abs=0.03)
    assert live.mean() == pytest.approx(probability, rel=0.015)


@pytest.mark.parametrize("between", ["edges", "worlds"])
def test_eight_neighbouring_coins_fall_in_every_pattern_equally_often(between):
    live = flips(100_000, 8, 0.5) if between == "edges" else flips(8, 100_000, 0.5).T
    patterns = np.bincount(np.packbits(live, axis=1).ravel(), minlength=256)
    assert stats.chisquare(patterns).pvalue > 0.001


def test_two_random_seeds_give_unrelated_worlds():
    agreement = (flips(2000, 50, 0.5, seed=0) == flips(2000, 50, 0.5, seed=1)).mean()
    assert agreement == pytest.approx(0.5, abs=0.01)


@numba.njit
def first_uniform(key):
    return uniform(key, 0)


def test_a_worlds_other_random_numbers_say_nothing_about_the_coins():
    keys = Worlds(0, 0, 40_000).keys()
    numbers = [first_uniform(key) for key in keys]
    assert stats.kstest(numbers, "uniform").pvalue > 0.001
    correlations = np.corrcoef(numbers, flips(40_000, 100, 0.5).T)[0, 1:]
    assert np.abs(correlations).max() * np.sqrt(40_000) < 4.5


def test_probabilities_0_and_1_are_exact():
    assert coins.thresholds(np.array([1.0, 0.5, 1e-30])).tolist() == [2**32 - 1, 2**31 - 1, 0]
    edges = [("hub", f"user{i}", i % 2) for i in range(200)]
    problem = rrsets.Problem(network_of(edges), {"rumour": ["hub"]})
    assert set(rrsets.simulate(problem, worlds=50_000).misinformed) == {101}
