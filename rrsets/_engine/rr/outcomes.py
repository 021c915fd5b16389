"""What plans truly do to the root of a ball, harm included, by spreading inside the ball.

A node's `step` and `holder` say when it is taken and by which cascade, in the latest spread.
`base_step` and `base_holder` keep those with no campaign, and `plan_holder` that under the plan.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rrsets._engine.diffusion.campaign import Campaign
from rrsets._engine.diffusion.ties import NEVER, takes
from rrsets._engine.rr.ball import NONE, ROOT, Ball, Ground, deepen, has_positive_start, is_whole
from rrsets._engine.rr.sample import BASE, PLAN, Label
from rrsets._engine.simd import as_int64, unsigned
from rrsets._engine.workspace import Workspace
from rrsets._jit import helper
from rrsets._model.arrays import Ints
from rrsets._model.instance import Instance

_NOBODY, _UNKNOWN = 2**14, 2**14 + 1  # holders that are no cascade
_TIE_RULES = (None, True, False)
_POSITIVE_WINS = _TIE_RULES.index(True)
_SAVES, _HARMS = int(Label.SAVES), int(Label.HARMS)
_ONE = np.uint64(1)


class Plans(NamedTuple):
    """Up to 64 campaigns, of which the first two are the base and the plan."""

    seeds: Ints  # of any of them, and the plan's first, in its order
    masks: Ints  # a bit for each campaign that has the seed
    tie_rules: Ints  # by campaign, which of the ranks hold
    ranks: tuple[Ints, ...]  # the true ones first
    is_monotone: bool


def _ranks_by_tie_rule(instance: Instance) -> tuple[Ints, ...]:
    ranks = (Campaign((), rule).ranks_on(instance) for rule in _TIE_RULES)
    return tuple(np.require(table, np.uint8, ["C", "W"]) for table in ranks)


def plans_of(workspace: Workspace, campaigns: Sequence[Campaign]) -> Plans:
    masks: dict[int, int] = {}
    for number, campaign in enumerate(campaigns):
        for seed in campaign.seeds:
            masks[seed] = masks.get(seed, 0) | 1 << number
    return Plans(
        seeds=np.array(list(masks), np.int64),
        masks=np.array(list(masks.values()), np.uint64),
        tie_rules=np.array([_TIE_RULES.index(own.positive_wins) for own in campaigns], np.int64),
        ranks=workspace.kept(_ranks_by_tie_rule),
        is_monotone=workspace.instance.is_harmless,
    )


@helper
def outcomes_of(ground: Ground, plans: Plans, ball: Ball, key: int) -> np.uint64:
    """A bit for each campaign under which the root is misinformed."""
    at, outcomes = ball.state[0], np.uint64(0)
    # These have a bit for each campaign too.
    early = in_time = unlike_base = unlike_plan = np.uint64(0)
    n_seen = 0
    for campaign in range(len(plans.tie_rules)):
        for seed in ball.seeds[n_seen : at.n_seeds]:  # A spread may have grown the ball.
            mask = plans.masks[seed.number]
            early |= mask * np.uint64(is_early(ground, ball, seed.place))
            in_time |= mask * np.uint64(ball.nodes[seed.place].level + ground.delay <= at.depth)
            unlike_base |= mask
            unlike_plan |= ~mask if has_bit(mask, PLAN) else mask
        n_seen = at.n_seeds
        has_true_ties = plans.tie_rules[campaign] == 0
        if has_bit(early, campaign):
            continue
        if not has_true_ties and not ground.has_detours:  # The paper's bounds need no spread.
            is_tied = has_bit(in_time, campaign) or has_positive_start(ground, ball)
            is_misinformed = not (is_tied and plans.tie_rules[campaign] == _POSITIVE_WINS)
        elif campaign > BASE and has_true_ties and not has_bit(unlike_base, campaign):
            is_misinformed = has_bit(outcomes, BASE)
        elif campaign > PLAN and has_true_ties and not has_bit(unlike_plan, campaign):
            is_misinformed = has_bit(outcomes, PLAN)
        else:
            is_misinformed = settle(ground, plans, ball, key, campaign, len(plans.seeds))
            if campaign <= PLAN:
                _keep(ball, campaign)
        outcomes |= np.uint64(is_misinformed) << np.uint64(campaign)
    return outcomes


@helper
def label_gains(ground: Ground, plans: Plans, ball: Ball, key: int, outcomes: np.uint64) -> None:
    """Label each of the plan's seeds that changes the root's fate when added to those before."""
    at, is_misinformed, last = ball.state[0], has_bit(outcomes, BASE), NONE
    while not (plans.is_monotone and is_misinformed == has_bit(outcomes, PLAN)):
        number, place = len(plans.seeds), NONE
        for seed in ball.seeds[: at.n_seeds]:
            if last < seed.number < number and has_bit(plans.masks[seed.number], PLAN):
                number, place = seed.number, seed.place
        if place == NONE:
            return
        if is_early(ground, ball, place):
            ball.nodes[place].label |= _SAVES * is_misinformed
            return
        was_misinformed, last = is_misinformed, number
        is_misinformed = settle(ground, plans, ball, key, as_int64(PLAN), number + 1)
        if is_misinformed != was_misinformed:
            ball.nodes[place].label |= _HARMS if is_misinformed else _SAVES


@helper
def spread_base(ground: Ground, plans: Plans, ball: Ball) -> None:
    """Bring the base up to date with a ball that has grown."""
    _spread(ground, plans, ball, as_int64(BASE), as_int64(0), doubts_rim=False)
    _keep(ball, as_int64(BASE))


@helper
def double(ground: Ground, ball: Ball, key: int) -> None:
    """Grow the ball by whole levels, to twice its nodes if there are so many."""
    wanted = 2 * ball.state[0].n_nodes
    while ball.state[0].n_nodes < wanted and not is_whole(ground, ball):
        deepen(ground, ball, key)


@helper
def has_bit(bits: np.uint64, number: int) -> bool:
    return bool(bits >> np.uint64(number) & _ONE)


@helper
def is_early(ground: Ground, ball: Ball, place: int) -> bool:
    """Whether a seed at this node surely saves the root."""
    is_sooner = ball.nodes[place].level + ground.delay < ball.state[0].depth
    return bool(is_sooner and not ground.has_detours)


@helper
def _keep(ball: Ball, campaign: int) -> None:
    at = ball.state[0]
    for number, place in enumerate(ball.queue[: at.n_reached]):
        node = ball.nodes[place]
        node.plan_holder = node.holder
        if campaign == BASE:
            node.base_step, node.base_holder = node.step, node.holder
            ball.core[number], at.n_core = place, at.n_reached


@helper
def settle(ground: Ground, plans: Plans, ball: Ball, key: int, campaign: int, n_seeds: int) -> bool:
    """Whether the root is misinformed under the campaign's seeds among the first `n_seeds`.

    A rumour that must go round the plan may come from outside the ball. To test for that, a made-up
    cascade starts from the ball's outermost level, its *rim*. If it takes the root, the ball grows.
    """
    doubts_rim = False
    while True:
        holder = _spread(ground, plans, ball, campaign, n_seeds, doubts_rim)
        is_within = ball.nodes[ROOT].step <= ball.state[0].depth or is_whole(ground, ball)
        if is_within or (doubts_rim and holder != _UNKNOWN):
            return bool(holder < ground.n_misinformation)
        if doubts_rim:
            double(ground, ball, key)
        doubts_rim = not doubts_rim


@helper
def _spread(
    ground: Ground, plans: Plans, ball: Ball, campaign: int, n_seeds: int, doubts_rim: bool
) -> int:
    """Spread until the root is taken, and return its holder."""
    nodes, at, ranks = ball.nodes, ball.state[0], plans.ranks[plans.tie_rules[campaign]]
    for place in ball.queue[: at.n_reached]:
        nodes[place].step = NEVER
    head = size = step = as_int64(0)
    for start in ball.starts[: at.n_starts]:
        size = _offer(ball, ranks, start.place, step, as_int64(start.number), size)
    while step <= ground.deadline:
        if step == ground.delay:
            for seed in ball.seeds[: at.n_seeds]:
                if seed.number < n_seeds and has_bit(plans.masks[seed.number], campaign):
                    size = _offer(ball, ranks, seed.place, step, ground.new_campaign, size)
            if at.extra_seed != NONE:
                size = _offer(ball, ranks, at.extra_seed, step, ground.new_campaign, size)
        if step == 1 and doubts_rim:
            for place in range(at.frontier, at.n_nodes):
                size = _offer(ball, ranks, place, step, as_int64(_UNKNOWN), size)
        is_over = head == size and step >= ground.delay
        if is_over or nodes[ROOT].step != NEVER or step == ground.deadline:
            break
        step, first, head = step + 1 if head < size else ground.delay, head, size
        for place in ball.queue[first:head]:
            holder, number = as_int64(nodes[place].holder), nodes[place].first_out
            while number != NONE:
                link = ball.links[unsigned(number)]
                if link.is_strong | (holder != ground.new_campaign):
                    size = _offer(ball, ranks, as_int64(link.target), step, holder, size)
                number = link.next_out
    at.n_reached, at.work = size, at.work + size // 2
    return int(_NOBODY if nodes[ROOT].step == NEVER else nodes[ROOT].holder)


@helper
def _offer(ball: Ball, ranks: Ints, place: int, step: int, cascade: int, size: int) -> int:
    """Returns how many nodes have been reached now."""
    node = ball.nodes[unsigned(place)]
    if node.step == NEVER:
        node.step, node.holder, ball.queue[unsigned(size)] = step, cascade, place
        return size + 1
    if node.step == step and node.holder != _UNKNOWN and (
        cascade == _UNKNOWN or takes(ranks, node.user, step, cascade, step, node.holder)
    ):  # fmt: skip
        node.holder = cascade
    return size
