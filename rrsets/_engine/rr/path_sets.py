"""Path sets: who could save a root from a rumour that can get round the plan.

A path from a rumour's start is *safe* if no positive cascade could take a user on it first,
whatever the seeds. A path set starts from *anchors*: users such that the root stays misinformed
unless the campaign takes one of them by a last step, its `slack`. They are a safe path to the root
if the ball has one, and else the root's chain of parents. The set is the anchors and whoever could
bring the campaign to one in time. A block is a campaign that wins every tie and crosses no edge.

Why some seed must be in the set of a root that is saved:

- On a safe path, take the first user who isn't misinformed by its step on that path. The user
  before it passed the rumour on in time, and no positive cascade can take it first. So the campaign
  took it, sooner or in a tie that it wins.
- On a chain of parents, take the first user whose step or cascade changes. Its parent is unchanged,
  so the old offer still comes, and something beat it. Existing cascades come no sooner under a
  plan. So that was the campaign, or a rival on a shortest path that the plan let through. The
  latter means that the campaign took someone on a shortest path to this user, no later than that
  one's own step.

Any safe path gives a valid set, and the best passes few users who might be seeded. So users have
*lengths*, far larger where the plan's campaign could take them, and the shortest path is taken.
"""

import numpy as np

from rrsets._engine.diffusion.ties import NEVER, outranks, takes
from rrsets._engine.heap import pop, push
from rrsets._engine.rr.ball import NONE, ROOT, Ball, Ground, is_whole
from rrsets._engine.rr.labels import bit_of, find_contenders
from rrsets._engine.rr.outcomes import Plans, double, has_bit, spread_base
from rrsets._engine.rr.sample import PLAN, Label
from rrsets._engine.simd import as_int64, toss
from rrsets._jit import helper
from rrsets._model.arrays import Floats, Ints

_PLAN_LENGTH, _STEP_LENGTH = 1000.0, 1e-6
_GOLDEN = 0x9E3779B9
_AWARE = int(Label.AWARE)


@helper
def label_path_set(ground: Ground, plans: Plans, lengths: Floats, ball: Ball, key: int) -> None:
    nodes, at, ranks = ball.nodes, ball.state[0], plans.ranks[0]
    if nodes[ROOT].base_holder >= ground.n_misinformation or nodes[ROOT].base_step < ground.delay:
        return
    if len(lengths):  # A larger ball has more paths to choose from.
        double(ground, ball, key)
    spread_base(ground, plans, ball)
    _run_races(ground, plans, ball)
    _find_latest(ground, ranks, ball)
    is_safe = _find_path(ground, ranks, lengths, ball, key)
    for node in nodes[: at.n_nodes]:
        node.slack, node.is_open = NONE, False
    if is_safe:
        _anchor_path(ground, ranks, ball)
    else:
        _anchor_chain(ground, ranks, ball)
    if ground.strength > 0:
        pass_slack_back(ground, ball, is_campaign=True)
    for node in nodes[: at.n_nodes]:
        if node.slack >= ground.delay:
            new, holder = ground.new_campaign, as_int64(node.base_holder)
            node.label |= _AWARE * takes(
                ranks, node.user, ground.delay, new, node.base_step, holder
            )
    at.work += at.n_nodes + at.n_links // 2


@helper
def _run_races(ground: Ground, plans: Plans, ball: Ball) -> None:
    """The earliest step at which a positive cascade, and the plan, could come to each node."""
    nodes, at, size = ball.nodes, ball.state[0], as_int64(0)
    for place in range(at.n_nodes):
        node = nodes[place]
        node.step = NEVER
        if node.is_started and node.base_holder >= ground.n_misinformation:
            node.step, ball.queue[size], size = 0, place, size + 1
    _race(ground, ball, size, is_campaign=False)
    for node in nodes[: at.n_nodes]:
        node.threat, node.step, size = node.step, NEVER, 0
    for seed in ball.seeds[: at.n_seeds]:
        if has_bit(plans.masks[seed.number], PLAN) and nodes[seed.place].base_step >= ground.delay:
            nodes[seed.place].step, ball.queue[size], size = ground.delay, seed.place, size + 1
    _race(ground, ball, size, is_campaign=True)
    for node in nodes[: at.n_nodes]:
        node.plan_threat, node.step = node.step, NEVER


@helper
def _race(ground: Ground, ball: Ball, size: int, is_campaign: bool) -> None:
    head = 0
    while head < size:
        node, head = ball.nodes[ball.queue[head]], head + 1
        number = node.first_out if node.step < ground.deadline else NONE
        while number != NONE:
            link, target = ball.links[number], ball.nodes[ball.links[number].target]
            # No seeds change what happens before they start.
            is_lost = (
                target.base_step < ground.delay and target.base_holder < ground.n_misinformation
            )
            if target.step == NEVER and not is_lost and (link.is_strong or not is_campaign):
                target.step, ball.queue[size], size = node.step + 1, link.target, size + 1
            number = link.next_out


@helper
def _find_latest(ground: Ground, ranks: Ints, ball: Ball) -> None:
    """Set each node's slack to the last step from which a safe path goes on to the root."""
    nodes, at = ball.nodes, ball.state[0]
    is_raced = ground.new_campaign > ground.n_misinformation or ground.strength > 0
    has_rim = is_raced and not is_whole(ground, ball)  # Another cascade could come from outside.
    is_timed = is_raced or ground.deadline != NEVER
    for node in nodes[: at.n_nodes]:
        if node.threat != NEVER:
            node.threat -= _may_win(ground, ranks, node.user, ground.n_misinformation, 0)
        node.threat = min(node.threat, at.depth - node.level if has_rim else ground.deadline)
        node.slack = NONE if is_timed else NEVER
    if is_timed:
        nodes[ROOT].slack = nodes[ROOT].threat
        pass_slack_back(ground, ball, is_campaign=False)


@helper
def pass_slack_back(ground: Ground, ball: Ball, is_campaign: bool) -> None:
    """Give the sources of each node one less than its slack, if that is more than they have."""
    nodes, size, least = ball.nodes, as_int64(0), ground.delay if is_campaign else 0
    for place in range(ball.state[0].n_nodes):
        if nodes[place].slack > least:
            size = push(ball.waiting, size, -float(nodes[place].slack), place, as_int64(0))
    while size:
        cost, place, _ = pop(ball.waiting, size)
        node, size = nodes[place], size - 1
        if node.slack > -cost or (is_campaign and node.base_step <= ground.delay):
            continue
        for link in ball.links[node.first_in : node.last_in]:
            source = nodes[link.source]
            slack = node.slack - 1 if is_campaign else min(node.slack - 1, source.threat)
            if slack > source.slack and (link.is_strong or not is_campaign):
                source.slack = slack
                if slack > least:
                    size = push(
                        ball.waiting, size, -float(slack), as_int64(link.source), as_int64(0)
                    )


@helper
def _find_path(ground: Ground, ranks: Ints, lengths: Floats, ball: Ball, key: int) -> bool:
    """Dijkstra's search, which sets `step` and `parent`. Returns whether it came to the root."""
    nodes, size = ball.nodes, as_int64(0)
    for start in ball.starts[: ball.state[0].n_starts]:
        place = as_int64(start.place)
        if nodes[place].base_holder == start.number < ground.n_misinformation:
            length = _length(ground, ranks, lengths, ball, key, place, as_int64(0))
            if nodes[place].slack >= 0:
                size = push(ball.waiting, size, length, place, as_int64(NONE))
    while size and nodes[ROOT].step == NEVER:
        cost, reached, parent = pop(ball.waiting, size)
        node, size = nodes[reached], size - 1
        if node.step != NEVER:
            continue
        node.parent, node.step = parent, 0 if parent == NONE else nodes[parent].step + 1
        number = node.first_out
        while number != NONE:
            place, number = as_int64(ball.links[number].target), ball.links[number].next_out
            if nodes[place].step == NEVER and node.step < nodes[place].slack:
                length = _length(ground, ranks, lengths, ball, key, place, node.step + 1)
                size = push(ball.waiting, size, cost + length, place, as_int64(reached))
    return bool(nodes[ROOT].step != NEVER)


@helper
def _length(
    ground: Ground, ranks: Ints, lengths: Floats, ball: Ball, key: int, place: int, step: int
) -> float:
    node, length = ball.nodes[place], 0.0
    if node.plan_threat <= step and node.plan_threat <= _last_chance(
        ground, ranks, node.user, step
    ):
        length = _PLAN_LENGTH
    elif len(lengths) and step >= ground.delay:
        length = lengths[node.user]
    # Random noise of up to 50%, so that different roots choose differently among equal paths.
    jitter = (
        1 + toss(key, np.uint32((node.user * _GOLDEN + ball.nodes[ROOT].user) * _GOLDEN)) / 2**33
    )
    return float((length + _STEP_LENGTH) * jitter)


@helper
def _last_chance(ground: Ground, ranks: Ints, user: int, step: int) -> int:
    """The last step at which the campaign could take `user` from a rumour that comes at `step`."""
    return step - 1 + _may_win(ground, ranks, user, ground.new_campaign, 1)


@helper
def _may_win(ground: Ground, ranks: Ints, user: int, first: int, n_new: int) -> bool:
    """Whether a rumour could lose a tie to a cascade from `first` on, the new one only if asked."""
    wins = False
    for rumour in range(ground.n_misinformation):
        for other in range(first, ground.new_campaign + n_new):
            wins |= outranks(ranks, user, other, rumour)
    return wins


@helper
def _anchor_path(ground: Ground, ranks: Ints, ball: Ball) -> None:
    place = as_int64(ROOT)
    while place != NONE:
        node = ball.nodes[place]
        node.slack, place = _last_chance(ground, ranks, node.user, as_int64(node.step)), node.parent


@helper
def _anchor_chain(ground: Ground, ranks: Ints, ball: Ball) -> None:
    """Where a rival could win a parent, everyone on a shortest path to it is anchored too."""
    nodes, place = ball.nodes, as_int64(ROOT)
    find_contenders(ground, ranks, ball)
    while place != NONE:
        node, holder = nodes[place], as_int64(nodes[place].base_holder)
        node.slack = node.base_step - 1 + outranks(ranks, node.user, ground.new_campaign, holder)
        node.is_open = _has_rival(ground, ranks, ball, place)
        place = NONE if node.is_open else _parent_of(ball, place)
    for node in nodes[: ball.state[0].n_nodes]:
        if node.is_open:
            for link in ball.links[node.first_in : node.last_in]:
                source = nodes[link.source]
                if source.base_step == node.base_step - 1:
                    source.slack, source.is_open = source.base_step, True


@helper
def _has_rival(ground: Ground, ranks: Ints, ball: Ball, place: int) -> bool:
    """Whether a contender outranks a node's holder. Only a positive one would save the root."""
    node, is_found = ball.nodes[place], False
    for rival in range(ground.n_misinformation if place == ROOT else 0, ground.new_campaign):
        is_contender = node.contenders & bit_of(ground, rival) != 0
        is_found |= is_contender and outranks(ranks, node.user, rival, node.base_holder)
    return is_found


@helper
def _parent_of(ball: Ball, place: int) -> int:
    node = ball.nodes[place]
    for link in ball.links[node.first_in : node.last_in]:
        source = ball.nodes[link.source]
        if source.base_step == node.base_step - 1 and source.base_holder == node.base_holder:
            return as_int64(link.source)
    return NONE
