"""Time, memory, growth exponents and the plain greedy."""

import itertools

import numpy as np
import pytest
from scipy.stats import linregress, t

from rrsets import run_experiment
from rrsets._engine import Engine
from rrsets._study import plain_greedy
from rrsets._study.slices import Slice, exponent
from tests.problems import example_3, random_problem


@pytest.mark.sweep
def test_a_profile_measures_each_point_and_labels_what_it_extrapolates(experiment, out):
    path = experiment("profile: true\nsweep: {budget: [1, 2, 4]}\nplain_greedy: {budget: 2}")
    ballast = np.ones(2**26)  # The peak of this process must not count as a solve's.
    study = run_experiment(path, out)
    *solved, plain = study.rows
    for row in solved:
        phases = [row[column] or 0 for column in row if column.startswith("seconds_")]
        assert sum(phases) == pytest.approx(row["seconds"])
        assert row["seconds_sampling"] > 0
        assert "compiling" not in (row["notes"] or "")
        assert 0 <= row["added_memory_mb"] < row["peak_memory_mb"] < ballast.nbytes / 1e6
        assert row["plain_greedy_seconds_extrapolated"] > 0
        assert 0 < row["certificate"] <= 1
    assert (plain["method"], plain["sweep"], len(plain["seeds"])) == ("plain_greedy",) * 2 + (2,)
    assert "\nbudget,auto,seconds," in (out / "exponents.csv").read_text()
    assert {"time.png", "memory.pdf", "plain-greedy.png"} < {path.name for path in study.files}


def test_an_exponent_is_the_slope_on_log_scales():
    sizes = np.repeat([10, 20, 50, 100], 3)
    costs = 3 * sizes**1.5 * np.random.default_rng(0).lognormal(0, 0.1, 12)
    rows = [{"n": str(size), "cost": cost} for size, cost in zip(sizes, costs, strict=True)]
    fit, expected = exponent(Slice("n", "", rows), "cost"), linregress(*np.log([sizes, costs]))
    assert fit.low < 1.5 < fit.high
    assert fit.high == pytest.approx(expected.slope + t.ppf(0.975, 10) * expected.stderr)


@pytest.mark.parametrize("points", [["1", "2"], ["0", "1", "2"], ["a", "b", "c"], ["2"] * 3])
def test_no_exponent_without_three_positive_numbers(points):
    assert exponent(Slice("n", "", [{"n": n, "cost": 1} for n in points]), "cost") is None


def test_the_plain_greedy_returns_its_best_prefix():
    problem = example_3()
    with Engine(problem._instance, workers=1) as engine:
        seeds = plain_greedy.plain_greedy(engine, 3, 0).seeds
    assert problem.network._index.named(seeds) == ["v6"]


def test_the_extrapolation_counts_every_call_of_f(monkeypatch):
    monkeypatch.setattr("time.perf_counter", itertools.count(step=24).__next__)
    instance = random_problem(0, users=30, edges=60, candidates="all")._instance
    with Engine(instance, workers=1) as engine:
        # The 24 calls that it times seem to take a second each.
        assert plain_greedy.extrapolated_seconds(engine, 3, 0, (4, 5)) == 30 + 29 + 28
