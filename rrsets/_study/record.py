"""The provenance of a run: what its results depend on, and what made each row.

Two things can make a kept row differ from that of a fresh run: the versions of the software, and
the largest budget of its cell, for which the cell's sample and random seeds are drawn. A table
whose rows differ in these is *mixed*, and gets a warning and columns that tell the rows apart.
"""

import platform
from collections.abc import Iterable, Mapping, Sequence
from importlib.metadata import version
from typing import Any, TypeAlias

import joblib
import psutil

from rrsets._engine import parse_size
from rrsets._solvers.methods import METHODS
from rrsets._study.experiment import Cell, Experiment
from rrsets._study.inputs import Inputs
from rrsets._study.own_methods import Method, fingerprint
from rrsets._study.rows import RANDOM_DRAWS
from rrsets._study.table import INSTANCE, LARGEST_BUDGET, Row, budget_or_none
from rrsets._version import __version__

FORMAT = 1
IDENTITY = ("format", "seed", "configuration", "inputs")
"""The parts that tell one run from another."""
Versions: TypeAlias = Mapping[str, str]
"""Of rrsets, and of the libraries that results depend on."""

_ORIGIN = "origin"
"""Under this key, a saved row has its versions and its largest budget."""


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


def with_origins(rows: Sequence[Row], versions: Versions) -> list[Row]:
    """The rows of a cell. Those that have no origin yet were made together, by `versions`."""
    largest = max(row["budget"] or 0 for row in rows)
    return [{_ORIGIN: {"versions": versions, LARGEST_BUDGET: largest}} | row for row in rows]


class Mixture:
    """Finds whether the rows of an experiment are mixed, and marks them if so."""

    def __init__(
        self, experiment: Experiment, rows: Mapping[Cell, Sequence[Row]], more: Iterable[Versions]
    ) -> None:
        """`more` are the versions that will make the rows which are still missing."""
        makers = (*(row[_ORIGIN]["versions"] for own in rows.values() for row in own), *more)
        self.makers = list({tuple(sorted(each.items())): each for each in makers}.values())
        self._outgrown = dict.fromkeys(
            row["method"]
            for cell, own in rows.items()
            for row in own
            if not experiment.spec.profile and _is_outgrown(row, cell)
        )

    def marked(self, row: Row, first: Versions) -> Row:
        """`row` with the columns that tell origins apart. `first` are the first run's versions."""
        origin, marks = row[_ORIGIN], {}
        if self._outgrown:
            marks[LARGEST_BUDGET] = origin[LARGEST_BUDGET] if row["budget"] is not None else None
        if self.makers != [first]:
            marks |= _version_columns(origin["versions"], [first, *self.makers])
        return {column: value for column, value in row.items() if column != _ORIGIN} | marks

    def warnings(self, folder: object) -> list[str]:
        warnings = []
        if len(self.makers) > 1:
            makers = (_named(_version_columns(each, self.makers)) for each in self.makers)
            warnings.append(
                f"The results in {folder} are mixed: some rows come from "
                f"{', and some from '.join(makers)}. Figures and times can differ between "
                "versions, and the column rrsets_version and those after it say which made each "
                "row. For results of one version, choose another folder."
            )
        if self._outgrown:
            warnings.append(
                f"The results in {folder} are mixed: the largest budget has grown, and a cell "
                f"samples for its largest budget. The earlier rows of {', '.join(self._outgrown)} "
                "still hold, but a fresh run could give them other seeds. The column "
                f"{LARGEST_BUDGET} tells the rows apart. For the rows of a fresh run, choose "
                "another folder."
            )
        return warnings


def _is_outgrown(row: Row, cell: Cell) -> bool:
    """Whether the row rests on a sample for a smaller budget than the cell's largest."""
    # With costs, a random draw orders all the candidates, whatever the budget.
    is_drawn = row["method"] == "random" and cell.scenario.costs is None
    reads_sets = row["method"] in METHODS and METHODS[row["method"]].reads_sets
    shares = cell.scenario.goal is None and (reads_sets or is_drawn)
    return shares and row[_ORIGIN][LARGEST_BUDGET] != max(cell.budgets)


def _version_columns(own: Versions, all_versions: Iterable[Versions]) -> Row:
    """The version of rrsets in `own`, and that of each library whose version varies.

    >>> old, new = ({"rrsets": "1", "numpy": "2", "numba": numba} for numba in "34")
    >>> _version_columns(old, [old, new])
    {'rrsets_version': '1', 'numba_version': '3'}
    """
    varying = {name for other in all_versions for name in own if other.get(name) != own[name]}
    return {f"{name}_version": own[name] for name in own if name in {"rrsets", *varying}}


def _named(columns: Row) -> str:
    return ", ".join(f"{name.removesuffix('_version')} {value}" for name, value in columns.items())
