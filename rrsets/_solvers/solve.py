"""`solve`: from a problem and a budget to a plan. `_solve_once` has the four steps."""

from dataclasses import replace
from functools import partial
from typing import Any

from rrsets._engine import Engine, Purpose, Streams
from rrsets._model.budget import Budget, checked_budget
from rrsets._model.errors import whole_number
from rrsets._model.goal import Target, checked_goal
from rrsets._model.options import DEFAULT_ACCURACY, DEFAULT_BUDGET
from rrsets._model.problem import Problem
from rrsets._model.results import Plan
from rrsets._solvers.arguments import check_method, check_method_fits, checked_accuracy, instance_of
from rrsets._solvers.baselines import ALL_BASELINES, baseline_seeds
from rrsets._solvers.certificate import gap_of
from rrsets._solvers.effort import FEWEST_WORLDS, Effort
from rrsets._solvers.goal import solve_for_goal
from rrsets._solvers.methods import (
    Method,
    Objectives,
    baseline_method,
    methods_for,
)
from rrsets._solvers.plan import Solved, plan_of
from rrsets._solvers.rounds import Round, solve_until
from rrsets._solvers.scoring import Scorer, report_scorer
from rrsets._solvers.sensitivity import with_sensitivity
from rrsets._solvers.steering import sample_to_choose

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
        ratio: With ``auto``, sample only as much as the certificate needs to reach this ratio.
            If it can't, the plan's `notes` say why.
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
    effort = Effort(checked_accuracy(accuracy), instance.graph.n_edges)
    streams = Streams(whole_number("seed", seed))
    check_method(method, ratio)
    check_method_fits(method, instance)
    with Engine(instance, workers=workers, scheduler=scheduler, max_memory=max_memory) as engine:
        solved = solve_on(engine, method, allowed, target, ratio, Round(effort, streams))
        if budget is None and target is None and instance.costs is not None:
            solved = replace(solved, notes=(*solved.notes, _UNSET_BUDGET))
        settings: dict[str, Any] = {
            "seed": streams.random_seed,
            "accuracy": effort.accuracy,
            "ratio_wanted": ratio and float(ratio),
        }
        if target is not None:
            settings |= {"goal": target.as_given(), "cap": budget and allowed.limit}
        plan = plan_of(problem, solved, method, settings)
        del solved  # The sensitivity needs its memory.
    machines = {"workers": workers, "scheduler": scheduler, "max_memory": max_memory}
    return with_sensitivity(problem, plan, **machines) if sensitivity else plan


def solve_on(
    engine: Engine,
    method: str,
    budget: Budget,
    target: Target | None,
    ratio: float | None,
    first: Round,
) -> Solved:
    """`solve`, for a problem and options that have been checked."""
    instance, effort, streams = engine.instance, first.effort, first.streams
    if method in ALL_BASELINES and target is None:
        seeds = baseline_seeds(method, engine, budget, effort, streams.random_seed)
        pilot = Scorer(engine, streams.of(Purpose.PICK, FEWEST_WORLDS))
        scorer = report_scorer(pilot, streams, seeds, effort, {})
        return Solved(seeds=seeds, budget=budget, scorer=scorer)
    way = baseline_method(method) if method in ALL_BASELINES else methods_for(instance)[method]
    once = _solve_once if target is None else partial(solve_for_goal, target)
    return solve_until(ratio, partial(once, engine, way, budget, effort), first)


def _solve_once(
    engine: Engine, method: Method, budget: Budget, reporting: Effort, this_round: Round
) -> Solved:
    effort, streams, looks, slack = this_round

    # Sample.
    sample = sample_to_choose(
        engine, streams.of(Purpose.CHOOSE), budget, effort, rough=method.polishes
    )

    # Choose.
    objectives = Objectives(engine, sample, streams.of(Purpose.PICK))
    seeds = method.choose(objectives, budget)
    solutions = method.solutions(objectives, budget)

    # Certify.
    gap = None
    if method.is_certified:
        stream = streams.of(Purpose.CERTIFY)
        gap = gap_of(engine, sample, stream, seeds, budget, looks, slack=slack)

    # Score.
    scorer = report_scorer(
        objectives.picker, streams, seeds, reporting, solutions, certified=gap is not None
    )
    return Solved(
        seeds=seeds, budget=budget, scorer=scorer, sample=sample, solutions=solutions, gap=gap
    )
