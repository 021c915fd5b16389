"""Reads an experiment file into its cells, and checks every key. No network is opened."""

import math
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from pathlib import Path
from typing import Any, cast

from rrsets._io.output import StrPath
from rrsets._io.scenario.build import resolve
from rrsets._io.scenario.document import Document, folder_of, load_document
from rrsets._io.scenario.schema import Section, keyword, validate
from rrsets._io.scenario.spec import ScenarioSpec, check_scenario
from rrsets._model.errors import RRSetsError
from rrsets._model.messages import Message
from rrsets._model.options import DEFAULT_BUDGET, METHODS
from rrsets._model.probability import FromLog
from rrsets._study.axes import Combination, combinations, without_strength_in_blocks
from rrsets._study.spec import MOST_CELLS, ExperimentSpec, Settings


@dataclass(frozen=True, eq=False)
class Cell:
    """One repeat of one instance, with all methods and budgets. It is saved whole or not at all."""

    number: int
    label: str
    points: Mapping[str, str]  # the label of its point on each axis
    sweep: str | None
    instance: int
    repeat: int
    scenario: ScenarioSpec  # its paths count from the experiment's folder
    settings: Settings
    budgets: tuple[float, ...]  # infinite for a goal without a cap
    random_seed: int  # of the sampling


@dataclass(frozen=True, eq=False)
class Experiment:
    name: str
    folder: Path
    spec: ExperimentSpec
    methods: tuple[str, ...]
    own_methods: tuple[str, ...]  # those of them that the caller supplies
    cells: tuple[Cell, ...]
    documents: tuple[Document, ...]  # the experiment file, and the scenario file if there is one

    @cached_property
    def has_costs(self) -> bool:
        return any(cell.scenario.costs is not None for cell in self.cells)

    def describe(self, cell: Cell) -> str:
        instance = f", instance {cell.instance}" if self.spec.instances > 1 else ""
        repeat = f", repeat {cell.repeat}" if self.spec.repeats > 1 else ""
        return cell.label + instance + repeat

    @contextmanager
    def naming(self, cell: Cell) -> Iterator[None]:
        """Adds to an error which cell it happened in, if there is more than one."""
        try:
            yield
        except RRSetsError as error:
            if len(self.cells) == 1:
                raise
            named = RRSetsError(error._message, f"This happened in the cell {self.describe(cell)}.")
            # The traceback may lead into a caller's method.
            raise named.with_traceback(error.__traceback__) from None


def load_experiment(
    path: StrPath, own_methods: Collection[str] = (), flags: Mapping[str, Any] | None = None
) -> Experiment:
    """`flags` are top-level keys that override the file's, unless they are None."""
    document = load_document(path)
    spec = validate(ExperimentSpec, document)
    if given := {key: value for key, value in (flags or {}).items() if value is not None}:
        document = document.with_overrides(given)
        spec = validate(ExperimentSpec, document)
    folder, name = folder_of(path), spec.name or Path(path).stem
    documents, home = [document], Path()
    if isinstance(spec.scenario, str):
        try:
            documents.append(load_document(resolve(spec.scenario, folder)))
        except RRSetsError as error:
            raise document.error(("scenario",), error._message) from None
        base, home = documents[-1], Path(spec.scenario.replace("\\", "/")).parent
    else:
        base = document.section("scenario")

    cells: list[Cell] = []
    for combination in without_strength_in_blocks(base, list(combinations(spec, document))):
        points = {point.axis: point.label for point in combination.points}
        label = ", ".join(f"{axis}={point}" for axis, point in points.items()) or name
        scenario = _scenario(base, combination, home)
        settings = _settings(spec, combination)
        budgets = _budgets(spec, document, combination, scenario)
        if spec.plain_greedy is not None and (scenario.costs or scenario.goal is not None):
            message = (
                "plain_greedy needs a budget of seeds, so it can't have costs or a goal. Remove it."
            )
            raise document.error(("plain_greedy",), message)
        for instance, repeat in product(range(spec.instances), range(spec.repeats)):
            # No two cells of a scenario share a random seed, however many repeats are added later.
            shift = instance * MOST_CELLS
            drawn = scenario.model_copy(update={"seed": scenario.seed + shift})
            place = len(cells) + 1, label, points, combination.sweep, instance + 1, repeat + 1
            cells.append(Cell(*place, drawn, settings, budgets, spec.seed + shift + repeat))
    methods = _methods(spec, document, own_methods)
    return Experiment(
        name, folder, spec, methods, tuple(own_methods), tuple(cells), tuple(documents)
    )


def _methods(spec: ExperimentSpec, document: Document, own: Collection[str]) -> tuple[str, ...]:
    methods = []
    for position, name in enumerate(spec.methods):
        try:
            methods.append(name if name in own else keyword(name, (*METHODS, *own)))
        except RRSetsError as error:
            raise document.error(("methods", position), f"methods: {error}") from None
    if not methods and not own:
        raise document.error(("methods",), "methods is empty. Name one, such as [auto].")
    return tuple(dict.fromkeys([*methods, *own]))


def _settings(spec: ExperimentSpec, combination: Combination) -> Settings:
    usual = {key: getattr(spec, key) for key in Settings.model_fields}
    changes = {key: value for key, value in combination.changes().items() if key in usual}
    return validate(Settings, Document(usual).with_overrides(changes))


def _budgets(
    spec: ExperimentSpec, document: Document, combination: Combination, scenario: ScenarioSpec
) -> tuple[float, ...]:
    if spec.budgets is None:
        default = DEFAULT_BUDGET if scenario.goal is None else math.inf
        return (default if scenario.budget is None else scenario.budget,)
    if (varied := combination.changes().get("budget")) is not None:
        raise varied.error((), "budget varies here, and `budgets` lists it too. Keep one of them.")
    budgets = spec.budgets.ascending()
    try:
        for budget in budgets:
            scenario.check_budget(budget)
    except RRSetsError as error:
        raise document.error(("budgets",), Message("budgets:", error._message)) from None
    return budgets


def _scenario(base: Document, combination: Combination, home: Path) -> ScenarioSpec:
    """The scenario at some points. `home` is its file's folder, seen from the experiment's."""
    changes = {k: v for k, v in combination.changes().items() if k not in Settings.model_fields}
    # A file's own checksum is left out of a cell's inputs, so that a new comment changes nothing.
    scenario = check_scenario(replace(base, sha256=None).with_overrides(changes))

    def moved(value: Any, *key: str) -> Any:
        """`value`, with `home` in front of each path that the scenario file gave."""
        if ".".join(key) in changes or home == Path():
            return value
        if isinstance(value, Section):
            parts = {name: getattr(value, name) for name in value.model_fields_set}
            return value.model_copy(update=moved(parts, *key))
        if isinstance(value, dict):
            return {name: moved(part, *key, name) for name, part in value.items()}
        if isinstance(value, FromLog):
            return replace(value, log=moved(value.log, *key, "log"))
        is_path = isinstance(value, str) and key[-1] in ("path", "table", "log")
        return (home / value).as_posix() if is_path and not value.startswith("~") else value

    return cast(ScenarioSpec, moved(scenario))
