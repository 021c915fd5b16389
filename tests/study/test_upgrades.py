"""A folder outlives the software that made it."""

import importlib.metadata
import shutil

import pytest

from rrsets import RRSetsError, run_experiment
from rrsets._io.scenario.sections import NetworkSpec
from rrsets._io.scenario.spec import ScenarioSpec
from tests.release.observe import RELEASE, rows_of

pytestmark = pytest.mark.usefixtures("no_figures")


class LaterNetwork(NetworkSpec):
    novelty: float = 1
    oddities: tuple[str, ...] = ()

    def file_options(self):
        options = super().file_options()
        return {key: options[key] for key in options.keys() - {"novelty", "oddities"}}


class LaterScenario(ScenarioSpec):
    network: LaterNetwork
    manner: str = "usual"


@pytest.mark.parametrize(
    ("network", "more", "change"),
    [
        ("", "", None),
        ("novelty: 1, oddities: [], ", "manner: usual", None),
        ("novelty: 2, ", "", "network.novelty was not set and is now 2"),
        ("", "manner: other", "manner was not set"),
        ("", "seed: 1", "scenario.seed was 0 and is now 1"),
    ],
)
def test_keys_of_a_later_release_count_only_off_their_defaults(
    tmp_path, monkeypatch, network, more, change
):
    monkeypatch.setattr("rrsets._io.scenario.spec.ScenarioSpec", LaterScenario)
    folder = shutil.copytree(RELEASE, tmp_path / "release")
    scenario = folder / "scenario.yaml"
    scenario.write_text(scenario.read_text().replace("{path", f"{{{network}path") + more)
    arguments = folder / "unfinished.yaml", folder / "unfinished"
    if change is None:
        assert run_experiment(*arguments).rows[0]["rrsets_version"] == "0.1.0"
    else:
        with pytest.raises(RRSetsError, match=change):
            run_experiment(*arguments)


def test_another_version_of_a_library(experiment, out, monkeypatch):
    path, real = experiment("vary: {delay: [0, 1]}"), importlib.metadata.version
    with monkeypatch.context() as patch:
        patch.setattr("rrsets._study.record.version", lambda n: "0" if n == "scipy" else real(n))
        first = run_experiment(path, out)
    opened = run_experiment(path, out)
    assert (opened.rows, opened.warnings) == (first.rows, first.warnings)

    (out / "cells/00002.json").unlink()
    resumed = run_experiment(path, out)
    assert [row["scipy_version"] for row in resumed.rows] == ["0", real("scipy")]
    assert "numpy_version" not in resumed.rows[0]
    assert "scipy 0, and some" in resumed.warnings[-1]
    again = run_experiment(path, out)
    assert (again.rows, again.warnings) == (resumed.rows, resumed.warnings)


def test_a_lost_table_is_written_again_from_the_old_cells(tmp_path):
    out = shutil.copytree(RELEASE / "finished", tmp_path / "finished")
    (out / "results.csv").unlink()
    run_experiment(RELEASE / "finished.yaml", out)
    tables = (rows_of(folder / "results.csv") for folder in (RELEASE / "finished", out))
    assert all(old.items() <= new.items() for old, new in zip(*tables, strict=True))


def test_own_methods_under_another_python(experiment, out, monkeypatch):
    path, methods = experiment(), {"mine": lambda *_: ["u5"]}
    with monkeypatch.context() as patch:
        patch.setattr("platform.python_version", lambda: "3.0.0")
        patch.setattr("rrsets._study.record.fingerprint", lambda _: "of other bytecode")
        first = run_experiment(path, out, methods=methods)
    opened = run_experiment(path, out, methods=methods)
    assert opened.rows == first.rows
    assert "another version of Python" in opened.warnings[-1]
    with pytest.raises(RRSetsError, match="another run"):
        run_experiment(path, out, methods={"yours": methods["mine"]})
