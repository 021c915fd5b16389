"""What could happen in any world at all, found without sampling.

A sample that never saw a rare outbreak says nothing about its size. These limits do.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rrsets._engine.compiling import kernel
from rrsets._engine.edges import Edges, out_edges
from rrsets._engine.rules import NO_DEADLINE, first_holders
from rrsets._engine.vectors import leading_zeros
from rrsets._model.arrays import Flags, Floats, Ints, Seeds
from rrsets._model.instance import Instance

# An event that a sample expects fewer times than this may well be missing from it.
_FEW_TIMES = 8


class Extremes(NamedTuple):
    """The least and the most that a figure can be in one world."""

    least: float
    most: float
    # The summed probabilities of the rumour's edges: entry i has those from 2⁻ⁱ⁻¹ to 2⁻ⁱ.
    chances: Floats

    def unseen_chance(self, worlds: int) -> float:
        """The chance that an edge is live which so many worlds may never have shown live.

        It is 0 when such edges are so many that the sample shows some of them.
        """
        rare = float(self.chances[max(worlds // _FEW_TIMES, 1).bit_length() - 1 :].sum())
        return min(rare, 1.0) if rare * worlds < 2 * _FEW_TIMES else 0.0


@dataclass(frozen=True, eq=False)
class Exposure:
    """Its ranges are None for a figure that is the same in every world."""

    instance: Instance
    sources: Flags  # misinformed at step 0 when there is no campaign
    most_misinformed: float
    most_saved: float  # by any seeds among the candidates
    chances: Floats
    certain: bool  # every edge is sure

    def misinformed_range(self, seeds: Seeds) -> Extremes | None:
        return self._range(self._surely_misinformed(seeds), self.most_misinformed)

    def saved_range(self, seeds: Seeds) -> Extremes | None:
        if not seeds:
            return None
        # When all users rank alike, f is monotone and a seed does no harm.
        harmless = self.instance.is_homogeneous
        least = 0.0 if harmless else self._surely_misinformed(()) - self.most_misinformed
        if self.instance.candidates[list(seeds)].all():
            return self._range(least, self.most_saved)
        return self._range(least, self.most_misinformed - self._surely_misinformed(seeds))

    def gain_range(self, seeds: Seeds) -> Extremes | None:
        """The range of what one of `seeds` adds to some of the others."""
        saved = self.saved_range(seeds)
        if saved is None:
            return None
        width = saved.most - saved.least
        return self._range(-width if saved.least < 0 else 0.0, width)

    def covered_range(self) -> Extremes:
        return Extremes(0.0, self.most_saved, self.chances)

    def _range(self, least: float, most: float) -> Extremes | None:
        return None if self.certain else Extremes(least, most, self.chances)

    def _surely_misinformed(self, seeds: Seeds) -> float:
        sure = self.sources.copy()
        sure[list(seeds)] = False
        return _value(self.instance, sure)


def exposure_of(instance: Instance) -> Exposure:
    edges, holders = out_edges(instance.graph), first_holders(instance)
    seeded = holders >= 0
    sources, available = seeded & (holders < instance.n_misinformation), ~seeded
    if instance.delay == 0:
        ranks = np.broadcast_to(instance.ranks, (len(holders), instance.n_cascades))
        available[seeded] = ranks[seeded, -1] > ranks[seeded, holders[seeded]]

    deadline = NO_DEADLINE if instance.deadline is None else instance.deadline
    exposed, chances = _reachable(edges, sources, seeded, deadline)
    helped, _ = _reachable(
        edges, instance.candidates & available, seeded, deadline - instance.delay
    )
    return Exposure(
        instance,
        sources,
        most_misinformed=_value(instance, exposed),
        most_saved=_value(instance, exposed & helped),
        chances=chances,
        certain=bool((edges.thresholds[: len(edges.neighbours)] == 2**32 - 1).all()),
    )


def _value(instance: Instance, users: Flags) -> float:
    return float(users.sum() if instance.values is None else instance.values[users].sum())


def _reachable(
    edges: Edges, origins: Flags, closed: Flags, most_steps: int
) -> tuple[Flags, Floats]:
    """Who is within `most_steps` of the origins, past no closed user, and their edges' chances."""
    reached, chances = np.zeros(len(origins), dtype=bool), np.zeros(33, dtype=np.uint64)
    if most_steps >= 0:
        queue = np.empty(len(origins) + 1, dtype=np.uint32)
        size = int(origins.sum())
        queue[:size] = np.flatnonzero(origins)
        reached[queue[: _walk(edges, origins | closed, queue, size, most_steps, chances)]] = True
    return reached, chances / 2.0**32


@kernel
def _walk(edges: Edges, seen: Flags, queue: Ints, size: int, most_steps: int, chances: Ints) -> int:
    head = step = 0
    while head < size and step < most_steps:
        frontier_end = size
        for user in queue[head:frontier_end]:
            for edge in range(edges.starts[user], edges.starts[user + 1]):
                target, threshold = edges.neighbours[edge], edges.thresholds[edge]
                chances[leading_zeros(threshold)] += threshold + np.uint64(1)
                queue[size] = target
                size += not seen[target]
                seen[target] = True
        head, step = frontier_end, step + 1
    return size
