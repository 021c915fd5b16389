"""What an experiment file means, and what its mistakes are told as."""

import re
from pathlib import Path

import pytest

from rrsets import RRSetsError, run_experiment
from rrsets._study.experiment import load_experiment

CONFIGS = Path(__file__).parents[2] / "configs"


def test_every_combination_is_a_cell(experiment, out):
    path = experiment("""
vary:
  network.probability: [0.1, 5e-2]
  timing: {early: {}, late: {delay: 2, deadline: 4, accuracy: 0.5}}
repeats: 2
seed: 7
""")
    cells = load_experiment(path).cells
    assert [(c.scenario.delay, c.settings.accuracy, c.random_seed) for c in cells[:4]] == [
        *((0, 0.2, 7), (0, 0.2, 8), (2, 0.5, 7), (2, 0.5, 8))
    ]
    study = run_experiment(path, out, dry_run=True)
    assert len(study.cells) == 8
    assert study.cells[-1] == "network.probability=5e-2, timing=late, repeat 2"
    assert study.rows == ()
    assert not out.exists()


def test_a_sweep_changes_one_axis_at_a_time(experiment):
    path = experiment("sweep: {budget: [1, 2], delay: {from: 0, to: 4, step: 4}, workers: 1}")
    cells = load_experiment(path).cells
    assert [(c.label, c.budgets, c.scenario.delay, c.settings.workers) for c in cells] == [
        ("budget=1", (1,), 0, None),
        ("budget=2", (2,), 0, None),
        ("delay=0", (10,), 0, None),
        ("delay=4", (10,), 4, None),
        ("workers=1", (10,), 0, 1),
    ]


def test_a_path_counts_from_the_file_that_holds_it(experiment, tmp_path, out):
    (tmp_path / "inner").mkdir()
    (tmp_path / "inner/scenario.yaml").write_text(
        "network: {path: net.txt}\nmisinformation: {a.b: {path: first.txt}}\nvalues: worth.csv"
    )
    (tmp_path / "inner/net.txt").write_text("a b\nb c\n")
    (tmp_path / "inner/first.txt").write_text("a\n")
    (tmp_path / "inner/worth.csv").write_text("user,value\nc,10\n")
    (tmp_path / "worth.csv").write_text("user,value\nc,100\n")
    path = experiment(
        base="""
scenario: inner/scenario.yaml
vary:
  network.probability: [1]
  audience: {theirs: {}, ours: {values: worth.csv}, nobody: {values: null}}
methods: high_weight
"""
    )
    assert [row["before"] for row in run_experiment(path, out).rows] == [12, 102, 3]


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ("method: [auto]", "line 8: unknown key 'method'. Did you mean 'methods'?"),
        ("methods: [auto, sandwhich]", "line 8: methods: 'sandwhich' is not known. Did you mean"),
        ("methods: []", "methods is empty"),
        ("worlds: 5", "line 8: the key 'worlds' is also on line 7"),
        ("budgets: {from: 5, to: 1}", "no number from 5 to 1"),
        ("budgets: {from: 1, to: 1e9}", "10,000 numbers at most"),
        ("budgets: 1..20", "write a range as {from: 1, to: 20}"),
        ("budgets: [1, -2]", "budgets must be 0 or more"),
        ("budgets: []", "give a list such as"),
        ("repeats: 0", "repeats must be 1 or more"),
        ("instances: 0", "instances must be 1 or more"),
        ("instances: 200\nrepeats: 200", "40,000 cells"),
        ("instances: 2\nvary: {instance: {a: {}}}", "Rename the axis"),
        ("vary:\n  instances: [2]", "instances can't vary"),
        ("name: ../up", "can't name a folder"),
        ("plain_greedy: {budget: 1}", "Add `profile: true`"),
        ("vary: [delay]", "vary must be names"),
        ("vary:\n  dealy: [1]", "line 9: unknown key 'dealy'. Did you mean 'delay'?"),
        ("vary:\n  network.probabilty: [1]", "line 9: network: unknown key 'probabilty'. Did you"),
        ("vary:\n  delay:\n  - 1\n  - soon", "line 11: delay must be a whole number"),
        ("vary:\n  delay: [1, 1]", "delay lists 1 twice"),
        ("vary:\n  delay: []", "has no points"),
        ("vary:\n  accuracy: [0.1, 2]", "line 9: accuracy must be a number above 0 and below 1"),
        ("vary:\n  speed: {slow: 2}", "a named point sets keys"),
        ("vary:\n  speed: {slow: {dealy: 2}}", "Did you mean 'delay'?"),
        ("vary:\n  methods: [auto]", "methods can't vary"),
        ("vary:\n  low: {a: {}}", "'low' is a column of the results"),
        ("vary:\n  delay: [1]\n  speed: {slow: {delay: 2}}", "'delay' and 'speed' both set delay"),
        ("vary: {delay: [1]}\nsweep: {delay: [2]}", "also under vary"),
        ("vary: {budget: [1]}\nbudgets: [2]", "Keep one of them"),
        ("vary: {delay: {to: 5000}, seed: {to: 5000}}", "25,000,000 cells"),
        ("vary:\n  misinformation.hoax: [[u3], ['@U4']]", "Did you mean 'u4'?"),
        ("vary:\n  network.path: [edges.txt, edgse.txt]", "There is no file"),
    ],
)
def test_a_mistake_is_reported_before_any_work(experiment, out, more, message):
    with pytest.raises(RRSetsError, match=r"trial\.yaml.*" + re.escape(message)):
        run_experiment(experiment(more), out)
    assert not out.exists()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "the key 'scenario' is missing"),
        ("scenario: [a, b]", "must be one path"),
        ("scenario: nowhere.yaml", "line 1: There is no file"),
        ("network: edges.txt\nmisinformation: {a: [u1]}", "this is a scenario, not an experiment"),
    ],
)
def test_a_file_without_a_scenario(experiment, out, text, message):
    with pytest.raises(RRSetsError, match=message):
        run_experiment(experiment(base=text), out)


@pytest.mark.parametrize("name", ["higgs-10k", "higgs-100k", "hepph"])
def test_the_papers_files_have_its_settings(name):
    cells = load_experiment(CONFIGS / "paper" / f"{name}.yaml").cells
    sides = [(len(c.scenario.misinformation), len(c.scenario.positive)) for c in cells]
    assert sides == [(1, 1), (2, 2), (4, 5)] * 2
    assert {(c.scenario.network.dataset, c.budgets, c.settings.worlds) for c in cells} == {
        (name, tuple(range(1, 21)), 10_000)
    }


def test_the_scalability_file_sweeps_every_axis():
    cells = load_experiment(CONFIGS / "scalability/higgs-100k.yaml").cells
    assert {cell.sweep for cell in cells} == {
        *("network.users", "budget", "cascades", "accuracy", "workers", "plain_greedy")
    }


def test_a_study_warns_once_of_edges_that_the_weighted_cascade_makes_sure(experiment, out):
    base = "scenario: {network: {path: star.txt}, misinformation: {hoax: [hub]}}\n"
    path = experiment("vary: {delay: [0, 1]}", base=base)
    path.with_name("star.txt").write_text("".join(f"hub fan{i}\n" for i in range(200)))
    [warning] = run_experiment(path, out, dry_run=True).warnings
    assert "makes 100% of the edges sure" in warning
