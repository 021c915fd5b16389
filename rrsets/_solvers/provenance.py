"""What a result records about how it was made."""

from typing import Any

import numba
import numpy as np

from rrsets._model.keys import RULES
from rrsets._model.problem import Problem
from rrsets._version import __version__


def provenance(problem: Problem, **settings: Any) -> dict[str, Any]:
    """Nothing here depends on the time or the workers, so equal runs give equal records."""
    return {
        "versions": {"rrsets": __version__, "numpy": np.__version__, "numba": numba.__version__},
        **settings,
        "network": problem.network._reading.to_json(),
        "problem": _record_of(problem),
    }


def _record_of(problem: Problem) -> dict[str, object]:
    record: dict[str, object] = {"cascades": list(problem.cascades)}
    for key in RULES:
        value = getattr(problem, key.name) if key.record is None else key.record(problem)
        # A summary of None is left out, so that a new key changes no record of an old problem.
        if key.record is None or value is not None:
            record[key.name] = value
    return record if problem._story is None else record | {"story": problem._story.facts}
