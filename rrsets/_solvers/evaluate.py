"""`evaluate` and `simulate`: what happens with seeds that the caller chose."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from rrsets._engine.engine import Engine
from rrsets._model.errors import whole_number
from rrsets._model.options import DEFAULT_ACCURACY, DEFAULT_WORLDS
from rrsets._model.problem import Problem
from rrsets._model.results import Outcome, Runs
from rrsets._solvers.arguments import checked_accuracy, instance_of, report_worlds, seeds_of
from rrsets._solvers.certificate import certificate_of
from rrsets._solvers.notes import sampling_notes
from rrsets._solvers.planner import Planner
from rrsets._solvers.provenance import provenance
from rrsets._solvers.scoring import Scorer


def evaluate(
    problem: Problem,
    seeds: Iterable[Any],
    *,
    worlds: int = DEFAULT_WORLDS,
    certify: bool = False,
    budget: int | None = None,
    accuracy: float = DEFAULT_ACCURACY,
    seed: int = 0,
    workers: int | None = None,
    scheduler: Any = None,
    max_memory: int | str | None = None,
) -> Outcome:
    """Measure what `seeds` save when they carry the new campaign.

    Args:
        problem: The network and the cascades.
        seeds: Any users, candidates or not.
        worlds: How many worlds to simulate. None of them is one that `solve` chooses with.
        certify: Also bound what the best seeds would save.
        budget: How many seeds the certificate compares with. The default is as many as are given.

    The other arguments are those of `solve`.
    """
    instance, numbers = instance_of(problem), seeds_of(problem, seeds)
    budget = len(numbers) if budget is None else whole_number("budget", budget)
    accuracy, fresh = checked_accuracy(accuracy), report_worlds(worlds, seed)
    settings: dict[str, Any] = {"seed": fresh.seed}
    outsiders = problem.network._index.named([n for n in numbers if not instance.candidates[n]])
    notes = []
    if outsiders:
        notes.append(
            f"The seeds include {len(outsiders):,} who are not candidates, such as "
            f"{outsiders[0]!r}. They count here, but no plan or certificate considers them."
        )
    with Engine(instance, workers=workers, scheduler=scheduler, max_memory=max_memory) as engine:
        scorer = Scorer(engine, fresh)
        saved, certificate = scorer.saved(numbers), None
        if certify:
            planner = Planner(engine, budget, accuracy=accuracy, seed=fresh.seed)
            ceiling = planner.ceilings([budget])[0]
            feasible = not outsiders and len(numbers) <= budget
            certificate = certificate_of(saved, ceiling, feasible=feasible)
            notes += sampling_notes(planner, ceiling)
            settings |= {"accuracy": accuracy, "certifying_worlds": ceiling.worlds}
        return Outcome(
            seeds=problem.network._index.named(numbers),
            before=scorer.after(()),
            after=scorer.after(numbers),
            saved=saved,
            priority_range=scorer.priority_range(numbers),
            certificate=certificate,
            unit=problem.unit,
            worlds=fresh.count,
            notes=tuple(notes),
            provenance=provenance(problem, **settings),
        )


def simulate(
    problem: Problem,
    seeds: Iterable[Any] = (),
    *,
    worlds: int = DEFAULT_WORLDS,
    seed: int = 0,
    workers: int | None = None,
    scheduler: Any = None,
) -> Runs:
    """Spread all cascades in each of `worlds` worlds, with `seeds` carrying the new campaign.

    Two calls with the same `seed` see the same worlds, so their results can be compared in pairs.
    The other arguments are those of `solve`.
    """
    instance, numbers = instance_of(problem), seeds_of(problem, seeds)
    fresh = report_worlds(worlds, seed)
    with Engine(instance, workers=workers, scheduler=scheduler) as engine:
        by_world = engine.count_cascades(fresh, numbers)
    counts = np.ascontiguousarray(by_world.T, np.int64 if instance.values is None else np.float64)
    return Runs(
        misinformed=counts[: instance.n_misinformation].sum(axis=0),
        counts=dict(zip(problem.cascades, counts, strict=True)),
    )
