"""What a plan achieves, measured on RR sets that did not choose it."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from rrsets._engine import (
    BASE,
    GUIDE,
    Campaign,
    Engine,
    Extremes,
    Label,
    Request,
    Sample,
    Worlds,
    settled_of,
)
from rrsets._model.arrays import Amounts, Floats, Ints, Seeds
from rrsets._model.goal import Target
from rrsets._model.instance import Instance
from rrsets._model.results import Estimate, PriorityRange
from rrsets._solvers.intervals import count_estimate, estimate, less
from rrsets._solvers.sizing import SMALL_SAVING, Drawn, Sampler, worth_of

# Under detours each seed's gain takes a spread of its own, so larger plans get fewer draws for it.
_SEEDS_FOR_ALL_GAINS = 32


class Measured:
    """The figures of one sample. It answers as a `Scorer` does, for the campaigns requested."""

    def __init__(self, engine: Engine, request: Request, drawn: Drawn, *, is_exact: bool) -> None:
        self.engine, self.drawn, self.sample = engine, drawn, drawn.sample
        self.worlds, self._request, self._is_exact = drawn.sample.worlds, request, is_exact
        self._settled, sets = settled_of(engine.instance), drawn.sample.sets
        self._outcomes = sets.outcomes
        self._weights: Amounts = sets.weights
        if request.is_independent:  # Only the number of draws with each outcome matters.
            self._outcomes, self._weights = np.unique(sets.outcomes, return_counts=True)
        self._numbers = {c.unordered(): number for number, c in enumerate(request.campaigns)}

    def after(self, seeds: Seeds, positive_wins: bool | None = None) -> Estimate:
        campaign = Campaign(seeds, positive_wins)
        sure = self._settled.values.sum() - self._settled.saved_by(campaign).sum()
        extremes = self.engine.limits_under(positive_wins).misinformed_range(seeds)
        return self.estimate(self._misinformed(campaign), sure, extremes)

    def saved(self, seeds: Seeds) -> Estimate:
        if not seeds:
            return Estimate(0.0, 0.0, 0.0)
        amounts = self._misinformed(Campaign()) - self._misinformed(Campaign(seeds))
        sure = self._settled.saved_by(Campaign(seeds)).sum()
        return self.estimate(amounts, sure, self.engine.limits.saved_range(seeds))

    def excess(self, seeds: Seeds, target: Target) -> Estimate:
        """What the guide saves beyond the goal."""
        sample, limits, amount = self.sample, self.engine.limits, target.wanted(0.0)
        share = target.wanted(1.0) - amount
        before = self._misinformed(Campaign())
        amounts = (1 - share) * before - self._misinformed(Campaign(seeds))
        sure = -share * self._settled.values.sum() - amount
        if self._is_exact or not self._request.is_independent or not share:
            return self.estimate(amounts, sure, limits.excess_range(amount))
        # The amounts are no counts, but the saving's own interval says how rare they are.
        mean, saved = float(sure + sample.unit * amounts.sum()), self.saved(seeds)
        error = sample.error_of(sample.saved(GUIDE) - share * sample.misinformed(BASE))
        half = 2 * sample.unit * error + abs(saved.high + saved.low - 2 * saved.mean)
        return Estimate(mean, mean - half, mean + half)

    def gains(self, seeds: Seeds) -> list[Estimate]:
        """What each of the guide's seeds saves on top of those before it."""
        starts, members, labels = self.sample.rows
        entries = np.flatnonzero(labels & (Label.SAVES | Label.HARMS))
        entries = entries[np.argsort(members[entries], kind="stable")]
        sets = starts.searchsorted(entries, "right") - 1
        amounts = self.sample.sets.weights[sets] * np.where(labels[entries] & Label.SAVES, 1, -1)
        firsts, lasts = (members[entries].searchsorted(seeds, side) for side in ("left", "right"))
        every, extremes = self._request.gain_every, self.engine.limits.gain_range(seeds)
        trials = len(range(-self.worlds.first % every, self.worlds.count, every))
        sures = self._settled.saved_by(Campaign(seeds))
        return [
            self._mean(sets[first:last], amounts[first:last], max(trials, 1), sure, extremes)
            for first, last, sure in zip(firsts, lasts, sures, strict=True)
        ]

    def priority_range(self, seeds: Seeds) -> PriorityRange | None:
        if not self.engine.instance.has_priority_range:
            return None
        return PriorityRange(best=self.after(seeds, True), worst=self.after(seeds, False))

    def sandwich_ratio(self, upper_seeds: Seeds) -> Estimate:
        """The paper's f(S̄)/f̄(S̄), where f counts everyone who is not misinformed."""
        true, upper = Campaign(upper_seeds), Campaign(upper_seeds, True)
        sure = self._settled.saved_by(upper).sum() - self._settled.saved_by(true).sum()
        most = Extremes(0, np.inf, self.engine.limits.chances[:0])
        lost = self.estimate(self._misinformed(true) - self._misinformed(upper), sure, most)
        f_upper = self.engine.instance.total_value - self.after(upper_seeds, True).mean
        shares = (lost.mean, lost.high, lost.low)
        return Estimate(*(max(1 - own / f_upper, 0.0) if f_upper > 0 else 1.0 for own in shares))

    def estimate(self, amounts: Floats, sure: float, extremes: Extremes | None) -> Estimate:
        """The mean of an amount for each set, plus a `sure` amount."""
        sets = np.flatnonzero(amounts)
        return self._mean(sets, amounts[sets], self.worlds.count, sure, extremes)

    def _misinformed(self, campaign: Campaign) -> Floats:
        bit = np.uint64(1 << self._numbers[campaign.unordered()])
        return np.where(self._outcomes & bit, self._weights, 0.0)

    def _mean(
        self, sets: Ints, amounts: Floats, trials: int, sure: float, extremes: Extremes | None
    ) -> Estimate:
        sample = self.sample
        extremes = extremes or Extremes(-np.inf, np.inf, self.engine.limits.chances)
        if self._is_exact:
            return Estimate(*[float(sure + amounts.sum())] * 3)
        if not self._request.is_independent:
            _, trial_of = np.unique(sample.sets.trials[sets], return_inverse=True)
            return estimate(sure + np.bincount(trial_of, amounts, trials), extremes)
        gained, lost = (
            count_estimate(round(abs(own.sum())), trials, sample.scale)
            for own in (amounts[amounts > 0], amounts[amounts < 0])
        )
        figure = less(gained, lost) if extremes.least < 0 else gained
        mean, low, high = (float(sure + own) for own in (figure.mean, figure.low, figure.high))
        return Estimate(
            mean, min(max(low, extremes.least), mean), max(min(high, extremes.most), mean)
        )


def measure(
    sampler: Sampler, stream: Worlds, request: Request, like: Drawn | None = None
) -> Measured:
    """Sample until the guide's saving is known to the accuracy, or `before` if it is empty."""
    engine, is_plain_report = sampler.engine, request.labels == Label.SAVES | Label.HARMS

    def count_in(sample: Sample) -> float:
        before = sample.count_of(sample.sets.weights * sample.misinformed(BASE))
        if not request.guide or engine.limits.most_saved == 0:
            return max(before, sample.n_sets)
        saved = sample.saved(GUIDE)
        # With no certificate to serve, a small saving gets all the relief.
        least = is_plain_report * (SMALL_SAVING * before) ** 2 / (np.count_nonzero(saved) + 3)
        return max(worth_of(sample, saved), min(least, before))

    drawn = sampler.grow(stream, request, count_in, like)
    request = replace(request, stride=sampler.stride)
    return Measured(engine, request, drawn, is_exact=sampler.is_census)


def report_request(instance: Instance, seeds: Seeds, solutions: Mapping[str, Seeds]) -> Request:
    """All that a plan reports."""
    others: list[Campaign] = [*map(Campaign, solutions.values())]
    if instance.has_priority_range:
        others += [Campaign(seeds, True), Campaign(seeds, False)]
    if solutions:
        others.append(Campaign(solutions["upper"], True))
    every = 1 + len(seeds) // (_SEEDS_FOR_ALL_GAINS + 1) if instance.has_detours else 1
    return Request(Label.SAVES | Label.HARMS, seeds, tuple(others), gain_every=every)
