"""What `Limits` says could happen in any world at all, against every world, over all keys."""

import gc
import weakref

import numpy as np
import pytest

from rrsets._engine.simulate.limits import limits_of
from tests import exact, twins
from tests.exact import ROUNDING
from tests.problems import KINDS, problem_over_all_keys, random_problem


def assert_within(extremes, amounts, *context):
    """No range at all is the claim that the figure is the same in every world."""
    least, most = (amounts[0],) * 2 if extremes is None else (extremes.least, extremes.most)
    assert least - ROUNDING <= amounts.min(), context
    assert amounts.max() <= most + ROUNDING, context


def check_limits(seed):
    shape = {"users": 6, "edges": 5, "layered": True} if seed % 5 < 2 else {"users": 5, "edges": 6}
    instance, random = problem_over_all_keys(seed, **shape)._instance, np.random.default_rng(seed)
    worlds = [world for _, world in exact.every_world(instance)]
    worlds = [worlds[i] for i in random.permutation(len(worlds))[:150]]
    positive_wins = (None, None, True, False)[seed % 7 % 4]
    limits = limits_of(instance, positive_wins)

    def misinformed(seeds):
        return np.array([twins.misinformed(instance, w, seeds, positive_wins) for w in worlds])

    before = misinformed(())
    assert_within(limits.misinformed_range(()), before, seed)
    for _ in range(3):
        order, shorter = tuple(random.permutation(instance.graph.n_users).tolist()), before
        for seeds in order[:1], order[:2], order[:3]:
            after = misinformed(seeds)
            assert_within(limits.misinformed_range(seeds), after, seed, seeds)
            assert_within(limits.saved_range(seeds), before - after, seed, seeds)
            assert_within(limits.gain_range(order[:3]), shorter - after, seed, seeds)
            if instance.candidates[list(seeds)].all():
                assert (before - after).max() <= limits.most_saved + ROUNDING
            shorter = after


@pytest.mark.parametrize("seed", range(len(KINDS)))
def test_no_world_lies_outside_the_limits(seed):
    check_limits(seed)


def test_limits_are_found_once_and_keep_no_problem_alive():
    instance = random_problem(0)._instance
    assert limits_of(instance, None) is limits_of(instance, None)
    assert limits_of(instance, None) is not limits_of(instance, True)
    graph = weakref.ref(instance.graph)
    del instance
    gc.collect()
    assert graph() is None
