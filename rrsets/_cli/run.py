"""The command run."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from rrsets._cli import console, options
from rrsets._model.errors import RRSetsError
from rrsets._progress import showing_progress

if TYPE_CHECKING:
    from rrsets._study.experiment import Cell
    from rrsets._study.run import Run, Study


@click.command(short_help="Run or resume an experiment, and draw its figures.")
@click.argument("experiments", metavar="EXPERIMENT...", nargs=-1, required=True)
@click.option(
    "--out",
    metavar="DIR",
    help="The folder for the results. Several experiments each get a folder in it. "
    "Default: results/NAME.",
)
@click.option("--dry-run", is_flag=True, help="Check the files and list the cells. Run nothing.")
@click.option(
    "--seed",
    type=int,
    metavar="N",
    help="The random seed of the sampling. Default: the experiment's, else 0.",
)
@options.as_json
@options.quiet
@options.machines
def run(experiments: tuple[str, ...], out: str | None, **flags: Any) -> None:
    """Run each EXPERIMENT file, and write its results, figures and provenance to a folder.

    After an interruption, the same command resumes where it stopped. If you add methods,
    budgets, instances, repeats or points to a finished experiment, it runs only what is new.

    \b
      rrsets run experiment.yaml --dry-run
      rrsets run experiment.yaml --out results/first
    """
    with showing_progress(not flags["quiet"]):
        runs = _checked(experiments, out, flags)
        studies = []
        for each in runs:
            studies.append(each.outline() if flags["dry_run"] else each.finish(flags["scheduler"]))
            if not flags["as_json"]:
                console.show(_listing(each) if flags["dry_run"] else _summary(studies[-1]))
    if flags["as_json"]:
        console.show_json({"format": 1, "experiments": [_as_json(study) for study in studies]})


def _checked(paths: tuple[str, ...], out: str | None, flags: dict[str, Any]) -> list["Run"]:
    """All files are checked before the first one runs."""
    from rrsets._study.run import DEFAULT_PARENT, Run

    shared = {name: flags[name] for name in ("seed", "workers", "max_memory")}
    own, parent = (out, DEFAULT_PARENT) if len(paths) == 1 else (None, Path(out or DEFAULT_PARENT))
    runs: dict[Path, Run] = {}
    for path in paths:
        each = Run(path, own, parent=parent, **shared)
        if runs.setdefault(each.folder.path, each) is not each:
            raise RRSetsError(
                f"{path} and another experiment would both write to {each.folder.path}. "
                "Give one of them a `name`."
            )
        console.warn(each.outline().warnings)
    return list(runs.values())


def _listing(run: "Run") -> str:
    experiment = run.experiment
    lines = [f"{experiment.name}, with the methods {', '.join(experiment.methods)}:"]
    for cell in experiment.cells:
        state = ", done" if run.folder.load(cell.number) else ""
        lines.append(f"{cell.number:5}  {experiment.describe(cell)} ({_aims(cell)}{state})")
    return "\n".join([*lines, f"Nothing was run. The results would go to {run.folder.path}."])


def _aims(cell: "Cell") -> str:
    first, *more = cell.budgets
    budgets = f"{1 + len(more)} budgets from {first} to {more[-1]}" if more else f"budget {first}"
    if cell.scenario.costs is not None:
        budgets += " in money"
    if cell.scenario.goal is None:
        return budgets
    goal = cell.scenario.goal
    aim = f"goal {goal}" if isinstance(goal, str) else f"goal {goal:,.15g}"
    return aim if math.isinf(first) else f"{aim}, {budgets}"


def _summary(study: "Study") -> str:
    return "\n".join(map(str, study.files))


def _as_json(study: "Study") -> dict[str, Any]:
    return {
        "folder": str(study.folder),
        "cells": study.cells,
        "files": [str(path) for path in study.files],
        "rows": study.rows,
        "warnings": study.warnings,
    }
