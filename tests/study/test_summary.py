"""Instances, and the summary over them."""

from collections import Counter

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import rrsets
from rrsets import RRSetsError, run_experiment
from rrsets._cli.app import execute
from tests.release.observe import rows_of

pytestmark = pytest.mark.usefixtures("no_figures")

DRAWN = """\
scenario:
  network: {path: edges.txt, probability: trivalency, scale: 8}
  misinformation: {hoax: {random: 4}}
  priority: random
accuracy: 0.2
worlds: 200
"""


def summary_of(study):
    return pd.read_csv(study.folder / "summary.csv")


def ends(row, name):
    return [row[name], row[f"{name}_low"], row[f"{name}_high"]]


def students(values):
    values = np.asarray(values, dtype=float)
    interval = stats.ttest_1samp(values, 0).confidence_interval() if np.ptp(values) else values[:2]
    return pytest.approx([values.mean(), *interval], rel=1e-6, abs=1e-6)


def test_trivalency_draws_three_levels_evenly_from_its_seed():
    def drawn(rule):
        return rrsets.Network.from_edges([0] * 9000, range(1, 9001), probability=rule).edges["p"]

    counts = Counter(drawn("trivalency"))
    assert counts.keys() == {0.1, 0.01, 0.001}
    assert stats.chisquare(list(counts.values())).pvalue > 0.001
    assert drawn("trivalency") == drawn({"trivalency": 0}) != drawn({"trivalency": 7})
    assert drawn("trivalency:7") == drawn({"trivalency": 7})
    for rule in "trivalency:-1", {"trivalency": 0.5}, {"trivalency": [0.1, 0.2]}:
        with pytest.raises(RRSetsError, match="seed of trivalency must be a whole number"):
            drawn(rule)


@pytest.mark.parametrize(("rule", "seed"), [("trivalency", 5), ("{trivalency: 2}", 2)])
def test_trivalency_in_a_scenario_and_as_a_flag(experiment, tmp_path, capsys, rule, seed):
    keys = "network: {path: edges.txt, probability: RULE}\nmisinformation: {a: [u0]}\nseed: 5"
    path = experiment(base=keys.replace("RULE", rule))
    network = rrsets.read_network(tmp_path / "edges.txt", probability={"trivalency": seed})
    assert rrsets.load_scenario(path).problem.network.edges == network.edges
    assert network.probability_source == "guessed"
    experiment(base=keys.replace("RULE", "1"))
    assert execute(["info", str(path), "--probability", rule]) == 0
    assert f"trivalency with seed {seed}" in capsys.readouterr().out


def test_instances_are_drawn_anew_and_shared_by_methods_points_and_repeats(experiment, out):
    met = []

    def mine(problem, budget, seed):
        met.append((seed, problem.misinformation, problem.priorities, problem.network.edges))
        return []

    path = experiment("instances: 2\nrepeats: 2\nvary: {delay: [0, 1]}\nmethods: []", base=DRAWN)
    study = run_experiment(path, out, methods={"mine": mine})
    assert study.cells[2] == "delay=0, instance 2, repeat 1"
    assert [row["instance"] for row in study.rows] == [1, 1, 2, 2] * 2
    assert sorted(seed for seed, *_ in met) == [0, 0, 1, 1, 10_000, 10_000, 10_001, 10_001]
    alone = {}
    for seed in 0, 10_000:
        keys = DRAWN.partition("\n")[2].partition("accuracy")[0] + f"  seed: {seed}"
        problem = rrsets.load_scenario(experiment(base=keys, name="alone")).problem
        alone[seed] = [problem.misinformation, problem.priorities, problem.network.edges]
    assert all(drawn == alone[seed - seed % 10_000] for seed, *drawn in met)
    assert all(first != second for first, second in zip(*alone.values(), strict=True))

    path.write_text(path.read_text().replace("instances: 2", ""))
    with pytest.raises(RRSetsError, match="instances was 2 and is now 1"):
        run_experiment(path, out, methods={"mine": mine})


def test_instances_of_a_scenario_that_draws_nothing_get_a_warning(experiment, out):
    def warnings(more):
        return run_experiment(experiment(f"instances: 2\n{more}"), out, dry_run=True).warnings

    assert "draws nothing" in warnings("vary: {priority: [m_dominant]}")[-1]
    assert warnings("") == ()


@pytest.mark.parametrize(
    ("more", "unit", "has_marks"),
    [
        (
            "methods: [high_weight, proximity, out_degree]\ninstances: 6\nrepeats: 2",
            "instance",
            False,
        ),
        ("methods: [out_degree, auto, high_weight]\ninstances: 8", "instance", True),
        ("methods: [random, auto, pagerank]\nrepeats: 3", "repeat", True),
    ],
)
def test_the_summary_is_what_pandas_and_scipy_make_of_the_results(
    experiment, out, more, unit, has_marks
):
    axes = "sweep: {delay: [1], action: [block]}\nbudgets: [1, 3]\n"
    path = experiment(axes + more, base=DRAWN)
    summary, results = summary_of(run_experiment(path, out)), pd.read_csv(out / "results.csv")
    assert len(summary) == 2 * 2 * 3
    for row in summary.to_dict("records"):
        own = results[(results.scenario == row["scenario"]) & (results.budget == row["budget"])]
        for column in "misinformed", "cost", "saved":
            table = own.pivot_table(column, unit, "method")
            assert ends(row, column) == students(table[row["method"]])
        best = table[row["best_method"]]
        assert best.mean() == pytest.approx(table.mean().max())
        assert ends(row, "behind") == students(best - table[row["method"]])
        others = (table[method] for method in table if method != row["method"])
        wins = [(table[row["method"]] - other) for other in others]
        is_clear = all(
            gain.mean() > 0 and (not np.ptp(gain) or stats.ttest_1samp(gain, 0).pvalue < 0.05)
            for gain in wins
        )
        assert row["clearly_best"] == is_clear
    assert summary.clearly_best.any() == has_marks
    assert (out / "summary.md").read_text().count("**") == 2 * summary.clearly_best.sum()
    assert (out / "summary.tex").read_text().count("textbf") == summary.clearly_best.sum()


def test_a_single_run_is_judged_by_its_worlds(experiment, out):
    methods = {"weak": lambda *_: ["u39"], "none": lambda *_: []}
    study = run_experiment(experiment("methods: [weak, auto]\nbudgets: [3]"), out, methods=methods)
    weak, auto, none = summary_of(study).to_dict("records")
    assert ends(auto, "saved") == pytest.approx(ends(study.rows[1], "saved"))
    mean, low, high = ends(study.rows[1], "excess")
    assert ends(weak, "behind") == pytest.approx([-mean, -high, -low])
    # Against no seeds, the paired difference is the saving itself.
    assert none["behind"] == pytest.approx(auto["saved"])
    assert 0 < none["behind_low"] < auto["saved"] < none["behind_high"]
    assert [row["clearly_best"] for row in (weak, auto, none)] == [False, True, False]


@pytest.mark.parametrize("names", [["a"], ["a", "b"]])
def test_a_lone_method_and_a_tie_get_no_mark(experiment, out, names):
    methods = dict.fromkeys(names, lambda *_: ["u5"])
    assert not summary_of(run_experiment(experiment("methods: []"), out, methods=methods))[
        "clearly_best"
    ].any()


@pytest.mark.parametrize("instances", [1, 4])
def test_a_goal_is_won_by_the_cheapest_method_that_always_meets_it(experiment, out, instances):
    more = f"vary: {{goal: [30%]}}\nmethods: [random, auto]\nbudgets: [36]\ninstances: {instances}"
    study = run_experiment(experiment(more), out, methods={"idle": lambda *_: []})
    drawn, auto, idle = summary_of(study).to_dict("records")
    assert (auto["measure"], auto["best_method"], auto["met"]) == ("cost", "auto", 1)
    assert (idle["cost"], idle["met"], np.isnan(idle["behind"])) == (0, 0, True)
    assert drawn["behind"] == pytest.approx(drawn["cost"] - auto["cost"])
    assert np.isnan(drawn["behind_low"]) == (instances == 1)
    assert auto["clearly_best"] == (drawn["behind_low"] > 0)


def test_labels_and_names_stay_text(experiment, out):
    path = experiment("methods: []\nvary: {kind: {'<b>$5 & 10%': {}}, met: {x: {}}}")
    run_experiment(path, out, methods={"=_my_way|\\input{x}\n": lambda *_: []})
    [row] = rows_of(out / "summary.csv")
    assert (row["kind"], row["met"], row["method"][:4]) == ("<b>$5 & 10%", "", "'=_m")
    markdown, latex = ((out / f"summary.{kind}").read_text() for kind in ("md", "tex"))
    assert "## kind=\\<b\\>\\$5 \\& 10%, met=x\n" in markdown
    assert r"| =\_my_way\|\\input{x}\\x0a |" in markdown
    assert r"kind=\textless{}b\textgreater{}\$5 \& 10\%, met=x" in latex
    assert r"& =\_my\_way\textbar{}\textbackslash{}input\{x\}\textbackslash{}x0a &" in latex


def test_a_summary_of_ones_own_is_left_alone_and_ours_is_renewed(experiment, out):
    out.mkdir()
    (out / "summary.md").write_text("My notes")
    run_experiment(experiment("methods: [random]"), out)
    study = run_experiment(experiment("methods: [random, pagerank]"), out)
    assert (out / "summary.md").read_text() == "My notes"
    assert [path.name for path in study.files] == ["results.csv", "summary.csv", "summary.tex"]
    assert "summary.md was not written by rrsets" in study.warnings[-1]
    assert all("pagerank" in path.read_text() for path in study.files)
