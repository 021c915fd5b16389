import os
from pathlib import Path

import numpy as np
import pytest

import rrsets
from experiments.benchmarks import held_out
from experiments.generated_logs import about_an_hour, simulated_log, social_network
from rrsets._fit.backtest import ratio_of
from tests.fit.logs import edges_of, frame_of, network_of
from tests.sweeps import sweep

EDGES = social_network(60, 3, 0.1, np.random.default_rng(0))
ROWS = simulated_log(EDGES, 500, np.random.default_rng(1), about_an_hour, 10**7)


def backtest_of(rows, edges=EDGES):
    return rrsets.fit(frame_of(rows, parents=False), network_of(edges)).backtest


@pytest.mark.parametrize("apart", sweep([100, 10**7], quick=1))
@pytest.mark.parametrize("network", [network_of(EDGES[::2]), None])
def test_it_scores_a_fit_that_saw_only_what_came_before_the_later_stories(network, apart):
    log = [(s, u, s * apart + t % 10**7, p) for s, u, t, p in ROWS]
    earlier = [row for row in log if row[2] < 400 * apart]
    later = [row for row in log if row[0] >= 400]
    test = rrsets.fit(frame_of(log), network).backtest
    assert test.known == pytest.approx((len(earlier) - 400) / (len(log) - len(later) - 400))
    assert (test.known < 0.9) == (apart == 100)
    edges = [(*e, p) for e, p in edges_of(rrsets.fit(frame_of(earlier), network).network).items()]
    rows = [{"story": story, "user": str(user), "time": time} for story, user, time, _ in later]
    models = {
        "fitted": edges,
        "constant": [(u, v, test.constant) for u, v, _ in edges],
        "weighted_cascade": held_out.weighted_cascade(edges),
    }
    scores = {name: held_out.score(model, rows) for name, model in models.items()}
    assert test.log_loss == pytest.approx({name: loss for name, (loss, _) in scores.items()})
    assert test.predicted_over_actual == pytest.approx(scores["fitted"][1])
    known = {edge[:2] for edge in edges}
    along = [
        (str(parent), str(user)) in known for _, user, _, parent in later if parent is not None
    ]
    assert test.explained == pytest.approx(np.mean(along))
    assert sum(group.cases for group in test._groups) == test.cases


def test_no_other_constant_suits_the_earlier_stories_better():
    rows = [{"story": s, "user": u, "time": t} for s, u, t, _ in ROWS if s < 400]

    def loss(p):
        found = held_out.cases([(u, v, p) for u, v, _ in EDGES], rows)
        return -sum(np.log(1 - miss if shared else miss) for miss, shared in found)

    best = backtest_of(ROWS).constant
    assert loss(best) < min(loss(0.99 * best), loss(1.01 * best))


def test_stories_that_began_together_are_on_one_side():
    test = backtest_of([(s, u, s // 30 * 10**7 + t % 10**7, p) for s, u, t, p in ROWS])
    assert (test.earlier_stories, test.later_stories) == (390, 110)


def test_a_placeholder_for_each_first_time_leaves_the_split_alone():
    sizes = np.bincount([row[0] for row in ROWS])
    rows = [(499 - s, u, t, p) for s, u, t, p in ROWS if sizes[s] > 2]
    blanked = [(s, u, 0 if p is None else t, p) for s, u, t, p in rows]
    fits = [rrsets.fit(frame_of(log, parents=False), network_of(EDGES)) for log in (rows, blanked)]
    assert fits[0].backtest.cases == fits[1].backtest.cases
    assert fits[1].step == pytest.approx(3600, rel=0.25)


def test_times_that_count_from_each_start_do_not_sort_stories_by_size():
    relative, dated = backtest_of([(s, u, t % 10**7, p) for s, u, t, p in ROWS]), backtest_of(ROWS)
    assert (relative.log_loss, relative.sizes) == (dated.log_loss, dated.sizes)
    assert (relative.known, dated.known) == (None, 1)
    assert "cannot tell whether the stories that it learned from came first" in relative.verdict


def test_intervals_cover_the_true_ratio():
    random, covered = np.random.default_rng(3), []
    for _ in range(1000):
        cases = random.integers(50, 200, size=12).astype(float)
        found = ratio_of(cases * random.normal(0.3, 0.05, 12), cases, 0, 1)
        covered.append(found.low <= 0.3 <= found.high)
    assert np.mean(covered) == pytest.approx(0.95, abs=0.025)


@pytest.mark.skipif("RRSETS_SHARED" not in os.environ, reason="RRSETS_SHARED is not set.")
def test_the_forum_is_predicted_but_its_threads_last_too_long_for_a_backtest(tmp_path):
    logs = Path(os.environ["RRSETS_SHARED"], "logs")
    fitted = rrsets.fit(logs / "forum-train.csv.gz", logs / "forum-network.csv.gz")
    assert "Too little was known" in fitted.backtest.verdict
    fitted.to_csv(tmp_path / "e.csv")
    test = held_out.read_rows(logs / "forum-test.csv.gz")
    loss, ratio = held_out.score(held_out.read_edges(tmp_path / "e.csv"), test)
    assert loss <= 0.1
    assert 0.8 <= ratio <= 1.25
