import io
import sys

import pytest

import rrsets
from rrsets._progress import notice, showing_progress
from tests.problems import random_problem


def test_a_notice_that_nobody_reads_does_not_end_the_work(monkeypatch):
    attempts = []

    class ClosedPipe(io.StringIO):
        def write(self, text):
            attempts.append(text)
            raise BrokenPipeError

    monkeypatch.setattr(sys, "stderr", ClosedPipe())
    with showing_progress():
        notice("Compiling.")
    assert attempts == ["Compiling."]


@pytest.mark.sweep
def test_each_round_towards_a_ratio_is_announced_only_when_progress_is_shown(capsys):
    problem = random_problem(6, users=40, edges=100, priority="m_dominant")
    for shown in (False, True):
        with showing_progress(shown):
            rrsets.solve(problem, 2, accuracy=0.1, ratio=0.998)
        assert ("so far. Sampling" in capsys.readouterr().err) == shown
