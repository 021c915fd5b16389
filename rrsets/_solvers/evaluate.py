"""`evaluate` and `simulate`: what happens with seeds that the caller chose."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from rrsets._engine import Engine, Purpose, Streams
from rrsets._model.budget import Budget, checked_budget
from rrsets._model.options import DEFAULT_ACCURACY, DEFAULT_WORLDS
from rrsets._model.problem import Problem
from rrsets._model.results import Outcome, Runs
from rrsets._solvers.arguments import checked_accuracy, instance_of, report_worlds, seeds_of
from rrsets._solvers.checking import checked_figures
from rrsets._solvers.choosing import sample_to_choose
from rrsets._solvers.pipeline import Proposal, assess
from rrsets._solvers.plan import plain_fields
from rrsets._solvers.provenance import provenance
from rrsets._solvers.sensitivity import with_sensitivity
from rrsets._solvers.sizing import sampler_for


def evaluate(
    problem: Problem,
    seeds: Iterable[Any],
    *,
    worlds: int = DEFAULT_WORLDS,
    certify: bool = False,
    budget: float | None = None,
    accuracy: float = DEFAULT_ACCURACY,
    sensitivity: bool = False,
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
        budget: What the plans that the certificate compares with may cost. The default is the
            cost of `seeds`.

    The other arguments are those of `solve`.

    >>> import rrsets
    >>> network = rrsets.Network.from_edges(["ann", "bo"], ["bo", "cy"], probability=1)
    >>> problem = rrsets.Problem(network, {"hoax": ["ann"]})
    >>> outcome = rrsets.evaluate(problem, ["cy"], certify=True)
    >>> outcome.saved.mean, outcome.certificate.max_saved
    (1.0, 2.0)
    """
    instance, numbers = instance_of(problem), seeds_of(problem, seeds)
    cost = Budget(0, instance.costs).cost(numbers)
    allowed = checked_budget(cost if budget is None else budget, instance)
    accuracy, fresh = checked_accuracy(accuracy), report_worlds(worlds, seed)
    settings: dict[str, Any] = {"seed": fresh.random_seed}
    outsiders = problem.network._index.named([n for n in numbers if not instance.candidates[n]])
    notes = []
    if outsiders:
        notes.append(
            f"Seeds who are not candidates, such as {outsiders[0]!r}, count here, but no plan or "
            f"certificate considers them. You gave {len(outsiders):,}."
        )
    with Engine(instance, workers=workers, scheduler=scheduler, max_memory=max_memory) as engine:
        checked, certificate = checked_figures(engine, fresh, numbers), None
        if certify:
            streams = Streams(fresh.random_seed)
            sampler = sampler_for(engine, accuracy, streams.of(Purpose.CHOOSE))
            chosen = sample_to_choose(sampler, streams.of(Purpose.CHOOSE), allowed)
            solved = assess(sampler, streams, chosen, Proposal(numbers, allowed))
            certificate = solved.certificate_for(checked.figures["saved"])
            notes += solved.sampling_notes
            settings |= {"accuracy": accuracy, "certifying_worlds": solved.figures.size.worlds}
        outcome = Outcome(
            **plain_fields(problem, numbers),
            **checked.figures,
            worlds=fresh.count,
            certificate=certificate,
            notes=(*notes, *checked.notes),
            provenance=provenance(problem, **settings),
        )
    machines = {"workers": workers, "scheduler": scheduler, "max_memory": max_memory}
    return with_sensitivity(problem, outcome, **machines) if sensitivity else outcome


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

    >>> import rrsets
    >>> network = rrsets.Network.from_edges(["ann", "bo"], ["bo", "cy"], probability=1)
    >>> problem = rrsets.Problem(network, {"hoax": ["ann"]})
    >>> rrsets.simulate(problem, ["cy"], worlds=4).misinformed
    array([2, 2, 2, 2])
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
