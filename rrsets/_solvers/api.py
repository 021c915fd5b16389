"""`solve`, `evaluate` and `simulate`: they check arguments, and `pipeline.py` does the work."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from rrsets._engine import Campaign, Engine, Streams
from rrsets._model.arrays import Seeds
from rrsets._model.budget import Budget, checked_budget, limit_like
from rrsets._model.errors import whole_number
from rrsets._model.goal import checked_goal
from rrsets._model.options import DEFAULT_ACCURACY, DEFAULT_BUDGET, DEFAULT_WORLDS
from rrsets._model.problem import Problem
from rrsets._model.results import Outcome, Plan, Runs
from rrsets._solvers.arguments import (
    check_method,
    check_method_fits,
    checked_accuracy,
    instance_of,
    report_worlds,
    seeds_of,
)
from rrsets._solvers.methods import NO_METHOD
from rrsets._solvers.pipeline import run, solve_on
from rrsets._solvers.plan import outcome_fields, plan_of
from rrsets._solvers.scoring.checked import CheckedScorer
from rrsets._solvers.scoring.simulated import SimulationScorer
from rrsets._solvers.sensitivity import with_sensitivity
from rrsets._solvers.sizing import sampler_for
from rrsets._solvers.strategies import strategy_for

_UNSET_BUDGET = f"No budget was given, so the plan may cost {DEFAULT_BUDGET}, which is the default."


def solve(
    problem: Problem,
    budget: float | None = None,
    *,
    goal: float | str | None = None,
    method: str = "auto",
    accuracy: float = DEFAULT_ACCURACY,
    ratio: float | None = None,
    sensitivity: bool = False,
    seed: int = 0,
    workers: int | None = None,
    scheduler: Any = None,
    max_memory: int | str | None = None,
) -> Plan:
    """Choose the users to seed or to block within `budget`, and measure what they save.

    Args:
        problem: The network, the cascades and the candidates.
        budget: The most seeds allowed or, if users have costs, the most that they may cost. The
            default is 10, or no limit with a `goal`.
        goal: Find the cheapest plan that saves this many users, or a share such as ``"50%"``.
        method: ``auto``, the paper's ``sandwich``, its greedy scheme on f, f̄ or f̲ (``greedy``,
            ``upper``, ``lower``), or a baseline (``high_weight``, ``proximity``, ``random``,
            ``pagerank``, ``out_degree``, and for blocks ``greedy_replace``). ``sandwich``,
            ``upper`` and ``lower`` need a correction of full strength.
        accuracy: Sample until the saving is known to within this share of itself, with 95%
            confidence. Half the value takes four times the work.
        ratio: With ``auto``, sample more until the certificate reaches this ratio. If it can't,
            the plan's `notes` say why.
        sensitivity: Also measure the seeds at half and at double the probabilities.
        seed: The random seed. It gives the same plan on any number of workers.
        workers: Threads to use. The default is one for each core available.
        scheduler: The address of a Dask scheduler, or a `distributed.Client`, to work on instead.
        max_memory: A limit for Python, the problem and the work on it, in bytes or as text like
            ``"2GB"``. Your own data don't count. The default is 80% of the memory available.

    >>> import rrsets
    >>> network = rrsets.Network.from_edges(["ann", "bo"], ["bo", "cy"], probability=1)
    >>> problem = rrsets.Problem(network, {"hoax": ["ann"]})
    >>> plan = rrsets.solve(problem, budget=1)
    >>> plan.seeds, plan.saved.mean, plan.certificate.ratio
    (['bo'], 2.0, 1.0)
    >>> rrsets.solve(problem, goal="50%").goal.met
    True
    """
    instance, target = instance_of(problem), None if goal is None else checked_goal(goal)
    limit = budget
    if budget is None:
        limit = Budget(0, instance.costs).for_all(instance).limit if target else DEFAULT_BUDGET
    allowed = checked_budget(limit, instance)
    accuracy, seed = checked_accuracy(accuracy), whole_number("seed", seed)
    check_method(method, ratio)
    check_method_fits(method, instance)
    settings: dict[str, Any] = {
        "seed": seed,
        "accuracy": accuracy,
        "ratio_wanted": ratio and float(ratio),
    }
    if target is not None:
        settings |= {"goal": target.as_given(), "cap": budget and allowed.limit}
    machines = {"workers": workers, "scheduler": scheduler, "max_memory": max_memory}
    with Engine(instance, **machines) as engine:
        solved = solve_on(
            engine, method, allowed, accuracy=accuracy, random_seed=seed, target=target, ratio=ratio
        )
        if budget is None and target is None and instance.costs is not None:
            solved = replace(solved, notes=(*solved.notes, _UNSET_BUDGET))
        plan = plan_of(problem, solved, method, settings)
    return with_sensitivity(problem, plan, **machines) if sensitivity else plan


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
    allowed = checked_budget(limit_like(numbers, instance) if budget is None else budget, instance)
    accuracy, fresh = checked_accuracy(accuracy), report_worlds(worlds, seed)
    method = NO_METHOD.giving(numbers)
    settings: dict[str, Any] = {"seed": fresh.random_seed}
    if certify:
        method, settings = method.certified(), settings | {"accuracy": accuracy}
    ties = (None, True, False) if instance.has_priority_range else (None,)
    machines = {"workers": workers, "scheduler": scheduler, "max_memory": max_memory}
    with Engine(instance, **machines) as engine:
        campaigns = [Campaign(numbers, positive_wins) for positive_wins in ties]
        scorer = CheckedScorer(SimulationScorer(engine, fresh), campaigns)
        sampler = sampler_for(engine, accuracy, Streams(fresh.random_seed))
        solved = run(strategy_for(sampler, allowed), method, allowed, scorer=scorer)
        notes = (*_notes_on_seeds(problem, numbers), *solved.sampling_notes, *scorer.notes)
        outcome = Outcome(**outcome_fields(problem, solved, settings), notes=notes)
    return with_sensitivity(problem, outcome, **machines) if sensitivity else outcome


def _notes_on_seeds(problem: Problem, seeds: Seeds) -> Iterator[str]:
    instance, named = problem._instance, problem.network._index.named
    if outsiders := named([seed for seed in seeds if not instance.candidates[seed]]):
        yield (
            f"Seeds who are not candidates, such as {outsiders[0]!r}, count here, but no plan or "
            f"certificate considers them. You gave {len(outsiders):,}."
        )
    if missing := named([user for user in instance.keep if user not in seeds]):
        yield (
            f"These seeds leave out {len(missing):,} of the users to keep, such as {missing[0]!r}. "
            "The figures are for the seeds as given."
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
