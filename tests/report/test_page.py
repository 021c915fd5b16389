import re

import matplotlib
import numpy as np
import pytest

import rrsets
from rrsets._report.findings import PLAN, gather
from rrsets._report.neighbourhood import neighbourhood_of
from tests import exact
from tests.problems import example_3, network_of, random_problem

CHAIN = [("liar", "a"), ("a", "b"), ("b", "c"), ("liar", "d"), ("x", "y")]


def chain(**options):
    return rrsets.Problem(network_of(CHAIN), {"hoax": ["liar"]}, **options)


@pytest.fixture
def page_of(tmp_path):
    def page(problem, outcome, **options):
        rrsets.write_report(problem, outcome, tmp_path / "page.html", **options)
        return (tmp_path / "page.html").read_text("utf-8")

    return page


def test_the_comparisons_are_those_of_exact_enumeration():
    problem = chain(delay=1)
    found = gather(problem._instance, rrsets.evaluate(problem, ["b", "d"]), (2, 4))
    assert [gain.mean for gain in found.gains] == [2, 0]
    assert [point.mean for point in found.curves[PLAN]] == [5, 3, 3]
    assert found.leads["proximity"].mean == 5 - 3
    for start, saved in found.saved_by_start.items():
        assert saved.mean == exact.saved(chain(delay=start)._instance, (2, 4))
    assert [found.cost_by_start[start].mean for start in (1, 2, 3)] == [1, 2, 0]


def test_the_picture_marks_sources_seeds_and_the_saved():
    problem = chain()
    risks = rrsets.forecast(problem, ["a", "x"]).risks
    around = neighbourhood_of(problem._instance, (1, 5), risks["before"], risks["after"])
    names = np.array(problem.network.users)[around.users]
    assert names[around.is_source].tolist() == ["liar"]
    assert names[around.is_saved].tolist() == ["a", "b", "c"]
    assert names[around.seed_places.argsort()[-2:]].tolist() == ["a", "x"]
    assert {frozenset(link) for link in names[around.links]} == set(map(frozenset, CHAIN[:4]))
    assert np.isfinite(around.points).all()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("problem", "seeds", "headline"),
    [
        (chain(), [], "With no new seeds, the rumour misinforms 5 users."),
        (chain(deadline=0), ["y"], "This account saves nobody."),
        (chain(delay=10**9), ["y"], "This account saves nobody."),
        (chain(priority="p_dominant"), ["liar"], "This account saves 5 users."),
        (chain(values=dict.fromkeys(["liar", *"abcd"], 0)), ["a"], "This account saves nothing."),
        (example_3(), ["v2"], "This account makes things worse, by 1 user."),
        (
            rrsets.Problem(network_of([("a", "b", 0)]), {"hoax": ["a"]}),
            [],
            "With no new seeds, the rumour misinforms 1 user.",
        ),
    ],
)
def test_odd_cases_get_a_true_page(page_of, problem, seeds, headline):
    page = page_of(problem, rrsets.evaluate(problem, seeds, worlds=1, certify=True))
    assert f"<h1>{headline}</h1>" in page
    assert not re.search(r"\b(nan|inf)\b", page)


def test_the_page_is_the_same_on_any_workers_and_matplotlib_settings(page_of):
    problem = random_problem(1, users=25, edges=80)
    plan = rrsets.solve(problem, 3, accuracy=0.1)
    with matplotlib.rc_context({"text.usetex": True, "font.size": 30}):
        styled = page_of(problem, plan, workers=1)
    assert page_of(problem, plan, workers=2) == styled


def test_the_page_stays_small_when_100_000_users_are_reached(page_of):
    users = np.arange(1, 100_000)
    network = rrsets.Network.from_edges(users // 8, users, probability=0.99)
    problem = rrsets.Problem(network, {"hoax": [0]})
    page = page_of(problem, rrsets.evaluate(problem, range(1, 100, 2), worlds=64))
    assert len(page.encode()) < 300_000
    assert "first 40 accounts are marked" in page


def test_an_outcome_of_another_problem_is_refused(page_of):
    with pytest.raises(rrsets.RRSetsError, match="another problem"):
        page_of(chain(delay=1), rrsets.evaluate(chain(), ["a"]))
    with pytest.raises(rrsets.RRSetsError, match="not a list"):
        page_of(chain(), ["a"])
