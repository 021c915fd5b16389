"""Intervals for a mean over worlds. They are asymptotic, with a correction for rare events."""

import math

import numpy as np

from rrsets._engine.exposure import Extremes
from rrsets._model.arrays import Floats
from rrsets._model.results import Estimate

TAIL = 0.025
"""The chance that a 95% interval misses on one given side."""


def estimate(values: Floats, extremes: Extremes | None, tail: float = TAIL) -> Estimate:
    """The mean of one value for each world. Each limit fails with a chance of about `tail`.

    `extremes` is None when every world gives the same.
    """
    count, least, most = len(values), float(values.min()), float(values.max())
    constant = is_constant(values)
    mean = least if constant else float(values.mean())
    if extremes is None:
        return Estimate(mean, mean, mean)
    error = float(values.std(ddof=1)) / math.sqrt(count) if not constant else 0.0
    if constant:
        # A sample without variety doesn't show how far off another world could be.
        least, most = extremes.least, extremes.most
    low = mean - margin(error, max(mean - least, 0) / count, count - 1, tail)
    high = mean + margin(error, max(most - mean, 0) / count, count - 1, tail)
    unseen = extremes.unseen_chance(count)
    low = max(low - unseen * (mean - extremes.least), extremes.least)
    high = min(high + unseen * (extremes.most - mean), extremes.most)
    return Estimate(mean, min(low, mean), max(high, mean))


def difference(first: Floats, second: Floats) -> Floats:
    """`first` less `second`, and exactly 0 where only rounding sets them apart."""
    return np.where(np.isclose(first, second, rtol=1e-13, atol=0), 0.0, first - second)


def is_constant(values: Floats) -> bool:
    """Whether the values differ by no more than rounding."""
    return math.isclose(values.min(), values.max(), rel_tol=1e-12)


def margin(error: float, jump: float, degrees: int, tail: float) -> float:
    """How far one limit lies from a mean with the standard error `error`.

    `jump` is how far one extreme world moves the mean. Without it this is Student's margin. When
    such worlds are all there is to the mean, it is Wilson's margin for a count of rare events.
    """
    from scipy.special import stdtrit

    quantile = float(stdtrit(max(degrees, 1), 1 - tail))
    shift = quantile * jump / 2
    return quantile * (shift + math.hypot(error, shift))


def ratio_estimate(numerators: Floats, denominators: Floats) -> Estimate:
    """A ratio of two means over the same worlds that is at most 1, by the delta method."""
    scale = float(denominators.mean())
    if scale <= 0:
        return Estimate(1.0, 1.0, 1.0)
    ratio = float(numerators.mean()) / scale
    residuals = (numerators - ratio * denominators) / scale
    error = float(np.std(residuals)) / math.sqrt(max(len(residuals) - 1, 1))
    half = margin(error, 0.0, len(residuals) - 1, TAIL)
    return Estimate(ratio, max(ratio - half, 0.0), min(ratio + half, 1.0))
