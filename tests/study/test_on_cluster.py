"""Cells on a real Dask cluster, whose workers are processes on the loopback interface."""

import pytest

from rrsets import RRSetsError, run_experiment

distributed = pytest.importorskip("distributed")
pytestmark = [pytest.mark.sweep, pytest.mark.usefixtures("no_figures")]

LOOPBACK = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
FIVE_CELLS = "vary: {delay: {from: 0, to: 4}}\nmethods: [auto, random]\nbudgets: [1, 2]\n"


@pytest.fixture(scope="module")
def cluster():
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **LOOPBACK) as running:
        yield running


def test_a_cluster_gives_what_the_cores_do(experiment, tmp_path, cluster, untimed):
    path, methods = experiment(FIVE_CELLS), {"mine": lambda *_: ["u9"]}
    local = run_experiment(path, tmp_path / "local", methods=methods)
    address = cluster.scheduler_address
    remote = run_experiment(path, tmp_path / "remote", methods=methods, scheduler=address)
    assert untimed(remote) == untimed(local)

    (tmp_path / "local/cells/00003.json").unlink()
    with distributed.Client(address, set_as_default=False) as client:
        resumed = run_experiment(path, tmp_path / "local", methods=methods, scheduler=client)
        assert client.status == "running"
    assert untimed(resumed) == untimed(local)


def test_goals_and_costs_need_no_files_on_the_workers(experiment, tmp_path, cluster, untimed):
    (tmp_path / "fees.csv").write_text("user,cost\nu3,2.5\nu4,0.5\n")
    path = experiment(
        "vary: {costs: [fees.csv], chances.new: [0.8], goal: [null, 20%]}\ninstances: 2"
    )
    remote = run_experiment(path, tmp_path / "remote", scheduler=cluster.scheduler_address)
    assert untimed(remote) == untimed(run_experiment(path, tmp_path / "local"))
    assert remote.rows[2]["min_cost"] > 0


def test_workers_of_another_version(experiment, out, cluster, monkeypatch):
    monkeypatch.setattr("rrsets._cluster.client.__version__", "0")
    with pytest.raises(RRSetsError, match="another version"):
        run_experiment(experiment(), out, scheduler=cluster.scheduler_address)
    assert not out.exists()


def test_a_cluster_without_workers(experiment, out, monkeypatch):
    monkeypatch.setattr("rrsets._cluster.client.WORKERLESS_SECONDS", 0)
    with (
        distributed.LocalCluster(n_workers=0, **LOOPBACK) as empty,
        pytest.raises(RRSetsError, match="no worker"),
    ):
        run_experiment(experiment(FIVE_CELLS), out, scheduler=empty.scheduler_address)


def test_what_cannot_go_to_a_cluster(experiment, out, cluster):
    with pytest.raises(RRSetsError, match="time on this machine"):
        run_experiment(experiment("profile: true"), out, scheduler=cluster.scheduler_address)
    with pytest.raises(RRSetsError, match="an address or a Dask Client"):
        run_experiment(experiment(), out, scheduler=8786)
    assert not out.exists()
