"""What could happen in any world at all, found without sampling.

A sample that never saw a rare outbreak says nothing about its size. These limits do.
"""

from dataclasses import dataclass

import numpy as np

from rrsets._engine.compiling import kernel
from rrsets._engine.edges import Edges, out_edges
from rrsets._engine.rules import NO_DEADLINE
from rrsets._model.arrays import Flags, Ints, Seeds
from rrsets._model.instance import Instance


@dataclass(frozen=True, eq=False)
class Exposure:
    instance: Instance
    sources: Flags  # misinformed at step 0 when there is no campaign
    most_misinformed: float
    most_saved: float  # by any seeds among the candidates
    certain: bool  # every edge is sure, so all worlds are the same

    def misinformed_range(self, seeds: Seeds) -> tuple[float, float] | None:
        """The least and most that a world can have misinformed. None if all worlds agree."""
        if self.certain:
            return None
        sure = self.sources.copy()
        sure[list(seeds)] = False
        return _value(self.instance, sure), self.most_misinformed

    def saved_range(self, seeds: Seeds) -> tuple[float, float] | None:
        before, after = self.misinformed_range(()), self.misinformed_range(seeds)
        if before is None or after is None or not seeds:
            return None
        return before[0] - after[1], before[1] - after[0]


def exposure_of(instance: Instance) -> Exposure:
    n_users, edges = instance.graph.n_users, out_edges(instance.graph)
    ranks = np.broadcast_to(instance.ranks, (n_users, instance.n_cascades))
    holder_rank = np.full(n_users, -1, dtype=np.int16)
    sources = np.zeros(n_users, dtype=bool)
    for cascade, seeds in enumerate(instance.seeds):
        won = seeds[ranks[seeds, cascade] > holder_rank[seeds]]
        holder_rank[won], sources[won] = ranks[won, cascade], cascade < instance.n_misinformation
    seeded = holder_rank >= 0
    available = ~seeded if instance.delay else ranks[:, -1] > holder_rank

    deadline = NO_DEADLINE if instance.deadline is None else instance.deadline
    exposed = _reachable(edges, sources, seeded, deadline)
    helped = _reachable(edges, instance.candidates & available, seeded, deadline - instance.delay)
    return Exposure(
        instance,
        sources,
        most_misinformed=_value(instance, exposed),
        most_saved=_value(instance, exposed & helped),
        certain=bool((edges.thresholds[: len(edges.neighbours)] == 2**32 - 1).all()),
    )


def _value(instance: Instance, users: Flags) -> float:
    return float(users.sum() if instance.values is None else instance.values[users].sum())


def _reachable(edges: Edges, origins: Flags, closed: Flags, most_steps: int) -> Flags:
    """Who lies within `most_steps` of the origins, on paths that enter no closed user."""
    reached = np.zeros(len(origins), dtype=bool)
    if most_steps >= 0:
        queue = np.empty(len(origins) + 1, dtype=np.uint32)
        size = int(origins.sum())
        queue[:size] = np.flatnonzero(origins)
        reached[queue[: _walk(edges, origins | closed, queue, size, most_steps)]] = True
    return reached


@kernel
def _walk(edges: Edges, seen: Flags, queue: Ints, size: int, most_steps: int) -> int:
    head = step = 0
    while head < size and step < most_steps:
        frontier_end = size
        for user in queue[head:frontier_end]:
            for target in edges.neighbours[edges.starts[user] : edges.starts[user + 1]]:
                queue[size] = target
                size += not seen[target]
                seen[target] = True
        head, step = frontier_end, step + 1
    return size
