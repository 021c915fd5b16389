"""Forecasts a story from its first shares, and tests such forecasts on later stories.

The mean is what is left of the posts' audiences, plus a simulation of the edges. Simulation alone
gives ranges that are far too narrow. So the median and the range come from the errors of that mean
on stories that were held out of the fit, each cut at several ages.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from rrsets._fit.audiences import OUTSIDE, RESHARE, Audiences, Posts, quantiles
from rrsets._fit.backtest import ratio_of
from rrsets._fit.cases import Edges, gather
from rrsets._fit.em import Fitted, fit_with
from rrsets._fit.shares import NOBODY, Shares
from rrsets._fit.sizes import Spreading, Starters, spread
from rrsets._model.arrays import Flags, Floats, Ints
from rrsets._progress import progress

# Held-out stories are cut at their start, and at the ages by which these parts of reshares came.
_CUTS = (0.03, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 0.97)
_BLOCKS, _ENOUGH_STORIES, _ENOUGH_SHARES = 5, 300, 20_000
_MOST_STORIES, _FEWEST_STORIES, _MOST_SHARES = 500, 50, 300_000  # For one test.
_WORLDS, _DRAWS = 32, 5000  # For one cut of one story, whichever is reached first.
_TESTED_AT = 1 / 3  # The backtest cuts where this part of all reshares has come.
_ROUND_AGES = np.outer([60, 3600, 86_400], [1, 2, 5, 10, 30]).ravel()  # In seconds.
_BLOCKED = 5
# Cases are compared by the logarithms of their signs. On the logs of docs/fitting.md, 100 to 400
# cases and a distance of 0.25 to 1 between cuts gave the same errors.
_ALIKE, _A_CUT_APART = 200, 0.5
_NEAR, _FEWEST_NEAR = 1.5, 5  # A distance, and the held-out stories that should come within it.


class Range(NamedTuple):
    low: int
    median: int
    high: int
    is_unlike: bool  # Whether the record has too few cases like this one for the range to hold.


class Forecaster(NamedTuple):
    audiences: Audiences
    lives: Floats  # The quantiles of a story's age at a reshare.
    ages: Floats  # Of the cuts.
    # By cut and held-out story: the three `signs`, and the shares that really came later.
    record: Floats

    @classmethod
    def fitted_to(
        cls, shares: Shares, fitted: Fitted, edges_for: Callable[[Shares], Edges]
    ) -> "Forecaster":
        """Blocks of stories are held out in turn, the latest first, until there are enough."""
        lived = (shares.times - shares.beginnings()[shares.stories()]).clip(0)
        lives = quantiles(lived[shares.are_reshares()])
        ages, records = np.unique([0, *np.quantile(lives, _CUTS, method="lower")]), []
        blocks = np.arange(shares.n_stories)[::-1] * _BLOCKS // shares.n_stories
        with progress("Forecasting", None, "round") as advance:
            for block in np.unique(blocks) if shares.n_stories > 1 else ():
                rest = shares.of_stories(blocks != block)
                trial = fit_with(edges_for(rest), rest, fitted.settings, advance)
                test = _Test(shares, blocks == block, trial, Audiences.fitted_to(rest, trial))
                records.append(np.array([test.record(age) for age in ages]))
                sizes = np.diff(shares.starts)[blocks <= block]
                if len(sizes) >= _ENOUGH_STORIES and sizes.sum() >= _ENOUGH_SHARES:
                    break
        record = np.hstack([np.empty((len(ages), 0, 4)), *records])
        return cls(Audiences.fitted_to(shares, fitted), lives, ages, record.round(3))

    def level_at(self, age: float) -> float:
        """What to multiply the mean by. It is 1 unless the record shows the mean to be off."""
        ratios = (ratio_of(cut[:, 3], cut[:, 0], 0, np.inf) for cut in self.record)
        levels = np.ones(len(self.ages))
        for cut, ratio in enumerate(ratios):
            if ratio is not None and ratio.mean > 0 and not ratio.low <= 1 <= ratio.high:
                # The nearer that the interval comes to 1, the less of the correction is made.
                doubt = (ratio.high - ratio.mean) / (ratio.mean - 1)
                levels[cut] = ratio.mean ** (1 - doubt**2)
        return float(np.interp(age, self.ages, levels))

    def range_of(self, age: float, signs: Floats) -> Range:
        """The median and the 90% range of the further shares.

        Among the most alike cases of the record, the logarithm of the real number is regressed on
        those of the signs. The quantiles of the errors are added to that prediction.
        """
        logs, own = np.log1p(self.record), np.log1p(signs)
        if not logs.size:
            return Range(0, round(signs[0]), round(signs[0]), is_unlike=True)
        cuts = np.arange(len(self.ages))
        apart = (cuts - np.interp(age, self.ages, cuts)) * _A_CUT_APART
        distances = ((logs[..., :3] - own) ** 2).sum(axis=2) + apart[:, None] ** 2
        alike = logs.reshape(-1, 4)[np.argsort(distances.ravel(), kind="stable")[:_ALIKE]]
        # The regression corrects the mean, so that a short record leaves that nearly as it is.
        centre, misses = alike[:, :3].mean(axis=0), alike[:, 3] - alike[:, 0]
        known = alike[:, :3] - centre
        slopes = np.linalg.solve(known.T @ known + np.eye(3), known.T @ misses)
        # With Weibull's positions, a new error has a chance of 90% to fall between the outer two.
        errors = np.quantile(misses - known @ slopes, [0.05, 0.5, 0.95], method="weibull")
        low, median, high = np.expm1(own[0] + (own - centre) @ slopes + errors).clip(0).tolist()
        n_near = np.count_nonzero((distances < _NEAR**2).any(axis=0))
        return Range(round(low), round(median), round(high), bool(n_near < _FEWEST_NEAR))


def signs_of(posts: Posts, age: float, means: Floats) -> Floats:
    """For each story: the mean forecast, the shares so far, and those in its life's later half."""
    has_come = (posts.ages <= age) & (posts.kinds != OUTSIDE)
    counts = (
        np.bincount(posts.stories, flags) for flags in (has_come, has_come & (posts.ages > age / 2))
    )
    return np.column_stack([means, *counts])


class _Test:
    """Forecasts some stories, or a random sample of them, with a fit that has not seen them."""

    def __init__(self, shares: Shares, chosen: Flags, fitted: Fitted, audiences: Audiences) -> None:
        self._random, self._audiences = np.random.default_rng(0), audiences
        sample = self._random.permutation(np.flatnonzero(chosen))[:_MOST_STORIES]
        n_affordable = np.searchsorted(np.cumsum(np.diff(shares.starts)[sample]), _MOST_SHARES)
        self._shares = shares.of_stories(sample[: max(int(n_affordable), _FEWEST_STORIES)])
        self._edges = edges = fitted.edges.counting_all()
        self._posts = Posts.of(self._shares, gather(edges, self._shares).is_explained)
        values = 1 + audiences.of_newcomers(edges.n_users)
        self._spreading = Spreading.of(edges, fitted.probabilities, values)

    def record(self, age: float) -> Floats:
        posts, (left, waited) = self._posts, self._left(age)
        means = np.bincount(posts.stories, left) + self._along_edges(age, waited)
        return np.column_stack(
            [signs_of(posts, age, means), np.bincount(posts.stories, posts.ages > age)]
        )

    def claimed_and_got(self, age: float) -> tuple[float, float]:
        """What blocking each story's best resharers is said to save, and what came from them."""
        posts, (left, waited), edges = self._posts, self._left(age), self._edges
        of_edges = self._spreading.probabilities * self._spreading.values[edges.targets]
        worth = (
            left + (1 - waited) * np.bincount(edges.sources(), of_edges, edges.n_users)[posts.users]
        )
        is_blocked = np.zeros(len(left), bool)
        for own in self._so_far(age):
            reshares = own[posts.kinds[own] == RESHARE]
            is_blocked[reshares[np.argsort(-worth[reshares], kind="stable")[:_BLOCKED]]] = True
        cut = self._along_edges(age, waited) - self._along_edges(
            age, np.maximum(waited, is_blocked)
        )
        is_saved = (posts.ages > age) & (posts.senders != NOBODY) & is_blocked[posts.senders]
        return float(left[is_blocked].sum() + cut.sum()), float(posts.sizes()[is_saved].sum())

    def _left(self, age: float) -> tuple[Floats, Floats]:
        rates, waited = self._audiences.rates(self._posts, age)
        left = rates * (1 - waited) * self._audiences.offspring[self._posts.kinds]
        return left, waited

    def _so_far(self, age: float) -> Iterator[Ints]:
        starts = self._shares.starts
        counts = np.add.reduceat(self._posts.ages[: starts[-1]] <= age, starts[:-1], dtype=int)
        return map(np.arange, starts[:-1], starts[:-1] + counts)

    def _along_edges(self, age: float, waited: Floats) -> Floats:
        means, sizes = [], np.empty(_WORLDS)
        for own in self._so_far(age):
            users = self._shares.users[own]
            states = self._random.integers(2**63, size=_WORLDS, dtype=np.uint64)
            starters = Starters(users, np.ones(len(own)), waited[own])
            done, _ = spread(self._edges, self._spreading, starters, states, sizes, _DRAWS, NOBODY)
            means.append(sizes[:done].mean() - self._spreading.values[users].sum())
        return np.array(means).clip(0)


def scores_of(
    forecaster: Forecaster, fitted: Fitted, later: Shares, seconds: float | None
) -> dict[str, float | None]:
    """`Backtest.stories`. `seconds` is the length of the log's unit of time, if that is known."""
    age = float(np.quantile(forecaster.lives, _TESTED_AT, method="lower"))
    if seconds and _ROUND_AGES[0] < age * seconds < _ROUND_AGES[-1]:
        age = float(_ROUND_AGES[np.abs(np.log(_ROUND_AGES / (age * seconds))).argmin()] / seconds)
    test = _Test(later, np.ones(later.n_stories, bool), fitted, forecaster.audiences)
    record, level = test.record(age), forecaster.level_at(age)
    means, so_far, _, actual = record.T
    low, median, high, _ = np.transpose([forecaster.range_of(age, row[:3]) for row in record])
    claimed, got = test.claimed_and_got(age) if (later.parents != NOBODY).any() else (0, 0)
    return {
        "age": age,
        "predicted_over_actual": float(level * means.sum() / actual.sum())
        if actual.any()
        else None,
        "median_error": float(np.median(np.abs(median - actual) / (so_far + actual))),
        "in_range": float(np.mean((low <= actual) & (actual <= high))),
        "claimed_over_got": level * claimed / got if got else None,
    }
