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

import numpy as np

from rrsets._engine import (
    GUIDE,
    Campaign,
    Coverage,
    Label,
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
from rrsets._solvers.choosing import Chosen
from rrsets._solvers.cover_objective import greedy_cover
from rrsets._solvers.phases import phase
from rrsets._solvers.sizing import Sampler
from rrsets._solvers.swaps import better_cover

CONFIDENCE = 0.95
# λ is best where a near rival differs from the plan on this share of the saved roots.
_DIFFERING, _LARGEST_RATE = 0.2, 0.9
_ENTRIES_PER_WORK, _TOLERANCE, _SLACK = 2, 0.02, 0.5  # The last two are shares of the accuracy.


@dataclass(frozen=True)
class Gap:
    """What the best seeds within `budget` save beyond the plan."""

    budget: Budget
    at_most: float
    most_saved: float  # by any seeds in any world
    at_best: float = 0.0  # a low estimate of what endless work would bring `at_most` down to
    # Whether the best seeds within another budget may save so much more than the plan.
    may_reach: Callable[[float, Budget], bool] | None = None


@phase("certificate")
def gap_of(
    chosen: Chosen, seeds: Seeds, budget: Budget, sampler: Sampler, sample: Sample, look: int
) -> Gap:
    """`sample` is fresh, and has `seeds` as its guide. `chosen` only sets λ."""
    engine = sampler.engine
    if not budget.buys_any(engine.instance) or engine.limits.most_saved == 0:
        return Gap(budget, math.inf, most_saved=0.0)
    risk = (1 - CONFIDENCE) / 2 ** (look + 1)  # So all the looks of a solve keep to the confidence.
    saved, weights, noise = sample.saved(GUIDE), sample.sets.weights, 0.0
    if not sampler.is_census:
        weights, noise = _tilted(sample, _rate(sampler, chosen, risk), risk)
    settled = settled_of(engine.instance).saved_by(Campaign(seeds)).sum() / sample.unit
    floor = float((weights * np.sign(saved)).sum() + settled - noise)
    tightness = Tightness(
        # With no sampling error to hide behind, the bound's own slack would be all that shows.
        tolerance=1e-6 if sampler.is_census else _TOLERANCE * sampler.accuracy,
        slack=_SLACK * sampler.accuracy,
        most_work=_ENTRIES_PER_WORK * sampler.allowance.work,
    )
    tilted = replace(sample, sets=sample.sets._replace(weights=weights))
    gap = engine.submit_here(partial(_bounded, tilted, seeds, budget, tightness, floor))()
    # The tilt costs about as much as the last term, and a rival can be lucky by two errors.
    by_chance = 2 * sample.unit * (noise + math.sqrt(_DIFFERING) * sample.error_of(saved))
    return replace(gap, most_saved=engine.limits.most_saved, at_best=gap.at_best - by_chance)


def _tilted(sample: Sample, rate: float, risk: float) -> tuple[Floats, float]:
    """The weights of the inequality's cover, and its last term."""
    saved = sample.saved(GUIDE)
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


def _rate(sampler: Sampler, chosen: Chosen, risk: float) -> float:
    """The λ for a unit of weight that balances the two terms of the bound."""
    earlier, covered = chosen.drawn, chosen.coverage.saved(chosen.aware_seeds, Label.AWARE)
    spread = (covered * _stakes(earlier.sample, earlier.sample.sets.sizes > 0)).sum() + 1
    spread *= sampler.expected_count(earlier) / max(earlier.worth, 1)
    return math.sqrt(2 * math.log(1 / risk) / (_DIFFERING * spread))


def _bounded(
    sample: Sample,
    seeds: Seeds,
    budget: Budget,
    wanted: Tightness,
    floor: float,
    workspace: Workspace,
) -> Gap:
    """The gap, if it is the best cover less `floor`."""
    n_users, unit = workspace.instance.graph.n_users, sample.unit
    good = greedy_cover(Coverage(sample, n_users), budget)
    is_rival = budget.allows(seeds) and workspace.instance.candidates[list(seeds)].all()
    ours = seeds if is_rival else ()
    shortlist = shortlist_of(sample, n_users, good, budget, also=ours)
    start = max(good, ours, key=lambda own: shortlist.covered(shortlist.flags_of(own)))
    rivals = shortlist.flags_of(better_cover(shortlist, start, budget, wanted.tolerance))
    at_most, _, at_best, prices = cover_bound(
        shortlist, rivals, budget, wanted, workspace.check_cancelled
    )

    def may_reach(gap: float, other: Budget) -> bool:
        needed = (floor + gap / unit) * (1 - 1e-9)
        return may_cover(shortlist, prices, wanted.tolerance, other, needed)

    lead = 0.0 if math.isclose(at_most, floor, rel_tol=1e-9) else at_most - floor
    return Gap(budget, float(unit * lead), math.inf, unit * (at_best - floor), may_reach)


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
