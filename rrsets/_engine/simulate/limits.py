"""What could happen in any world at all, found without sampling.

A sample that never saw a rare outbreak says nothing about its size. These limits do.
"""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from rrsets._engine.diffusion.campaign import Campaign, campaign_strength
from rrsets._engine.diffusion.edges import Edges
from rrsets._engine.diffusion.layout import layout_of
from rrsets._engine.diffusion.rules import rules_of
from rrsets._engine.diffusion.ties import NEVER
from rrsets._engine.simd import leading_zeros
from rrsets._engine.simulate.spread import empty_spread, start_cascades
from rrsets._jit import kernel
from rrsets._model.arrays import Flags, Floats, Ints, Seeds
from rrsets._model.instance import Instance

# An event that a sample expects fewer times than this may well be missing from it.
_FEW_TIMES = 8
_MOST_STEPS_TRACED = 16
_ANY_WORLD: Any = np.uint32(0)


class Extremes(NamedTuple):
    """The least and the most that a figure can be in one world."""

    least: Any  # a number, or an array for many figures
    most: Any
    # Summed probabilities, in a row for each kind of coin, such as the rumour's edges. Column i
    # has those from 2⁻ⁱ⁻¹ to 2⁻ⁱ.
    chances: Floats

    def unseen_chance(self, worlds: int) -> float:
        """The chance that an edge is live which so many worlds may never have shown live.

        It is 0 when such edges are so many that the sample shows some of them.
        """
        rare = self.chances[:, max(worlds // _FEW_TIMES, 1).bit_length() - 1 :].sum(axis=1)
        return min(float(rare[rare * worlds < 2 * _FEW_TIMES].sum()), 1.0)


@dataclass(frozen=True, eq=False)
class Limits:
    """Its ranges are None for a figure that is the same in every world."""

    instance: Instance
    sources: Flags  # misinformed at step 0 in every world, when there is no campaign
    most_misinformed: float
    most_saved: float  # by any seeds among the candidates
    chances: Floats
    certain: bool  # no coin can fall both ways

    def misinformed_range(self, seeds: Seeds) -> Extremes | None:
        return self._range(self._surely_misinformed(seeds), self.most_misinformed)

    def saved_range(self, seeds: Seeds) -> Extremes | None:
        if not seeds:
            return None
        least = (
            0.0
            if self.instance.is_harmless
            else self._surely_misinformed(()) - self.most_misinformed
        )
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

    def difference_range(self, amount: float) -> Extremes | None:
        """The range of what one plan leaves misinformed beyond another, less `amount`."""
        return self._range(-self.most_misinformed - amount, self.most_misinformed)

    def _range(self, least: float, most: float) -> Extremes | None:
        return None if self.certain else Extremes(least, most, self.chances)

    def _surely_misinformed(self, seeds: Seeds) -> float:
        sure = self.sources.copy()
        sure[list(seeds)] = False
        return _value(self.instance, sure)


_FOUND: WeakKeyDictionary[Instance, dict[bool | None, Limits]] = WeakKeyDictionary()


def limits_of(instance: Instance, positive_wins: bool | None) -> Limits:
    """They are kept with the instance, since researchers evaluate one problem in loops."""
    found = _FOUND.setdefault(instance, {})
    if positive_wins not in found:
        found[positive_wins] = _find_limits(instance, positive_wins)
    return found[positive_wins]


def _find_limits(instance: Instance, positive_wins: bool | None) -> Limits:
    instance = replace(instance, ranks=Campaign((), positive_wins).ranks_on(instance))
    edges, starters = layout_of(instance).outward(), _starters(instance)
    seeded, sources = starters.seeded, starters.possible_sources
    deadline = NEVER if instance.deadline is None else instance.deadline
    exposed, rumour_chances = _reachable(edges, sources, seeded, deadline)
    helped, _ = _reachable(edges, starters.available, seeded, deadline - instance.delay)
    still_at_risk = exposed & _reachable_late(edges, sources, seeded, instance.delay, exposed.sum())
    chances = [rumour_chances, _reachable(edges, ~exposed, seeded, 1)[1]]
    certain = bool((edges.thresholds[: len(edges.neighbours)] == 2**32 - 1).all())
    if 0 < (strength := campaign_strength(instance)) < 1:
        chances.append(_reachable(layout_of(instance).outward(strength), helped, seeded, 1)[1])
        certain &= not len(edges.neighbours)
    for odds in (*(instance.seed_chances or ()), instance.new_chances):
        if odds is not None and len(unsure := odds[(odds > 0) & (odds < 1)]):
            octaves = np.minimum(-np.log2(unsure), 32).astype(int)
            chances.append(np.bincount(octaves, unsure, minlength=33).astype(float))
            certain = False
    return Limits(
        instance,
        starters.sure_sources,
        most_misinformed=_value(instance, exposed),
        most_saved=_value(instance, still_at_risk & helped),
        chances=np.array(chances),
        certain=certain,
    )


class _Starters(NamedTuple):
    seeded: Flags  # taken at step 0 in every world
    sure_sources: Flags
    possible_sources: Flags
    available: Flags  # the candidates who could start the new campaign


def _starters(instance: Instance) -> _Starters:
    def start(rumours: bool, positives: bool, new_seeds: Seeds = ()) -> tuple[Flags, Ints]:
        """Who is taken and by whom, if the unsure seeds of each side all start, or all don't."""
        sides = [rumours] * instance.n_misinformation + [positives] * len(instance.seeds)
        pairs = zip(instance.seed_chances or (), sides, strict=False)
        odds = tuple((np.ceil if side else np.floor)(own) for own, side in pairs) or None
        settled = replace(instance, seed_chances=odds, new_chances=None)
        rules, spread = rules_of(settled, Campaign(new_seeds)), empty_spread(instance.graph.n_users)
        size = start_cascades(rules, _ANY_WORLD, 0, spread, 0)
        start_cascades(rules, _ANY_WORLD, instance.delay, spread, size)
        return spread.steps != NEVER, spread.cascades

    def sources(*, lucky: bool) -> Flags:
        taken, cascades = start(rumours=lucky, positives=not lucky)
        return taken & (cascades < instance.n_misinformation)

    seeded, _ = start(rumours=False, positives=False)
    # Only an existing seed can lose the start of the new campaign.
    _, cascades = start(False, False, tuple(np.flatnonzero(seeded).tolist()))
    available = instance.candidates & ~(seeded & (cascades < instance.n_cascades - 1))
    if instance.new_chances is not None:
        available &= instance.new_chances > 0
    return _Starters(seeded, sources(lucky=False), sources(lucky=True), available)


def _value(instance: Instance, users: Flags) -> float:
    return float(users.sum() if instance.values is None else instance.values[users].sum())


def within_reach(edges: Edges, origins: Ints, closed: Flags, most_steps: int) -> Flags:
    """Who is within `most_steps` of the users `origins`, past no closed user."""
    return _reachable(edges, np.bincount(origins, minlength=len(closed)) > 0, closed, most_steps)[0]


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


def _reachable_late(
    edges: Edges, sources: Flags, closed: Flags, delay: int, n_exposed: int
) -> Flags:
    """At least those whom the rumour could take at step `delay` or later."""
    if delay == 0 or delay >= n_exposed:
        return np.full(len(sources), delay == 0)
    front, degrees = sources, np.diff(edges.starts)
    for _ in range(min(delay, _MOST_STEPS_TRACED)):
        targets = edges.neighbours[np.repeat(front, degrees)]
        front = np.zeros(len(sources), dtype=bool)
        front[targets] = ~closed[targets]
    return _reachable(edges, front, closed, NEVER)[0]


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
