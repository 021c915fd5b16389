"""The spread in one world: when each user is taken, by which cascade, and from whom.

This is the slow, detailed sibling of `words.py`. Dominator trees and traces start from it.
"""

from typing import NamedTuple

import numpy as np

from rrsets._engine.diffusion.campaign import Campaign, campaign_strength
from rrsets._engine.diffusion.edges import Edges, look_ahead, n_chunks_of, next_neighbour, walk_from
from rrsets._engine.diffusion.layout import layout_of
from rrsets._engine.diffusion.rules import Rules, rules_of
from rrsets._engine.diffusion.starts import does_start, has_campaign, new_campaign, places_starting
from rrsets._engine.diffusion.ties import NEVER, takes
from rrsets._engine.diffusion.worlds import Worlds
from rrsets._engine.simd import as_int64
from rrsets._jit import helper, kernel
from rrsets._model.arrays import Ints, Seeds
from rrsets._model.instance import Instance

NO_PARENT = -1


class Spread(NamedTuple):
    """Arrays by user. Only `steps` means anything for a user who is never reached."""

    steps: Ints
    cascades: Ints
    parents: Ints
    order: Ints  # the users in the order that they were reached


class Offer(NamedTuple):
    """A cascade that reaches a user at a step."""

    step: int
    cascade: int
    parent: int


def empty_spread(n_users: int) -> Spread:
    steps = np.full(n_users, NEVER, dtype=np.int32)
    return Spread(steps, *(np.zeros(n_users, kind) for kind in ("u1", "i4", "u4")))


def trace_world(instance: Instance, seeds: Seeds, world: Worlds) -> Spread:
    """The spread in the first of these worlds. A seed's parent is negative."""
    spread, rules = empty_spread(instance.graph.n_users), rules_of(instance, Campaign(seeds))
    layout, key = layout_of(instance), world.keys()[0]
    campaign_edges = layout.outward(campaign_strength(instance))
    size, _ = spread_world(layout.outward(), campaign_edges, rules, key, spread)
    return spread._replace(order=spread.order[:size])


@kernel
def spread_world(
    common_edges: Edges, campaign_edges: Edges, rules: Rules, key: int, spread: Spread
) -> tuple[int, int]:
    """Fill an empty `spread`. Returns how many users were reached, and the work done."""
    size, delay = start_cascades(rules, key, as_int64(0), spread, as_int64(0)), rules.starts.delay
    waiting = delay > 0 and has_campaign(rules.starts)
    head = step = work = 0
    while head < size or waiting:
        step = step + 1 if head < size else delay
        if step > rules.deadline:
            break
        if rules.rumour_only and not _has_rumour(rules, spread, spread.order[head:size]):
            break
        frontier_end = size
        for place in range(head, frontier_end):
            look_ahead(common_edges, spread.order, place, size)
            user = spread.order[place]
            is_campaign = spread.cascades[user] == new_campaign(rules.starts)
            edges = campaign_edges if is_campaign else common_edges
            work += n_chunks_of(edges, user)
            walk = walk_from(edges, user, key)
            while walk.live:
                target, walk = next_neighbour(edges, walk)
                size = reach(rules, target, offer_from(spread, user), spread, size)
        head = frontier_end
        if waiting and step == delay:
            size, waiting = start_cascades(rules, key, step, spread, size), False
    return size, work + size


@kernel
def start_cascades(rules: Rules, key: int, step: int, spread: Spread, size: int) -> int:
    """Offer each cascade that starts at `step` to its seeds. Returns the new size."""
    for cascade in range(new_campaign(rules.starts) + 1):
        offer = Offer(step, cascade, as_int64(NO_PARENT))
        for place in places_starting(rules.starts, cascade, step):
            if does_start(rules.starts.chances, place, key):
                size = reach(rules, rules.starts.seeds[place], offer, spread, size)
    return size


@helper
def offer_from(spread: Spread, user: int) -> Offer:
    cascade = as_int64(spread.cascades[user])
    return Offer(spread.steps[user] + 1, cascade, as_int64(user))


@helper
def reach(rules: Rules, user: int, offer: Offer, spread: Spread, size: int) -> int:
    """Make `user` an offer. Returns how many users have been reached now."""
    held_from = spread.steps[user]
    if held_from == NEVER:
        spread.order[size], size = user, size + 1
    if takes(rules.ranks, user, offer.step, offer.cascade, held_from, spread.cascades[user]):
        spread.steps[user], spread.cascades[user] = offer.step, offer.cascade
        spread.parents[user] = offer.parent
    return size


@helper
def clear_spread(spread: Spread, n_reached: int) -> None:
    for user in spread.order[:n_reached]:
        spread.steps[user] = NEVER


@helper
def _has_rumour(rules: Rules, spread: Spread, users: Ints) -> bool:
    place = 0
    while place < len(users) and spread.cascades[users[place]] >= rules.n_misinformation:
        place += 1
    return place < len(users)
