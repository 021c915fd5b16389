"""What `rrsets fit` says about a log must be true of it."""

import json
import re

import numpy as np
import pytest
from pyarrow import csv

import rrsets
from experiments.generated_logs import about_an_hour, simulated_log, social_network
from rrsets._cli.app import execute
from tests.fit.logs import frame_of
from tests.fit.test_backtest import EDGES, ROWS, backtest_of

APART = 10**7


@pytest.fixture
def shown(tmp_path, capsys, monkeypatch):
    """The command's text, on one line, and the backtest in its JSON."""

    fits, fit = [], rrsets.fit

    def fit_once(*given, **options):
        fits[:] = fits or [fit(*given, **options)]
        return fits[0]

    monkeypatch.setattr(rrsets, "fit", fit_once)

    def run(rows, edges=None):
        fits.clear()
        csv.write_csv(frame_of(rows), tmp_path / "log.csv")
        command = ["fit", str(tmp_path / "log.csv")]
        if edges:
            lines = ["source,target", *(f"{u},{v}" for u, v, _ in edges)]
            (tmp_path / "network.csv").write_text("\n".join(lines))
            command += ["--network", str(tmp_path / "network.csv")]
        assert execute(command) == 0
        text = " ".join(capsys.readouterr().out.split())
        assert execute([*command, "--json"]) == 0
        return text, json.loads(capsys.readouterr().out)["backtest"]

    return run


def at_least(size, rows):
    sizes = np.bincount([row[0] for row in rows])
    return [row for row in rows if sizes[row[0]] >= size]


def even_log():
    edges = [(u, v, 0.1) for u, v, _ in EDGES]
    return simulated_log(edges, 300, np.random.default_rng(2)), edges


def test_a_good_fit_is_trusted_and_shows_its_sizes(shown):
    text, test = shown(ROWS, EDGES)
    sizes = test["sizes"]
    assert test["trusted"]
    assert text.startswith("This fit can be trusted.")
    assert (sizes["floor"], sizes["stories"]) == (1, 100)
    assert sizes["actual"] == pytest.approx(sum(row[0] >= 400 for row in ROWS) / 100)
    assert sizes["ratio"] == pytest.approx(1, abs=0.3)
    assert sizes["in_range"] > 0.85
    assert f"Predicted {sizes['predicted']:.1f} (" in text
    assert f"Actual {sizes['actual']:.1f} (" in text


@pytest.mark.parametrize(
    ("make", "reason"),
    [
        (lambda: ([row for row in ROWS if row[0] < 20], EDGES), "too few stories"),
        (even_log, "no better than a constant"),
        (lambda: (ROWS, EDGES[::5]), "edges that the network lacks"),
        (lambda: ([r for r in ROWS if r[0] < 400 or r[2] % APART < 2500], EDGES), "level is off"),
        (lambda: ([(s, u, 10 * s + t % APART, p) for s, u, t, p in ROWS], EDGES), "Too little was"),
    ],
)
def test_each_doubt_is_said_in_words(make, reason):
    test = backtest_of(*make())
    assert not test.trusted
    assert reason in test.verdict


def test_wrong_sizes_alone_lose_the_trust(shown):
    random = np.random.default_rng(0)
    edges = social_network(500, 3, 0.08, random)
    rows = simulated_log(edges, 600, random, about_an_hour, APART)
    text, test = shown(rows, [edge for edge in edges if random.random() < 0.65])
    assert min(test["explained"], test["predicted_over_actual"]) > 0.5
    assert test["intervals"]["gain"]["low"] > 0
    assert test["sizes"]["ratio"] < 0.5
    assert not test["trusted"]
    assert "The story sizes are off:" in text
    assert "of the reshares follow known edges" in text


@pytest.mark.sweep
def test_a_log_without_its_small_stories_is_compared_with_large_simulations(shown):
    random = np.random.default_rng(1)
    edges = social_network(500, 3, 0.05, random)
    rows = at_least(15, simulated_log(edges, 4000, random, about_an_hour, APART))
    text, test = shown(rows, edges)
    assert test["trusted"]
    assert 15 <= test["sizes"]["floor"] <= 17
    assert 0.7 < test["sizes"]["ratio"] < 1.6
    assert "If such stories were left out, the probabilities are too high" in text


@pytest.mark.sweep
def test_leaving_out_small_stories_does_not_excuse_a_fit_that_rules_out_large_ones():
    crowds = [(s, 1000 + k, s * APART + 1 + k, None) for s in range(500) for k in range(150)]
    test = backtest_of(ROWS + crowds)
    assert test.sizes["predicted"] < 60 < test.sizes["floor"]
    assert re.search("sizes are off: .* in a story that goes unusually far", test.verdict)


def test_a_fit_that_is_worse_than_a_constant_is_called_worse(shown):
    random = np.random.default_rng(3)
    shuffled = zip(EDGES, random.permutation([p for *_, p in EDGES]), strict=True)
    changed = simulated_log([(u, v, p) for (u, v, _), p in shuffled], 500, random, apart=APART)
    rows = [row for row in ROWS if row[0] < 400] + [row for row in changed if row[0] >= 400]
    text, test = shown(rows, EDGES)
    worse = 100 * (test["log_loss"]["fitted"] / test["log_loss"]["constant"] - 1)
    assert f"is worse than a constant: its log loss is {worse:.1f}% higher" in text
    assert f"Less log loss than a constant -{worse:.1f}%" in text


@pytest.mark.parametrize(("one_in", "share"), [(160, "0.6%"), (250, "0.4%"), (36, "3%")])
def test_a_share_is_printed_alike_in_the_verdict_and_the_table(one_in, share, shown):
    """In each story, only user 1 has reshared before."""
    rows = [(s, 0, 1000 * s, None) for s in range(10)]
    rows += [
        (s, 1 + k + 1000 * s * (k > 0), 1000 * s + 1, 0) for s in range(10) for k in range(one_in)
    ]
    text, _ = shown(rows)
    assert f"explains only {share} of them" in text
    assert f"Reshares along known edges {share} " in text
