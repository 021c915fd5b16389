"""`rrsets run`."""

import csv
import json
from pathlib import Path

import pytest

from rrsets._cli.app import execute

SMALL = Path(__file__).parents[2] / "configs/small/experiment.yaml"


@pytest.mark.sweep
def test_the_small_experiment(out, capsys):
    assert execute(["run", str(SMALL), "--out", str(out)]) == 0
    printed = capsys.readouterr()
    assert "[1/6] priority=m_dominant, delay=0: done, about " in printed.err
    assert {Path(line).name for line in printed.out.splitlines() if Path(line).exists()} == {
        *("results.csv", "summary.csv", "summary.md", "summary.tex"),
        *(
            f"{n}.{kind}"
            for n in ("misinformed", "excess", "ratio", "certificate")
            for kind in ("png", "pdf")
        ),
    }
    with (out / "results.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == 6 * 5 * 5
    assert all(float(row["excess_low"]) > 0 for row in rows if row["method"] == "random")

    assert execute(["run", str(SMALL), "--out", str(out), "--dry-run"]) == 0
    assert "priority=random, delay=2 (5 budgets from 1 to 5, done)" in capsys.readouterr().out


def test_several_experiments_get_a_folder_each(
    experiment, tmp_path, monkeypatch, capsys, no_figures
):
    monkeypatch.chdir(tmp_path)
    paths = [str(experiment(name=name)) for name in ("one", "two")]
    assert execute(["run", *paths, "--json", "--quiet"]) == 0
    printed = capsys.readouterr()
    studies = json.loads(printed.out)["experiments"]
    assert [Path(study["folder"]) for study in studies] == [
        Path("results/one"),
        Path("results/two"),
    ]
    assert studies[0]["rows"][0]["scenario"] == "one"
    assert printed.err == ""


def test_all_files_are_checked_before_the_first_runs(experiment, out, capsys):
    for more, message in ("repeat: 2", "Did you mean 'repeats'?"), ("name: one", "both write to"):
        paths = [str(experiment(name="one")), str(experiment(more, name="two"))]
        assert execute(["run", *paths, "--out", str(out)]) == 2
        assert message in capsys.readouterr().err
        assert not out.exists()
