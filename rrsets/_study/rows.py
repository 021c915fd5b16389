"""From the seeds that a cell's methods chose to its rows."""

from collections.abc import Collection, Mapping, Sequence
from functools import partial
from itertools import pairwise
from statistics import mean

import numpy as np

from rrsets._engine import Campaign, Engine, Extremes, Moves, Worlds
from rrsets._model.arrays import Floats, Seeds
from rrsets._model.budget import Budget
from rrsets._model.results import Estimate
from rrsets._solvers.baselines import at_random
from rrsets._solvers.scoring.intervals import estimate
from rrsets._solvers.scoring.simulated import SimulationScorer
from rrsets._study.job import Choices, Comparison, Key
from rrsets._study.table import COST, Row, estimate_columns

RANDOM_DRAWS = 1_000


class CellScorer(SimulationScorer):
    """It also scores the method `random`, as a mean over many draws of seeds."""

    def __init__(self, engine: Engine, worlds: Worlds) -> None:
        super().__init__(engine, worlds)
        self._n_draws = min(RANDOM_DRAWS, worlds.count)
        self._draw_of_world = np.arange(worlds.count) * self._n_draws // worlds.count
        self._drawn: dict[Budget, list[Seeds]] = {}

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
        return self.engine.misinformed_after(self.worlds, moves, None).amounts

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
        limits = self.engine.limits
        most = limits.most_misinformed
        return estimate(means, Extremes(-most if signed else 0.0, most, limits.chances))


def scored_rows(scorer: CellScorer, job: Comparison, choices: Choices) -> dict[Key, Row]:
    """All rows. A kept row changes only in its excess, and only if the first method is new."""
    first, rows = job.methods[0], {key: dict(job.kept.get(key, ())) for key in job.keys}
    compared = [key for key in job.keys if not (rows[key] and rows[first, key[1]])]
    needed = dict.fromkeys([*compared, *((first, limit) for _, limit in compared)])
    seeds = {key: tuple(rows[key]["seeds"]) for key in needed if "seeds" in rows[key]}
    seeds |= {key: choice.seeds for key, choice in choices.items()}
    before, by_world, costs = _simulated(scorer, job, seeds, needed)

    nobody = estimate_columns("before", scorer.after(()))
    for key in job.missing:
        row = rows[key] = {"method": key[0], "budget": key[1], COST: costs[key], **nobody}
        if (choice := choices.get(key)) is None:
            misinformed = scorer.mean_over_draws(by_world[key], signed=False)
            saved = scorer.mean_over_draws(before - by_world[key], signed=True)
        else:
            misinformed, saved = scorer.after(choice.seeds), scorer.saved(choice.seeds)
            row |= {"seeds": list(choice.seeds), "seconds": choice.seconds, **choice.details}
        row |= estimate_columns("misinformed", misinformed) | estimate_columns("saved", saved)
    for key in compared:
        rival = first, key[1]
        if key in seeds and rival in seeds:
            excess = scorer.lead(seeds[rival], seeds[key])
        elif key == rival:
            excess = Estimate(0.0, 0.0, 0.0)
        else:
            excess = scorer.mean_over_draws(by_world[key] - by_world[rival], signed=True)
        rows[key] |= estimate_columns("excess", excess)
    return rows


def _simulated(
    scorer: CellScorer, job: Comparison, seeds: Mapping[Key, Seeds], needed: Collection[Key]
) -> tuple[Floats, dict[Key, Floats], dict[Key, float]]:
    """The misinformed in each world with no campaign, the same for each row, and each row's cost.

    A row that is `needed` and has no seeds is that of the random draws.
    """
    # Nested seed sets go first, because the others are often among them.
    order = sorted(seeds, key=lambda key: key[0] in ("auto", "sandwich"))
    before, *after = scorer.misinformed([Campaign(), *(Campaign(seeds[key]) for key in order)])
    by_world: dict[Key, Floats] = dict(zip(order, after, strict=True))
    costs = {key: job.budget(key[1]).cost(own) for key, own in seeds.items()}
    if drawn := {limit for method, limit in needed if (method, limit) not in seeds}:
        # The draws are made for the largest budget, and the others take their first seeds.
        budgets = list(map(job.budget, sorted({*drawn, max(job.budgets)})))
        keys = [("random", budget.limit) for budget in budgets]
        by_world.update(zip(keys, scorer.misinformed_at_random(budgets), strict=True))
        costs.update(zip(keys, scorer.costs_at_random(budgets), strict=True))
    return before, by_world, costs
