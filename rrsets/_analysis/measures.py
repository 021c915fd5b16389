"""Estimates that only the page needs: paired differences, and the worst twentieth of worlds."""

import math

import numpy as np

from rrsets._engine import Campaign, Extremes
from rrsets._model.arrays import Floats, Seeds
from rrsets._model.results import Estimate
from rrsets._solvers.intervals import Seen, difference, estimate, interval, is_constant
from rrsets._solvers.scoring import Scorer

WORST_SHARE = 0.05
# The true cut-off of the worst worlds is taken to lie within this many standard errors.
_CUT_OFF_ERRORS = 2.5


def saving(scorer: Scorer, seeds: Seeds) -> Estimate:
    return _fewer(scorer, seeds, (), scorer.engine.limits.saved_range(seeds))


def lead(scorer: Scorer, seeds: Seeds, rivals: Seeds) -> Estimate:
    """How many more `rivals` leave misinformed than `seeds` do, in the same worlds."""
    extremes = scorer.engine.limits.misinformed_range(())
    if extremes is None or set(seeds) == set(rivals):
        return _fewer(scorer, seeds, rivals, None)
    return _fewer(scorer, seeds, rivals, extremes._replace(least=-extremes.most))


def bad_outbreak(scorer: Scorer, seeds: Seeds) -> Estimate:
    before, after = scorer.misinformed([Campaign(), Campaign(seeds)])
    extremes = scorer.engine.limits.misinformed_range(seeds)
    if extremes is None:
        return estimate(after, None)
    largest = extremes.most if is_constant(before) else max(before.max(), after.max())
    return worst_mean(after, extremes, largest)


def worst_mean(values: Floats, extremes: Extremes, largest: float) -> Estimate:
    """The mean over the `WORST_SHARE` of worlds with the largest values.

    For a cut-off c, let g(c) = c + mean(max(value − c, 0)) / `WORST_SHARE`. The figure wanted is
    the minimum of g (Rockafellar and Uryasev). Each g(c) is a plain mean, so it has an interval.
    Any c gives an upper limit. The lower limit is the lowest among the cut-offs that could be the
    true one. If no world is above c, the interval allows for an unseen world of size `largest`.
    """
    doubt = _CUT_OFF_ERRORS * math.sqrt(WORST_SHARE * (1 - WORST_SHARE) / len(values))
    levels = np.clip(1 - WORST_SHARE + np.array([0, -doubt, doubt]), 0, 1)
    found = []
    for cut_off in np.quantile(values, levels, method="inverted_cdf"):
        stretched, most, unseen = (
            cut_off + np.maximum(sizes - cut_off, 0) / WORST_SHARE
            for sizes in (values, extremes.most, largest)
        )
        limits = extremes._replace(least=cut_off, most=most)
        found.append(_estimate(stretched, limits, cut_off, unseen))
    mean = found[0].mean
    return Estimate(mean, min(e.low for e in found), max(min(found[0].high, extremes.most), mean))


def _fewer(scorer: Scorer, seeds: Seeds, rivals: Seeds, extremes: Extremes | None) -> Estimate:
    own, other = scorer.misinformed([Campaign(seeds), Campaign(rivals)])
    return _estimate(difference(other, own), extremes, -own.max(), other.max())


def _estimate(values: Floats, extremes: Extremes | None, least: float, most: float) -> Estimate:
    """An estimate whose interval stays narrow when every world gave the same value.

    The interval must then allow for a different world that was not drawn. That world is taken to
    lie between `least` and `most`, which come from the outbreaks that were seen. Allowing for the
    whole network would give an interval far wider than anything that a plan saves.
    """
    if extremes is None or not is_constant(values):
        return estimate(values, extremes)
    mean = float(values.min())
    seen = Seen(len(values), mean, 0.0, max(least, extremes.least), min(most, extremes.most))
    return Estimate(mean, *map(float, interval(seen, extremes)))
