import html
import re
from dataclasses import replace

import matplotlib
import numpy as np
import pytest

import rrsets
from rrsets._analysis.findings import gather
from rrsets._model.messages import Message, Remedy
from rrsets._report.neighbourhood import neighbourhood_of
from tests.problems import example_3, network_of, problem_over_all_keys, random_problem
from tests.sweeps import sweep

CHAIN = [("liar", "a"), ("a", "b"), ("b", "c"), ("liar", "d"), ("x", "y")]


def chain(**options):
    return rrsets.Problem(network_of(CHAIN), {"hoax": ["liar"]}, **options)


@pytest.fixture
def page_of(tmp_path):
    def page(problem, outcome, **options):
        rrsets.write_report(problem, outcome, tmp_path / "page.html", **options)
        return (tmp_path / "page.html").read_text("utf-8")

    return page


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
    assert re.search(f"<h1>{re.escape(headline)}(</h1>| <span>)", page)
    assert not re.search(r"\b(nan|inf)\b", page)


def test_the_page_is_the_same_on_any_workers_and_matplotlib_settings(page_of):
    problem = random_problem(1, users=25, edges=80)
    plan = rrsets.solve(problem, 3, accuracy=0.1)
    with matplotlib.rc_context({"text.usetex": True, "font.size": 30}):
        styled = page_of(problem, plan, workers=1)
    assert page_of(problem, plan, workers=2) == styled


@pytest.mark.sweep
def test_the_page_stays_small_when_100_000_users_are_reached(page_of):
    users = np.arange(1, 100_000)
    network = rrsets.Network.from_edges(users // 8, users, probability=0.99)
    problem = rrsets.Problem(network, {"hoax": [0]})
    page = page_of(problem, rrsets.solve(problem, 50, method="random", accuracy=0.3))
    assert len(page.encode()) < 300_000
    assert "first 40 accounts are marked" in page


def test_an_outcome_of_another_problem_is_refused(page_of):
    with pytest.raises(rrsets.RRSetsError, match="another problem"):
        page_of(chain(delay=1), rrsets.evaluate(chain(), ["a"]))
    with pytest.raises(rrsets.RRSetsError, match="not a list"):
        page_of(chain(), ["a"])


def words_of(page):
    body = re.sub(r"<svg.*?</svg>", "", page.partition("<body>")[2])
    return " ".join(html.unescape(re.sub(r"<[^>]*>", "", body)).split())


def test_the_picture_shows_the_saved_in_proportion():
    # The plan saves one of ten equal crowds, and that crowd alone could fill half of the picture.
    edges = [("liar", hub) for hub in range(10)]
    edges += [(hub, f"{hub}.{fan}") for hub in range(10) for fan in range(200)]
    problem = rrsets.Problem(network_of(edges), {"hoax": ["liar"]})
    risks, seed = rrsets.forecast(problem, [0], worlds=1).risks, problem.network.users.index(0)
    around = neighbourhood_of(problem._instance, (seed,), risks["before"], risks["after"])
    assert around.is_dot.sum() > 200
    assert around.is_saved[around.is_dot].mean() == pytest.approx(0.1, abs=0.01)


def test_a_small_network_does_not_flatter_the_plan_with_users_of_little_risk():
    edges = [("liar", f"sure{n}") for n in range(45)] + [("liar", "gate", 0.1)]
    edges += [("gate", f"fan{n}") for n in range(50)]
    problem = rrsets.Problem(network_of(edges), {"hoax": ["liar"]})
    risks = rrsets.forecast(problem, ["gate"], worlds=4000).risks
    seed = problem.network.users.index("gate")
    around = neighbourhood_of(problem._instance, (seed,), risks["before"], risks["after"])
    assert around.is_saved[around.is_dot].mean() == pytest.approx(5.1 / 51.1, abs=0.03)


def test_the_picture_tells_the_past_from_the_sources():
    problem = rrsets.Problem(network_of(CHAIN), {"hoax": ["a"]}, past={"hoax": ["liar", "a"]})
    risks = rrsets.forecast(problem).risks
    around = neighbourhood_of(problem._instance, (), risks["before"], risks["after"])
    names = np.array(problem.network.users)[around.users]
    assert (names[around.is_past].tolist(), names[around.is_source].tolist()) == (["liar"], ["a"])
    assert {frozenset(link) for link in names[around.links]} == set(map(frozenset, CHAIN[:3]))


@pytest.mark.parametrize(
    ("options", "seeds", "weakest"),
    [
        ({"action": "block"}, ["c", "y"], "one account. If c is not blocked, it saves nobody."),
        ({}, ["a", "b"], "timing. If it starts one step later, it saves 2 users, which is 40%"),
        ({}, ["a"], "timing. If it starts one step later, it saves nobody."),
        (
            {"action": "block"},
            ["a", "d"],
            "timing. If it starts two steps later, it saves nobody.",
        ),
    ],
)
def test_the_page_opens_with_the_weakest_point(page_of, options, seeds, weakest):
    problem = chain(**options)
    header = words_of(page_of(problem, rrsets.evaluate(problem, seeds)).partition("</header>")[0])
    assert f"The plan's weakest point is {weakest}" in header


def test_a_page_names_no_folder_and_no_flag(page_of, tmp_path):
    (edges := tmp_path / "edges.csv").write_text("source,target\na,b\nb,c\n")
    (log := tmp_path / "log.csv").write_text("story,user,time\n1,c,1\n1,a,2\n2,c,3\n2,a,4\n")
    fitted = rrsets.fit(log, network=edges)
    assert any("reverse=True" in reason for reason in fitted.backtest._verdict.reasons)
    problem = rrsets.Problem(fitted.network, {"hoax": ["a"]})
    notes = Message("It stopped.", Remedy("Raise {max_memory}.")), "It is odd."
    outcome = replace(rrsets.evaluate(problem, ["b"]), notes=notes)
    rrsets.write_fit_report(fitted, tmp_path / "fit.html")
    pages = (
        words_of(page_of(problem, outcome)),
        words_of((tmp_path / "fit.html").read_text("utf-8")),
    )
    for words in pages:
        assert not re.search(
            f"{re.escape(tmp_path.name)}|--[a-z]|reverse=|max_memory|Collect", words
        )
        assert all(fact in words for fact in ("edges.csv", "log.csv", "the network lacks"))
    assert "It stopped. It is odd." in pages[0]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", sweep(range(6), quick=1))
def test_a_page_speaks_of_the_keys_that_are_set_and_of_no_others(page_of, seed):
    problem = problem_over_all_keys(seed)
    outcome = rrsets.evaluate(problem, problem.network.users[-2:], worlds=200, certify=True)
    words = words_of(page_of(problem, outcome))
    is_set = {
        "Whom to block": problem.action == "block",
        "Who carries the correction": problem.action == "correct",
        "Its strength is": problem.strength < 1,
        "linear threshold model": problem.model == "linear_threshold",
        "the plan costs": problem.costs is not None,
        "with a chance of": bool(problem.chances),
        "have finished passing it on": bool(problem.past),
    }
    assert {phrase: phrase in words for phrase in is_set} == is_set
    assert not re.search(r"\b(nan|inf)\b", words)


def test_a_plan_that_no_setback_hurts_has_no_weakest_point(page_of):
    problem = rrsets.Problem(network_of([(n, n + 1) for n in range(6)]), {"hoax": [0]})
    outcome = rrsets.evaluate(problem, [5])
    assert outcome.saved.mean == 2
    assert "weakest" not in words_of(page_of(problem, outcome))


def test_the_planned_start_saves_what_the_headline_says():
    problem = random_problem(1, users=25, edges=80)
    outcome = rrsets.evaluate(problem, problem.network.users[-2:], worlds=12_000)
    timing = gather(problem, outcome).compared.timing
    assert timing.saved_by_start[problem.delay].mean == pytest.approx(outcome.saved.mean)
    assert outcome.saved.mean != 0


FEES = {"a": 1400, "b": 300, "c": 50, "d": 2000, "x": 50, "y": 50}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("options", "phrases"),
    [
        (
            {"goal": "50%"},
            [
                "Blocking this account halves it, for 1,400. No plan that does so costs less than",
                "That cuts the rumour by 60%.",
                "three ways to use a budget of 1,400",
                "a costs 1,400 3.00 (exact) 3.00 (exact) b costs 300 1.00 (exact)",
                "The goal From",
            ],
        ),
        ({"goal": "50%", "budget": 400}, ["A budget of 400 is too small to halve it."]),
        ({"goal": 9}, ["No plan can save 9 users, at any cost.", "falls short"]),
        ({"budget": 10}, ["No plan within a budget of 10 can save anyone.", "cheapest costs 50"]),
    ],
)
def test_a_page_tells_of_costs_and_goals(page_of, options, phrases):
    problem = chain(costs=FEES, action="block")
    plan = rrsets.solve(problem, **options)
    page = page_of(problem, plan)
    words = words_of(page.replace("</td>", " "))
    assert [phrase for phrase in phrases if phrase not in words] == []
    assert ("Money spent" in page) == bool(plan.seeds)
