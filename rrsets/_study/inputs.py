"""Builds the problems of an experiment's cells, and checks them all before any work starts.

It finds which methods can run in each cell, and notices when an input file changes.
"""

import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from rrsets._engine import available_memory, format_size, share_memory
from rrsets._io.scenario.build import Cache, Scenario, build_scenario
from rrsets._model.arrays import Ints
from rrsets._model.budget import checked_budget
from rrsets._model.doubts import doubts_but_direction
from rrsets._model.errors import RRSetsError
from rrsets._model.instance import Instance
from rrsets._model.network import Network
from rrsets._model.options import METHODS_FOR_BLOCKS, METHODS_ON_BOUNDS
from rrsets._model.probability import Trivalency
from rrsets._model.problem import Problem
from rrsets._study.experiment import Cell, Experiment

# Each world, method and budget has a count of 8 bytes, which is copied once.
_BYTES_PER_SCORE = 16


class _UnrankedCache(Cache):
    """For checking the inputs. It skips the ranking by influence, which is slow and can't fail."""

    def most_influential(self, network: Network, random_seed: int, count: int) -> Ints:
        return np.arange(count)


class Inputs:
    """Reads every file that any cell names, so that a mistake shows before the work starts."""

    def __init__(self, experiment: Experiment, max_memory: int | str | None) -> None:
        self._folder, self._cache = experiment.folder, Cache()
        self.checksums: dict[str, str] = {}
        warnings = [warning for document in experiment.documents for warning in document.warnings]
        skipping, buying_nobody = _Skipping(experiment), []
        cache = _UnrankedCache(with_fits_of=self._cache)
        for cell in by_network(cell for cell in experiment.cells if cell.repeat == 1):
            with experiment.naming(cell):
                scenario = build_scenario(cell.scenario, self._folder, cache)
                if min(cell.budgets) < math.inf:  # It must pay for the users to keep.
                    checked_budget(min(cell.budgets), scenario.problem._instance)
                share_memory(scenario.problem._instance, max_memory)
            if _buys_nobody(cell, scenario.problem):
                buying_nobody.append(cell)
            _check_room_for_scores(experiment, cell)
            skipping.add(cell, scenario.problem._instance)
            self.checksums |= self._checksums_of(scenario)
            warnings += [*scenario.warnings, *doubts_but_direction(scenario.problem)]
        warnings += skipping.warnings()
        warnings += [
            f"In some cells, such as {cell.label}, every candidate costs more than the largest "
            f"budget, {max(cell.budgets):,.15g}, so every plan is empty. Where users have costs, "
            "a budget is money. Set `budgets` to amounts of money."
            for cell in buying_nobody[:1]
        ]
        if experiment.spec.instances > 1 and not any(map(_draws_anything, experiment.cells)):
            warnings.append(
                "Every instance is the same problem, as the scenario draws nothing. Give it "
                "sources such as {random: 20}, `priority: random` or `probability: trivalency`."
            )
        self.warnings = tuple(dict.fromkeys(warnings))

    def problem(self, cell: Cell) -> Problem:
        scenario = build_scenario(cell.scenario, self._folder, self._cache)
        for name, checksum in self._checksums_of(scenario).items():
            if checksum != self.checksums.get(name):
                raise RRSetsError(
                    f"{name} changed during the run. Put it back and run again to resume, or "
                    "choose another folder for the results."
                )
        return scenario.problem

    def _checksums_of(self, scenario: Scenario) -> dict[str, str]:
        return {self.name_of(name): checksum for name, checksum in scenario._files.items()}

    def name_of(self, path: str) -> str:
        """A file's name from the experiment's folder, which stays the same if both are moved."""
        with suppress(ValueError):
            return Path(path).relative_to(self._folder).as_posix()
        return path


def by_network(cells: Iterable[Cell]) -> list[Cell]:
    """`cells` in an order that reads each network once, and scales it once for each scale."""
    groups: dict[object, dict[float | None, list[Cell]]] = {}
    for cell in cells:
        network = cell.scenario.network.drawn_with(cell.scenario.seed)
        groups.setdefault(network.unscaled(), {}).setdefault(network.scale, []).append(cell)
    return [cell for by_scale in groups.values() for group in by_scale.values() for cell in group]


def _draws_anything(cell: Cell) -> bool:
    scenario = cell.scenario
    cascades = *scenario.misinformation.values(), *scenario.positive.values()
    has_random_rule = scenario.priority.rule == "random" or any(each.random for each in cascades)
    return has_random_rule or scenario.network.probability == Trivalency()


def _buys_nobody(cell: Cell, problem: Problem) -> bool:
    costs, candidates = problem._instance.costs, problem._instance.candidates
    if costs is None or not candidates.any():
        return False
    return bool(costs[candidates].min() > max(cell.budgets))


def _check_room_for_scores(experiment: Experiment, cell: Cell) -> None:
    needed = _BYTES_PER_SCORE * cell.settings.worlds * len(experiment.methods) * len(cell.budgets)
    if needed > available_memory():
        raise experiment.documents[0].error(
            ("worlds",),
            f"the scores of one cell would take {format_size(needed)}, which is more memory than "
            "is free. Use fewer worlds, budgets or methods.",
        )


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


class _Skipping:
    """Finds the methods that cells must skip. Every cell and method must get some rows."""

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
