import errno
from pathlib import Path

import pytest

SOLVE = "solve case/scenario.yaml"
EVALUATE = "evaluate case/scenario.yaml"


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("sovle", "No such command"),
        ("solve", "Give a scenario file, or both --network and --misinformation."),
        ("solve --network case/edges.csv", "both --network and --misinformation"),
        ("solve case/edges.csv", "--network case/edges.csv --misinformation"),
        ("solve case/scenario.yml", "Did you mean"),
        (f"{SOLVE} --budgte 3", "--budget"),
        (f"{SOLVE} -k many", "budget must be a number, but it is 'many'"),
        (f"{SOLVE} -k -1", "budget must be 0 or more"),
        (f"{SOLVE} --method sandwhich", "Did you mean 'sandwich'?"),
        (f"{SOLVE} --misinformation @Liar", "Did you mean 'liar'?"),
        (f"{SOLVE} --misinformation ,", "no seed users"),
        (f"{SOLVE} --probability 1.5", "from 0 to 1"),
        (f"{SOLVE} --priority hoax,", "misses 'new'"),
        (f"{SOLVE} --priority m_dominnt", "Did you mean 'm_dominant'?"),
        (f"{SOLVE} --candidates unseded", "Did you mean 'unseeded'?"),
        (f"{SOLVE} --candidates nobody.txt", "There is no file"),
        (f"{SOLVE} --delay -1", "delay must be 0 or more"),
        (f"{SOLVE} --accuracy nan", "accuracy must be"),
        (f"{SOLVE} --ratio 0.9 --method upper", "Only the method 'auto'"),
        (f"{SOLVE} --workers 0", "workers must be"),
        (f"{SOLVE} --max-memory 1kB", "Raise --max-memory"),
        (EVALUATE, "--seeds or --seeds-file"),
        (f"{EVALUATE} --seeds hubb", "Did you mean 'hub'?"),
        (f'{EVALUATE} --seeds "hub', "never closes"),
        (f"{EVALUATE} --seeds hub -k 2", "Add --certify"),
        (f"{EVALUATE} --seeds hub --worlds 0", "worlds must be"),
        ("demo --priority nobody", "is not a priority"),
        ("info case", "is a folder"),
        ("info case/edges.csv --source author", "no column 'author'"),
    ],
)
def test_bad_input_gets_one_message(command, words, message):
    status, out, err = command(f"{words} --quiet" if " " in words else words)
    assert (status, out) == (2, "")
    [line] = err.splitlines()
    assert line.startswith("Error: ")
    assert message in line


def test_a_mistake_in_the_file_keeps_its_line_when_a_flag_changes_the_section(command):
    Path("bad.yaml").write_text("network:\n  path: x.csv\n  revrse: true\nmisinformation: {a: b}")
    for words in "solve bad.yaml --undirected", "info bad.yaml":
        assert "bad.yaml, line 3" in command(words).err


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--report nowhere/plan.html", "there is no folder nowhere"),
        ("--save-risks case", "it is a folder"),
        ("--save-seeds a.csv --save-trace ./a.csv", "already uses that file"),
        ("--report case/scenario.yaml", "already uses that file"),
    ],
)
def test_a_bad_destination_is_refused_before_the_work(command, monkeypatch, flags, message):
    monkeypatch.setattr("rrsets._cli.inputs.scenario_of", lambda *_: pytest.fail("Work began."))
    status, _, err = command(f"{SOLVE} {flags}")
    assert status == 2
    assert message in err


def test_a_file_that_the_scenario_names_is_not_overwritten(command):
    edges = Path("case/edges.csv").read_text()
    status, out, err = command(f"{SOLVE} --save-trace case/edges.csv")
    assert (status, out) == (2, "")
    assert "already uses that file" in err
    assert Path("case/edges.csv").read_text() == edges


@pytest.mark.parametrize(
    ("failure", "status", "message"),
    [
        (MemoryError(), 2, "Error: The memory ran out."),
        (OSError(errno.ENOSPC, "No space left on device"), 2, "Error: No space left on device."),
        (KeyboardInterrupt(), 130, ""),
    ],
)
def test_the_machines_failures_need_no_traceback(command, monkeypatch, failure, status, message):
    def fail(*_, **__):
        raise failure

    monkeypatch.setattr("rrsets._solvers.api.solve", fail)
    ended = command(SOLVE)
    assert ended.status == status
    assert ended.err.startswith(message)


def test_a_full_disk_leaves_the_printed_result_and_no_half_file(command, folder, monkeypatch):
    def fail(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("os.fsync", fail)
    status, out, err = command(f"{SOLVE} --save-seeds seeds.csv")
    assert status == 2
    assert out.startswith("This account saves 4 users.")
    assert "Cannot write seeds.csv: No space left" in err
    assert [path.name for path in folder.iterdir()] == ["case"]
