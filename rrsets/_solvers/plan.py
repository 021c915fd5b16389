"""From what a solve found to the `Plan` that the caller gets, with the users' own ids put back."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from rrsets._engine import format_size
from rrsets._model.arrays import Seeds
from rrsets._model.budget import Budget
from rrsets._model.doubts import doubts_about
from rrsets._model.messages import Message, Remedy
from rrsets._model.problem import Problem
from rrsets._model.results import Certificate, Estimate, Goal, Plan, Sandwich, Solution
from rrsets._solvers.certificate import Gap, certificate_of
from rrsets._solvers.phases import phase
from rrsets._solvers.provenance import provenance
from rrsets._solvers.scoring.sampled import SampleScorer
from rrsets._solvers.scoring.scorer import Scorer
from rrsets._solvers.scoring.simulated import SimulationScorer
from rrsets._solvers.sizing import FEWEST_WORLDS, Size

# Simulated gains take a run for each seed, so they share about this many runs of the plan's worlds.
_RUNS_FOR_GAINS = 3


@dataclass(frozen=True, kw_only=True)
class Solved:
    """It holds no RR sets, so that another round has all the memory. It needs its engine open."""

    seeds: Seeds
    budget: Budget
    solutions: Mapping[str, Seeds]  # the sandwich's three
    scorer: Scorer
    sampled: SampleScorer | None  # the fresh sample, which is mostly the scorer too
    choosing: Size | None
    certifying: Size | None
    gap: Gap | None
    goal: Goal | None
    is_unlucky: bool  # the seeds met the goal in the search, but not when they were scored
    notes: tuple[str, ...]

    @property
    def certificate(self) -> Certificate | None:
        return self.certificate_for(self.scorer.saved(self.seeds)) if self.gap else None

    def certificate_for(self, saved: Estimate) -> Certificate:
        assert self.gap is not None
        is_open = self.scorer.engine.instance.candidates[list(self.seeds)].all()
        fits = self.budget.allows(self.seeds) and set(self.budget.kept) <= set(self.seeds)
        return certificate_of(saved, self.gap, feasible=bool(is_open and fits))

    @property
    def ratio(self) -> float:
        return self.certificate.ratio if self.certificate else 0.0

    @property
    def is_short_of_memory(self) -> bool:
        return any(size.stopped_by == "memory" for size in self._sizes)

    @property
    def sampling_notes(self) -> list[str]:
        if self.choosing and self.choosing.stopped_by == "work" and not self.choosing.count:
            return [
                f"In {self.choosing.worlds:,} sampled worlds, no candidate within the budget "
                "could save anyone. Check the candidates, the delay and the deadline."
            ]
        weaker = "The figures hold, but "
        weaker += "the seeds may be worse" if self.choosing else "their intervals are wider"
        weaker += " and the certificate is weaker." if self.gap else "."
        for size in self._sizes:
            if size.stopped_by == "memory":
                held = f"{size.sets:,} RR sets in {format_size(size.memory)}"
                stopped = f"Sampling stopped at the memory limit, with {held}."
                return [Message(stopped, weaker, Remedy("Raise {max_memory} to sample more."))]
        if any(size.stopped_by for size in self._sizes):
            stopped = "Sampling stopped at its work limit, short of the accuracy asked for."
            return [Message(stopped, weaker, Remedy("A smaller {accuracy} raises the limit."))]
        return []

    @property
    def _sizes(self) -> list[Size]:
        return [size for size in (self.choosing, self.certifying) if size]


@phase("report")
def plan_of(problem: Problem, solved: Solved, method: str, settings: dict[str, Any]) -> Plan:
    scorer, seeds, named, sandwich = solved.scorer, solved.seeds, problem.network._index.named, None
    if solved.choosing:
        settings |= {
            "choosing_worlds": solved.choosing.worlds,
            "choosing_sets": solved.choosing.sets,
        }
    if solved.solutions:
        ratio = scorer.sandwich_ratio(solved.solutions["upper"])
        solutions = {
            name: Solution(seeds=named(own), after=scorer.after(own))
            for name, own in solved.solutions.items()
        }
        sandwich = Sandwich(ratio=ratio.mean, ratio_interval=ratio, **solutions)
    return Plan(
        **outcome_fields(problem, solved, settings),
        notes=(*_budget_notes(solved, method), *solved.sampling_notes, *solved.notes),
        method=method,
        budget=solved.budget.limit,
        goal=solved.goal,
        gains=_for_gains(scorer, seeds).gains(seeds),
        sandwich=sandwich,
    )


def outcome_fields(problem: Problem, solved: Solved, settings: dict[str, Any]) -> dict[str, Any]:
    """All that `solve` and `evaluate` both report, but for the notes."""
    scorer, seeds = solved.scorer, solved.seeds
    if solved.gap and solved.certifying:
        settings = settings | {"certifying_worlds": solved.certifying.worlds}
    return {
        "seeds": problem.network._index.named(seeds),
        "saved": scorer.saved(seeds),
        "before": scorer.after(()),
        "after": scorer.after(seeds),
        "priority_range": scorer.priority_range(seeds),
        "worlds": scorer.worlds.count,
        "certificate": solved.certificate,
        "provenance": provenance(problem, **settings),
        "unit": problem.unit,
        "probability_source": problem.network.probability_source,
        "warnings": doubts_about(problem),
        "action": problem._instance.action,
        "cost": solved.budget.cost(seeds),
    }


def _for_gains(scorer: Scorer, seeds: Seeds) -> Scorer:
    if not isinstance(scorer, SimulationScorer):
        return scorer
    count = max(scorer.worlds.count * _RUNS_FOR_GAINS // max(len(seeds), 1), FEWEST_WORLDS)
    return SimulationScorer(scorer.engine, scorer.worlds.part(0, min(count, scorer.worlds.count)))


def _budget_notes(solved: Solved, method: str) -> list[str]:
    """Why the plan leaves some of its budget unspent."""
    limits, seeds, budget = solved.scorer.engine.limits, solved.seeds, solved.budget
    if budget.limit and limits.most_saved == 0:
        return ["There is nothing to save: no candidate can reach anyone whom the rumour reaches."]
    costs = budget.costs_of(np.flatnonzero(limits.instance.candidates))
    if len(costs) and 0 < budget.limit < costs.min():
        cheapest = f"the cheapest costs {costs.min():,.15g}"
        return [f"No candidate fits the budget: {cheapest}. With costs, give the budget in money."]
    if not budget.has_room(seeds):
        return []
    if len(seeds) == len(costs):
        return [f"The budget is {budget.limit:,.15g}, and every candidate is in the plan."]
    nobody = "no other candidate" if seeds else "no candidate"
    used = f"The plan uses {len(seeds):,} of the {budget.limit:,} accounts allowed"
    if budget.costs is not None:
        used = f"The plan costs {budget.cost(seeds):,.15g} of the {budget.limit:,.15g} allowed"
        return [f"{used}: {nobody} who fits was found to add anything."]
    if method == "proximity":
        return [f"{used}: {nobody} is an out-neighbour of the rumour's seeds."]
    return [f"{used}: {nobody} was found to add anything."]
