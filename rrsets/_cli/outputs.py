"""Where a result goes: to the files that were asked for, and to stdout."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

from rrsets._cli import console
from rrsets._io.output import check_writable

if TYPE_CHECKING:
    from rrsets._model.problem import Problem
    from rrsets._model.results import Outcome


@dataclass(frozen=True)
class Outputs:
    flags: Mapping[str, Any]

    @classmethod
    def of(cls, flags: Mapping[str, Any]) -> Self:
        """Refuse a destination that can't be written, before the work starts."""
        if flags["save_seeds"] is not None:
            check_writable(flags["save_seeds"])
        return cls(flags)

    def deliver(self, problem: "Problem", outcome: "Outcome", introduction: str = "") -> None:
        from rrsets._report.tables import write_seeds
        from rrsets._report.text import outcome_text

        if self.flags["as_json"]:
            console.show_json(outcome.to_dict() | {"input": problem.network._reading.to_json()})
        else:
            console.show(outcome_text(problem, outcome, console.width(), introduction))
        if self.flags["save_seeds"] is not None:
            write_seeds(self.flags["save_seeds"], outcome)
