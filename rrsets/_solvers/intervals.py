"""Intervals for a mean over worlds. They are asymptotic, with a correction for rare events."""

import math
from typing import Any, NamedTuple

import numpy as np

from rrsets._engine import Extremes
from rrsets._model.arrays import Floats
from rrsets._model.results import Estimate

TAIL = 0.025
"""The chance that a 95% interval misses on one given side."""


class Seen(NamedTuple):
    """What a sample of worlds showed of one figure, or in arrays of many figures."""

    worlds: int
    mean: Any
    error: Any  # the standard error
    least: Any  # in any one world
    most: Any


def interval(seen: Seen, extremes: Extremes, tail: float = TAIL) -> tuple[Any, Any]:
    """The lower and the upper limit of the mean. Each fails with a chance of about `tail`."""
    worlds, mean, error, least, most = seen
    unseen = extremes.unseen_chance(worlds)
    low = mean - margin(error, np.maximum(mean - least, 0) / worlds, worlds - 1, tail)
    high = mean + margin(error, np.maximum(most - mean, 0) / worlds, worlds - 1, tail)
    low = np.maximum(low - unseen * (mean - extremes.least), extremes.least)
    high = np.minimum(high + unseen * (extremes.most - mean), extremes.most)
    return np.minimum(low, mean), np.maximum(high, mean)


def estimate(values: Floats, extremes: Extremes | None, tail: float = TAIL) -> Estimate:
    """The mean of one value for each world. `extremes` is None when every world gives the same."""
    count = len(values)
    if is_constant(values):
        # Worlds that all agree don't show how far off another could be, so the extremes stand in.
        seen = Seen(count, values.min(), 0.0, *(extremes[:2] if extremes else (0, 0)))
    else:
        error = values.std(ddof=1) / math.sqrt(count)
        seen = Seen(count, values.mean(), error, values.min(), values.max())
    low, high = interval(seen, extremes, tail) if extremes else (seen.mean, seen.mean)
    return Estimate(float(seen.mean), float(low), float(high))


def difference(first: Floats, second: Floats) -> Floats:
    """`first` less `second`, and exactly 0 where only rounding sets them apart."""
    return np.where(np.isclose(first, second, rtol=1e-13, atol=0), 0.0, first - second)


def is_constant(values: Floats) -> bool:
    """Whether the values differ by no more than rounding."""
    return math.isclose(values.min(), values.max(), rel_tol=1e-12)


def margin(error: Any, jump: Any, degrees: int, tail: float) -> Any:
    """How far one limit lies from a mean with the standard error `error`.

    `jump` is how far one extreme world moves the mean. Without it this is Student's margin. When
    such worlds are all there is to the mean, it is Wilson's margin for a count of rare events.
    """
    from scipy.special import stdtrit

    quantile = float(stdtrit(max(degrees, 1), 1 - tail))
    shift = quantile * jump / 2
    return quantile * (shift + np.hypot(error, shift))


def ratio_estimate(numerators: Floats, denominators: Floats) -> Estimate:
    """A ratio of two means over the same worlds that is at most 1, by the delta method."""
    scale = float(denominators.mean())
    if scale <= 0:
        return Estimate(1.0, 1.0, 1.0)
    ratio = float(numerators.mean()) / scale
    residuals = (numerators - ratio * denominators) / scale
    error = float(np.std(residuals)) / math.sqrt(max(len(residuals) - 1, 1))
    half = float(margin(error, 0.0, len(residuals) - 1, TAIL))
    return Estimate(ratio, max(ratio - half, 0.0), min(ratio + half, 1.0))


def half_width(figure: Estimate) -> float:
    return (figure.high - figure.low) / 2


def share_interval(hits: int, trials: int, tail: float = TAIL) -> tuple[float, float]:
    """Clopper and Pearson's limits on the chance of a hit, which hold for any count."""
    from scipy.special import betaincinv

    low = betaincinv(hits, trials - hits + 1, tail) if hits else 0.0
    high = betaincinv(hits + 1, trials - hits, 1 - tail) if hits < trials else 1.0
    return float(low), float(high)


def count_estimate(hits: int, trials: int, scale: float) -> Estimate:
    low, high = share_interval(hits, trials)
    return Estimate(scale * hits / trials, scale * low, scale * high)


def less(first: Estimate, second: Estimate) -> Estimate:
    """The difference of two independent estimates, whose margins add as squares."""
    mean = first.mean - second.mean
    below = math.hypot(first.mean - first.low, second.high - second.mean)
    above = math.hypot(first.high - first.mean, second.mean - second.low)
    return Estimate(mean, mean - below, mean + above)
