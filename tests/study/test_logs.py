"""Studies whose probabilities are fitted to a log."""

import shutil
from pathlib import Path

import pytest

import rrsets
from rrsets._io.logs import fit_log as fitting

BASE = "scenario: logged/scenario.yaml\nmethods: [high_weight]\nworlds: 200\n"


@pytest.fixture(autouse=True)
def logged(tmp_path, no_figures):
    return shutil.copytree(Path(__file__).parents[2] / "configs/example-log", tmp_path / "logged")


def test_each_log_is_fitted_once_for_all_scales(experiment, out, logged, monkeypatch):
    fits, fit_log = [], fitting.fit_log
    monkeypatch.setattr(fitting, "fit_log", lambda *given: fits.append(given[0]) or fit_log(*given))
    shutil.copy(logged / "shares.csv", logged.parent / "own.csv")
    axes = "vary:\n  scale: [0.5, 1, 2]\n  log: {a: {}, b: {network.probability.log: own.csv}}\n"
    rows = rrsets.run_experiment(experiment(axes, base=BASE), out).rows
    assert sorted(path.name for path in fits) == ["own.csv", "shares.csv"]
    assert [row["scale"] for row in rows[::2]] == ["0.5", "1", "2"]
    before = [row["before"] for row in rows]
    assert before[::2] == before[1::2] == sorted(set(before))


@pytest.mark.sweep
def test_a_changed_log_is_another_experiment_and_a_moved_folder_is_not(experiment, out, logged):
    path = experiment(base=BASE)
    rrsets.run_experiment(path, out)
    (moved := logged.parent / "moved").mkdir()
    path, logged = path.rename(moved / path.name), logged.rename(moved / "logged")
    assert rrsets.run_experiment(path, out, dry_run=True).warnings == ()
    with (logged / "shares.csv").open("a") as log:
        log.write("s999,rusty_lemur,2025-01-01 08:00\n")
    with pytest.raises(rrsets.RRSetsError, match=r"logged/shares\.csv has changed"):
        rrsets.run_experiment(path, out)


def test_scale_has_one_axis_under_either_name(experiment, out):
    path = experiment("vary: {scale: [1, 2], network.scale: [3]}", base=BASE)
    with pytest.raises(rrsets.RRSetsError, match=r"both set network\.scale"):
        rrsets.run_experiment(path, out)
