"""The keys for actions, costs, goals, chances and the past, as axes of an experiment."""

import json

import pytest

import rrsets
from rrsets import RRSetsError, run_experiment
from rrsets._study.experiment import load_experiment
from rrsets._study.figures import drawing
from tests.release.observe import rows_of

FEES = {f"u{user}": 0.1 * (1 + user % 7) + 1 for user in range(40)}


@pytest.fixture(autouse=True)
def charts(monkeypatch):
    """The charts by name. They are not drawn."""
    found = {}
    monkeypatch.setattr(drawing, "save_chart", lambda c, *_: found.update({c.name: c}) or [])
    return found


@pytest.fixture
def star(tmp_path, experiment):
    """Sure edges. Seeding "hub" saves 4 of the 7 users for 30, and "side" saves 2 for 2.5."""
    edges = "liar,hub hub,fan1 hub,fan2 hub,fan3 liar,side side,leaf"
    home = tmp_path / "case"
    home.mkdir()
    (home / "edges.csv").write_text("\n".join(["source,target", *edges.split()]))
    (home / "fees.csv").write_text("user,cost\nhub,30\nside,2.5\n")
    (home / "willing.csv").write_text("user,chance\nhub,0\n")
    (home / "shared.txt").write_text("side\n")

    def write(more, keys=""):
        start = "network: {path: edges.csv}\nmisinformation: {hoax: [liar]}\n"
        (home / "star.yaml").write_text(f"{start}candidates: [hub, side]\n{keys}")
        return experiment(more, base="scenario: case/star.yaml\naccuracy: 0.2\nworlds: 64\n")

    return write


def columns(study, *names):
    return [tuple(row[name] for name in names) for row in study.rows]


@pytest.mark.parametrize(
    ("more", "keys", "cells"),
    [
        (
            "vary: {action: [correct, block], strength: [0.5, 1.0]}",
            "",
            [("correct", "0.5", 0.5), ("correct", "1.0", 1), ("block", "1.0", 1)],
        ),
        (
            "vary: {action: [Block, correct]}\nsweep: {strength: {from: 0.1, to: 0.3, step: 0.1}}",
            "",
            [("block", "1", 1), *(("correct", str(s), s) for s in (0.1, 0.2, 0.3))],
        ),
        (
            "vary: {action: [correct, block]}",
            "strength: 0.5",
            [("correct", None, 0.5), ("block", None, 1)],
        ),
    ],
)
def test_a_block_runs_once_whatever_the_strengths(star, more, keys, cells):
    found = load_experiment(star(more, keys)).cells
    assert [
        (c.scenario.action, c.points.get("strength"), c.scenario.strength) for c in found
    ] == cells


@pytest.mark.parametrize(
    ("more", "keys", "message"),
    [
        ("vary: {strength: [0.5, 1]}", "action: block", "line 4: .* a block doesn't spread"),
        ("vary: {x: {a: {}, b: {action: block, strength: 0.5}}}", "", "a block doesn't spread"),
        ("methods: [auto, upper]", "action: block", "line 4: .* upper can't run in any cell"),
        ("methods: [upper]\nvary: {strength: [1, 0.5]}", "", "no method can run in strength=0.5"),
        ("budgets: [1, 2.5]", "", "line 4: .* must be a whole number, 0 or more, but it is 2.5"),
        ("budgets: {to: 3, step: 0}", "", "step must be above 0"),
        ("profile: true\nplain_greedy: {budget: 1}", "goal: 2", "can't have costs or a goal"),
        ("vary: {chances.new: [1, 2]}", "", "line 4: chances.new: a chance must be"),
    ],
)
def test_what_makes_no_sense_is_refused_before_any_work(star, out, more, keys, message):
    with pytest.raises(RRSetsError, match=message):
        run_experiment(star(more, keys), out)
    assert not out.exists()


def test_cells_without_the_papers_bounds_leave_out_its_methods(star, out, charts):
    path = star("vary: {action: [correct, block]}\nmethods: [sandwich, auto, upper]\nbudgets: 1")
    [warning] = run_experiment(path, out, dry_run=True).warnings
    assert "action=block, have no rows for sandwich, upper" in warning
    rows = columns(run_experiment(path, out), "action", "method", "saved")
    assert rows == [
        *(("correct", m, 4) for m in ("sandwich", "auto", "upper")),
        ("block", "auto", 4),
    ]
    assert list(charts["misinformed"].panels[0].lines["auto"]) == ["correct", "block"]


def test_greedy_replace_runs_where_cells_block_unless_the_caller_has_their_own(star, out):
    path = star("vary: {action: [correct, block]}\nmethods: [greedy_replace, auto]\nbudgets: 1")
    [warning] = run_experiment(path, out, dry_run=True).warnings
    assert "action=correct, have no rows for greedy_replace" in warning
    rows = columns(run_experiment(path, out), "action", "method", "saved")
    assert rows == [("correct", "auto", 4), ("block", "greedy_replace", 4), ("block", "auto", 4)]
    study = run_experiment(path, out.with_name("own"), methods={"greedy_replace": lambda *_: []})
    assert [row["saved"] for row in study.rows if row["method"] != "auto"] == [0, 0]
    with pytest.raises(RRSetsError, match="greedy_replace can't run in any cell"):
        run_experiment(star("methods: [greedy_replace, auto]"), out, dry_run=True)


def test_files_count_from_the_scenario_that_names_them(star, out):
    keys = "chances: {new: {path: willing.csv}}\npast: {hoax: {path: shared.txt}}\nbudget: 2"
    path = star("vary: {chances.hoax: [1, 0], past.hoax: [null]}", keys)
    assert columns(run_experiment(path, out), "before", "saved") == [(7, 2), (0, 0)]
    study = run_experiment(star("", keys), out / "other")
    assert columns(study, "before", "saved") == [(6, 0)]


def test_budgets_of_money(star, out, charts):
    path = star("budgets: [2, 2.5, 31, 32.5]\nmethods: [auto, random]", "costs: {path: fees.csv}")
    study = run_experiment(path, out)
    auto, at_random = columns(study, "cost", "saved")[:4], columns(study, "cost", "saved")[4:]
    assert auto == [(0, 0), (2.5, 2), (30, 4), (32.5, 6)]
    assert [at_random[place] for place in (0, 1, 3)] == [(0, 0), (2.5, 2), (32.5, 6)]
    cost, saved = at_random[2]  # Each draw is one of the two accounts.
    assert 2 < saved < 4
    assert cost == pytest.approx(2.5 + 27.5 * (saved - 2) / 2)
    assert {row["budget_unit"] for row in rows_of(out / "results.csv")} == {"money"}
    assert charts["misinformed"].panels[0].x_label == "budget (money)"


def test_no_method_overspends_and_evaluate_agrees(experiment, tmp_path, out):
    (tmp_path / "fees.csv").write_text("".join(f"{user},{fee:.1f}\n" for user, fee in FEES.items()))
    path = experiment(
        "vary: {costs: [fees.csv], action: [correct, block]}\n"
        "budgets: {from: 1.1, to: 6, step: 2.2}\n"
        "methods: [auto, sandwich, greedy, high_weight, proximity]"
    )
    problems = {}
    run_experiment(path, out, methods={"spy": lambda p, *_: problems.update({p.action: p}) or []})
    for row in rows_of(out / "results.csv"):
        seeds = json.loads(row["seeds"])
        assert float(row["cost"]) == pytest.approx(sum(FEES[user] for user in seeds))
        assert float(row["cost"]) <= float(row["budget"])
        outcome = rrsets.evaluate(problems[row["action"]], seeds, worlds=200)
        assert float(row["saved"]) == pytest.approx(outcome.saved.mean)


def test_a_method_of_ones_own_may_not_overspend(star, out):
    path = star("budgets: 29.5", "costs: fees.csv")
    with pytest.raises(RRSetsError, match=r"1 seed at a cost of 30 for a budget of 29\.5"):
        run_experiment(path, out, methods={"mine": lambda *_: ["hub"]})


@pytest.mark.parametrize(
    ("keys", "budget", "left"), [("", 2, 1), ("costs: fees.csv", 32.5, 30)], ids=["seeds", "money"]
)
def test_a_method_of_ones_own_chooses_around_the_kept_users(star, out, keys, budget, left):
    path = star(f"methods: []\nbudgets: {budget}", f"keep: [side]\n{keys}")
    study = run_experiment(path, out, methods={"mine": lambda _, k, __: ["hub"] * (k == left)})
    assert columns(study, "seeds", "cost", "saved") == [(["side", "hub"], budget, 6)]
    path = star(f"methods: []\nbudgets: {budget - 1}", f"keep: [side]\n{keys}")
    with pytest.raises(RRSetsError, match="2 seeds, with the kept users,"):
        run_experiment(path, out / "short", methods={"mine": lambda *_: ["hub"]})


def test_an_error_names_the_cell_that_caused_it(star, out):
    path = star("budgets: 3\nvary: {costs: [null, case/fees.csv]}")
    with pytest.raises(RRSetsError, match=r"cost of 30 .* in the cell costs=case/fees\.csv"):
        run_experiment(path, out, methods={"mine": lambda *_: ["hub"]})
    with pytest.raises(RRSetsError, match=r"no user 'ghost'.* in the cell past\.hoax=\[ghost\]"):
        run_experiment(star("vary: {past.hoax: [[leaf], [ghost]]}"), out)


@pytest.mark.parametrize(("budget", "count"), [(2, 1), (3, 0)])
def test_a_budget_of_seeds_that_became_money_is_warned_of(star, out, budget, count):
    path = star("vary: {costs: [null, case/fees.csv]}", f"budget: {budget}")
    warnings = run_experiment(path, out, dry_run=True).warnings
    assert sum("costs=case/fees.csv, every candidate costs more" in w for w in warnings) == count


def test_goals(star, out, charts):
    path = star("vary: {goal: [2, 50%, 100%]}\nmethods: [auto, high_weight]", "costs: fees.csv")
    study = run_experiment(path, out)
    found = columns(study, "budget", "wanted", "met", "cost")
    assert found[::2] == [(None, 2, True, 2.5), (None, 3.5, True, 30), (None, 7, False, 32.5)]
    floors = [row["min_cost"] for row in study.rows[::2]]
    assert (floors[0], floors[2]) == (2.5, None)
    assert 2.5 <= floors[1] <= 30
    drawn = charts["cost"].panels[0].lines["auto"]
    assert {goal: cost.mean for goal, cost in drawn.items()} == {"2": 2.5, "50%": 30}
    assert run_experiment(path, out).rows == study.rows


@pytest.mark.sweep
def test_a_profile_times_the_search_for_a_goal(star, out):
    study = run_experiment(star("profile: true", "goal: 5\naction: block"), out)
    assert columns(study, "budget", "cost", "met", "min_cost") == [(None, 2, True, 2)]
    assert study.rows[0]["peak_memory_mb"] > 0


def test_budgets_cap_a_goal_and_serve_a_method_of_ones_own(star, out):
    methods = {"mine": lambda problem, budget, seed: problem.candidates[:budget]}
    with pytest.raises(RRSetsError, match="'mine' needs a budget"):
        run_experiment(star("", "goal: 5"), out, methods=methods)
    study = run_experiment(star("budgets: [1, 3]", "goal: 5"), out, methods=methods)
    assert columns(study, "cost", "met") == [(1, False), (2, True)] * 2


def test_axes_of_ones_own_keep_names_that_are_now_keys_and_columns(star, out):
    axes = "cost: {low: {budget: 1}, high: {budget: 2}}, goal: {any: {}}, model: {a: {delay: 0}}"
    study = run_experiment(star(f"vary: {{{axes}, strength: {{s: {{}}}}}}"), out)
    found = columns(study, "cost", "plan_cost", "goal", "model", "strength")
    assert found == [("low", 1, "any", "a", "s"), ("high", 2, "any", "a", "s")]
