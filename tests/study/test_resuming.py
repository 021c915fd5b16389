"""A folder ends with the results of one unbroken run, whatever happens on the way."""

import errno
import json
import os
import re
import shutil
import subprocess
import sys
from functools import partial

import pytest

from rrsets import RRSetsError, run_experiment
from rrsets._study.own_methods import fingerprint

pytestmark = pytest.mark.usefixtures("no_figures")

THREE_CELLS = "vary: {delay: [0, 1, 2]}\nmethods: [out_degree, random]\nbudgets: [1, 2]\n"
# It stops for good inside the second cell's save, with the draft written and not yet renamed.
STALLING_RUN = """
import pathlib, sys, rrsets
rename = pathlib.Path.replace
def stall(draft, target):
    if target.name == "00002.json":
        print("stalled", flush=True)
        sys.stdin.read()
    return rename(draft, target)
pathlib.Path.replace = stall
rrsets.run_experiment(*sys.argv[1:])
"""


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*.*") if path.name != ".lock"}


@pytest.mark.sweep
def test_a_killed_run_holds_its_folder_until_then_and_resumes(experiment, tmp_path, out, untimed):
    path = experiment(THREE_CELLS.replace("out_degree", "auto"))
    unbroken = run_experiment(path, tmp_path / "unbroken")
    command = [sys.executable, "-c", STALLING_RUN, path, out]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        try:
            assert process.stdout.readline().strip() == b"stalled"
            with pytest.raises(RRSetsError, match="Another run is using"):
                run_experiment(path, out)
        finally:
            process.kill()
    first = (out / "cells/00001.json").read_bytes()
    assert len(list(out.rglob("*.part"))) == 1
    assert not (out / "results.csv").exists()

    assert untimed(run_experiment(path, out)) == untimed(unbroken)
    assert (out / "cells/00001.json").read_bytes() == first
    assert not list(out.rglob("*.part"))


@pytest.mark.skipif(os.name != "posix", reason="needs flock")
@pytest.mark.filterwarnings("ignore:.*flock")
@pytest.mark.parametrize("code", [errno.ENOSYS, errno.ENOLCK])
def test_a_file_system_without_locks_names_the_lock_file(experiment, out, monkeypatch, code):
    def flock(*_):
        raise OSError(code, os.strerror(code))

    out.mkdir()
    (out / ".lock").write_text("1\nanother-machine\n")
    monkeypatch.setattr("fcntl.flock", flock)
    with pytest.raises(RRSetsError, match=re.escape(str(out / ".lock"))):
        run_experiment(experiment(), out)


@pytest.mark.parametrize("name", ["results.csv", "exponents.csv", "figures/misinformed.pdf"])
def test_a_file_that_another_program_holds_stops_the_run_at_once(
    experiment, out, monkeypatch, name
):
    run_experiment(experiment(), out)
    (out / name).touch()
    saved, replace = contents(out), os.replace

    def as_on_windows(draft, target):
        if os.path.realpath(target) == os.path.realpath(out / name):
            raise OSError(errno.EACCES, os.strerror(errno.EACCES))
        replace(draft, target)

    monkeypatch.setattr(os, "replace", as_on_windows)
    with pytest.raises(RRSetsError, match="another program has it open"):
        run_experiment(experiment("repeats: 2"), out)
    assert contents(out) == saved


@pytest.mark.parametrize("files_that_fit", range(5))
def test_a_full_disk_at_any_file(experiment, tmp_path, out, untimed, monkeypatch, files_that_fit):
    path, room = experiment(THREE_CELLS), iter(range(files_that_fit))
    unbroken = run_experiment(path, tmp_path / "unbroken")

    def fsync(descriptor):
        if next(room, None) is None:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fsync)
        with pytest.raises(RRSetsError, match="No space left"):
            run_experiment(path, out)
    assert len(contents(out)) == files_that_fit
    assert untimed(run_experiment(path, out)) == untimed(unbroken)


def test_a_damaged_cell_is_run_again(experiment, out, untimed):
    path = experiment(THREE_CELLS)
    whole = run_experiment(path, out)
    cut, edited = out / "cells/00001.json", out / "cells/00002.json"
    cut.write_bytes(cut.read_bytes()[:99])
    edited.write_text(edited.read_text().replace('"before": ', '"before": 1'))
    assert untimed(run_experiment(path, out)) == untimed(whole)


def test_comments_workers_and_a_move_change_nothing(experiment, tmp_path, tmp_path_factory, out):
    before = run_experiment(experiment(THREE_CELLS), out, workers=1)
    experiment(f"# A comment.\n{THREE_CELLS}")
    moved = shutil.copytree(tmp_path, tmp_path_factory.mktemp("moved") / "copy")
    # Even the times are the same, so no cell ran again.
    assert run_experiment(moved / "trial.yaml", moved / "out", workers=2).rows == before.rows


@pytest.mark.parametrize(
    ("old", "new", "options", "message"),
    [
        ("worlds: 200", "worlds: 300", {}, "worlds was 200 and is now 300"),
        ("0.3", "0.4", {}, "network.probability was"),
        ("[0, 1, 2]", "[0, 1]", {}, "the cell delay=2 has been removed"),
        ("random]", "pagerank]", {}, "the method random has been removed"),
        ("budgets: [1, 2]", "budgets: [2, 3]", {}, r"budgets was \[1, 2\] and is now \[2, 3\]"),
        ("[out_degree, random]", "[random, out_degree]", {}, "the order of the methods was"),
        ("", "", {"seed": 1}, "seed was 0 and is now 1"),
        ("", "", {"max_memory": "1GB"}, "max_memory was not set"),
    ],
)
def test_a_changed_configuration_is_refused(experiment, out, old, new, options, message):
    path = experiment(THREE_CELLS)
    run_experiment(path, out)
    saved = contents(out)
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(RRSetsError, match=f"another run: .*{message}"):
        run_experiment(path, out, **options)
    assert contents(out) == saved


def test_a_changed_input_is_refused(experiment, tmp_path, out):
    run_experiment(experiment(), out)
    with (tmp_path / "edges.txt").open("a") as file:
        file.write("u1 u39\n")
    with pytest.raises(RRSetsError, match=r"edges\.txt has changed"):
        run_experiment(experiment(), out)


def test_an_input_that_changes_during_the_run(experiment, tmp_path, out):
    (tmp_path / "who.txt").write_text("u5\n")

    def meddling(problem, budget, seed):
        (tmp_path / "who.txt").write_text("u6\n")
        return []

    path = experiment("vary: {candidates: [who.txt]}\nrepeats: 2")
    with pytest.raises(RRSetsError, match=r"who\.txt changed during the run"):
        run_experiment(path, out, methods={"mine": meddling})


def test_a_changed_method_is_refused(experiment, out):
    run_experiment(experiment(), out, methods={"mine": lambda *_: ["u5"]})
    run_experiment(experiment(), out, methods={"mine": lambda *_: ["u5"]})
    with pytest.raises(RRSetsError, match="mine has changed"):
        run_experiment(experiment(), out, methods={"mine": lambda *_: ["u6"]})


def test_a_fingerprint_sees_what_a_method_is_bound_to():
    def closure(number):
        return lambda problem, budget, seed: [number]

    class Tuned:
        def __init__(self, number):
            self.number = number

        def __call__(self, problem, budget, seed):
            return [self.number]

    def with_helper(number):
        names = {"__name__": "script"}
        exec(f"def helper(): return {number}\ndef method(*_): return [helper()]", names)
        return names["method"]

    for make in (closure, Tuned, with_helper, lambda number: partial(print, sep=number)):
        assert fingerprint(make(1)) == fingerprint(make(1)) != fingerprint(make(2))


def test_what_is_not_ours_is_left_alone(experiment, tmp_path, out):
    out.mkdir()
    (out / "results.csv").write_text("precious")
    with pytest.raises(RRSetsError, match=r"holds results\.csv, but no record"):
        run_experiment(experiment(), out)
    with pytest.raises(RRSetsError, match="is a file"):
        run_experiment(experiment(), out / "results.csv")
    with pytest.raises(RRSetsError, match="Cannot use"):
        run_experiment(experiment(), out / "results.csv/inner")
    assert contents(out) == {out / "results.csv": b"precious"}


def test_a_cell_of_another_run_and_a_later_format(experiment, tmp_path, out):
    run_experiment(experiment(), out)
    run_experiment(experiment(), tmp_path / "other", seed=1)
    shutil.copy(tmp_path / "other/cells/00001.json", out / "cells")
    with pytest.raises(RRSetsError, match="belongs to another run"):
        run_experiment(experiment(), out)
    record = out / "provenance.json"
    record.write_text(json.dumps(json.loads(record.read_text()) | {"format": 2}))
    with pytest.raises(RRSetsError, match="in format 2"):
        run_experiment(experiment(), out)
