"""95% intervals: for a mean over simulated worlds, and for a count of independent draws.

Most functions take arrays too, with an entry for each of many figures.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from rrsets._engine import Extremes
from rrsets._model.arrays import Floats, Ints
from rrsets._model.results import Estimate

TAIL = 0.025
"""The chance that a 95% interval misses on one given side."""


class Seen(NamedTuple):
    """What a sample of worlds showed of a figure."""

    worlds: int
    mean: Any
    error: Any  # the standard error
    least: Any  # in any one world
    most: Any


def interval(seen: Seen, extremes: Extremes, tail: float = TAIL) -> tuple[Any, Any]:
    """The limits of a mean over worlds. They are asymptotic, with a correction for rare events."""
    worlds, mean, error, least, most = seen
    unseen = extremes.unseen_chance(worlds)
    low = mean - margin(error, np.maximum(mean - least, 0) / worlds, worlds - 1, tail)
    high = mean + margin(error, np.maximum(most - mean, 0) / worlds, worlds - 1, tail)
    low = np.maximum(low - unseen * (mean - extremes.least), extremes.least)
    high = np.minimum(high + unseen * (extremes.most - mean), extremes.most)
    return np.minimum(low, mean), np.maximum(high, mean)


def estimate(
    values: Floats, extremes: Extremes | None, likely: tuple[float, float] = (-np.inf, np.inf)
) -> Estimate:
    """The mean of one value for each world. `extremes` is None if no world can differ.

    Worlds that all agree don't show how far off another could be. The interval then allows for one
    at either extreme, or at the ends of the range `likely` if those are nearer.
    """
    count = len(values)
    if is_constant(values):
        ends = np.clip(likely, *extremes[:2]) if extremes else (0, 0)
        seen = Seen(count, values.min(), 0.0, *ends)
    else:
        error = values.std(ddof=1) / math.sqrt(count)
        seen = Seen(count, values.mean(), error, values.min(), values.max())
    low, high = interval(seen, extremes) if extremes else (seen.mean, seen.mean)
    return Estimate(float(seen.mean), float(low), float(high))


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


def half_width(figure: Estimate) -> float:
    return (figure.high - figure.low) / 2


def share_interval(hits: Any, draws: int, tail: float = TAIL) -> tuple[Any, Any]:
    """Clopper and Pearson's limits on the chance of a hit, which hold for any count."""
    from scipy.special import betaincinv

    counts, places = np.unique(hits, return_inverse=True)  # Most figures share a few small counts.
    low = np.where(counts > 0, betaincinv(counts, draws - counts + 1, tail), 0.0)
    high = np.where(counts < draws, betaincinv(counts + 1, draws - counts, 1 - tail), 1.0)
    return low[places], high[places]


def mean_of_draws(
    figures: Ints, amounts: Floats, repeats: Any, shape: tuple[int, int], *, can_lose: bool
) -> tuple[Floats, Floats, Floats]:
    """The mean and its limits for each figure. `shape` is the number of figures and of draws.

    Each amount counts for its figure in so many `repeats` of the draws, and all other draws give 0.
    Gains and losses each get an exact interval. Those are joined as for paired proportions
    (Newcombe, Statistics in Medicine, 1998), since no draw is both a gain and a loss.
    """
    n_figures, draws = shape
    means, belows, aboves, odds = [], [], [], 1.0
    for sizes in (amounts.clip(min=0), (-amounts).clip(min=0)):
        total, squares = (np.bincount(figures, repeats * sizes**n, n_figures) for n in (1, 2))
        # Where sizes differ, these are the equal hits that have the same sum and spread.
        size = np.divide(squares, total, out=np.ones(n_figures), where=total > 0)
        hits = (total / size).clip(max=draws)
        low, high = share_interval(hits, draws)
        means.append(total / draws)
        belows.append(size * (hits / draws - low))
        aboves.append(size * (high - hits / draws))
        odds = odds * hits / (draws - hits).clip(min=1)

    def joined(of_gains: Floats, of_losses: Floats) -> Any:
        of_losses = of_losses * can_lose
        return np.sqrt(of_gains**2 + of_losses**2 + 2 * np.sqrt(odds) * of_gains * of_losses)

    mean = means[0] - means[1]
    return mean, mean - joined(belows[0], aboves[1]), mean + joined(aboves[0], belows[1])
