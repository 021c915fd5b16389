from collections import Counter

import numpy as np
import pytest

import rrsets
from experiments.generated_logs import about_an_hour, one_step, simulated_log, social_network
from rrsets._fit import cases, em, failures
from rrsets._fit.cases import Edges
from rrsets._fit.shares import Rows, tidy
from rrsets._fit.sizes import Spreading, Starters, spread
from tests.fit import twins
from tests.fit.logs import edges_of, frame_of, network_of


@pytest.mark.parametrize("wait", [one_step, about_an_hour])
@pytest.mark.parametrize("timed", [True, False])
@pytest.mark.parametrize("given", ["network", "network and some parents", "parents"])
def test_the_compiled_fit_equals_its_twin(given, timed, wait, monkeypatch):
    monkeypatch.setattr(cases, "_EDGES_IN_A_CALL", 200)
    random, n = np.random.default_rng(1), 25
    true_edges = social_network(n, 3, 0.12, random)
    named = {"network": 0, "parents": 1}.get(given, 0.5)
    rows = [
        (story, user, time, parent if random.random() < named else None)
        for story, user, time, parent in simulated_log(true_edges, 40, random, wait, 10**7)
    ]
    stories = [{u: (t, p) for s, u, t, p in rows if s == story} for story in range(40)]
    columns = np.array([(*row[:3], -1 if row[3] is None else row[3]) for row in rows], np.int32).T
    shares, *_ = tidy(Rows(columns[0], columns[1], columns[2].astype(float), columns[3]))
    if given == "parents":
        edges = Edges.shown_by(shares, n)
        plain = {(p, u): story + 1 for story, u, _, p in reversed(rows) if p is not None}
    else:
        known = true_edges[::2] + true_edges[1::4]  # So that some shares come from outside.
        edges, plain = Edges.of(network_of(known)._graph, n), {edge[:2]: 0 for edge in known}
    settings = em.Settings(edge=3.0, sender=1.0, receiver=5.0, timed=timed)
    fitted = em.fit_with(edges, shares, settings, lambda _: None)
    found = zip(edges.sources().tolist(), edges.targets.tolist(), fitted.probabilities, strict=True)
    expected = twins.fit(plain, stories, n, settings)
    assert {(u, v): p for u, v, p in found} == pytest.approx(expected, rel=1e-5)


@pytest.mark.sweep
@pytest.mark.parametrize("wait", [one_step, about_an_hour])
@pytest.mark.parametrize("parents", [True, False])
def test_the_fit_approaches_known_probabilities(wait, parents):
    random = np.random.default_rng(2)
    edges = social_network(40, 4, 0.12, random)
    truth, known = network_of(edges), np.array([p for *_, p in edges])
    rows = simulated_log(edges, 3000, random, wait, 10**7)
    errors = []
    for n_stories in 30, 300, 3000:
        log = frame_of([row for row in rows if row[0] < n_stories], parents=parents)
        fitted = rrsets.fit(log, truth).network._graph.probabilities
        errors.append(np.abs(fitted - known).mean())
    assert errors[0] > errors[1] > 2 * errors[2]
    assert fitted.sum() == pytest.approx(known.sum(), rel=0.03)


@pytest.mark.sweep
def test_a_plan_on_the_fit_is_nearly_the_best_and_claims_what_it_gets():
    random = np.random.default_rng(3)
    edges = social_network(150, 3, 0.09, random)
    truth, rumour = network_of(edges), {"hoax": [0, 1, 2]}
    fitted = rrsets.fit(frame_of(simulated_log(edges, 3000, random), parents=False), truth)
    plan = rrsets.solve(rrsets.Problem(fitted.network, rumour), 5, accuracy=0.03)
    problem = rrsets.Problem(truth, rumour)
    best = rrsets.solve(problem, 5, accuracy=0.03).seeds
    got, most = (rrsets.evaluate(problem, seeds).saved.mean for seeds in (plan.seeds, best))
    assert got >= 0.95 * most
    assert plan.saved.mean == pytest.approx(got, rel=0.3)


def test_the_success_that_shows_an_edge_is_no_trial():
    """Counting it would give about 0.04, since each fan that is seen has reshared."""
    random = np.random.default_rng(4)
    rows = [(story, 0, 10 * story, None) for story in range(40)]
    rows += [
        (s, 1 + fan, 10 * s + 1, 0) for s, fan in np.argwhere(random.random((40, 5000)) < 0.02)
    ]
    probabilities = list(edges_of(rrsets.fit(frame_of(rows)).network).values())
    assert np.mean(probabilities) == pytest.approx(0.02, rel=0.15)


def test_an_edge_that_was_never_tried_gets_a_probability_too():
    rows = [(s, user, 10 * s + user, None) for s in range(8) for user in range(1 + s % 2)]
    fitted = rrsets.fit(frame_of(rows, parents=False), network_of([(0, 1, 1), (2, 3, 1)]))
    assert fitted.counts["tried_edges"] == 1
    assert edges_of(fitted.network) == pytest.approx({("0", "1"): 0.5, ("2", "3"): 0.5}, abs=0.1)


def test_simulated_sizes_match_the_exact_mean():
    network = network_of([(0, 1, 0.5), (0, 2, 0.2), (1, 3, 0.6), (2, 3, 1.0), (3, 0, 0.9)])
    edges, sizes = Edges.of(network._graph, 4), np.zeros((20, 1000))
    spreading = Spreading.of(edges, network._graph.probabilities, np.ones(4))
    starters, random = (
        Starters(np.zeros(1, np.int32), np.ones(1), np.empty(0)),
        np.random.default_rng(5),
    )
    for row in sizes:
        states = random.integers(2**63, size=len(row), dtype=np.uint64)
        assert spread(edges, spreading, starters, states, row, 10**6, -1)[0] == len(row)
    assert np.mean(sizes) == pytest.approx(1 + 0.5 + 0.2 + (1 - 0.7 * 0.8), abs=0.03)


def test_a_part_of_the_receivers_gives_their_own_evidence_and_the_same_outside_rate():
    random = np.random.default_rng(6)
    true_edges = social_network(300, 3, 0.1, random)
    stories, users, times = np.array(
        [r[:3] for r in simulated_log(true_edges, 500, random)], np.int32
    ).T
    shares, *_ = tidy(Rows(stories, users, times.astype(float), np.full_like(users, -1)))
    edges = Edges.of(network_of(true_edges[::2])._graph, 300)
    whole, part = cases.gather(edges, shares), cases.gather(edges, shares, 3)
    is_kept = edges.targets % 3 == 0
    assert part.failures.tolist() == (whole.failures * is_kept).tolist()
    assert part.edges.tolist() == whole.edges[is_kept[whole.edges]].tolist()
    assert part.outside_rate == pytest.approx(whole.outside_rate, rel=0.3)


@pytest.mark.parametrize("hub", [1, 6, 1000])
def test_failures_counted_in_bulk_are_those_counted_one_by_one(hub, monkeypatch):
    monkeypatch.setattr(failures, "_FEWEST_EDGES_OF_A_HUB", hub)
    monkeypatch.setattr(cases, "_EDGES_IN_A_CALL", 100)
    random, n = np.random.default_rng(7), 120
    known = {(u, v): p for u, v, p in social_network(n, 2, 0.1, random)}
    known |= {(u, v): 0.02 * random.random() for u in (0, 1, 2) for v in range(3 + 9 * u, n)}
    known[3, 50] = 1.0
    triples = [(*pair, p) for pair, p in known.items()]
    rows = simulated_log([(u, v, 0.7 * p) for u, v, p in triples], 300, random)
    stories, users, times = np.array([row[:3] for row in rows], np.int32).T
    shares, *_ = tidy(Rows(stories, users, times.astype(float), np.full_like(users, -1)))
    graph = network_of(triples)._graph
    edges, misses = Edges.of(graph, n), np.maximum(1 - graph.probabilities, 1e-12)
    found = failures.sum_failures(edges, shares, np.log(misses)[:, None])
    counts = Counter()
    for story in range(300):
        sharers, missed = set(shares.users[shares.stories() == story].tolist()), {}
        for (u, v), p in known.items():
            if u in sharers and v not in sharers:
                counts[u, v] += 1
                missed[v] = max(missed.get(v, 1) * (1 - p), 1e-12)
        chances, bins = 1 - np.array([*missed.values()]), [*failures.GROUP_STARTS, 1]
        assert found.cases[story].tolist() == np.histogram(chances, bins)[0].tolist()
        assert found.predicted[story].sum() == pytest.approx(chances.sum())
        assert found.log_misses[story, 0] == pytest.approx(np.log([*missed.values()]).sum())
    assert cases.gather(edges, shares).failures.tolist() == [counts[e] for e in sorted(known)]


def test_a_hubs_followers_are_summed_once_for_all_its_stories(monkeypatch):
    n, n_stories, calls, kernel = 20_000, 1000, [], failures._sum_stories
    monkeypatch.setattr(failures, "_sum_stories", lambda *given: calls.append(kernel(*given)))
    edges = Edges.of(network_of([(0, v, 1) for v in range(1, n)])._graph, n)
    rows = np.arange(2 * n_stories, dtype=np.int32)
    shares, *_ = tidy(
        Rows(rows // 2, rows * (rows % 2), rows.astype(float), np.full_like(rows, -1))
    )
    found = failures.sum_failures(edges, shares, np.full((n - 1, 1), -0.01))
    assert found.cases.sum() == cases.gather(edges, shares).failures.sum() == n_stories * (n - 2)
    assert len(calls) == 1
