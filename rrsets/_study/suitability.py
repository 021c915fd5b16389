"""Which of an experiment's methods can run in a cell."""

import math
from collections.abc import Callable
from typing import NamedTuple

from rrsets._model.instance import Instance
from rrsets._model.options import METHODS_FOR_BLOCKS, METHODS_ON_BOUNDS
from rrsets._study.experiment import Cell, Experiment


class _Limit(NamedTuple):
    """Some methods can't run in some cells."""

    methods: tuple[str, ...]
    applies: Callable[[Instance], bool]
    cells: str
    reason: str

    def barred(self, experiment: Experiment) -> list[str]:
        own = experiment.own_methods
        return [name for name in experiment.methods if name in self.methods and name not in own]


_LIMITS = (
    _Limit(
        METHODS_ON_BOUNDS,
        lambda instance: instance.has_detours,
        "Cells that block or have a weaker correction",
        "the paper's bounds hold only for a correction of full strength",
    ),
    _Limit(
        METHODS_FOR_BLOCKS,
        lambda instance: not instance.blocks,
        "Cells that correct",
        "GreedyReplace needs the action block",
    ),
)


def _limits_on(experiment: Experiment, instance: Instance) -> list[_Limit]:
    return [limit for limit in _LIMITS if limit.applies(instance) and limit.barred(experiment)]


def methods_that_fit(experiment: Experiment, instance: Instance) -> tuple[str, ...]:
    limits = _limits_on(experiment, instance)
    unfit = {name for limit in limits for name in limit.barred(experiment)}
    return tuple(method for method in experiment.methods if method not in unfit)


class Skipping:
    """Looks at each cell before the work starts. Every cell and method must get some rows."""

    def __init__(self, experiment: Experiment) -> None:
        self._experiment = experiment
        self._n_cells = 0
        self._skipping: dict[_Limit, list[Cell]] = {}

    def add(self, cell: Cell, instance: Instance) -> None:
        limits = _limits_on(self._experiment, instance)
        if not methods_that_fit(self._experiment, instance):
            reasons = ", and ".join(limit.reason for limit in limits)
            raise self._error(f"no method can run in {cell.label}, as {reasons}. Add auto.")
        for own in self._experiment.own_methods:
            if math.inf in cell.budgets:
                raise self._error(
                    f"your method {own!r} needs a budget, and {cell.label} has only a goal. "
                    "Give `budgets` too, which then cap the cost."
                )
        self._n_cells += 1
        for limit in limits:
            self._skipping.setdefault(limit, []).append(cell)

    def warnings(self) -> list[str]:
        """To be asked once all cells are added. It refuses a method that can run in none."""
        warnings = []
        for limit, cells in self._skipping.items():
            names, reason = ", ".join(limit.barred(self._experiment)), limit.reason
            if len(cells) == self._n_cells:
                raise self._error(
                    f"{names} can't run in any cell, as {reason}. Use auto or greedy."
                )
            first = min(cells, key=lambda cell: cell.number)
            warnings.append(
                f"{limit.cells}, such as {first.label}, have no rows for {names}, as {reason}."
            )
        return warnings

    def _error(self, message: str) -> Exception:
        return self._experiment.documents[0].error(("methods",), f"methods: {message}")
