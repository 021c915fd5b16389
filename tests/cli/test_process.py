"""What only a real process shows: its imports, its streams and its signals."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from rrsets._cli.app import cli

RRSETS = [sys.executable, "-m", "rrsets"]
INFO = [*RRSETS, "info", "case/edges.csv"]

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and pipes")


def test_help_loads_neither_numpy_nor_numba():
    script = (
        "import sys; from rrsets._cli.app import cli, execute\n"
        "for words in [[], ['--version'], *([name, '--help'] for name in cli.commands)]:\n"
        "    assert execute(words) == 0\n"
        "assert not {'numpy', 'numba'} & sys.modules.keys()"
    )
    ended = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert ended.returncode == 0, ended.stderr
    assert ended.stdout.count("Usage: rrsets") == 1 + len(cli.commands)


@pytest.mark.sweep
def test_a_terminal_that_cannot_encode_an_id_gets_it_spelled_out(folder):
    Path("红.csv").write_text("source,target\na,b\n")
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    ended = subprocess.run([*RRSETS, "info", "红.csv"], capture_output=True, env=environment)
    assert ended.returncode == 0
    assert rb"\u7ea2.csv" in ended.stdout


@posix_only
@pytest.mark.sweep
def test_a_closed_pipe_ends_quietly(folder):
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer, "w") as pipe:
        ended = subprocess.run(INFO, stdout=pipe, stderr=subprocess.PIPE)
    assert (ended.returncode, ended.stderr) == (0, b"")


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
@pytest.mark.sweep
def test_a_full_disk_behind_stdout_gets_one_message(folder):
    with Path("/dev/full").open("w") as full:
        ended = subprocess.run(INFO, stdout=full, stderr=subprocess.PIPE, text=True)
    assert ended.returncode == 2
    assert ended.stderr == "Error: Cannot write the result: No space left on device.\n"


def interrupted_after_first_line(arguments, environment=None):
    """That line of stderr, the exit status, and the rest of stderr."""
    with subprocess.Popen(
        arguments,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
        env=environment,
        # A shell starts background jobs, perhaps these tests, with SIGINT ignored.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            first = process.stderr.readline()
            process.send_signal(signal.SIGINT)
            return first, process.wait(timeout=60), process.stderr.read()
        finally:
            process.kill()


@posix_only
@pytest.mark.sweep
def test_ctrl_c_ends_the_first_runs_compilation(tmp_path):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    first, status, rest = interrupted_after_first_line([*RRSETS, "demo"], environment)
    assert first.startswith("Compiling")
    assert (status, rest) == (130, "Interrupted.\n")


@posix_only
def test_ctrl_c_ends_code_that_ignores_it():
    script = (
        "import contextlib, sys, time; from rrsets._cli import app\n"
        "def stubborn(*arguments):\n"
        "    with contextlib.suppress(KeyboardInterrupt):\n"
        "        print('busy', file=sys.stderr, flush=True); time.sleep(600)\n"
        "    time.sleep(600)\n"
        "app.execute = stubborn; app.main()"
    )
    ended = interrupted_after_first_line([sys.executable, "-c", script])
    assert ended == ("busy\n", 130, "Interrupted.\n")
