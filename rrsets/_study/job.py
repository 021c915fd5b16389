"""The job of one cell: what to compare, and the seeds that are chosen already."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field
from itertools import product
from typing import TypeAlias

from rrsets._engine import Engine
from rrsets._model.arrays import Seeds
from rrsets._model.budget import Budget, budget_of
from rrsets._model.goal import Target
from rrsets._model.instance import Instance
from rrsets._model.results import Certificate, Estimate, Goal
from rrsets._study.table import Row, estimate_columns


@dataclass(frozen=True)
class Choice:
    seeds: Seeds
    seconds: float
    details: Row = field(default_factory=dict)  # more columns


Key: TypeAlias = tuple[str, float]
"""A method and a budget, which together name a row of a cell."""

Choices: TypeAlias = dict[Key, Choice]


def findings(
    notes: Iterable[str], ratio: Estimate | None, certificate: Certificate | None, goal: Goal | None
) -> Row:
    """The columns that a solve of its own fills. `ratio` is the sandwich's."""
    row: Row = {"notes": " ".join(notes) or None}
    if ratio is not None:
        row |= estimate_columns("ratio", ratio)
    if certificate is not None:
        row |= {"certificate": certificate.ratio, "max_saved": certificate.max_saved}
    return row if goal is None else row | asdict(goal)


@dataclass(frozen=True, eq=False, kw_only=True)
class Comparison:
    """All that a cell needs, so that it can be sent to a machine without the input files."""

    instance: Instance
    methods: tuple[str, ...]
    budgets: tuple[float, ...]  # With a goal they are caps, and may be infinite.
    accuracy: float
    worlds: int
    random_seed: int
    workers: int | None
    max_memory: int | str | None
    chosen: Mapping[Key, Choice]  # by methods that have run already
    kept: Mapping[Key, Row]  # from before the cell gained methods or budgets
    goal: Target | None
    is_profile: bool

    @property
    def keys(self) -> list[Key]:
        return list(product(self.methods, self.budgets))

    @property
    def missing(self) -> list[Key]:
        return [key for key in self.keys if key not in self.kept]

    def budget(self, limit: float) -> Budget:
        return budget_of(limit, self.instance)


def engine_for(job: Comparison) -> Engine:
    return Engine(job.instance, workers=job.workers, max_memory=job.max_memory)
