"""Picking among solutions by the true objective f."""

from collections.abc import Sequence

from rrsets._engine import Campaign, Worlds
from rrsets._model.arrays import Seeds
from rrsets._solvers.phases import phase
from rrsets._solvers.scoring import Scorer
from rrsets._solvers.sizing import FEWEST_WORLDS, Sampler
from rrsets._solvers.true_objective import F

_STANDARD_ERRORS = 2.0
# Simulating one contender may take this share of a sample's work.
_WORK_SHARE = 0.25


@phase("picking")
def best_of(
    contenders: Sequence[Seeds],
    f: F,
    sampler: Sampler,
    stream: Worlds,
    *,
    trusts_sets: bool = False,
) -> Seeds:
    """The first of the contenders that leave the fewest misinformed, by forward simulation.

    Simulated worlds can miss a rare outbreak, so the sets first rule out those that are clearly
    worse. With `trusts_sets`, they rule out all that are worse.
    """
    distinct = list({frozenset(seeds): seeds for seeds in reversed(contenders)}.values())
    distinct.sort(key=contenders.index)
    if len(distinct) == 1:
        return distinct[0]
    sample, rows, doubts = f.saved_by_set(distinct)
    surely = [row.sum() - doubt for row, doubt in zip(rows, doubts, strict=True)]
    leader, errors = surely.index(max(surely)), 0 if trusts_sets else _STANDARD_ERRORS
    left = [
        seeds
        for number, (seeds, row) in enumerate(zip(distinct, rows, strict=True))
        if number == leader
        or row.sum() + errors * sample.error_of(row - rows[leader]) > surely[leader] + f.rounding
    ]
    if len(left) == 1:
        return left[0]
    pilot = Scorer(sampler.engine, stream.part(0, FEWEST_WORLDS))
    pilot.misinformed([Campaign(left[0])])
    count = min(_WORK_SHARE * sample.work * FEWEST_WORLDS / (pilot.work + 1), sampler.count)
    scorer = Scorer(sampler.engine, stream.part(0, max(int(count), FEWEST_WORLDS)))
    totals = [row.sum() for row in scorer.misinformed([*map(Campaign, left)])]
    return left[totals.index(min(totals))]


def surely_helps(seeds: Seeds, f: F) -> bool:
    """Whether `seeds` harm no root, or help by more than the noise."""
    sample, (saved,), _ = f.saved_by_set([seeds])
    return bool((saved >= 0).all() or saved.sum() > _STANDARD_ERRORS * sample.error_of(saved))
