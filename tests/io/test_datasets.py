import gzip
import hashlib
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer

import platformdirs
import pytest

import rrsets
from rrsets._io import datasets, download
from rrsets._model.probability import Activity
from tests.io.samples import edges_of

ROWS = b"5 3 100 RT\n5 3 101 MT\n9 9 102 RE\n3 7 103 RT\n3 9 104 RT\n"
PACKED = gzip.compress(ROWS, mtime=0)
RAW = datasets.RawFile("toy.txt.gz", hashlib.sha256(PACKED).hexdigest(), 5, n_users=4, n_pairs=4)


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server = self.server
        server.paths.append(self.path)
        self.send_response(server.status)
        self.send_header("Content-Length", str(len(server.body) + server.missing_bytes))
        self.end_headers()
        self.wfile.write(server.body)

    def log_message(self, *_):
        pass


@pytest.fixture(autouse=True)
def server(monkeypatch, tmp_path):
    """A server on loopback in place of SNAP's, with the dataset "toy" and an empty cache."""
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.status, server.body, server.missing_bytes, server.paths = 200, PACKED, 0, []
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        monkeypatch.setattr(datasets, "_BASE_URL", f"http://127.0.0.1:{server.server_port}/")
        monkeypatch.setitem(datasets.DATASETS, "toy", datasets.Dataset(RAW, Activity(0, 1)))
        monkeypatch.setattr(platformdirs, "user_cache_path", lambda *_, **__: tmp_path / "cache")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.delenv("RRSETS_DATA", raising=False)
        yield server
        server.shutdown()


def cached(tmp_path):
    return [path.name for path in (tmp_path / "cache").rglob("*") if path.is_file()]


def test_a_dataset_is_downloaded_once(server, tmp_path):
    first, second = rrsets.load_dataset("toy"), rrsets.load_dataset("TOY")
    assert edges_of(first) == edges_of(second) == {("5", "3"): 1, ("3", "7"): 0.5, ("3", "9"): 0.5}
    assert (server.paths, cached(tmp_path)) == (["/toy.txt.gz"], ["toy.txt.gz"])


def test_the_download_reports_its_progress(monkeypatch):
    reported = []

    @contextmanager
    def progress(label, total, unit):
        reported.append(total)
        yield reported.append

    monkeypatch.setattr(download, "progress", progress)
    rrsets.load_dataset("toy")
    assert reported[0] == sum(reported[1:]) == len(PACKED)


def test_the_same_rows_packed_differently_are_accepted(server):
    server.body = gzip.compress(ROWS, mtime=1)
    assert rrsets.load_dataset("toy").n_edges == 3


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ({"status": 404}, "Not Found"),
        ({"body": PACKED[:30], "missing_bytes": 20}, "the connection broke after 30 of 50 bytes"),
        ({"body": PACKED[:-5]}, "cut off"),
        ({"body": b"<html><body>Sign in</body></html>"}, "a web page"),
        ({"body": gzip.compress(ROWS + b"1 2 105 RT\n")}, "it has 6 rows"),
    ],
)
def test_a_failed_download_leaves_nothing(server, tmp_path, fault, cause):
    vars(server).update(fault)
    with pytest.raises(rrsets.RRSetsError, match=f"Cannot download .*{cause}.*RRSETS_DATA"):
        rrsets.load_dataset("toy")
    assert cached(tmp_path) == []


@pytest.mark.parametrize(("name", "content"), [("toy.txt.gz", PACKED), ("toy.txt", ROWS)])
def test_a_local_copy_needs_no_download(server, write, monkeypatch, name, content):
    monkeypatch.setenv("RRSETS_DATA", str(write(content, f"data/{name}").parent))
    assert rrsets.load_dataset("toy").n_edges == 3
    assert server.paths == []


def test_a_wrong_local_copy_is_refused(write, monkeypatch):
    monkeypatch.setenv("RRSETS_DATA", str(write(ROWS[:22], "data/toy.txt").parent))
    with pytest.raises(rrsets.RRSetsError, match="is not the published"):
        rrsets.load_dataset("toy")


def test_the_first_users_keep_every_row_between_them(write):
    network = rrsets.load_dataset("toy", users=3, probability=0.1, reverse=True)
    assert network.users == ("5", "3", "9")
    assert edges_of(network) == {("3", "5"): 0.1, ("9", "3"): 0.1}
    scenario = write("network: {dataset: toy, users: 2}\nmisinformation: {x: [5]}", "s.yaml")
    assert rrsets.load_scenario(scenario).problem.network.users == ("5", "3")


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("higgs10k", {}, "Did you mean 'higgs-10k'"),
        ("toy", {"users": 5}, "at most 4"),
        ("toy", {"probability": {"column": "p"}}, "no column 'p'"),
    ],
)
def test_bad_arguments_are_refused_before_any_download(server, name, options, cause):
    with pytest.raises(rrsets.RRSetsError, match=cause):
        rrsets.load_dataset(name, **options)
    assert server.paths == []
