"""What to expect at each step and for each user, with a campaign and without it."""

from typing import NamedTuple

import numpy as np

from rrsets._engine import Engine, Extremes, History, Limits, Worlds
from rrsets._model.arrays import Floats, Ints, Seeds
from rrsets._solvers.intervals import Seen, interval


class Estimates(NamedTuple):
    """Expected values with their 95% intervals."""

    mean: Floats
    low: Floats
    high: Floats


class Expected(NamedTuple):
    """What is expected under one campaign."""

    series: (
        Estimates  # a row for each step, and a column for each cascade and for all misinformation
    )
    risks: Estimates  # each user's chance of being misinformed


class Expectations(NamedTuple):
    worlds: int
    steps: Ints
    before: Expected
    after: Expected


def expectations_of(engine: Engine, worlds: Worlds, seeds: Seeds) -> Expectations:
    """The spread without the new campaign and with it, on the same worlds and the same steps."""
    histories = {own: engine.history(worlds, own) for own in dict.fromkeys([(), seeds])}
    steps = np.union1d(histories[()].steps, histories[seeds].steps)
    expected = {
        own: Expected(
            _series(history, steps, worlds.count, engine.limits, own),
            _risks(history, worlds.count, engine.limits),
        )
        for own, history in histories.items()
    }
    return Expectations(worlds.count, steps, expected[()], expected[seeds])


def _series(history: History, steps: Ints, count: int, limits: Limits, seeds: Seeds) -> Estimates:
    rows = np.searchsorted(history.steps, steps, side="right") - 1
    mean, most = history.sums[rows] / count, history.most[rows]
    instance, extremes = limits.instance, limits.misinformed_range(seeds)
    if extremes is None:
        return Estimates(mean, mean, mean)

    # If all seeds are sure, no coin is flipped before step 1, and no world has less than step 0.
    floor = mean[0] * instance.has_sure_seeds
    everyone = instance.graph.n_users if instance.values is None else instance.values.sum()
    ceiling = np.full(mean.shape, float(everyone))
    ceiling[:, [*range(instance.n_misinformation), -1]] = extremes.most
    if instance.has_sure_seeds:
        ceiling[0] = floor
    ceiling[(steps < instance.delay) | (not seeds), instance.n_cascades - 1] = 0

    error = _error(history.squares[rows] / count - mean**2, count)
    # Worlds that all agree don't show how far off another could be, so the ceiling stands in.
    most = np.where(np.isclose(most, mean, rtol=1e-9, atol=0), ceiling, most)
    extremes = extremes._replace(least=floor, most=ceiling)
    low, high = interval(Seen(count, mean, error, floor, most), extremes)
    # A series never falls, so a later upper limit holds for the steps before it too.
    return Estimates(mean, low, np.maximum(np.minimum.accumulate(high[::-1])[::-1], mean))


def _risks(history: History, count: int, limits: Limits) -> Estimates:
    mean = history.times_misinformed / count
    if limits.certain:
        return Estimates(mean, mean, mean)
    seen = Seen(count, mean, _error(mean * (1 - mean), count), 0.0, 1.0)
    # The limits allow for any value in any world, so rare edges need no allowance of their own.
    return Estimates(mean, *interval(seen, Extremes(0.0, 1.0, 0 * limits.chances)))


def _error(variance: Floats, count: int) -> Floats:
    return np.sqrt(np.maximum(variance, 0) / max(count - 1, 1))
