"""From what a solve found to the `Plan` that the caller gets, with the users' own ids put back."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from rrsets._engine import Limits, format_size
from rrsets._model.arrays import Seeds
from rrsets._model.budget import Budget
from rrsets._model.doubts import doubts_about
from rrsets._model.messages import Message, Remedy
from rrsets._model.problem import Problem
from rrsets._model.results import (
    Certificate,
    Estimate,
    Goal,
    Plan,
    PriorityRange,
    Sandwich,
    Solution,
)
from rrsets._solvers.certificate import Gap, certificate_of
from rrsets._solvers.measuring import Measured
from rrsets._solvers.phases import phase
from rrsets._solvers.provenance import provenance
from rrsets._solvers.scoring import Scorer
from rrsets._solvers.sizing import FEWEST_WORLDS, Size

# Simulated gains take a run for each seed, so they share about this many runs of the report.
_RUNS_FOR_GAINS = 3


@dataclass(frozen=True, kw_only=True)
class Figures:
    """All that a plan reports of its effect."""

    before: Estimate
    after: Estimate
    saved: Estimate
    priority_range: PriorityRange | None
    gains: list[Estimate]
    solutions: Mapping[str, tuple[Seeds, Estimate]]  # the sandwich's three, and who is left by each
    sandwich_ratio: Estimate | None
    limits: Limits
    worlds: int
    size: Size  # of the draws, even if the figures are simulated


@phase("report")
def figures_of(
    scorer: Measured | Scorer, seeds: Seeds, solutions: Mapping[str, Seeds], size: Size
) -> Figures:
    for_gains, worlds = scorer, scorer.worlds
    if isinstance(scorer, Scorer):
        count = max(worlds.count * _RUNS_FOR_GAINS // max(len(seeds), 1), FEWEST_WORLDS)
        for_gains = Scorer(scorer.engine, worlds.part(0, min(count, worlds.count)))
    return Figures(
        before=scorer.after(()),
        after=scorer.after(seeds),
        saved=scorer.saved(seeds),
        priority_range=scorer.priority_range(seeds),
        gains=for_gains.gains(seeds),
        solutions={name: (own, scorer.after(own)) for name, own in solutions.items()},
        sandwich_ratio=scorer.sandwich_ratio(solutions["upper"]) if solutions else None,
        limits=scorer.engine.limits,
        worlds=worlds.count,
        size=size,
    )


@dataclass(frozen=True, kw_only=True)
class Solved:
    """It holds no sample, so the next round has all the memory."""

    seeds: Seeds
    budget: Budget
    figures: Figures
    choosing: Size | None = None
    gap: Gap | None = None
    goal: Goal | None = None
    is_unlucky: bool = False  # the seeds met the goal in the search, but not in the figures
    notes: tuple[str, ...] = ()

    @property
    def certificate(self) -> Certificate | None:
        return self.certificate_for(self.figures.saved)

    def certificate_for(self, saved: Estimate) -> Certificate | None:
        if self.gap is None:
            return None
        is_rival = self.figures.limits.instance.candidates[list(self.seeds)].all()
        feasible = bool(is_rival and self.budget.allows(self.seeds))
        return certificate_of(saved, self.gap, feasible=feasible)

    @property
    def ratio(self) -> float:
        return self.certificate.ratio if self.certificate else 0.0

    @property
    def is_short_of_memory(self) -> bool:
        return any(size.stopped_by == "memory" for size in self._sizes)

    @property
    def sampling_notes(self) -> list[str]:
        if self.choosing and self.choosing.stopped_by == "work" and not self.choosing.worth:
            return [
                f"In {self.choosing.worlds:,} sampled worlds, no candidate within the budget "
                "could save anyone. Check the candidates, the delay and the deadline."
            ]
        return sampling_notes(
            self._sizes, has_chosen=bool(self.choosing), is_certified=bool(self.gap)
        )

    @property
    def _sizes(self) -> list[Size]:
        return [size for size in (self.choosing, self.figures.size) if size]


def sampling_notes(sizes: list[Size], *, has_chosen: bool, is_certified: bool) -> list[str]:
    """What limited the sampling, in sentences."""
    weaker = "The figures hold, but "
    weaker += "the seeds may be worse" if has_chosen else "their intervals are wider"
    weaker += " and the certificate is weaker." if is_certified else "."
    for size in sizes:
        if size.stopped_by == "memory":
            return [
                Message(
                    f"Sampling stopped at the memory limit, with {size.sets:,} RR sets in "
                    f"{format_size(size.memory)}. {weaker}",
                    Remedy("Raise {max_memory} to sample more."),
                )
            ]
    if any(size.stopped_by for size in sizes):
        return [
            Message(
                f"Sampling stopped at its work limit, short of the accuracy asked for. {weaker}",
                Remedy("A smaller {accuracy} raises the limit."),
            )
        ]
    return []


def plan_of(problem: Problem, solved: Solved, method: str, settings: dict[str, Any]) -> Plan:
    figures, named, sandwich = solved.figures, problem.network._index.named, None
    if solved.choosing:
        settings |= {
            "choosing_worlds": solved.choosing.worlds,
            "choosing_sets": solved.choosing.sets,
        }
    if solved.gap:
        settings["certifying_worlds"] = figures.size.worlds
    if ratio := figures.sandwich_ratio:
        solutions = {
            name: Solution(seeds=named(seeds), after=after)
            for name, (seeds, after) in figures.solutions.items()
        }
        sandwich = Sandwich(ratio=ratio.mean, ratio_interval=ratio, **solutions)
    return Plan(
        **plain_fields(problem, solved.seeds),
        saved=figures.saved,
        before=figures.before,
        after=figures.after,
        priority_range=figures.priority_range,
        worlds=figures.worlds,
        certificate=solved.certificate,
        notes=(*_budget_notes(solved, method), *solved.sampling_notes, *solved.notes),
        provenance=provenance(problem, **settings),
        method=method,
        budget=solved.budget.limit,
        goal=solved.goal,
        gains=figures.gains,
        sandwich=sandwich,
    )


def plain_fields(problem: Problem, seeds: Seeds) -> dict[str, Any]:
    """Those of an outcome that need no measuring."""
    return {
        "seeds": problem.network._index.named(seeds),
        "unit": problem.unit,
        "probability_source": problem.network.probability_source,
        "warnings": doubts_about(problem),
        "action": problem._instance.action,
        "cost": Budget(0, problem._instance.costs).cost(seeds),
    }


def _budget_notes(solved: Solved, method: str) -> list[str]:
    """Why the plan leaves some of its budget unspent."""
    limits, seeds, budget = solved.figures.limits, solved.seeds, solved.budget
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
