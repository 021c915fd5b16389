"""Where a result goes: to stdout, and to the files that were asked for."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import rrsets
from rrsets._cli import console
from rrsets._io.output import check_writable
from rrsets._model.errors import RRSetsError

if TYPE_CHECKING:
    from rrsets._model.problem import Problem
    from rrsets._model.results import Outcome

_DESTINATIONS = ("report", "save_seeds", "save_timeline", "save_risks", "save_trace")


@dataclass(frozen=True)
class Outputs:
    _flags: Mapping[str, Any]
    _paths: Mapping[str, Path]

    @classmethod
    def of(cls, flags: Mapping[str, Any], *inputs: str | None) -> Self:
        """Refuse, before the work starts, a file that can't be written or has another use."""
        given = [name for name in _DESTINATIONS if flags[name] is not None]
        outputs = cls(flags, {name: Path(flags[name]) for name in given})
        for path in outputs._paths.values():
            check_writable(path)
        outputs.check_apart_from(filter(None, inputs))
        return outputs

    def check_apart_from(self, inputs: Iterable[str]) -> None:
        taken = set(map(os.path.realpath, inputs))
        for path in self._paths.values():
            if os.path.realpath(path) in taken:
                raise RRSetsError(f"Cannot write {path}: this command already uses that file.")
            taken.add(os.path.realpath(path))

    def deliver(self, problem: "Problem", outcome: "Outcome", introduction: str = "") -> None:
        """The result is printed first, so that a full disk doesn't lose it."""
        from rrsets._report.text import outcome_text

        told = problem.network.warnings  # These were shown when the network was read.
        console.warn(warning for warning in outcome.warnings if warning not in told)
        if self._flags["as_json"]:
            console.show_json(outcome.to_dict())
        else:
            machines = {name: self._flags[name] for name in ("workers", "scheduler", "max_memory")}
            console.show(outcome_text(problem, outcome, console.width(), introduction, **machines))
        self._write_files(problem, outcome, introduction)
        if self._paths and not self._flags["quiet"]:
            console.tell(f"Wrote {', '.join(map(str, self._paths.values()))}")

    def _write_files(self, problem: "Problem", outcome: "Outcome", introduction: str) -> None:
        from rrsets._analysis.forecast import forecast_to_match
        from rrsets._io.result_tables import write_seeds

        flags, paths, seeds = self._flags, self._paths, outcome.seeds
        if "save_seeds" in paths:
            write_seeds(paths["save_seeds"], outcome)
        if "save_trace" in paths:
            rrsets.trace(problem, seeds, seed=flags["seed"]).to_csv(paths["save_trace"])
        if "save_timeline" in paths or "save_risks" in paths:
            options = {name: flags[name] for name in ("seed", "workers", "scheduler")}

            expected = forecast_to_match(problem, outcome, **options)
            if "save_timeline" in paths:
                expected.timeline_to_csv(paths["save_timeline"])
            if "save_risks" in paths:
                expected.risks_to_csv(paths["save_risks"])
        if "report" in paths:
            options = {name: flags[name] for name in ("workers", "scheduler", "max_memory")}
            rrsets.write_report(
                problem, outcome, paths["report"], introduction=introduction, **options
            )
