"""The simulations behind the page: other budgets, methods, levers, accounts and start steps."""

from dataclasses import dataclass
from typing import Any

from rrsets._analysis import alternatives
from rrsets._analysis.bad_outbreak import bad_outbreak
from rrsets._analysis.forecast import Expectations, expectations_of
from rrsets._analysis.stand_ins import MOST_STAND_INS, StandIn, choose_stand_ins, measure_stand_ins
from rrsets._engine import Engine
from rrsets._model.arrays import Seeds
from rrsets._model.errors import RRSetsError
from rrsets._model.problem import Problem
from rrsets._model.results import Estimate, Outcome, Plan
from rrsets._solvers.arguments import instance_of, report_worlds, seeds_of, worlds_to_match
from rrsets._solvers.provenance import provenance
from rrsets._solvers.scoring.simulated import SimulationScorer, affordable_worlds
from rrsets._solvers.sensitivity import with_sensitivity

# The comparisons share this much work, which is a few seconds of one core.
_WORK = 150_000_000
_MOST_WORLDS = 10_000
# Where it is cheap, the start steps use all the outcome's worlds, so that the two savings agree.
_WORK_FOR_TIMING = _WORK // 3
# The worst twentieth needs many worlds, even where the mean needed few.
_WORK_FOR_BAD_OUTBREAK, _WORLDS_FOR_BAD_OUTBREAK = _WORK // 4, 20_000
# The page's own searches, for stand-ins and other levers, are no more accurate than this.
_COARSE_ACCURACY = 0.04


@dataclass(frozen=True, eq=False, kw_only=True)
class Comparisons:
    """A plan beside others. `levers` and `timing` have their own worlds, and the rest `worlds`."""

    worlds: int
    budget: float
    gains: list[Estimate]
    curves: dict[str, alternatives.Curve]
    leads: dict[str, Estimate]  # how many more each rule of thumb leaves than the plan
    stand_ins: list[StandIn]
    most_needed: int
    saved_without_most_needed: Estimate
    before: Estimate
    timing: alternatives.Timing
    levers: list[alternatives.Lever]


@dataclass(frozen=True, eq=False, kw_only=True)
class Findings:
    outcome: Outcome  # with its sensitivity
    seeds: Seeds
    spread: Expectations
    bad_before: Estimate
    bad_after: Estimate
    bad_worlds: int
    compared: Comparisons | None  # None for a plan with no accounts


def check_belongs(outcome: Outcome, problem: Problem) -> None:
    instance_of(problem)
    if not isinstance(outcome, Outcome):
        raise RRSetsError(
            f"outcome must be what solve or evaluate returns, not a {type(outcome).__name__}."
        )
    own = provenance(problem)
    alike = all(outcome.provenance[part] == own[part] for part in ("network", "problem"))
    if not alike or outcome.unit != problem.unit:
        raise RRSetsError("The outcome is of another problem. Evaluate its seeds on this one.")


def gather(problem: Problem, outcome: Outcome, **machines: Any) -> Findings:
    """Run the simulations, on one engine at a time, since each may use all the memory allowed."""
    if outcome.sensitivity is None:
        outcome = with_sensitivity(problem, outcome, **machines)
    seeds, random_seed = seeds_of(problem, outcome.seeds), outcome.provenance["seed"]
    with Engine(problem._instance, **machines) as engine:
        spread = expectations_of(engine, worlds_to_match(outcome), seeds)
        many = report_worlds(_WORLDS_FOR_BAD_OUTBREAK, random_seed)
        many = affordable_worlds(engine, many, seeds, _WORK_FOR_BAD_OUTBREAK, many.count)
        scorer = SimulationScorer(engine, many)
        bad_before, bad_after = (bad_outbreak(scorer, own) for own in ((), seeds))
    return Findings(
        outcome=outcome,
        seeds=seeds,
        spread=spread,
        bad_before=bad_before,
        bad_after=bad_after,
        bad_worlds=many.count,
        compared=_compare(problem, outcome, machines) if seeds else None,
    )


def _compare(problem: Problem, outcome: Outcome, machines: dict[str, Any]) -> Comparisons:
    instance, seeds = problem._instance, seeds_of(problem, outcome.seeds)
    random_seed = outcome.provenance["seed"]
    accuracy = max(outcome.provenance.get("accuracy", 0), _COARSE_ACCURACY)
    budget = alternatives.budget_to_compare(instance, outcome, seeds)
    rankings = alternatives.rankings_of(instance, seeds, budget, random_seed)
    n_runs = sum(min(len(own), alternatives.MOST_POINTS) for own in rankings.values())
    n_runs += 2 * min(len(seeds), MOST_STAND_INS)
    n_runs += 0 if isinstance(outcome, Plan) else len(seeds)

    levers = alternatives.compare_levers(problem, outcome, budget, accuracy, **machines)
    fresh = worlds_to_match(outcome)
    with Engine(instance, **machines) as engine:
        work = _WORK_FOR_TIMING // len(alternatives.starts_around(instance))
        for_timing = affordable_worlds(engine, fresh, seeds, work, fresh.count)
    if problem._story is None:
        timing = alternatives.timing_of(instance, seeds, for_timing, **machines)
    else:
        timing = alternatives.story_timing(problem, outcome, **machines)
    with Engine(instance, **machines) as engine:
        choice = choose_stand_ins(engine, seeds, budget, accuracy, random_seed)
        worlds = affordable_worlds(engine, fresh, seeds, _WORK // n_runs, _MOST_WORLDS)
        scorer = SimulationScorer(engine, worlds)
        return Comparisons(
            worlds=worlds.count,
            budget=budget.limit,
            curves=alternatives.curves_of(scorer, rankings),
            gains=outcome.gains if isinstance(outcome, Plan) else scorer.gains(seeds),
            leads={n: scorer.lead(seeds, rankings[n]) for n in alternatives.RULES_OF_THUMB},
            stand_ins=measure_stand_ins(scorer, seeds, choice),
            most_needed=choice.most_needed,
            saved_without_most_needed=scorer.saved(
                tuple(seed for seed in seeds if seed != choice.most_needed)
            ),
            before=scorer.after(()),
            timing=timing,
            levers=levers,
        )
