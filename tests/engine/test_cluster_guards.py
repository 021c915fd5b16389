"""A cluster refuses a worker with other code, and forgets a client that was killed."""

import gc
import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import distributed
import pytest

import rrsets
from rrsets._cluster.client import Connection
from tests.release.observe import RELEASE

PACKAGE = Path(rrsets.__file__).parent
LOOPBACK = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
WORKER = """
import asyncio, sys, distributed
async def work():
    async with distributed.Worker(sys.argv[1], host="127.0.0.1", dashboard_address="127.0.0.1:0",
                                  nthreads=1) as worker:
        await worker.finished()
asyncio.run(work())
"""
ENDLESS = """
import sys, rrsets
problem = rrsets.load_scenario("scenario.yaml").problem
while True:
    rrsets.solve(problem, 2, accuracy=0.001, scheduler=sys.argv[1])
"""


@contextmanager
def client_of_cluster(n_workers):
    with (
        distributed.LocalCluster(n_workers=n_workers, **LOOPBACK) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


@contextmanager
def python(*arguments, folder, packages=PACKAGE.parent):
    environment = os.environ | {"PYTHONPATH": str(packages)}
    with subprocess.Popen([sys.executable, *arguments], cwd=folder, env=environment) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def other_source(folder):
    copy = shutil.copytree(PACKAGE, folder / "rrsets")
    (copy / "_solvers/__init__.py").write_text('"""Edited."""\n')


def other_version(folder):
    """It has none of our modules, so nothing of ours could even be unpickled there."""
    (folder / "rrsets.py").write_text('__version__ = "0.0.1"')


def not_installed(folder):
    (folder / "rrsets.py").write_text("raise ModuleNotFoundError")


def other_python(folder):
    """Like a real one, it crashes on a function that comes as the client's bytecode."""
    (folder / "sitecustomize.py").write_text(
        "import os, platform, cloudpickle\n"
        "platform.python_version_tuple = lambda: ('3', '0', '1')\n"
        "cloudpickle.cloudpickle._make_function = lambda *_: os._exit(1)\n"
    )


@pytest.mark.parametrize(
    ("install", "fault"),
    [
        (other_source, "other source code"),
        (other_version, r"0\.0\.1"),
        (not_installed, "lacks"),
        (other_python, rf"Python 3\.0, and this process has Python 3\.{sys.version_info.minor}\."),
    ],
)
def test_a_worker_with_other_code_does_no_work(tmp_path, monkeypatch, install, fault):
    install(tmp_path)
    problem = rrsets.load_scenario(RELEASE / "scenario.yaml").problem
    with client_of_cluster(0) as client, monkeypatch.context() as patch:
        submit, joined = Connection.submit, []

        def join_then_submit(*arguments):
            if not joined:
                joined.append(worker.__enter__())
                client.wait_for_workers(1, timeout=100)
            return submit(*arguments)

        worker = python("-c", WORKER, client.scheduler.address, folder=tmp_path, packages=tmp_path)
        patch.setattr(Connection, "submit", join_then_submit)
        try:
            with pytest.raises(rrsets.RRSetsError, match=f"A worker .*{fault}"):
                rrsets.solve(problem, scheduler=client)

            # From here on it is there from the start, and is refused before any job is sent.
            patch.setattr(Connection, "submit", lambda *_: pytest.fail("A job was sent."))
            with pytest.raises(rrsets.RRSetsError, match=f"The worker at tcp.*{fault}"):
                rrsets.solve(problem, scheduler=client)
            with pytest.raises(rrsets.RRSetsError, match=f"The worker at tcp.*{fault}"):
                rrsets.run_experiment(RELEASE / "finished.yaml", tmp_path / "out", scheduler=client)
        finally:
            if joined:
                worker.__exit__(None, None, None)


def leftovers(client):
    def on_worker(dask_worker):
        # Nothing is collected first, because an idle worker would not do that either.
        graphs = [kind for kind in map(type, gc.get_objects()) if kind.__name__ == "Graph"]
        ours = [str(kind) for kind in graphs if kind.__module__.startswith("rrsets")]
        return [*dask_worker.plugins, *dask_worker.state.tasks, *ours]

    scheduler = client.cluster.scheduler
    [held] = client.run(on_worker).values()
    held += [*scheduler.plugins, *scheduler.worker_plugins, *scheduler.tasks]
    return [name for name in held if "rrsets" in name]


@pytest.fixture(scope="module")
def client():
    with client_of_cluster(1) as client:
        yield client


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
@pytest.mark.parametrize(
    ("arguments", "ending"),
    [
        (["-c", ENDLESS], "SIGTERM"),
        (["-m", "rrsets", "solve", "scenario.yaml", "--accuracy=0.001", "--scheduler"], "SIGKILL"),
        (["-m", "rrsets", "run", "long.yaml", "--scheduler"], "SIGTERM"),
    ],
    ids=["library", "solve", "run"],
)
@pytest.mark.sweep
def test_a_killed_client_leaves_nothing(client, tmp_path, arguments, ending):
    folder = shutil.copytree(RELEASE, tmp_path / "release")
    (folder / "long.yaml").write_text("scenario: scenario.yaml\naccuracy: 0.0001")  # for hours
    with python(*arguments, client.scheduler.address, folder=folder) as process:
        wait_until(lambda: client.cluster.scheduler.tasks)
        assert leftovers(client)
        process.send_signal(getattr(signal, ending))
        assert process.wait() == -getattr(signal, ending)
    wait_until(lambda: not leftovers(client))
