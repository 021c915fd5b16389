"""Scores all the seed sets of a cell on the same fresh worlds."""

from collections.abc import Sequence
from itertools import takewhile

import numpy as np

from rrsets._engine.coins import Worlds
from rrsets._engine.edges import in_edges
from rrsets._engine.engine import Engine
from rrsets._engine.exposure import Extremes
from rrsets._engine.increments import Moves, misinformed_after_moves
from rrsets._engine.workspace import Campaign, Workspace
from rrsets._model.arrays import Floats, Ints, Seeds
from rrsets._model.results import Estimate
from rrsets._solvers.baselines import random_seeds
from rrsets._solvers.intervals import estimate
from rrsets._solvers.scoring import Scorer

RANDOM_DRAWS = 1_000
_WORLDS_IN_BLOCK = 256


class CurveScorer(Scorer):
    """A scorer for runs of seed sets in which each is much like the one before it."""

    def __init__(self, engine: Engine, worlds: Worlds) -> None:
        super().__init__(engine, worlds)
        self.engine = engine
        self._known: dict[tuple[frozenset[int], bool | None], Floats] = {}
        self._n_draws = min(RANDOM_DRAWS, worlds.count)
        self._draw_of_world = np.arange(worlds.count) * self._n_draws // worlds.count
        in_edges(engine.instance.graph)  # Here, so that the threads don't each make a copy.

    def misinformed(self, campaigns: Sequence[Campaign]) -> list[Floats]:
        for ties in dict.fromkeys(campaign.positive_wins for campaign in campaigns):
            wanted = {frozenset(c.seeds): c.seeds for c in campaigns if c.positive_wins is ties}
            new = [seeds for key, seeds in wanted.items() if (key, ties) not in self._known]
            if new:
                moves, ends = moves_through(new)
                for seeds, row in zip(new, self._play(moves, ends, ties), strict=True):
                    self._known[frozenset(seeds), ties] = row
        return [self._known[frozenset(c.seeds), c.positive_wins] for c in campaigns]

    def misinformed_at_random(self, budgets: Sequence[int]) -> Floats:
        """A row for each budget. Each draw of random seeds has its own share of the worlds."""
        instance, seed = self.engine.instance, self.worlds.seed
        draws = [random_seeds(instance, max(budgets), seed, draw) for draw in range(self._n_draws)]
        users = np.array(draws, dtype=np.int64)[self._draw_of_world]
        moves = Moves(np.arange(users.shape[1]), users)
        return self._play(moves, [min(budget, users.shape[1]) for budget in budgets], None)

    def mean_over_draws(self, by_world: Floats, *, signed: bool) -> Estimate:
        """Worlds that share a draw are not independent, so the draw is the unit of the interval."""
        means = np.bincount(self._draw_of_world, by_world) / np.bincount(self._draw_of_world)
        return estimate(means, self._range(signed=signed))

    def excess(self, seeds: Seeds, rivals: Seeds) -> Estimate:
        """How many more `seeds` leave misinformed than `rivals` do, taken in each world."""
        own, theirs = self.misinformed([Campaign(seeds), Campaign(rivals)])
        alike = self.engine.exposure.certain or set(seeds) == set(rivals)
        return estimate(own - theirs, None if alike else self._range(signed=True))

    def _range(self, *, signed: bool) -> Extremes:
        """That of the misinformed under any seeds, or of a difference between two such figures."""
        most = self.engine.exposure.most_misinformed
        return Extremes(-most if signed else 0.0, most, self.engine.exposure.chances)

    def _play(self, moves: Moves, ends: list[int], positive_wins: bool | None) -> Floats:
        tasks = []
        for block in self.worlds.blocks(_WORLDS_IN_BLOCK):
            first = block.first - self.worlds.first
            own = moves.users if len(moves.users) == 1 else moves.users[first : first + block.count]
            tasks.append((block, Moves(moves.kept, own), ends, positive_wins))
        return np.concatenate(list(self.engine.map("Scoring", _play_block, tasks)), axis=1)


def moves_through(seed_sets: Sequence[Seeds]) -> tuple[Moves, list[int]]:
    """Moves that pass through each of `seed_sets`, and how many are made when each is in place.

    >>> moves_through([(7,), (7, 8), (9, 7), ()])
    (Moves(kept=array([0, 1, 1]), users=array([[7, 8, 9]])), [1, 2, 3, 0])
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
    return Moves(np.array(kept, dtype=np.int64), np.array([users], dtype=np.int64)), ends


def _play_block(
    workspace: Workspace, worlds: Worlds, moves: Moves, ends: Ints, positive_wins: bool | None
) -> Floats:
    return misinformed_after_moves(workspace, worlds, moves, positive_wins)[ends]
