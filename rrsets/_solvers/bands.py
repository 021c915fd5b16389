"""Intervals for many means at once, from a history's sums. They follow `intervals.estimate`."""

from typing import NamedTuple

import numpy as np

from rrsets._engine.coins import Worlds
from rrsets._engine.engine import Engine
from rrsets._engine.exposure import Exposure
from rrsets._engine.history import History, history_of
from rrsets._model.arrays import Floats, Ints, Seeds
from rrsets._solvers.intervals import TAIL, margin


class Band(NamedTuple):
    """Expected values with their 95% intervals."""

    mean: Floats
    low: Floats
    high: Floats


class Spread(NamedTuple):
    """What is expected under one campaign."""

    series: Band  # a row for each step, and a column for each cascade and for all misinformation
    risks: Band  # each user's chance of being misinformed


class Comparison(NamedTuple):
    steps: Ints
    before: Spread
    after: Spread


def compare_spreads(engine: Engine, worlds: Worlds, seeds: Seeds) -> Comparison:
    """The spread without the new campaign and with it, on the same worlds and the same steps."""
    histories = {own: history_of(engine, worlds, own) for own in dict.fromkeys([(), seeds])}
    steps = np.union1d(histories[()].steps, histories[seeds].steps)
    spreads = {
        own: Spread(
            _series(history, steps, worlds.count, engine.exposure, own),
            _risks(history, worlds.count, engine.exposure),
        )
        for own, history in histories.items()
    }
    return Comparison(steps, spreads[()], spreads[seeds])


def _series(history: History, steps: Ints, count: int, exposure: Exposure, seeds: Seeds) -> Band:
    rows = np.searchsorted(history.steps, steps, side="right") - 1
    mean, most = history.sums[rows] / count, history.most[rows]
    instance, extremes = exposure.instance, exposure.misinformed_range(seeds)
    if extremes is None:
        return Band(mean, mean, mean)

    # No coin is flipped before step 1, so every world has at least what step 0 gives.
    floor = mean[0]
    everyone = instance.graph.n_users if instance.values is None else instance.values.sum()
    ceiling = np.full(mean.shape, float(everyone))
    ceiling[:, [*range(instance.n_misinformation), -1]] = extremes.most
    ceiling[0] = floor
    ceiling[(steps < instance.delay) | (not seeds), instance.n_cascades - 1] = 0

    variance = np.maximum(history.squares[rows] / count - mean**2, 0)
    # A sample without variety doesn't show how far off another world could be.
    most = np.where(np.isclose(most, mean, rtol=1e-9, atol=0), ceiling, most)
    unseen = extremes.unseen_chance(count)
    low = mean - _margins(variance, mean - floor, count) - unseen * (mean - floor)
    high = mean + _margins(variance, most - mean, count) + unseen * (ceiling - mean)
    # A series never falls, so a later upper limit holds for the steps before it too.
    high = np.minimum.accumulate(np.minimum(high, ceiling)[::-1])[::-1]
    return Band(mean, np.clip(low, floor, mean), np.maximum(high, mean))


def _risks(history: History, count: int, exposure: Exposure) -> Band:
    mean = history.times_misinformed / count
    if exposure.certain:
        return Band(mean, mean, mean)
    variance = mean * (1 - mean)
    low, high = mean - _margins(variance, mean, count), mean + _margins(variance, 1 - mean, count)
    return Band(mean, np.maximum(low, 0), np.minimum(high, 1))


def _margins(variance: Floats, reach: Floats, count: int) -> Floats:
    """`intervals.margin` for arrays. One world can lie `reach` away from the mean."""
    quantile = margin(1.0, 0.0, count - 1, TAIL)
    shift = quantile * np.maximum(reach, 0) / count / 2
    margins: Floats = quantile * (shift + np.hypot(np.sqrt(variance / max(count - 1, 1)), shift))
    return margins
