"""Figures from a sample of RR sets: each counts the roots that some campaigns leave misinformed."""

from typing import Any, NamedTuple

import numpy as np

from rrsets._engine import Campaign, Engine, Extremes, Label, Sample, settled_of
from rrsets._model.arrays import Floats, Ints, Seeds
from rrsets._model.results import Estimate
from rrsets._solvers.scoring.intervals import Seen, interval, mean_of_draws
from rrsets._solvers.scoring.scorer import Figure, Scorer


class _Entries(NamedTuple):
    """What roots add to figures. For draws, an entry's weight says how many it stands for."""

    figures: Ints
    amounts: Floats
    weights: Any
    trials: Ints


class SampleScorer(Scorer):
    """It answers for the campaigns that the sample was drawn with, and keeps none of its sets."""

    def __init__(self, engine: Engine, sample: Sample) -> None:
        self.engine, self.worlds, self._request = engine, sample.worlds, sample.request
        self._scale, self._settled, sets = sample.scale, settled_of(engine.instance), sample.sets
        self._bits = {c.unordered(): 1 << n for n, c in enumerate(sample.request.campaigns)}
        self._outcomes, self._trials = sets.outcomes, sets.trials
        self._weights: Any = sets.weights
        if sample.request.is_independent:  # Only the number of draws with each outcome matters.
            self._outcomes, self._weights = np.unique(sets.outcomes, return_counts=True)
            self._trials = sets.trials[: len(self._outcomes)].copy()
        changes = np.flatnonzero(sets.labels & (Label.SAVES | Label.HARMS) != 0)
        changed = sample.rows.starts.searchsorted(changes, "right") - 1
        signs = np.where(sets.labels[changes] & Label.SAVES, 1.0, -1.0)
        self._changes = _Entries(
            sets.members[changes], signs, sets.weights[changed], sets.trials[changed]
        )

    def mean(self, figure: Figure, extremes: Extremes | None) -> Estimate:
        amounts, sure = np.zeros(len(self._outcomes)), -figure.amount
        for campaign, factor in (figure.first, figure.share), (figure.second, -1.0):
            if campaign is not None:
                bit = np.uint64(self._bits[campaign.unordered()])
                amounts += factor * (self._outcomes & bit != 0)
                sure += factor * (
                    self._settled.values.sum() - self._settled.saved_by(campaign).sum()
                )
        entries = _Entries(np.zeros(len(amounts), int), amounts, self._weights, self._trials)
        columns = self._means(entries, np.array([sure]), self.worlds.count, extremes)
        return Estimate(*(float(column[0]) for column in columns))

    def gains(self, seeds: Seeds) -> list[Estimate]:
        sure, extremes = (
            self._settled.saved_by(Campaign(seeds)),
            self.engine.limits.gain_range(seeds),
        )
        columns = self.gains_of(np.array(seeds, np.int64), sure, extremes)
        return list(map(Estimate, *(column.tolist() for column in columns)))

    def gains_of(
        self, users: Ints, sure: Floats | float, extremes: Extremes | None
    ) -> tuple[Floats, Floats, Floats]:
        """The roots that each user saves less those that it harms, with the limits of that mean.

        `users` must hold all who are labelled so. `sure` is what they save of the settled sources.
        """
        order, every = np.argsort(users), self._request.gain_every
        places = order[users.searchsorted(self._changes.figures, sorter=order)]
        trials = max(len(range(-self.worlds.first % every, self.worlds.count, every)), 1)
        return self._means(
            self._changes._replace(figures=places), sure + np.zeros(len(users)), trials, extremes
        )

    def _means(
        self, entries: _Entries, sure: Floats, n_trials: int, extremes: Extremes | None
    ) -> tuple[Floats, Floats, Floats]:
        """For each figure, `sure` plus the mean of its entries over the trials, and its limits."""
        figures, amounts, weights, trials = entries
        if self._request.is_census or not len(sure):
            exact = sure + np.bincount(figures, amounts * weights, len(sure))
            return exact, exact, exact
        extremes = extremes or Extremes(-np.inf, np.inf, self.engine.limits.chances)
        if not self._request.is_independent:
            return _mean_of_worlds(figures, amounts * weights, trials, sure, n_trials, extremes)
        can_lose = extremes.least < 0 or bool((amounts < 0).any())
        shares = mean_of_draws(figures, amounts, weights, (len(sure), n_trials), can_lose=can_lose)
        mean, low, high = (sure + self._scale * share for share in shares)
        return mean, low.clip(extremes.least, mean), np.maximum(high.clip(max=extremes.most), mean)


def _mean_of_worlds(
    figures: Ints, amounts: Floats, trials: Ints, sure: Floats, n_trials: int, extremes: Extremes
) -> tuple[Floats, Floats, Floats]:
    """The roots of one world are not independent, so they are summed first."""
    pairs, places = np.unique(figures.astype(np.int64) << 32 | trials, return_inverse=True)
    figures, totals = pairs >> 32, np.bincount(places, amounts)
    mean, squares = (np.bincount(figures, totals**n, len(sure)) / n_trials for n in (1, 2))
    error = np.sqrt((squares - mean**2).clip(min=0) / max(n_trials - 1, 1))
    least, most = np.zeros((2, len(sure)))
    np.minimum.at(least, figures, totals)
    np.maximum.at(most, figures, totals)
    # Where no world showed anything, one at the extremes is allowed for.
    least = np.where(squares > 0, sure + least, extremes.least)
    most = np.where(squares > 0, sure + most, extremes.most)
    return sure + mean, *interval(Seen(n_trials, sure + mean, error, least, most), extremes)
