import numpy as np
import pytest

SCENARIO = """\
scenario:
  network: {path: edges.txt, probability: 0.3}
  misinformation: {hoax: [u0, u1]}
  positive: {check: [u2]}
  priority: random
accuracy: 0.2
worlds: 200
"""


@pytest.fixture
def experiment(tmp_path):
    """Writes an experiment on a small network, with more keys, and returns its path."""
    ends = (40 * np.random.default_rng(1).random((160, 2)) ** 1.5).astype(int)
    (tmp_path / "edges.txt").write_text("".join(f"u{u} u{v}\n" for u, v in ends))

    def write(more="", *, base=SCENARIO, name="trial"):
        path = tmp_path / f"{name}.yaml"
        path.write_text(base + more, encoding="utf-8")
        return path

    return write


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.fixture
def no_figures(monkeypatch):
    """Drawing takes longer than these experiments do, and has its own tests."""
    monkeypatch.setattr("rrsets._study.figures.drawing.save_chart", lambda *arguments: [])


@pytest.fixture
def untimed():
    return lambda study: [{**row, "seconds": None} for row in study.rows]
