"""The provenance of a run: what its results depend on, and where they were made."""

import platform
from collections.abc import Mapping
from importlib.metadata import version
from typing import Any

import joblib
import psutil

from rrsets._engine import parse_size
from rrsets._study.experiment import Cell, Experiment
from rrsets._study.inputs import Inputs
from rrsets._study.own_methods import Method, fingerprint
from rrsets._study.scoring import RANDOM_DRAWS
from rrsets._study.table import INSTANCE, budget_or_none
from rrsets._version import __version__

FORMAT = 1
IDENTITY = ("format", "seed", "configuration", "inputs")
"""The parts that tell one run from another."""


def provenance_of(
    experiment: Experiment,
    inputs: Inputs,
    own_methods: Mapping[str, Method],
    max_memory: int | str | None,
    *,
    with_defaults: bool = True,
) -> dict[str, Any]:
    """Without defaults, it leaves out each key of a cell that has its default value."""
    spec = experiment.spec
    libraries = {name: version(name) for name in ("numpy", "numba", "scipy")}
    machine = {
        "system": f"{platform.system()} {platform.machine()}",
        "python": platform.python_version(),
        "cores": joblib.cpu_count(),
        "memory": psutil.virtual_memory().total,
    }
    return {
        "format": FORMAT,
        "name": experiment.name,
        "seed": spec.seed,
        "versions": {"rrsets": __version__, **libraries},
        "machine": machine,
        "files": {inputs.name_of(file.name): file.sha256 for file in experiment.documents},
        "inputs": inputs.checksums,
        "configuration": {
            "methods": list(experiment.methods),
            "own_methods": {name: fingerprint(method) for name, method in own_methods.items()},
            "random_draws": RANDOM_DRAWS,
            "repeats": spec.repeats,
            **({"instances": spec.instances} if spec.instances > 1 else {}),
            # Times from two kinds of machine must not end in one table.
            "profile": [machine["system"], machine["cores"]] if spec.profile else False,
            "max_memory": None if max_memory is None else parse_size(max_memory),
            "cells": [
                _resolved(cell, spec.profile, with_defaults)
                for cell in experiment.cells
                if cell.repeat == 1
            ],
        },
    }


def _resolved(cell: Cell, profile: bool, with_defaults: bool) -> dict[str, Any]:
    scenario = cell.scenario.model_dump(
        mode="json", exclude_none=True, exclude_defaults=not with_defaults, exclude={"budget"}
    )
    for side in ("misinformation", "positive"):
        # The order of the cascades matters, and that of an object's keys doesn't in JSON.
        cascades = scenario.get(side, {})
        scenario[side] = [{"name": name, **seeds} for name, seeds in cascades.items()]
    settings = cell.settings.model_dump(
        mode="json",
        exclude=None if profile else {"workers"},  # They change nothing but the time.
        exclude_defaults=not with_defaults,
    )
    budgets = list(map(budget_or_none, cell.budgets))
    place = {"points": dict(cell.points), "scenario": scenario, "budgets": budgets}
    return place | settings | ({INSTANCE: cell.instance} if cell.instance > 1 else {})
