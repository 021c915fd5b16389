"""`solve`: from a problem and a budget to a plan. `pipeline.py` has the steps."""

from dataclasses import replace
from typing import Any

from rrsets._engine import Engine
from rrsets._model.budget import checked_budget
from rrsets._model.errors import whole_number
from rrsets._model.goal import checked_goal
from rrsets._model.options import DEFAULT_ACCURACY, DEFAULT_BUDGET
from rrsets._model.problem import Problem
from rrsets._model.results import Plan
from rrsets._solvers.arguments import check_method, check_method_fits, checked_accuracy, instance_of
from rrsets._solvers.pipeline import solve_on
from rrsets._solvers.plan import plan_of
from rrsets._solvers.sensitivity import with_sensitivity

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
    allowed = checked_budget(DEFAULT_BUDGET if budget is None else budget, instance)
    if budget is None and target is not None:
        allowed = allowed.for_all(instance)
    accuracy, seed = checked_accuracy(accuracy), whole_number("seed", seed)
    check_method(method, ratio)
    check_method_fits(method, instance)
    machines: dict[str, Any] = {
        "workers": workers,
        "scheduler": scheduler,
        "max_memory": max_memory,
    }
    with Engine(instance, **machines) as engine:
        solved = solve_on(
            engine, method, allowed, accuracy=accuracy, random_seed=seed, target=target, ratio=ratio
        )
    if budget is None and target is None and instance.costs is not None:
        solved = replace(solved, notes=(*solved.notes, _UNSET_BUDGET))
    settings: dict[str, Any] = {
        "seed": seed,
        "accuracy": accuracy,
        "ratio_wanted": ratio and float(ratio),
    }
    if target is not None:
        settings |= {"goal": target.as_given(), "cap": budget and allowed.limit}
    plan = plan_of(problem, solved, method, settings)
    return with_sensitivity(problem, plan, **machines) if sensitivity else plan
