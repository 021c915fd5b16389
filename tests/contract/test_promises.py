"""Estimates, plans, certificates and goals against exact enumeration, over all scenario keys."""

import numpy as np
import pytest
from scipy import stats

from tests.contract.audit import Tally, audit
from tests.problems import KINDS

PLANS = "saves 90% of the best"


@pytest.mark.parametrize("seed", range(1000, 1012))
def test_no_promise_that_always_holds_is_broken(seed):
    tally = Tally()
    audit(tally, seed)
    assert tally.tried["max_saved"]


@pytest.mark.sweep
def test_every_promise_is_kept_on_tiny_problems_of_every_kind():
    tally = Tally()
    for seed in range(2 * len(KINDS)):
        audit(tally, seed)
    for promise, tried in tally.tried.items():
        broken = tally.broken[promise]
        test = stats.binomtest(len(broken), len(tried), 0.05, alternative="greater")
        assert len(tried) >= 20, promise
        assert test.pvalue > 0.01, (promise, broken)
    assert len(tally.broken[PLANS]) <= 0.05 * len(tally.tried[PLANS])
    # Saying nothing would be calibrated too.
    assert tally.broken["after"]
    assert np.median(tally.figures["ratio"]) > 0.9
    assert np.median(tally.figures["min_cost over the least cost"]) > 0.8
