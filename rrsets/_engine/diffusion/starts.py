"""Who starts when: the existing cascades' seeds at step 0, and the new campaign's at its delay.

The past starts at step 0 too, but it has no out-edges. A seed with a chance has a coin of its own.
"""

from typing import NamedTuple

import numpy as np

from rrsets._engine.diffusion.models import edge_keys
from rrsets._engine.simd import flip_worlds, toss
from rrsets._engine.sparse import starts_of
from rrsets._jit import helper
from rrsets._model.arrays import Floats, Ints, Seeds
from rrsets._model.instance import Instance

_ALL_WORLDS = np.uint64(2**64 - 1)


class Chances(NamedTuple):
    """A seed starts when its coin is below its limit. Both are empty when all seeds do."""

    keys: Ints
    limits: Ints


_SURE = Chances(np.empty(0, np.uint32), np.empty(0, np.int64))


class Starts(NamedTuple):
    """The last cascade is the new campaign."""

    offsets: Ints  # cascade c has the seeds offsets[c]:offsets[c + 1]
    seeds: Ints
    chances: Chances
    delay: int


class Starters(NamedTuple):
    """The existing cascades' seeds, sorted by user. A user's rumours come before its others."""

    users: Ints
    cascades: Ints
    odds: Floats
    chances: Chances


def starts_on(instance: Instance, new_seeds: Seeds) -> Starts:
    seeds, new = list(instance.seeds), np.array(new_seeds, dtype=np.int32)
    if instance.past is not None:
        seeds = [np.concatenate(users) for users in zip(seeds, instance.past, strict=True)]
        new = new[~np.isin(new, instance.past_users)]
    offsets = starts_of(np.array([len(users) for users in (*seeds, new)]))
    users, chances = np.concatenate([*seeds, new]).astype(np.uint32), _SURE
    if not instance.has_sure_seeds:
        odds = np.ones(len(users))
        for first, own in zip(offsets, instance.seed_chances or (), strict=False):
            odds[first : first + len(own)] = own
        if instance.new_chances is not None:
            odds[offsets[-2] :] = instance.new_chances[new]
        slots = np.repeat(np.roll(np.arange(instance.n_cascades), -1), np.diff(offsets))
        chances = _chances(slots * instance.graph.n_users + users, odds)
    return Starts(offsets, users, chances, instance.delay)


def starters_of(instance: Instance) -> Starters:
    offsets, seeds, chances, _ = starts_on(instance, ())
    order = np.argsort(seeds, kind="stable")
    odds: Floats = np.ones(len(seeds))
    if len(chances.keys):
        chances = Chances(chances.keys[order], chances.limits[order])
        odds = chances.limits * 2.0**-32
    cascades = np.repeat(np.arange(instance.n_cascades), np.diff(offsets))
    return Starters(seeds[order], cascades[order], odds, chances)


def acceptance_of(instance: Instance) -> Chances:
    """By user, whether it would start the new campaign if it were asked."""
    if instance.new_chances is None and instance.past is None:
        return _SURE
    n_users = instance.graph.n_users
    odds = np.ones(n_users) if instance.new_chances is None else instance.new_chances.copy()
    odds[instance.past_users] = 0
    return _chances(np.arange(n_users), odds)


def _chances(numbers: Ints, odds: Floats) -> Chances:
    # Edges are numbered up from 0 and these coins down from the top, so they share no key.
    return Chances(edge_keys(2**32 - 2 - numbers), np.ceil(odds * 2.0**32).astype(np.int64))


@helper
def places_starting(starts: Starts, cascade: int, step: int) -> range:
    """The places in `starts.seeds` of those who may start `cascade` at `step`, or of nobody."""
    first_step = starts.delay if cascade == new_campaign(starts) else 0
    return range(starts.offsets[cascade], starts.offsets[cascade + (step == first_step)])


@helper
def does_start(chances: Chances, place: int, world_key: int) -> bool:
    return not len(chances.keys) or toss(world_key, chances.keys[place]) < chances.limits[place]


@helper
def starting_worlds(chances: Chances, place: int, world_keys: Ints) -> np.uint64:
    """A bit for each of 64 worlds in which one seed starts."""
    if not len(chances.keys):
        return _ALL_WORLDS
    widest = np.uint32(chances.limits[place] - 1)
    worlds: np.uint64 = flip_worlds(world_keys, chances.keys[place], widest, None)
    return worlds * np.uint64(chances.limits[place] > 0)


@helper
def new_campaign(starts: Starts) -> int:
    return len(starts.offsets) - 2


@helper
def has_campaign(starts: Starts) -> bool:
    return bool(starts.offsets[-2] < starts.offsets[-1])
