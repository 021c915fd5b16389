"""What a result records about how it was made."""

from typing import Any

import numba
import numpy as np

from rrsets._model.problem import Problem
from rrsets._version import __version__


def provenance(problem: Problem, **settings: Any) -> dict[str, Any]:
    """Nothing here depends on the time or the workers, so equal runs give equal records."""
    return {
        "versions": {"rrsets": __version__, "numpy": np.__version__, "numba": numba.__version__},
        **settings,
        "network": problem.network._reading.to_json(),
        "problem": {
            "cascades": list(problem.cascades),
            "priority": problem._priority_form,
            "candidates": problem._candidate_rule,
            "delay": problem.delay,
            "deadline": problem.deadline,
            "action": problem.action,
            "strength": problem.strength,
            "model": problem.model,
            "costs": problem._instance.costs is not None,
            "chances": list(problem.chances),
            "past": {name: len(users) for name, users in problem.past.items()},
            "seed": problem._random_seed,
            **({} if problem._story is None else {"story": problem._story.facts}),
        },
    }
