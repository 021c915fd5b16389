"""How large a bad outbreak is: the mean of the worst twentieth of worlds."""

import math

import numpy as np

from rrsets._engine import Campaign, Extremes
from rrsets._model.arrays import Floats, Seeds
from rrsets._model.results import Estimate
from rrsets._solvers.scoring.intervals import estimate, is_constant
from rrsets._solvers.scoring.simulated import SimulationScorer

WORST_SHARE = 0.05
# The true cut-off of the worst worlds is taken to lie within this many standard errors.
_CUT_OFF_ERRORS = 2.5


def bad_outbreak(scorer: SimulationScorer, seeds: Seeds) -> Estimate:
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
        found.append(estimate(stretched, limits, likely=(cut_off, unseen)))
    mean = found[0].mean
    return Estimate(mean, min(e.low for e in found), max(min(found[0].high, extremes.most), mean))
