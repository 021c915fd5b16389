"""From a cell to its job, and from the job's rows back to the users' own ids and labels.

Whatever needs the caller's process or machine happens here: the caller's methods, and timings.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from rrsets._model.goal import checked_goal
from rrsets._model.problem import Problem
from rrsets._study.axes import PLAIN_GREEDY
from rrsets._study.experiment import Cell, Experiment
from rrsets._study.inputs import methods_that_fit
from rrsets._study.job import Choices, Comparison, Key, engine_for
from rrsets._study.own_methods import Method, choose
from rrsets._study.plain_greedy import extrapolated_seconds, plain_greedy
from rrsets._study.profiling import profiled
from rrsets._study.table import (
    BUDGET_UNIT,
    EXTRAPOLATED,
    INSTANCE,
    Row,
    beside_axes,
    budget_or_none,
)


def job_of(
    experiment: Experiment,
    cell: Cell,
    problem: Problem,
    earlier_rows: Sequence[Row],
    own_methods: Mapping[str, Method],
    max_memory: int | str | None,
) -> Comparison:
    kept = _numbered_rows(earlier_rows, problem)
    job = Comparison(
        instance=problem._instance,
        methods=methods_that_fit(experiment, problem._instance),
        budgets=cell.budgets,
        random_seed=cell.random_seed,
        max_memory=max_memory,
        goal=None if cell.scenario.goal is None else checked_goal(cell.scenario.goal),
        chosen={
            (name, budget): choose(name, method, problem, budget, cell.random_seed)
            for name, method in own_methods.items()
            for budget in cell.budgets
            if (name, budget) not in kept
        },
        kept=kept,
        is_profile=experiment.spec.profile,
        **cell.settings.model_dump(),
    )
    if experiment.spec.profile:
        job = _with_profiles(job, problem)
    if experiment.spec.plain_greedy is not None:
        job = _with_plain_greedy(job, in_full=cell.sweep == PLAIN_GREEDY)
    return job


def named_rows(rows: list[Row], problem: Problem) -> list[Row]:
    for row in rows:
        row |= {"unit": problem.unit, "budget": budget_or_none(row["budget"])}
        if "seeds" in row:
            row["seeds"] = [str(user) for user in problem.network._index.named(row["seeds"])]
    return rows


def _numbered_rows(rows: Sequence[Row], problem: Problem) -> dict[Key, Row]:
    """Undoes `named_rows`."""
    numbers = {str(user): n for n, user in enumerate(problem.network.users)} if rows else {}
    numbered = {}
    for row in map(dict, rows):
        if row["budget"] is None:
            row["budget"] = math.inf
        if "seeds" in row:
            row["seeds"] = [numbers[user] for user in row["seeds"]]
        numbered[row["method"], row["budget"]] = row
    return numbered


def labelled_rows(rows: list[Row], cell: Cell, experiment: Experiment) -> list[Row]:
    labels = {"scenario": cell.label, "repeat": cell.repeat, **cell.points}
    if cell.sweep is not None:
        labels["sweep"] = cell.sweep
    if experiment.spec.instances > 1:
        labels[INSTANCE] = cell.instance
    if experiment.has_costs:
        unit = "seeds" if cell.scenario.costs is None else "money"
        rows = [row | {BUDGET_UNIT: unit} for row in rows]
    axes = experiment.spec.axes
    return [labels | {beside_axes(name, axes): item for name, item in row.items()} for row in rows]


def _with_profiles(job: Comparison, problem: Problem) -> Comparison:
    options = {name: getattr(job, name) for name in ("accuracy", "workers", "max_memory")}
    options |= {"seed": job.random_seed} | ({"goal": job.goal.as_given()} if job.goal else {})
    profiles = {
        (method, budget): profiled(problem, budget_or_none(budget), method=method, **options)
        for method, budget in job.missing
        if method != "random" and (method, budget) not in job.chosen
    }
    return replace(job, chosen={**profiles, **job.chosen})


def _with_plain_greedy(job: Comparison, *, in_full: bool) -> Comparison:
    chosen: Choices = dict(job.chosen)
    with engine_for(job) as engine:
        for budget in sorted({int(budget) for _, budget in job.missing}):
            keys = [key for key in chosen if key[1] == budget]
            typical = chosen[keys[0]].seeds if keys else ()
            cost = {EXTRAPOLATED: extrapolated_seconds(engine, budget, job.random_seed, typical)}
            if in_full and (PLAIN_GREEDY, budget) not in job.kept:
                keys.append((PLAIN_GREEDY, budget))
                chosen[keys[-1]] = plain_greedy(engine, budget, job.random_seed)
            for key in keys:
                chosen[key] = replace(chosen[key], details=chosen[key].details | cost)
    methods = (*job.methods, PLAIN_GREEDY) if in_full else job.methods
    return replace(job, methods=methods, chosen=chosen)
