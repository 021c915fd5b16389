"""The certificate: how much more than a plan the best seeds can save.

On fresh draws, let D be what a rival plan covers of a priority-aware set, less what our plan truly
saves there: −1, 0 or 1. The rival's true lead is at most the mean of D. For any λ in (0, 1),
Π(1 − λD)·exp(λ·N·mean) is a supermartingale over N draws. So by Ville's inequality,

    N × the best plan's lead ≤ Σ −ln(1 − λD)/λ + ln(1/risk)/λ

at every N at once. The right side is a weighted cover, which one linear programme bounds for all
rivals. The roots of one simulated world are not independent. By Jensen's inequality the same holds
for them, if their λ is multiplied by the weight of them all.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from rrsets._engine import (
    PLAN,
    Campaign,
    Coverage,
    Sample,
    Tightness,
    Workspace,
    cover_bound,
    may_cover,
    settled_of,
    shortlist_of,
)
from rrsets._model.arrays import Flags, Floats, Seeds
from rrsets._model.budget import Budget
from rrsets._model.results import Certificate, Estimate
from rrsets._solvers.objectives.covered import CoverObjective
from rrsets._solvers.phases import phase
from rrsets._solvers.sizing import Sampler
from rrsets._solvers.strategies import Strategy

CONFIDENCE = 0.95
# λ is chosen for a rival who differs from the plan on at least this share of the saved roots. A
# seed is doubtful if it leads the next user by less than so many standard errors.
_DIFFERING, _DOUBT, _LARGEST_RATE = 0.1, 2, 0.9
# See `Tightness`. The first two are shares of the accuracy, and the last of a sample's work limit.
# The margin is a little under 1, so that a bound within it certifies a ratio of 1 − accuracy.
_TOLERANCE, _MARGIN, _MOST_WORK = 0.02, 0.9, 2
_CENSUS_ACCURACY = 1e-4


@dataclass(frozen=True)
class Gap:
    """What the best seeds within `budget` save beyond the plan."""

    budget: Budget
    at_most: float
    most_saved: float  # by any seeds in any world
    at_best: float = 0.0  # a low estimate of what endless work would bring `at_most` down to
    # Whether the best seeds within another budget may save so much more than the plan.
    may_reach: Callable[[float, Budget], bool] | None = None


class _Guess(NamedTuple):
    """From the sample that chose. See `shortlist_of`."""

    seeds: Seeds
    next_rate: float


@phase("certificate")
def gap_of(strategy: Strategy, budget: Budget, sample: Sample) -> Gap:
    """`sample` is fresh, and was drawn for the plan. The strategy's own sample only guides."""
    engine, seeds = strategy.sampler.engine, sample.request.plan
    if not budget.buys_any(engine.instance) or engine.limits.most_saved == 0:
        return Gap(budget, math.inf, most_saved=0.0)
    sampler = strategy.sampler.coarser(strategy.sets.coarseness)
    # Each round takes half of the risk that is left, so that all together keep to the confidence.
    risk = (1 - CONFIDENCE) / 2 ** (sampler.streams.round_number + 1)
    saved, weights, noise = sample.saved(PLAN), sample.sets.weights, 0.0
    if not sampler.is_census:
        weights, noise = _tilted(sample, _best_lambda(sampler, strategy, risk), risk)
    settled = settled_of(engine.instance).saved_by(Campaign(seeds)).sum() / sample.unit
    # With no sampling error, the bound's own looseness would be all of the gap.
    accuracy = _CENSUS_ACCURACY if sampler.is_census else strategy.sampler.accuracy
    tightness = Tightness(
        tolerance=_TOLERANCE * accuracy,
        floor=float((weights * np.sign(saved)).sum() + settled - noise),
        margin=_MARGIN * accuracy * float(abs(saved).sum()),
        most_work=_MOST_WORK * strategy.sampler.allowance.work,
    )
    cover = strategy.sets.cover
    likely = cover.best_cover(budget)
    rate = cover.next_rate(likely, budget.beyond_kept()) * cover.coverage.sample.unit / sample.unit
    guess = _Guess(likely[len(budget.kept) :], rate)
    job = partial(_beyond, sample.reweighted(weights), budget, guess, tightness)
    gap = engine.submit_here(job)()
    if set(seeds) == set(budget.kept) and not budget.has_room(seeds):  # There is no other plan.
        gap = replace(gap, at_most=0.0, at_best=0.0)
    # The tilt costs about as much as the last term, and a rival can be lucky by two errors.
    by_chance = 2 * sample.unit * (noise + math.sqrt(_DIFFERING) * sample.error_of(saved))
    return replace(gap, most_saved=engine.limits.most_saved, at_best=gap.at_best - by_chance)


def _tilted(sample: Sample, rate: float, risk: float) -> tuple[Floats, float]:
    """The weights of the inequality's cover, and its last term. `rate` is λ."""
    saved = sample.saved(PLAN)
    stakes = _stakes(sample, (sample.sets.sizes > 0) | (saved != 0))
    rate = min(rate, _LARGEST_RATE / stakes.max(initial=1))
    rates: Floats = rate * stakes.clip(min=1e-300)
    tilts = np.where(saved > 0, np.log1p(rates) / rates, -np.log1p(-rates) / rates)
    return sample.sets.weights * tilts, math.log(1 / risk) / rate


def _stakes(sample: Sample, matters: Flags) -> Floats:
    """By set, the weight of all the roots of its trial that any plan could change."""
    if not sample.finding_work:
        return np.ones(1)
    totals = sample.by_trial(sample.sets.weights * matters)
    return np.repeat(totals, np.diff(sample.trial_starts, append=sample.n_sets))


def _best_lambda(sampler: Sampler, strategy: Strategy, risk: float) -> float:
    """The λ for a unit of weight that balances the two terms of the bound.

    A rival is taken to replace half of the doubtful seeds. On a grid with twenty equal sources all
    are doubtful, and allowing for that raises the certificate from 0.89 to 0.93.
    """
    sets, budget = strategy.sets, strategy.budget
    earlier, covered = sets.grown, sets.cover.covered(sets.seeds)
    variance = (covered * _stakes(earlier.sample, earlier.sample.sets.sizes > 0)).sum() + 1
    own, total = sets.cover.covered_alone(sets.seeds), covered.sum() or 1
    rivals = sets.cover.next_rate(sets.seeds, budget) * budget.costs_of(np.array(sets.seeds, int))
    is_doubtful = own - rivals < _DOUBT * np.sqrt((own + rivals) * variance / total)
    variance *= max(own[is_doubtful].sum() / total, _DIFFERING)
    variance *= sampler.expected_count(earlier) / max(earlier.count, 1)
    return math.sqrt(2 * math.log(1 / risk) / variance) / sets.coarseness


def _beyond(
    sample: Sample, budget: Budget, guess: _Guess, wanted: Tightness, workspace: Workspace
) -> Gap:
    """How far the best cover within `budget` can lie above the floor, which is the plan's side."""
    n_users, unit, ours = workspace.instance.graph.n_users, sample.unit, wanted.floor
    if budget.kept:  # Every rival covers their sets, so only the others are left to compete for.
        whole, sample = sample, Coverage(sample, n_users).beyond(budget.kept)
        ours -= (whole.sets.weights - sample.sets.weights).sum()
    rest, wanted = budget.beyond_kept(), wanted._replace(floor=ours)
    shortlist = shortlist_of(sample, n_users, guess.seeds, rest, guess.next_rate)
    good = np.zeros(len(shortlist.users), bool)
    if len(good):
        good[[*CoverObjective(shortlist.coverage()).best_cover(rest.among(shortlist.users))]] = True
    bound = cover_bound(shortlist, good, rest, wanted, workspace.check_cancelled)

    def may_reach(gap: float, other: Budget) -> bool:
        needed = (ours + gap / unit) * (1 - 1e-9)
        return may_cover(shortlist, bound.prices, wanted.tolerance, other.beyond_kept(), needed)

    is_zero = abs(bound.at_most - ours) <= 1e-9 * shortlist.total
    lead = 0.0 if is_zero else float(unit * (bound.at_most - ours))
    return Gap(budget, lead, math.inf, unit * (bound.at_best - ours), may_reach)


def certificate_of(saved: Estimate, gap: Gap, *, feasible: bool = True) -> Certificate:
    """`feasible` seeds are among those that the best are taken from, so their gap is at least 0.

    The two margins add up. For normal errors, the sum fails no more often than the likelier part.
    """
    beyond = max(gap.at_most, 0.0) if feasible else gap.at_most
    max_saved = max(min(saved.high + beyond, gap.most_saved), saved.high if feasible else 0.0)
    max_gap = max(min(beyond, max_saved - saved.low), 0.0)
    return Certificate(
        ratio=ratio_of(saved.low, max_gap),
        max_saved=max_saved,
        max_gap=max_gap,
        confidence=CONFIDENCE,
        budget=gap.budget.limit,
    )


def ratio_of(least_saved: float, max_gap: float) -> float:
    if least_saved > 0:
        return least_saved / (least_saved + max_gap)
    return 1.0 if least_saved == max_gap == 0 else 0.0
