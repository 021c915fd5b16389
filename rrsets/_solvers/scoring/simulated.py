"""Figures from forward simulation of a run of worlds."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from rrsets._engine import (
    Campaign,
    Engine,
    Extremes,
    Moves,
    Purpose,
    Streams,
    Worlds,
    moves_through,
)
from rrsets._model.arrays import Floats, Seeds
from rrsets._model.results import Estimate
from rrsets._solvers.scoring.intervals import estimate, is_constant
from rrsets._solvers.scoring.scorer import Figure, Scorer

# Incremental simulation takes one world at a time, so its work is about this many times as slow.
_SLOWNESS_OF_MOVES = 8
_PILOT_WORLDS, _FEWEST_AFFORDED = 64, 256


class SimulationScorer(Scorer):
    """It simulates each campaign once."""

    def __init__(self, engine: Engine, worlds: Worlds) -> None:
        self.engine, self.worlds, self.work = engine, worlds, 0
        self._rows: dict[Campaign, Floats] = {}

    def misinformed(self, campaigns: Sequence[Campaign]) -> list[Floats]:
        """The misinformed in each world. It is far quicker to ask for many campaigns at once."""
        new: dict[Campaign, Campaign] = {}
        for campaign in campaigns:
            if campaign.unordered() not in self._rows:
                new.setdefault(campaign.unordered(), campaign)
        if new:
            self._simulate(list(new.values()))
        return [self._rows[campaign.unordered()] for campaign in campaigns]

    def forget_plans(self) -> None:
        """Free the memory of all but the worlds with no plan."""
        self._rows = {Campaign(): self.misinformed([Campaign()])[0]}

    def _simulate(self, campaigns: list[Campaign]) -> None:
        """Plans that are small, or much like each other, are simulated incrementally."""
        engine, whole = self.engine, []
        for ties in dict.fromkeys(campaign.positive_wins for campaign in campaigns):
            own = [campaign for campaign in campaigns if campaign.positive_wins is ties]
            moves = moves_through([campaign.seeds for campaign in own])
            # Sums of values depend on the seeds' order in their last digit, and figures must not.
            own = [campaign.unordered() for campaign in own]
            if self._is_quicker(moves, own):
                rows = engine.misinformed_after(self.worlds, moves, ties).amounts
                self._rows.update(zip(own, rows, strict=True))
            else:
                whole += own
        if whole:
            rows, work = engine.misinformed(self.worlds, whole)
            self._rows.update(zip(whole, rows, strict=True))
            self.work += work

    def _is_quicker(self, moves: Moves, campaigns: list[Campaign]) -> bool:
        """Judged on a few worlds, since a move costs what its seed reaches, and hubs reach far."""
        if self.engine.instance.has_detours or len(campaigns) <= _SLOWNESS_OF_MOVES:
            return False
        pilot = self.worlds.part(0, min(self.worlds.count, _PILOT_WORLDS))
        moving = self.engine.misinformed_after(pilot, moves, campaigns[0].positive_wins).work
        whole = self.engine.misinformed(pilot, campaigns[-1:]).work
        return _SLOWNESS_OF_MOVES * moving < len(campaigns) * whole

    def mean(self, figure: Figure, extremes: Extremes | None) -> Estimate:
        if figure.second is None:
            return estimate(self.misinformed([figure.first])[0], extremes)
        first, second = self.misinformed([figure.first, figure.second])
        first, second = figure.share * first, second + figure.amount
        # Rounding alone must not make two equal plans differ.
        values = np.where(np.isclose(first, second, rtol=1e-13, atol=0), 0.0, first - second)
        if is_constant(first):
            return estimate(values, extremes)
        return estimate(values, extremes, likely=(-second.max(), first.max()))

    def gains(self, seeds: Seeds) -> list[Estimate]:
        prefixes = [Campaign(seeds[:length]) for length in range(len(seeds) + 1)]
        self.misinformed(prefixes)
        extremes = self.engine.limits.gain_range(seeds)
        return [self.mean(Figure(*pair), extremes) for pair in pairwise(prefixes)]


def affordable_worlds(
    engine: Engine, worlds: Worlds, seeds: Seeds, work: float, most: float
) -> Worlds:
    """The first of `worlds` that `work` pays for, judged by simulating `seeds` in other worlds."""
    pilot = Streams(worlds.random_seed).of(Purpose.PICK, _PILOT_WORLDS)
    count = int(work * pilot.count // max(engine.misinformed(pilot, [Campaign(seeds)]).work, 1))
    count = min(max(count - count % 100, _FEWEST_AFFORDED), int(most))
    return worlds.part(0, min(count, worlds.count))
