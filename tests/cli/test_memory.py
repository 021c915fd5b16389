"""--max-memory against the peak of a real process."""

import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from rrsets._engine.run.memory import FIRST_RUN_BYTES, parse_size

pytestmark = [
    pytest.mark.sweep,
    pytest.mark.skipif(sys.platform != "linux", reason="reads the peak from /proc"),
]

# `getrusage` would not do: a child's figure starts from that of its parent.
WITH_PEAK = """
import atexit, pathlib
from rrsets._cli import main
status = pathlib.Path("/proc/self/status")
atexit.register(lambda: print(1024 * int(status.read_text().split("VmHWM:")[1].split()[0])))
main()
"""


def run(words, limit):
    arguments = [sys.executable, "-c", WITH_PEAK, *words.split(), "--max-memory", limit]
    return subprocess.run(arguments, capture_output=True, text=True)


def write_grid(side):
    """Each world of a word reaches a user at another step, which makes the longest log."""
    users = np.arange(side**2).reshape(side, side)
    pairs = [np.c_[rows[:-1].ravel(), rows[1:].ravel()] for rows in (users, users.T)]
    np.savetxt("grid.txt", np.vstack(pairs), "%d")
    return f"--network grid.txt --undirected --misinformation {users[side // 2, side // 2]}"


def test_the_limit_that_a_refusal_names_holds_for_the_whole_process(folder):
    solve = "solve case/scenario.yaml --probability 0.5 --accuracy 0.004 --report page.html"
    least = re.search(r"needs at least (.+) of memory", run(solve, "100MB").stderr)[1]
    ended = run(solve, least)
    assert "stopped at the memory limit" in ended.stdout
    assert Path("page.html").exists()
    most = parse_size(least) + FIRST_RUN_BYTES * ("Compiling" in ended.stderr)
    assert 0.6 * parse_size(least) < int(ended.stdout.split()[-1]) <= most


def test_an_outbreak_that_outgrows_the_limit_is_refused_with_one_that_will_do(command):
    evaluate = f"evaluate {write_grid(330)} --probability 0.55 --seeds 0 --worlds 64 --json"
    refused = command(evaluate, "--max-memory", "1MB")
    least = re.search(r"needs at least (.+) of memory", refused.err)[1]
    refused = command(evaluate, "--max-memory", least)
    enough = re.search(r"and (.+) is enough", refused.err)[1]
    crowded = command(evaluate, "--max-memory", enough, "--workers", "8")
    assert crowded.json == command(evaluate).json


def test_reading_ends_when_it_nears_the_limit(folder):
    Path("long.csv").write_text("".join(f"a{n:0999},b{n:0999}\n" for n in range(50_000)))
    ended = run("solve --network long.csv --misinformation a", "440MB")
    assert ended.returncode == 2
    assert "Reading the input takes more memory than the limit of 440 MB" in ended.stderr
