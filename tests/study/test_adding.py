"""A finished study takes more methods, budgets, repeats and points, and runs only those."""

import errno
import json
import os
import re
import shutil

import pytest

from rrsets import RRSetsError, run_experiment
from rrsets._study import comparison
from tests.release.observe import RELEASE, rows_of

pytestmark = pytest.mark.usefixtures("no_figures")

LEVERS = "vary: {action: [correct, block], costs: [null, fees.csv]}\n"


@pytest.fixture(autouse=True)
def fees(tmp_path):
    (tmp_path / "fees.csv").write_text("".join(f"u{n},{1 + n % 3 / 2}\n" for n in range(40)))


def cell_files(folder):
    return {path: path.read_bytes() for path in (folder / "cells").iterdir()}


def times(study):
    """A row that ran again would take another time."""
    return {row["seconds"] for row in study.rows}


ADDITIONS = [
    ("vary: {delay: [0, 2]}", "vary: {delay: [2, 1, 0]}\nrepeats: 2"),
    ("repeats: 2", "instances: 2\nrepeats: 3"),
    ("instances: 2", "instances: 3\nvary: {delay: [1, 0]}"),
    ("repeats: 2", "vary: {delay: [1, 0]}\nrepeats: 3"),
    ("vary: {delay: [1]}", "vary: {delay: [1]}\nsweep: {costs: [fees.csv, null]}"),
    ("vary: {when: {late: {delay: 1}}}", "vary: {when: {later: {delay: 1}, now: {}}}"),
    ("vary: {budget: [1]}", "vary: {budget: [1, 3]}"),
    (
        f"{LEVERS}methods: [auto]\nbudgets: [1, 3]",
        f"{LEVERS}methods: [auto, sandwich, greedy, random, pagerank]\nbudgets: [1, 3]",
    ),
    (
        f"{LEVERS}methods: [upper, random, proximity]\nbudgets: [3]",
        f"{LEVERS}methods: [auto, upper, random, proximity]\nbudgets: [2, 3]",
    ),
    (
        f"{LEVERS}methods: [auto, greedy]\nbudgets: [1, 4]",
        f"{LEVERS}methods: [random, auto, greedy]\nbudgets: [0, 1, 2, 4]",
    ),
    ("methods: [random]\nbudgets: [1, 4]", "methods: [random, lower]\nbudgets: [1, 2, 4]"),
    ("methods: [pagerank]\nbudgets: [1]", "methods: [pagerank]\nbudgets: [1, 5]"),
    ("vary: {goal: [1]}", "vary: {goal: [1, 2]}\nmethods: [out_degree, auto, random]"),
    ("vary: {goal: [2]}\nbudgets: [1]", "vary: {goal: [2]}\nbudgets: [1, 5]"),
]
MANY_AT_ONCE = (
    "vary: {delay: [1]}\nmethods: [auto]\nbudgets: [2]",
    "vary: {delay: [0, 1]}\nmethods: [random, auto]\nbudgets: [1, 2]\ninstances: 2\nrepeats: 2",
)


@pytest.mark.parametrize(
    ("first", "grown"),
    [MANY_AT_ONCE, *(pytest.param(*each, marks=pytest.mark.sweep) for each in ADDITIONS)],
)
def test_the_result_is_that_of_a_fresh_run(experiment, tmp_path, out, untimed, first, grown):
    before = run_experiment(experiment(first), out)
    files, path = cell_files(out), experiment(grown)
    after, fresh = run_experiment(path, out), run_experiment(path, tmp_path / "fresh")
    assert (untimed(after), after.warnings) == (untimed(fresh), fresh.warnings)
    assert times(before) <= times(after)
    assert files.items() < cell_files(out).items()
    assert len(rows_of(out / "results.csv")) == len(fresh.rows)
    records = [json.loads((s.folder / "provenance.json").read_bytes()) for s in (after, fresh)]
    assert records[1].items() < records[0].items()
    assert run_experiment(path, out).rows == after.rows


def test_only_what_is_new_is_chosen(experiment, out, monkeypatch):
    calls = []

    def mine(problem, budget, seed):
        calls.append((budget, seed))
        return problem.candidates[:budget]

    run_experiment(experiment("budgets: [2]"), out)
    with monkeypatch.context() as patch:
        patch.setattr(comparison.Strategy, "sets", property(lambda _: pytest.fail("auto again")))
        run_experiment(experiment("budgets: [2]"), out, methods={"mine": mine})
    run_experiment(experiment("budgets: [1, 2]\nrepeats: 2"), out, methods={"mine": mine})
    assert calls == [(2, 0), (1, 0), (1, 1), (2, 1)]
    with pytest.raises(RRSetsError, match="repeats was 2 and is now 1"):
        run_experiment(experiment("budgets: [1, 2]"), out, methods={"mine": mine})


def test_a_larger_budget_keeps_the_old_rows_and_marks_them(experiment, tmp_path, out, untimed):
    methods = "methods: [auto, random, pagerank]\n"
    before = run_experiment(experiment(f"{methods}budgets: [2]"), out)
    path = experiment(f"{methods}budgets: [2, 6]")
    warning = run_experiment(path, out, dry_run=True).warnings[-1]
    assert "earlier rows of auto, random still hold" in warning
    after, fresh = run_experiment(path, out), run_experiment(path, tmp_path / "fresh")
    assert list(after.rows[::2]) == [row | {"largest_budget": 2} for row in before.rows]
    assert untimed(after)[1::2] == [row | {"largest_budget": 6} for row in untimed(fresh)[1::2]]
    later = run_experiment(experiment(f"{methods}budgets: [1, 2, 6]"), out)
    assert [row["largest_budget"] for row in later.rows] == [6, 2, 6] * 3
    assert warning == after.warnings[-1] == later.warnings[-1]


def test_an_addition_that_fails_can_be_mended_or_taken_back(experiment, out):
    path = experiment("vary: {delay: [0, 1]}")
    before = run_experiment(path, out)
    with pytest.raises(RRSetsError, match="not a candidate"):
        run_experiment(path, out, methods={"mine": lambda p, *_: ["u0" if p.delay else "u5"]})
    assert run_experiment(path, out).rows == before.rows
    mended = run_experiment(path, out, methods={"mine": lambda *_: ["u6"]})
    assert [row["seeds"] for row in mended.rows[1::2]] == [["u6"], ["u6"]]
    with pytest.raises(RRSetsError, match="mine, which was passed from Python, has been removed"):
        run_experiment(path, out)


@pytest.mark.parametrize("files_that_fit", range(4))
def test_a_full_disk_at_any_file(experiment, tmp_path, out, untimed, monkeypatch, files_that_fit):
    before, room = (
        run_experiment(experiment("vary: {delay: [1]}"), out),
        iter(range(files_that_fit)),
    )
    path = experiment("vary: {delay: [0, 1]}\nmethods: [pagerank, auto]")

    def fsync(descriptor):
        if next(room, None) is None:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fsync)
        with pytest.raises(RRSetsError, match="No space left"):
            run_experiment(path, out)
    files, after = cell_files(out), run_experiment(path, out)
    assert untimed(after) == untimed(run_experiment(path, tmp_path / "fresh"))
    assert times(before) < times(after)
    assert files.items() <= cell_files(out).items()


def test_an_input_of_an_added_point_is_watched_too(experiment, tmp_path, out):
    run_experiment(experiment(), out)
    path = experiment("vary: {costs: [null, fees.csv]}")
    run_experiment(path, out)
    (tmp_path / "fees.csv").write_text("u5,2\n")
    with pytest.raises(RRSetsError, match=r"fees\.csv has changed"):
        run_experiment(path, out)


def test_a_method_of_ones_own_cannot_take_over_the_rows_of_a_baseline(experiment, out):
    path = experiment("methods: [pagerank]")
    run_experiment(path, out)
    with pytest.raises(RRSetsError, match="pagerank has changed"):
        run_experiment(path, out, methods={"pagerank": lambda *_: []})


def test_a_table_without_its_cells_is_not_replaced(experiment, out):
    run_experiment(experiment("budgets: [1]"), out)
    shutil.rmtree(out / "cells")
    with pytest.raises(RRSetsError, match="without its folder cells"):
        run_experiment(experiment("budgets: [1, 2]"), out)


def test_a_folder_of_0_1_0_grows_and_says_which_version_made_each_row(tmp_path):
    folder = shutil.copytree(RELEASE, tmp_path / "release")
    path, out = folder / "finished.yaml", folder / "finished"
    files, old = cell_files(out), rows_of(out / "results.csv")
    text = path.read_text().replace("[0.3,", "[0.1, 0.3,").replace("step: 2", "step: 1")
    path.write_text(text.replace("random]", "random, pagerank]"))
    study = run_experiment(path, out)
    assert re.search(r"are mixed: .* rrsets 0\.1\.0", study.warnings[-1])
    rows = rows_of(out / "results.csv")
    kept = [row for row in rows if row["rrsets_version"] == "0.1.0"]
    assert all(was.items() <= now.items() for was, now in zip(old, kept, strict=True))
    assert len(rows) == 6 * 3 * 3
    assert files.items() < cell_files(out).items()
    # The old rows and the new ones were scored on the same worlds.
    for row in study.rows:
        [auto] = [
            other
            for other in study.rows
            if [other[c] for c in ("scenario", "budget", "method")]
            == [row["scenario"], row["budget"], "auto"]
        ]
        assert row["excess"] == pytest.approx(row["misinformed"] - auto["misinformed"])
        assert row["max_saved"] >= auto["max_saved"]
    assert run_experiment(path, out).rows == study.rows


@pytest.mark.sweep
def test_a_profile_times_only_what_is_new(experiment, out):
    more = (
        "profile: true\nplain_greedy: {candidates: [u5, u6]}\nbudgets: [1]\nsweep: {delay: [0]}\n"
    )
    before = run_experiment(experiment(f"{more}methods: [pagerank]"), out)
    after = run_experiment(experiment(f"{more}methods: [pagerank, random]"), out)
    assert [row for row in after.rows if row["method"] != "random"] == list(before.rows)
    assert len(after.rows) == len(before.rows) + 2
