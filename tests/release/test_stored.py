"""What users stored with a release opens whole."""

import json
import shutil
from unittest.mock import ANY

import pytest

import rrsets
from tests.release.observe import rows_of, stored


def results_in(folder):
    kept = (".csv", ".json")
    return {path: path.read_bytes() for path in folder.rglob("*") if path.suffix in kept}


@pytest.mark.parametrize("name", ["plan.json", "seeds.csv"])
def test_a_plan_and_a_seeds_file(folder, command, name):
    plan = stored(folder / "plan.json")
    options = ["--seeds-file", name, "--worlds", str(plan["worlds"]), "--json"]
    outcome = json.loads(command("evaluate", "scenario.yaml", *options, folder=folder))
    assert outcome["seeds"] == plan["seeds"]
    if folder.name == "0.1.0":
        assert outcome["after"]["mean"] == pytest.approx(plan["after"]["mean"])
    else:
        assert (outcome["action"], outcome["cost"]) == (plan["action"], plan["cost"])


@pytest.mark.parametrize("folder", ["0.2.0"], indirect=True)
def test_a_fitted_edge_file(folder):
    network, rows = rrsets.read_network(folder / "fitted.csv"), rows_of(folder / "fitted.csv")
    edges = zip(*(network.edges[name] for name in ("source", "target", "p")), strict=True)
    written = {(row["source"], row["target"]): float(row["p"]) for row in rows}
    assert {(source, target): p for source, target, p in edges} == pytest.approx(written)
    assert (network.probability_source, network.warnings) == ("given", ())


@pytest.mark.parametrize("folder", ["0.2.0"], indirect=True)
def test_a_log_gives_the_probabilities_that_it_gave(folder):
    rrsets.fit(folder / "shares.csv").to_csv(folder / "again.csv")
    old, new = (
        {(row["source"], row["target"]): float(row["p"]) for row in rows_of(folder / name)}
        for name in ("fitted.csv", "again.csv")
    )
    assert new == pytest.approx(old, rel=1e-4)


def test_a_finished_folder_opens_with_its_rows_untouched(folder):
    out = folder / "finished"
    saved, table = results_in(out), rows_of(out / "results.csv")
    study = rrsets.run_experiment(folder / "finished.yaml", out)
    assert results_in(out) == saved | {out / "summary.csv": ANY}
    assert not any("mixed" in warning for warning in study.warnings)
    assert all(path.exists() for path in study.files)
    for row, old in zip(study.rows, table, strict=True):
        assert old.keys() <= row.keys()
        assert row["misinformed"] == pytest.approx(float(old["misinformed"]))
        assert row["seconds"] == (pytest.approx(float(old["seconds"])) if old["seconds"] else None)


def test_an_unfinished_folder_resumes_and_says_which_version_made_each_row(folder):
    path, out = folder / "unfinished.yaml", folder / "unfinished"
    cells, record = results_in(out / "cells"), stored(out / "provenance.json")
    [warning] = [w for w in rrsets.run_experiment(path, out, dry_run=True).warnings if "mixed" in w]
    assert f"rrsets {folder.name}" in warning
    assert f"rrsets {rrsets.__version__}" in warning

    study = rrsets.run_experiment(path, out)
    assert warning in study.warnings
    assert cells.items() < results_in(out / "cells").items()
    makers = [folder.name] * 16 + [rrsets.__version__] * 8
    for rows in study.rows, rows_of(out / "results.csv"):
        assert [row["rrsets_version"] for row in rows] == makers
    if folder.name == "0.1.0":  # The old cells and the new one were scored on the same worlds.
        assert len({row["before"] for row in study.rows}) == 1
    resumed = json.loads((out / "provenance.json").read_bytes())
    assert [each["versions"]["rrsets"] for each in resumed.pop("resumed")] == [rrsets.__version__]
    assert resumed == record
    assert warning in rrsets.run_experiment(path, out, dry_run=True).warnings


def test_an_old_folder_still_refuses_another_experiment(folder):
    path = folder / "scenario.yaml"
    path.write_text(path.read_text() + "deadline: 2\n")
    with pytest.raises(rrsets.RRSetsError, match="deadline was not set and is now 2"):
        rrsets.run_experiment(folder / "unfinished.yaml", folder / "unfinished")


def test_an_old_table_without_its_cells_is_not_written_over(folder):
    shutil.rmtree(folder / "finished/cells")
    saved = results_in(folder / "finished")
    with pytest.raises(rrsets.RRSetsError, match="without its folder cells"):
        rrsets.run_experiment(folder / "finished.yaml", folder / "finished")
    assert results_in(folder / "finished") == saved
