"""Blocks on a real Dask scheduler, whose workers are processes on the loopback interface."""

import itertools
import os
import signal
import socket

import distributed
import numpy as np
import pytest

import rrsets
from rrsets._engine.run.executors import ClusterExecutor
from tests.problems import random_problem

PROBLEM = random_problem(6, users=90, edges=250, timed=True, valued=True, deadline=4, delay=1)
OPTIONS = {"budget": 3, "accuracy": 0.05}
FINE = OPTIONS | {"accuracy": 0.02}


@pytest.fixture(scope="module")
def shared_cluster():
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with distributed.LocalCluster(n_workers=2, **options) as cluster:
        yield cluster


@pytest.fixture
def client(shared_cluster):
    with distributed.Client(shared_cluster, set_as_default=False) as client:
        client.wait_for_workers(2)
        yield client


@pytest.fixture(scope="module")
def local_plan():
    plan = rrsets.solve(PROBLEM, **OPTIONS)
    assert plan.seeds
    return plan


def midway(monkeypatch, action):
    """Call `action` once, when some jobs have been sent and most have not."""
    submit, calls = ClusterExecutor.submit, itertools.count()

    def submit_then_act(*arguments):
        wait = submit(*arguments)
        if next(calls) == 3:
            action()
        return wait

    monkeypatch.setattr(ClusterExecutor, "submit", submit_then_act)


def test_a_cluster_gives_exactly_the_local_answers(client, local_plan):
    assert rrsets.solve(PROBLEM, **OPTIONS, scheduler=client) == local_plan
    remote, local = (
        rrsets.simulate(PROBLEM, [3], worlds=999, scheduler=scheduler).misinformed
        for scheduler in (client.scheduler.address, None)
    )
    assert np.array_equal(remote, local)
    plugins = client.run(lambda dask_worker: list(dask_worker.plugins))
    assert not any("rrsets" in name for names in plugins.values() for name in names)


@pytest.mark.sweep
def test_a_sample_keeps_more_than_ten_threads_busy(monkeypatch):
    submit, jobs, waiting = ClusterExecutor.submit, [], [0]

    def counted(*arguments):
        jobs.append(submit(*arguments))
        waiting.append(len(jobs))
        return lambda wait=jobs[-1]: (jobs.pop(), wait())[1]

    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 12}
    with distributed.LocalCluster(n_workers=1, **options) as cluster:
        monkeypatch.setattr(ClusterExecutor, "submit", counted)
        remote = rrsets.solve(PROBLEM, **FINE, scheduler=cluster.scheduler_address)
    assert max(waiting) >= 12
    assert remote == rrsets.solve(PROBLEM, **FINE)


@pytest.mark.sweep
def test_a_report_is_simulated_on_the_cluster_and_is_the_local_page(
    client, local_plan, tmp_path, monkeypatch
):
    local, remote = tmp_path / "local.html", tmp_path / "remote.html"
    rrsets.write_report(PROBLEM, local_plan, local)
    monkeypatch.delattr("rrsets._engine.run.engine.ThreadExecutor")
    rrsets.write_report(PROBLEM, local_plan, remote, scheduler=client, max_memory="1GB")
    assert remote.read_bytes() == local.read_bytes()


def test_jobs_do_not_carry_the_network(client, monkeypatch):
    submit, sizes = client.submit, []

    def measured(*arguments, **options):
        sizes.append(len(distributed.protocol.pickle.dumps(arguments)))
        return submit(*arguments, **options)

    monkeypatch.setattr(client, "submit", measured)
    problem = random_problem(0, users=200, edges=20_000)
    rrsets.evaluate(problem, [3], worlds=500, scheduler=client)
    assert 0 < max(sizes) < problem._instance.graph.targets.nbytes / 50


def test_a_worker_killed_midway_changes_nothing(client, local_plan, monkeypatch):
    victim = next(iter(client.run(os.getpid).values()))
    midway(monkeypatch, lambda: os.kill(victim, signal.SIGKILL))
    assert rrsets.solve(PROBLEM, **OPTIONS, scheduler=client) == local_plan
    client.wait_for_workers(2)
    assert victim not in client.run(os.getpid).values()


@pytest.mark.sweep
def test_a_worker_that_joins_late_gets_the_network(client, shared_cluster, monkeypatch):
    early = set(client.nthreads())

    def join():
        shared_cluster.scale(len(early) + 1)
        client.wait_for_workers(len(early) + 1)

    midway(monkeypatch, join)
    assert rrsets.solve(PROBLEM, **FINE, scheduler=client) == rrsets.solve(PROBLEM, **FINE)
    (late,) = set(client.nthreads()) - early
    assert client.run(lambda dask_worker: dask_worker.state.executed_count)[late] > 0


def test_a_scheduler_that_is_not_there(monkeypatch):
    monkeypatch.setattr("rrsets._cluster.client.CONNECT_SECONDS", 0.5)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        with pytest.raises(rrsets.RRSetsError, match=f"No Dask scheduler answers at '{address}'"):
            rrsets.solve(PROBLEM, scheduler=address)


def test_a_client_that_closes_midway(client, monkeypatch):
    midway(monkeypatch, client.close)
    with pytest.raises(rrsets.RRSetsError, match="scheduler went away"):
        rrsets.solve(PROBLEM, **OPTIONS, scheduler=client)
