"""The library leaves the rest of the process as it found it."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numba
import pytest
from numba.experimental import jitclass

import rrsets
from tests.release.observe import RELEASE


@pytest.mark.sweep
def test_no_setting_changes(tmp_path):
    folder = shutil.copytree(RELEASE, tmp_path / "release")
    script = [sys.executable, "-P", Path(__file__).with_name("process_state.py")]
    environment = os.environ | {"PYTHONPATH": str(Path(rrsets.__file__).parents[1])}
    ended = subprocess.run(script, cwd=folder, env=environment, capture_output=True, text=True)
    assert ended.returncode == 0, ended.stderr
    assert json.loads(ended.stdout) == []


def test_the_callers_own_numba_code_compiles():
    network = rrsets.Network.from_edges(["a"], ["b"], probability=1)
    assert rrsets.simulate(rrsets.Problem(network, {"hoax": ["a"]}), worlds=1).misinformed == 2

    @jitclass([("count", numba.int64)])
    class Counter:
        def __init__(self, count):
            self.count = count

    names = {}
    exec("def twice(number): return 2 * number", names)
    assert numba.njit(names["twice"])(Counter(4).count) == 8
