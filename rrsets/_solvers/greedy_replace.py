"""Choosing whom to block by dominator trees, with GreedyReplace.

It is from Xie, Zhang, Wang, Lin and Zhang (ICDE 2023), who build new trees for each pick. So
does this where the work limit allows. Otherwise one set of trees serves a batch of picks.
"""

import math

import numpy as np

from rrsets._engine import Campaign, Engine, Worlds
from rrsets._model.arrays import Flags, Ints, Seeds
from rrsets._model.budget import Budget
from rrsets._model.instance import Instance
from rrsets._solvers.sizing import Sampler

# These are multiplied by 1/accuracy². Batches grow until the work limit pays for enough worlds.
_ENOUGH_WORLDS, _MOST_WORLDS = 0.4, 10
_FEWEST_BATCHES, _FEWEST_WORLDS, _PILOT_GROWTH = 4, 64, 8
# A node's four columns twice, while the parts are joined, and its place in the index.
_BYTES_PER_NODE = 52


def greedy_replace(sampler: Sampler, stream: Worlds, budget: Budget) -> Seeds:
    """Greedy among the candidates next to the rumour, who are then replaced, last first.

    Unlike plain greedy, it finds a ring of blocks of which no single one saves much. The replacing
    can take the work limit again, but it mostly ends at once.
    """
    engine = sampler.engine
    if not budget.buys_any(engine.instance):
        return ()
    ways, candidates = budget.ways(), np.flatnonzero(engine.instance.candidates)
    typical_cost = float(np.median(budget.costs_of(candidates)))
    picks = math.ceil(min(budget.limit / typical_cost, len(candidates)))
    worlds, batches = _sized(sampler.coarser(math.sqrt(len(ways))), stream, picks)
    choosers = [_Chooser(engine, worlds, way, math.ceil(picks / batches)) for way in ways]
    return _best_of(engine, worlds, [chooser.greedy_replace() for chooser in choosers])


def _sized(sampler: Sampler, stream: Worlds, picks: int) -> tuple[Worlds, int]:
    """The worlds to choose on, and how many times their trees can be built."""
    enough, most = _ENOUGH_WORLDS / sampler.accuracy**2, _MOST_WORLDS / sampler.accuracy**2
    engine, count = sampler.engine, _PILOT_GROWTH
    while True:
        pilot = engine.forest(stream.part(0, count), ())
        affordable = sampler.allowance.work * count / max(pilot.work, 1)
        batches = min(max(int(affordable / enough), _FEWEST_BATCHES), picks)
        room = engine.sample_memory * count / (_BYTES_PER_NODE * max(pilot.n_nodes, 1))
        wanted = max(min(affordable / batches, most), _FEWEST_WORLDS)
        wanted = max(int(min(wanted, room, stream.count)), 1)
        # A small pilot can miss the large outbreaks, so it speaks for only a few times its size.
        if wanted <= _PILOT_GROWTH * count:
            return stream.part(0, wanted), batches
        count = min(_PILOT_GROWTH * count, math.ceil(2 * wanted / _PILOT_GROWTH))


def _best_of(engine: Engine, worlds: Worlds, plans: list[Seeds]) -> Seeds:
    """The first of those that leave the fewest misinformed, by forward simulation."""
    if len({frozenset(seeds) for seeds in plans}) == 1:
        return plans[0]
    left = engine.misinformed(worlds, [Campaign(seeds) for seeds in plans]).amounts
    return plans[int(left.sum(axis=1).argmin())]


class _Chooser:
    """Picks on one run of worlds, with new trees after every `batch` picks."""

    def __init__(self, engine: Engine, worlds: Worlds, budget: Budget, batch: int) -> None:
        self._engine, self._worlds, self._budget, self._batch = engine, worlds, budget, batch
        self._instance = engine.instance

    def greedy_replace(self) -> Seeds:
        kept = self._budget.kept
        line = first_line(self._instance, kept)
        is_near = np.zeros_like(self._instance.candidates)
        is_near[line] = True
        # If all of them fit, the trees only put them in order.
        batch = len(line) if self._budget.allows((*kept, *line.tolist())) else self._batch
        near = self._with_first_line(self._extended(kept, is_near, batch))
        if batch > 1:
            # On a dense network all gains look alike until nearly every neighbour is blocked, so a
            # batch picks badly. Blocking the likeliest neighbours may then do better.
            near = _best_of(self._engine, self._worlds, [near, self._budget.prefix(line)])
        seeds = self._with_first_line(self._extended(near, self._instance.candidates, self._batch))
        for stop in range(len(near), len(kept), -self._batch):
            others = seeds[: max(stop - self._batch, len(kept))] + seeds[stop:]
            replaced = self._extended(others, self._instance.candidates, self._batch)
            # The paper stops when a seed is its own best replacement. Simulating says the same,
            # and stays right for a batch, with costs, and where the trees are only a guide.
            if _best_of(self._engine, self._worlds, [seeds, replaced]) is seeds:
                break
            seeds = replaced
        return self._with_first_line(seeds)

    def _extended(self, seeds: Seeds, among: Flags, batch: int) -> Seeds:
        """Add users from `among` while one fits, and saves anyone in these worlds."""
        budget = self._budget
        while budget.has_room(seeds):
            forest, before = self._engine.forest(self._worlds, seeds), len(seeds)
            while len(seeds) < before + batch and budget.has_room(seeds):
                if len(seeds) > before:
                    forest.block(seeds[-1])
                scores = budget.scores(forest.gains * among, seeds)
                if scores[best := int(scores.argmax())] <= 0:
                    break
                seeds = (*seeds, best)
            if len(seeds) == before:
                break
        return seeds

    def _with_first_line(self, seeds: Seeds) -> Seeds:
        """Spend what is left on ways that the rumour takes too rarely to show in these worlds."""
        if not self._instance.is_harmless or not self._budget.has_room(seeds):
            return seeds
        return self._budget.prefix((*seeds, *first_line(self._instance, seeds).tolist()))


def first_line(instance: Instance, blocked: Seeds) -> Ints:
    """The first candidates that the rumour can meet on any path, the nearest and likeliest first.

    They are the sources' out-neighbours, if all of those and none of the sources are candidates.
    Under a delay, it passes over whoever can be reached before the blocks begin.
    """
    graph, n_rumours = instance.graph, instance.n_misinformation
    accepts = np.ones(graph.n_users) if instance.new_chances is None else instance.new_chances
    is_blocked, is_seen = np.zeros((2, graph.n_users), dtype=bool)
    is_blocked[list(blocked)] = is_seen[instance.past_users] = True
    can_block = instance.candidates & (accepts > 0)
    users, line, step = np.concatenate(instance.seeds[:n_rumours]), [np.empty(0, np.int64)], 0
    chances = np.ones(len(users))
    if instance.seed_chances is not None:
        chances = np.concatenate(instance.seed_chances[:n_rumours])
    while len(users) and (instance.deadline is None or step <= instance.deadline):
        is_new = (chances > 0) & ~is_seen[users]
        users, places = np.unique(users[is_new], return_inverse=True)
        users = users[np.argsort(-np.bincount(places, chances[is_new]), kind="stable")]
        is_seen[users] = True
        if step >= instance.delay:
            line.append(users[can_block[users] & ~is_blocked[users]])
            users = users[~can_block[users] | (accepts[users] < 1)]
        firsts, degrees = graph.starts[users], graph.starts[users + 1] - graph.starts[users]
        edges = np.repeat(firsts - degrees.cumsum() + degrees, degrees) + np.arange(degrees.sum())
        users, chances, step = graph.targets[edges], graph.probabilities[edges], step + 1
    users = np.concatenate(line)
    return users if instance.values is None else users[_leads_to_value(instance, is_blocked)[users]]


def _leads_to_value(instance: Instance, is_blocked: Flags) -> Flags:
    """By user, whether it or anyone whom it can pass the rumour on to counts for anything."""
    from scipy.sparse.csgraph import dijkstra  # It is slow to import.

    assert instance.values is not None
    counts = (instance.values > 0) & ~is_blocked
    if (counts | is_blocked).all() or not counts.any():
        return counts
    edges = instance.graph.to_scipy()
    edges.data[is_blocked[edges.indices]] = 0
    edges.eliminate_zeros()
    leads: Flags = dijkstra(edges.T, indices=np.flatnonzero(counts), min_only=True) < np.inf
    return leads
