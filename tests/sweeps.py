import pytest


def sweep(cases, *, quick):
    """Parameters of a test. The first `quick` always run, and the rest only with ``-m sweep``."""
    rows = [case if isinstance(case, tuple) else (case,) for case in cases]
    return [
        pytest.param(*row, marks=[] if place < quick else pytest.mark.sweep)
        for place, row in enumerate(rows)
    ]
