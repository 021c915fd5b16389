"""Scores all the seed sets of a cell on the same fresh worlds."""

from collections.abc import Sequence
from functools import partial
from itertools import pairwise, takewhile
from statistics import mean

import numpy as np

from rrsets._engine import Campaign, Engine, Extremes, Moves, Worlds
from rrsets._model.arrays import Floats, Seeds
from rrsets._model.budget import Budget
from rrsets._model.results import Estimate
from rrsets._solvers.baselines import at_random
from rrsets._solvers.intervals import estimate
from rrsets._solvers.scoring import Scorer

RANDOM_DRAWS = 1_000


class CurveScorer(Scorer):
    """A scorer for runs of seed sets in which each is much like the one before it."""

    def __init__(self, engine: Engine, worlds: Worlds) -> None:
        super().__init__(engine, worlds)
        self._n_draws = min(RANDOM_DRAWS, worlds.count)
        self._draw_of_world = np.arange(worlds.count) * self._n_draws // worlds.count
        self._drawn: dict[Budget, list[Seeds]] = {}

    def _simulate(self, campaigns: Sequence[Campaign]) -> Sequence[Floats]:
        if self.engine.instance.has_detours:  # Incremental simulation needs a full correction.
            return super()._simulate(campaigns)
        rows: dict[Campaign, Floats] = {}
        for ties in dict.fromkeys(campaign.positive_wins for campaign in campaigns):
            own = [campaign for campaign in campaigns if campaign.positive_wins is ties]
            moves = moves_through([campaign.seeds for campaign in own])
            rows.update(
                zip(own, self.engine.misinformed_after(self.worlds, moves, ties), strict=True)
            )
        return [rows[campaign] for campaign in campaigns]

    def misinformed_at_random(self, budgets: Sequence[Budget]) -> Floats:
        """A row for each budget. Each draw of seeds has its own share of the worlds."""
        instance, draws = self.engine.instance, self._draws(max(budgets))
        if instance.has_detours or instance.costs is not None:
            firsts = np.searchsorted(self._draw_of_world, range(self._n_draws + 1)).tolist()
            runs = {
                self.worlds.part(*own): [budget.prefix(seeds) for budget in budgets]
                for own, seeds in zip(pairwise(firsts), draws, strict=True)
            }
            return self.engine.misinformed_apart(runs)
        users = np.array(draws, dtype=np.int64)[self._draw_of_world]
        lengths = np.array([len(budget.prefix(draws[0])) for budget in budgets])
        moves = Moves(np.arange(users.shape[1]), users, lengths)
        return self.engine.misinformed_after(self.worlds, moves, None)

    def costs_at_random(self, budgets: Sequence[Budget]) -> list[float]:
        """For each budget, the mean cost of those draws."""
        draws = self._draws(max(budgets))
        return [mean(each.cost(each.prefix(seeds)) for seeds in draws) for each in budgets]

    def _draws(self, budget: Budget) -> list[Seeds]:
        if budget not in self._drawn:
            draw = partial(at_random, self.engine.instance, budget, self.worlds.random_seed)
            self._drawn[budget] = [draw(number) for number in range(self._n_draws)]
        return self._drawn[budget]

    def mean_over_draws(self, by_world: Floats, *, signed: bool) -> Estimate:
        """Worlds that share a draw are not independent, so the draw is the unit of the interval."""
        means = np.bincount(self._draw_of_world, by_world) / np.bincount(self._draw_of_world)
        return estimate(means, self._range(signed=signed))

    def left_beyond(self, seeds: Seeds, rivals: Seeds) -> Estimate:
        """How many more `seeds` leave misinformed than `rivals` do, taken in each world."""
        own, theirs = self.misinformed([Campaign(seeds), Campaign(rivals)])
        alike = self.engine.limits.certain or set(seeds) == set(rivals)
        return estimate(own - theirs, None if alike else self._range(signed=True))

    def _range(self, *, signed: bool) -> Extremes:
        """The least and most misinformed in one world, or the same for a difference of two."""
        most = self.engine.limits.most_misinformed
        return Extremes(-most if signed else 0.0, most, self.engine.limits.chances)


def moves_through(seed_sets: Sequence[Seeds]) -> Moves:
    """Moves that pass through each of `seed_sets`, and report when it is in place.

    >>> moves_through([(7,), (7, 8), (9, 7), ()])
    Moves(kept=array([0, 1, 1]), users=array([[7, 8, 9]]), reported=array([1, 2, 3, 0]))
    """
    kept: list[int] = []
    users: list[int] = []
    ends = []
    in_place: dict[int, int] = {}  # each seed, and the moves made once it was added
    for seeds in seed_sets:
        in_place = {seed: in_place[seed] for seed in takewhile(set(seeds).__contains__, in_place)}
        for seed in seeds:
            if seed not in in_place:
                kept.append(len(in_place))
                users.append(seed)
                in_place[seed] = len(users)
        ends.append(max(in_place.values(), default=0))
    return Moves(*(np.array(column, dtype=np.int64) for column in (kept, [users], ends)))
