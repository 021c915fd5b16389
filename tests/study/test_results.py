"""The rows of an experiment, with our methods and with a caller's."""

import csv
import json

import pytest

import rrsets
from rrsets import RRSetsError, run_experiment
from rrsets._model.options import METHODS, METHODS_FOR_BLOCKS

pytestmark = pytest.mark.usefixtures("no_figures")


def first_candidates(problem, budget, seed):
    return problem.candidates[:budget]


def problem_of(tmp_path, **options):
    network = rrsets.read_network(tmp_path / "edges.txt", probability=0.3)
    rivals = {"positive": {"check": ["u2"]}, "priority": "random"}
    return rrsets.Problem(network, {"hoax": ["u0", "u1"]}, **rivals, **options)


@pytest.mark.parametrize(
    ("axes", "n_cells"),
    [
        ("delay: [1], deadline: [2], values: [worth.csv]", 1),
        pytest.param(
            "delay: [0, 1], deadline: [null, 2], values: [null, worth.csv]",
            8,
            marks=pytest.mark.sweep,
        ),
    ],
)
def test_every_row_is_what_evaluate_gives_on_the_same_worlds(
    experiment, tmp_path, out, axes, n_cells
):
    (tmp_path / "worth.csv").write_text("user,value\nu5,20\nu6,0.5\n")
    methods = [name for name in METHODS if name not in METHODS_FOR_BLOCKS]
    path = experiment(f"""
vary: {{{axes}}}
methods: [{", ".join(methods)}]
budgets: [0, 1, 3]
""")
    study = run_experiment(path, out, methods={"mine": first_candidates}, seed=4)
    assert len(study.rows) == n_cells * (len(methods) + 1) * 3
    for row in (row for row in study.rows if row["method"] != "random"):
        problem = problem_of(
            tmp_path,
            delay=int(row["delay"]),
            deadline=None if row["deadline"] == "null" else 2,
            values=None if row["values"] == "null" else {"u5": 20, "u6": 0.5},
        )
        outcome = rrsets.evaluate(problem, row["seeds"], worlds=200, seed=4, workers=1)
        assert (row["misinformed"], row["saved"]) == (outcome.after.mean, outcome.saved.mean)
        # `evaluate` widens an interval that independent draws speak against.
        assert outcome.after.low <= row["low"] <= row["high"] <= outcome.after.high
        assert outcome.saved.low <= row["saved_low"] <= row["saved_high"] <= outcome.saved.high
        assert (row["before"], row["unit"]) == (outcome.before.mean, outcome.unit)
        assert len(row["seeds"]) <= row["budget"]
        assert 0 <= row["certificate"] <= 1


def test_budgets_share_the_greedy_run_of_the_largest(experiment, tmp_path, out):
    rows = run_experiment(experiment("methods: [upper, auto]\nbudgets: {to: 4}"), out).rows
    for method, row in ("upper", rows[3]), ("auto", rows[7]):
        plan = rrsets.solve(problem_of(tmp_path), 4, method=method, accuracy=0.2)
        assert row["seeds"] == plan.seeds
    assert [row["seeds"] for row in rows[:4]] == [rows[3]["seeds"][:k] for k in range(1, 5)]
    assert all(0.9 < row["ratio_low"] <= row["ratio"] <= row["ratio_high"] <= 1 for row in rows)


@pytest.mark.parametrize("methods", ["[auto, high_weight, random]", "[random, auto]"])
def test_excess_is_the_difference_from_the_first_method(experiment, out, methods):
    first, *others = run_experiment(experiment(f"methods: {methods}"), out).rows
    assert (first["excess_low"], first["excess_high"]) == (0, 0)
    for row in others:
        assert row["excess"] == pytest.approx(row["misinformed"] - first["misinformed"])
        assert row["excess_low"] < row["excess"] < row["excess_high"]


def test_budgets_beyond_the_candidates(experiment, out):
    path = experiment("vary: {candidates: [[u5], []]}\nmethods: [auto, random]\nbudgets: [1, 99]")
    savings = [row["saved"] for row in run_experiment(path, out).rows]
    assert savings[0] > 0
    assert savings == pytest.approx([savings[0]] * 4 + [0] * 4)


def test_repeats_and_workers_change_only_what_they_should(experiment, tmp_path, untimed):
    path = experiment("repeats: 2\nmethods: [auto, random]")
    one, three = (run_experiment(path, tmp_path / str(n), workers=n) for n in (1, 3))
    assert untimed(one) == untimed(three)
    assert [row["repeat"] for row in one.rows] == [1, 1, 2, 2]
    assert one.rows[0]["before"] != one.rows[2]["before"]


def test_the_folder_holds_plain_text_that_stays_text(experiment, tmp_path, out):
    (tmp_path / "odd.csv").write_text('source,target\nhoax,"=1+1"\n"=1+1","a, b"\n')
    path = experiment(
        base="""
scenario: {network: {path: odd.csv, probability: 1}, misinformation: {m: [hoax]}}
vary: {kind: {"=cmd()": {}}}
budgets: [1]
"""
    )
    run_experiment(path, out, seed=3)
    with (out / "results.csv").open() as file:
        (row,) = csv.DictReader(file)
    assert (row["scenario"], row["kind"], row["misinformed"]) == ("kind==cmd()", "'=cmd()", "1.0")
    assert json.loads(row["seeds"]) == ["=1+1"]

    text = (out / "provenance.json").read_text()
    record = json.loads(text)
    assert (record["format"], record["seed"], list(record["inputs"])) == (1, 3, ["odd.csv"])
    assert record["versions"]["rrsets"] == rrsets.__version__
    assert record["configuration"]["cells"][0]["scenario"]["candidates"] == {"rule": "unseeded"}
    assert str(tmp_path) not in text
    assert {path.suffix for path in out.rglob("*.*")} == {".csv", ".json", ".md", ".tex", ""}


def test_a_method_of_ones_own_takes_its_place_in_the_file(experiment, out):
    calls = []

    def mine(problem, budget, seed):
        calls.append((problem.delay, budget, seed))
        yield from ["u7", "u7", "u8"][: budget + 1]

    path = experiment("vary: {delay: [3]}\nmethods: [Mine, auto]\nbudgets: [1, 2]\nseed: 9")
    rows = run_experiment(path, out, methods={"Mine": mine}).rows
    assert calls == [(3, 1, 9), (3, 2, 9)]
    assert [(row["method"], row["seeds"]) for row in rows[:2]] == [
        ("Mine", ["u7"]),
        ("Mine", ["u7", "u8"]),
    ]


@pytest.mark.parametrize(
    ("methods", "message"),
    [
        ([first_candidates], "must map names to functions"),
        ({"auto": first_candidates}, "can't name a method"),
        ({"mine": "text"}, r"function of \(problem, budget, seed\)"),
        ({"mine": lambda problem: []}, r"function of \(problem, budget, seed\)"),
        ({"mine": lambda *_: None}, "must be a list of users"),
        ({"mine": lambda *_: ["nobody"]}, "no user 'nobody'"),
        ({"mine": lambda *_: ["u0"]}, "not a candidate"),
        ({"mine": lambda *_: ["u5", "u6"]}, "2 seeds for a budget of 1"),
    ],
)
def test_a_method_that_breaks_the_rules(experiment, out, methods, message):
    path = experiment("budgets: 1")
    with pytest.raises(RRSetsError, match=message):
        run_experiment(path, out, methods=methods)
    # Nothing was finished, so the mended method may have the folder.
    assert len(run_experiment(path, out, methods={"mine": first_candidates}).rows) == 2


def test_a_method_of_ones_own_may_take_a_name_that_0_1_0_left_free(experiment, out):
    path = experiment("methods: [pagerank, out_degree]\nbudgets: 1")
    mine, ours = run_experiment(path, out, methods={"pagerank": lambda *_: ["u39"]}).rows
    assert mine["seeds"] == ["u39"] != ours["seeds"]
