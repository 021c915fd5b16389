"""The keys of an experiment file."""

import re
from fractions import Fraction
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from rrsets._engine import STREAM_LENGTH
from rrsets._io.scenario.schema import Amount, Count, Natural, Section
from rrsets._model.errors import RRSetsError
from rrsets._model.options import DEFAULT_ACCURACY, DEFAULT_WORLDS
from rrsets._solvers.arguments import checked_accuracy
from rrsets._study.table import INSTANCE

MOST_CELLS = 10_000
MOST_IN_RANGE = 10_000


class Numbers(Section):
    """Numbers from 0 up, as a list or as a range that includes both its ends."""

    listed: tuple[Amount, ...] | None = None
    first: Amount = Field(1, alias="from")
    to: Amount | None = None
    step: Amount = 1

    @classmethod
    def expand(cls, given: Any) -> Any:
        if isinstance(given, str) and re.fullmatch(r"\d+ *(-|\.{2,3}|to) *\d+", given):
            raise RRSetsError("write a range as {from: 1, to: 20}.")
        if isinstance(given, str):
            return {"listed": [given]}
        return {"listed": given} if isinstance(given, list) else given

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.to is None) == (not self.listed):
            raise RRSetsError("give a list such as [5, 10], or a range such as {from: 1, to: 20}.")
        if self.to is not None and self.to < self.first:
            raise RRSetsError(f"there is no number from {self.first} to {self.to}. Swap the two.")
        if self.step == 0:
            raise RRSetsError("the step must be above 0.", at=("step",))
        if self.to is not None and self._n_steps() >= MOST_IN_RANGE:
            raise RRSetsError(f"a range can hold {MOST_IN_RANGE:,} numbers at most. Give a step.")
        return self

    def ascending(self) -> tuple[float, ...]:
        if self.to is None:
            return tuple(sorted(set(self.listed or ())))
        numbers = (
            _as_typed(self.first) + n * _as_typed(self.step) for n in range(self._n_steps() + 1)
        )
        return tuple(
            int(number) if number.denominator == 1 else float(number) for number in numbers
        )

    def _n_steps(self) -> int:
        return (_as_typed(self.to) - _as_typed(self.first)) // _as_typed(self.step)


def _as_typed(number: float | None) -> Fraction:
    """Three steps of the float 0.1 would pass 0.3."""
    return Fraction(str(number))


class Settings(Section):
    """How a cell is solved and scored. An axis can vary these as it can a scenario's keys."""

    accuracy: Annotated[float, AfterValidator(checked_accuracy)] = DEFAULT_ACCURACY
    worlds: Annotated[Count, Field(le=STREAM_LENGTH)] = DEFAULT_WORLDS
    workers: Count | None = None


def _as_list(given: object) -> object:
    return [name.strip() for name in given.split(",")] if isinstance(given, str) else given


def _folder_name(name: str) -> str:
    if not re.fullmatch(r"\w[\w .+=,()-]{0,99}", name):
        raise RRSetsError(f"{name!r} can't name a folder. Use letters, digits and hyphens.")
    return name


class ExperimentSpec(Settings):
    scenario: Any
    name: Annotated[str, AfterValidator(_folder_name)] | None = None
    vary: dict[str, Any] = Field(default_factory=dict)
    sweep: dict[str, Any] = Field(default_factory=dict)
    methods: Annotated[tuple[str, ...], BeforeValidator(_as_list)] = ("auto",)
    budgets: Numbers | None = None
    instances: Annotated[Count, Field(le=MOST_CELLS)] = 1
    repeats: Annotated[Count, Field(le=MOST_CELLS)] = 1
    seed: Natural = 0
    profile: bool = False
    plain_greedy: dict[str, Any] | None = None

    @property
    def axes(self) -> list[str]:
        return [*self.vary, *self.sweep]

    @classmethod
    def expand(cls, given: Any) -> Any:
        if isinstance(given, dict) and "scenario" not in given and "network" in given:
            raise RRSetsError(
                "this is a scenario, not an experiment. Solve it with `rrsets solve`, or name it "
                "in an experiment file as `scenario: FILE`."
            )
        return given

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not isinstance(self.scenario, str | dict):
            raise RRSetsError(
                "scenario must be one path, or the keys of a scenario.", at=("scenario",)
            )
        if self.plain_greedy is not None and not self.profile:
            raise RRSetsError(
                "plain_greedy measures time. Add `profile: true`.", at=("plain_greedy",)
            )
        if self.instances > 1 and INSTANCE in self.axes:
            raise RRSetsError(
                f"an axis has the column {INSTANCE!r}. Rename the axis.", at=("instances",)
            )
        return self
