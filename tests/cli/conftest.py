import json
from typing import NamedTuple

import pytest

from rrsets._cli.app import execute


class Ended(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The working folder, with a network of sure edges and a scenario on it in ``case/``.

    The rumour starts at "liar" and takes all seven users. Seeding "hub" saves four, and "side" two.
    """
    edges = "liar,hub hub,fan1 hub,fan2 hub,fan3 liar,side side,leaf"
    (tmp_path / "case").mkdir()
    (tmp_path / "case/edges.csv").write_text("\n".join(["source,target", *edges.split()]))
    (tmp_path / "case/scenario.yaml").write_text(
        "network: {path: edges.csv}\nmisinformation: {hoax: [liar]}\nbudget: 1\n"
    )
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def command(folder, capsys):
    """Run a command in this process. Words are split at spaces, and `more` are passed whole."""

    def run(words, *more):
        status = execute([*words.split(), *more])
        return Ended(status, *capsys.readouterr())

    return run
