import shutil
from contextlib import chdir

import pytest
from matplotlib.figure import Figure

from rrsets._cli.app import execute
from tests.release.observe import HOME, RELEASES


@pytest.fixture(params=RELEASES)
def folder(request, tmp_path):
    """A copy of what a release read and wrote. The folder's name is the version."""
    return shutil.copytree(HOME / request.param, tmp_path / request.param)


@pytest.fixture(autouse=True)
def _blank_figures(monkeypatch):
    """The names of the figures are a promise. Drawing them is slow, and has its own tests."""
    monkeypatch.setattr("rrsets._study.figures.drawing._page", lambda *_: Figure((1, 1)))


@pytest.fixture(autouse=True)
def command(monkeypatch, capsys):
    """In place of `observe.command`, which would start a process for each call."""

    def run(*arguments, folder="."):
        with chdir(folder):
            status = execute([word for word in arguments if word])
        printed = capsys.readouterr()
        assert status == 0, printed.err
        return printed.out

    monkeypatch.setattr("tests.release.observe.command", run)
    return run
