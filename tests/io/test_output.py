import csv
import errno
import os
import random
import subprocess
import sys
from itertools import pairwise

import pandas as pd
import pytest

import rrsets
from rrsets._io.files import open_input
from rrsets._io.options import TableOptions
from rrsets._io.output import check_writable, printable, whole_file, write_csv, write_text
from rrsets._io.user_tables import read_users
from rrsets._model.users import UserIndex

AWKWARD = [
    "=1+1",
    "+1",
    "-1",
    "@a",
    "\t=x",
    "a;=x",
    "'q",
    " a ",
    "# b",
    "a\r\nb",
    "\x1b[0m",
    "a\\x41",
]


def test_a_failed_write_leaves_the_old_file_and_nothing_else(write, tmp_path):
    path = write("old", "plan.txt")

    def interrupted_write():
        with whole_file(path) as file:
            file.write(b"half")
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        interrupted_write()
    assert (path.read_text(), list(tmp_path.iterdir())) == ("old", [path])


STALLING_WRITE = """
import sys
from rrsets._io.output import whole_file
with whole_file(sys.argv[1]):
    print(flush=True)
    sys.stdin.read()
"""


def test_the_draft_of_a_killed_run_is_removed_but_not_while_it_runs(tmp_path):
    path, pipes = tmp_path / "plan [1].csv", {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", STALLING_WRITE, path], **pipes) as process:
        try:
            process.stdout.readline()
            [draft] = tmp_path.iterdir()
            write_text(path, "first")
            assert set(tmp_path.iterdir()) == {path, draft}
        finally:
            process.kill()
    write_text(path, "second")
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize("writer", ["", "00000000-999999999."], ids=["unnamed", "elsewhere"])
def test_the_draft_of_an_unknown_writer_is_removed_once_it_is_old(write, tmp_path, writer):
    draft = write("half", f".plan.csv.{writer}0123abcd.part")
    others = {write("mine", name) for name in (".plan.csv.part", ".notes.csv.0123abcd.part")}
    check_writable(tmp_path / "plan.csv")
    assert draft.exists()
    for path in draft, *others:
        os.utime(path, (0, 0))
    check_writable(tmp_path / "plan.csv")
    assert set(tmp_path.iterdir()) == others


@pytest.mark.parametrize(
    ("call", "code"), [("open", errno.EACCES), ("open", errno.EBUSY), ("replace", errno.EACCES)]
)
def test_a_file_that_another_program_holds_is_reported_early(write, monkeypatch, call, code):
    def refuse(*_):
        raise OSError(code, os.strerror(code))

    path = write("old", "plan.csv")
    with monkeypatch.context() as patch:
        patch.setattr(os, call, refuse)
        with pytest.raises(rrsets.RRSetsError, match=r"plan\.csv: another program has it open"):
            check_writable(path)
    check_writable(path)
    assert (path.read_text(), list(path.parent.iterdir())) == ("old", [path])


def test_a_write_goes_through_a_link_and_keeps_permissions(write, tmp_path):
    path, link = write("old", "plan.txt"), tmp_path / "link"
    path.chmod(0o600)
    link.symlink_to(path)
    write_text(link, "new")
    assert (path.read_text(), path.stat().st_mode & 0o777, link.is_symlink()) == (
        "new",
        0o600,
        True,
    )


def test_an_unwritable_destination_is_reported_early(write, tmp_path):
    check_writable(tmp_path / "plan.csv")
    assert not list(tmp_path.iterdir())
    for path, cause in [
        (tmp_path, "it is a folder"),
        (tmp_path / "missing" / "plan.csv", "there is no folder"),
        (write("x", "file") / "plan.csv", "Cannot write"),
    ]:
        with pytest.raises(rrsets.RRSetsError, match=cause):
            check_writable(path)


def test_a_table_without_awkward_text_is_plain(tmp_path):
    write_csv(tmp_path / "t.csv", ["user", "gain"], [["Lee, Zoë", -1.5], ["007", None]])
    assert (tmp_path / "t.csv").read_bytes().decode() == 'user,gain\n"Lee, Zoë",-1.5\n007,\n'


def test_no_cell_is_a_formula_and_other_programs_find_the_header(tmp_path):
    path = tmp_path / "t.csv"
    write_csv(path, ["user", "gain"], [[user, -1] for user in AWKWARD])
    rows = list(csv.DictReader(path.read_text().splitlines()))
    assert not any(row["user"][0] in "=+-@\t" or ";=" in row["user"] for row in rows)
    assert pd.read_csv(path)["gain"].tolist() == [-1] * len(AWKWARD)


@pytest.mark.parametrize("seed", range(20))
def test_our_files_read_back_with_the_same_ids(tmp_path, seed):
    generator, path = random.Random(seed), tmp_path / "t.csv"
    pieces = [*AWKWARD, *"a7,;|\"'\\#%\0\n\u00a0\u200b\ufeff\u202eé", "1.35E+18", "user"]
    ids = list(dict.fromkeys("".join(generator.choices(pieces, k=1 + k % 3)) for k in range(12)))
    write_csv(path, ["source", "target"], pairwise(ids))
    assert list(rrsets.read_network(path).users) == ids
    write_csv(path, ["user"], [[user] for user in ids])
    with open_input(path) as file:
        assert read_users(file, UserIndex(ids), TableOptions(), []) == ids


def test_an_apostrophe_in_anyone_elses_file_is_part_of_the_id(read):
    assert read("source,target\n'=1+1,'a\\x41\n").users == ("'=1+1", "'a\\x41")


def test_printable_spells_out_what_steers_a_terminal():
    assert printable("Zoë\x1b[2J\r\x9b\u202e\udcff") == r"Zoë\x1b[2J\x0d\x9b\u202e\udcff"


def test_output_and_networks_import_no_heavy_library():
    script = (
        "import sys, rrsets._io.output; assert 'numpy' not in sys.modules; rrsets.Network; "
        "print({'pyarrow', 'scipy', 'networkx', 'pydantic', 'numba'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"
