"""The cheapest plan that meets a goal: a search over budgets, with one method choosing for each."""

import math
from collections.abc import Callable
from dataclasses import replace
from decimal import ROUND_FLOOR, Context
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from rrsets._engine import BASE, Purpose, Request, settled_of
from rrsets._model.arrays import Seeds
from rrsets._model.budget import Budget
from rrsets._model.goal import Target
from rrsets._model.options import DEFAULT_BUDGET
from rrsets._model.results import Goal
from rrsets._solvers.certificate import Gap
from rrsets._solvers.methods import Method
from rrsets._solvers.phases import phase
from rrsets._solvers.scoring.checked import sharper_scorer
from rrsets._solvers.scoring.sampled import SampleScorer
from rrsets._solvers.scoring.scorer import Scorer
from rrsets._solvers.sizing import Sampler
from rrsets._solvers.strategies import Strategy, strategy_for

# The search picks among many plans, and the one that it picks is measured again on other worlds. So
# a plan must pass the goal by more than the margin of its interval: by this many times that margin.
_MARGINS = 1.5
# The search ends when a budget that fails is within this share of a plan that doesn't.
_NEAR = 0.01
_MOST_TRIES, _MOST_GROWTH = 40, 4.0
# A sample serves the budgets within this factor of the one that it was drawn for.
_SAMPLE_RANGE = 1.6
_PILOT_COARSER = 5.0
_FLOOR_PRECISION, _ROUNDING = 1.005, 1e-12


class _Attempt(NamedTuple):
    seeds: Seeds
    share: float  # how much of the goal they safely save

    @property
    def is_met(self) -> bool:
        return self.share >= 1 - _ROUNDING


class Found(NamedTuple):
    strategy: Strategy  # whose sample suits the budget
    seeds: Seeds
    budget: Budget  # to compare the seeds with others in
    is_met: bool


def cheapest_for(target: Target, strategy: Strategy, method: Method, cap: Budget) -> Found:
    """The seeds for `target` that cost least, or else the best ones within `cap`."""
    sampler = strategy.sampler
    limit, is_in_reach = _first_limit(target, sampler.coarser(_PILOT_COARSER), cap)
    # If the goal is out of reach, the plan takes everyone who helps, and needs no fine choice.
    new_strategy = partial(strategy_for, sampler, coarser=1 if is_in_reach else _PILOT_COARSER)
    strategy = new_strategy(cap.at_most(limit))

    def suited_to(budget: Budget) -> Strategy:
        nonlocal strategy
        if not _is_near(budget.limit, strategy.budget.limit, _SAMPLE_RANGE):
            strategy = new_strategy(budget)
        return strategy

    @cache
    @phase("picking")
    def judged(seeds: Seeds) -> _Attempt:
        coarse = sampler.coarser(strategy.sets.coarseness)
        grown = coarse.measure(Purpose.PICK, Request(plan=seeds))
        sampled = SampleScorer(sampler.engine, grown.sample)
        scorer = sharper_scorer(sampler, grown, sampled, Purpose.PICK)
        excess, wanted = scorer.excess(seeds, target), target.wanted(scorer.after(()).mean)
        least = excess.mean - _MARGINS * (excess.mean - excess.low)
        return _Attempt(seeds, 1 + least / wanted if wanted else 1.0)

    def attempt(choose: Callable[[Strategy, Budget], Seeds], budget: Budget) -> _Attempt:
        return judged(choose(suited_to(budget), budget))

    best = None
    if method.is_certified:  # `auto` is slow, so greedy on the sets finds the range first.
        best = _cheapest(partial(attempt, type(strategy).covering), cap, limit)
        limit = cap.cost(best.seeds) * (1 - _NEAR if best.is_met else 1)
    best = _cheapest(partial(attempt, method.choose), cap, limit, best)
    if best.is_met and method.is_certified:
        # A seed that greedy took early may add nothing once the later ones are there.
        fewer = judged(suited_to(cap.at_most(cap.cost(best.seeds))).without_idle(best.seeds))
        best = fewer if fewer.is_met else best
    is_capped = not best.is_met and cap.limit < cap.for_all(strategy.instance).limit
    budget = cap if is_capped else replace(cap, limit=cap.cost(best.seeds))
    return Found(suited_to(budget), best.seeds, budget, best.is_met)


def _first_limit(target: Target, sampler: Sampler, cap: Budget) -> tuple[float, bool]:
    """What greedy spends to cover the goal in a small sample, and whether it gets there."""
    typical = cap.at_most(cap.cost(cap.kept) + DEFAULT_BUDGET * cap.typical_cost)
    cover, seeds = strategy_for(sampler, typical).sets.cover, cap.kept
    sample, rounding = cover.coverage.sample, cover.coverage.rounding
    before = sample.unit * sample.sets.weights[sample.misinformed(BASE)].sum()
    left = target.wanted(before + settled_of(sampler.engine.instance).values.sum()) / sample.unit
    left -= cover.covered(seeds).sum()
    while left > rounding and (best := cover.best_addition(seeds, cap)):
        seeds, left = (*seeds, best.user), left - best.gain
    return cap.cost(seeds), left <= rounding or not cap.has_room(seeds)


def _cheapest(
    attempt: Callable[[Budget], _Attempt], cap: Budget, limit: float, best: _Attempt | None = None
) -> _Attempt:
    """Raise the budget until the goal is met, then lower it. Savings grow about as its root."""
    failed = -math.inf
    for _ in range(_MOST_TRIES):
        budget = cap.at_most(limit)
        latest = attempt(budget)
        is_stuck = best is not None and set(latest.seeds) == set(best.seeds)
        if best is None or latest.is_met or latest.share > best.share:
            best = latest
        failed = failed if latest.is_met else budget.limit
        if best.is_met:
            cost = cap.cost(best.seeds)
            cheaper = cap.at_most(cost * (1 - _NEAR)).limit
            if cheaper <= failed or cost <= cap.cost(cap.kept):
                break
            halfway = (max(failed, 0) + cost) / 2
            limit = min(max(cost / best.share**2, halfway, failed + cap.least_step), cheaper)
        elif budget.limit < cap.limit:
            growth = min(max(latest.share, 1e-3) ** -2 + 2 * _NEAR, _MOST_GROWTH)
            growth = _MOST_GROWTH**2 if is_stuck else growth
            limit = max(growth * budget.limit, budget.limit + cap.least_cost)
        else:
            break
    assert best is not None
    return best


@phase("certificate")
def goal_of(target: Target, scorer: Scorer, seeds: Seeds, gap: Gap) -> Goal:
    """How `seeds` stand to the goal on the report's worlds, and what any plan for it must cost."""
    limits, before, excess = scorer.engine.limits, scorer.after(()), scorer.excess(seeds, target)
    wanted, least_wanted = target.wanted(before.mean), target.wanted(before.low)
    is_met = excess.mean >= -_ROUNDING * wanted
    everyone = gap.budget.for_all(limits.instance)

    def may_meet(budget: Budget) -> bool:
        may_reach = gap.may_reach is None or gap.may_reach(-excess.high, budget)
        return least_wanted <= limits.most_saved and may_reach

    if least_wanted <= 0:
        return Goal(wanted=wanted, met=is_met, min_cost=everyone.cost(everyone.kept))
    if not is_met and not may_meet(everyone):
        return Goal(wanted=wanted, met=False, min_cost=None)
    enough = everyone.at_most(gap.budget.cost(seeds)) if is_met else everyone
    cheapest = everyone.costs_of(np.flatnonzero(limits.instance.candidates)).min(initial=math.inf)
    floor = enough.at_most(float(cheapest)).limit
    return Goal(wanted=wanted, met=is_met, min_cost=_least_cost(may_meet, floor, enough))


def _least_cost(may_meet: Callable[[Budget], bool], floor: float, enough: Budget) -> float:
    """Bisect from `floor` up, for a cost below which every budget fails."""
    ceiling = enough.limit
    while ceiling > floor * _FLOOR_PRECISION:
        budget = enough.at_most(math.sqrt(floor * ceiling))
        if may_meet(budget):
            ceiling = budget.limit
        else:
            floor = max(budget.limit, floor) + enough.least_step
    return floor if enough.least_step else _rounded_down(floor)


def _rounded_down(cost: float) -> float:
    """To four digits, which is about as well as the bisection knows it."""
    return float(Context(prec=4, rounding=ROUND_FLOOR).create_decimal(repr(cost)))


def _is_near(first: float, second: float, factor: float) -> bool:
    return first <= factor * second and second <= factor * first
