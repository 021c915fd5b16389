"""The RR sets of a correction, which are read off the levels of a ball that ends at level T.

- The paper's sets for f̲ and f̄ are everyone whose level plus the delay is below T, or at most T.
- The priority-aware set lies between the two. It passes a tie only where the tie can be won.

The *core* is the nodes on shortest paths from the starts. Each is taken at step T less its level,
which is *in time*. A user is *changed* if the new seeds alter who takes it by then. A node of the
core is *loyal* if it ranks its cascade above the campaign. The root is *open*, and an open node
opens those from whom a change could come:

- If it is not loyal, all its sources.
- Otherwise one *parent* who passed it its cascade, and each source who could bring a *rival*. That
  is an existing cascade with a shortest path to the node, which the node ranks above its own.

At the root only positive cascades are rivals, and a parent with any rumour will do. If that is not
the root's own rumour and there are rivals, the root's own parent is opened too.

Claim: if no seed is early and an open node is changed, some open node is a seed that wins its own
start. For let the node be no such seed. If all its sources are open, one of them is changed. If its
parent is changed, that is open. Otherwise its old cascade still arrives, and loses to a rival. The
rival came from a changed source, or it would have won before, and that source is open.
"""

import numpy as np

from rrsets._engine.diffusion.ties import NEVER, outranks
from rrsets._engine.rr.ball import NONE, ROOT, Ball, Ground, has_positive_start
from rrsets._engine.rr.sample import Label
from rrsets._engine.simd import WORD, as_int64, count_bits, unsigned
from rrsets._jit import helper
from rrsets._model.arrays import Floats, Ints

_LOWER, _UPPER, _AWARE = map(int, (Label.LOWER, Label.UPPER, Label.AWARE))
_CHANGED_COST, _OTHER_RUMOUR_COST = 1000.0, 1e-9


@helper
def label_levels(ground: Ground, ranks: Ints, lengths: Floats, ball: Ball) -> None:
    """Most nodes are outside the core. They are taken in flat loops, which don't branch."""
    at, nodes, tied_level = ball.state[0], ball.nodes, ball.state[0].depth - ground.delay
    is_misinformed = nodes[ROOT].is_open = nodes[ROOT].base_holder < ground.n_misinformation
    if is_misinformed:
        for place in ball.core[: at.n_core]:
            node = nodes[place]
            node.is_loyal = outranks(ranks, node.user, node.base_holder, ground.new_campaign)
        find_contenders(ranks, ball)
        if len(lengths) and at.n_core > at.depth + 1:
            _find_costs(lengths, ball, tied_level)
        for place in ball.core[: at.n_core][::-1]:
            if nodes[place].is_open and nodes[place].level < tied_level:
                _open_sources(ground, ranks, ball, as_int64(place))
        for link in ball.links[: at.n_links]:
            target = nodes[link.target]
            nodes[link.source].is_open |= target.is_open & (target.base_step == NEVER)
    upper = _UPPER * (not has_positive_start(ground, ball))
    for node in nodes[: at.n_nodes]:
        is_early, is_tied = node.level < tied_level, node.level == tied_level
        is_aware = is_early & is_misinformed | is_tied & node.is_open & ~node.is_loyal
        node.label |= _LOWER * is_early | upper * (is_early | is_tied) | _AWARE * is_aware


@helper
def _find_costs(lengths: Floats, ball: Ball, tied_level: int) -> None:
    """For each node, about the total length of the users whom opening it would add to the set."""
    at, nodes = ball.state[0], ball.nodes
    for node in nodes[: at.n_nodes]:
        node.cost = lengths[node.user] * (node.level == tied_level)
    for place in ball.core[: at.n_core]:
        if nodes[place].is_loyal:
            nodes[place].cost = np.inf if nodes[place].level < tied_level else 0.0
    for link in ball.links[: at.n_links][::-1]:
        source, target = nodes[link.source], nodes[link.target]
        is_parent = (source.base_step != NEVER) & (source.base_holder == target.base_holder)
        least = min(target.cost, source.cost if is_parent else np.float32(np.inf))
        target.cost = least if target.is_loyal else target.cost + source.cost


@helper
def _open_sources(ground: Ground, ranks: Ints, ball: Ball, place: int) -> None:
    nodes, node, rivals = ball.nodes, ball.nodes[place], np.uint64(0)
    opens_all = not node.is_loyal
    if place == ROOT or not opens_all:
        parent = _best_parent(ground, ball, place)
        holder = as_int64(nodes[parent].base_holder)
        opens_all = outranks(ranks, node.user, ground.new_campaign, holder)
        nodes[parent].is_open = True
        if not opens_all:
            rivals = rivals_at(ground, ranks, ball, place, holder)
        if rivals and holder != node.base_holder:  # The rivals lose only to the root's own cascade.
            nodes[own_parent(ball, place)].is_open = True
    if opens_all or rivals:
        for link in ball.links[node.first_in : node.last_in]:
            source = nodes[link.source]
            is_rival = (source.base_step != NEVER) & (source.contenders & rivals != 0)
            source.is_open |= opens_all | is_rival


@helper
def _best_parent(ground: Ground, ball: Ball, place: int) -> int:
    """Any parent gives a valid set. One whom the plan doesn't change keeps its seeds out of it."""
    node, best, least = ball.nodes[place], as_int64(NONE), np.inf
    for link in ball.links[node.first_in : node.last_in]:
        source = ball.nodes[link.source]
        is_rumour = source.base_holder < ground.n_misinformation
        is_parent = (source.base_holder == node.base_holder) | (place == ROOT) & is_rumour
        is_changed = (source.plan_holder != source.base_holder) | (
            source.plan_holder != node.plan_holder
        )
        cost = source.cost + _CHANGED_COST * is_changed
        cost += _OTHER_RUMOUR_COST * (source.base_holder != node.base_holder)
        is_better = (source.base_step != NEVER) & is_parent & ((cost < least) | (best == NONE))
        best, least = as_int64(link.source) if is_better else best, cost if is_better else least
    return best


@helper
def own_parent(ball: Ball, place: int) -> int:
    node = ball.nodes[place]
    for link in ball.links[node.first_in : node.last_in]:
        source = ball.nodes[link.source]
        if source.base_step == node.base_step - 1 and source.base_holder == node.base_holder:
            return as_int64(link.source)
    return NONE


@helper
def find_contenders(ranks: Ints, ball: Ball) -> None:
    """Give each node of the core a bit for each cascade that has a shortest path to it."""
    at, nodes = ball.state[0], ball.nodes
    if not _has_rivals(ranks, ball):
        return
    for place in ball.core[: at.n_core]:
        nodes[place].contenders = 0
    for start in ball.starts[: at.n_starts]:
        nodes[start.place].contenders |= _bit_of(as_int64(start.number))
    for place in ball.core[: at.n_core]:
        node, number = nodes[place], nodes[place].first_out
        while number != NONE:
            link = ball.links[unsigned(number)]
            target, number = nodes[link.target], link.next_out
            target.contenders |= node.contenders * unsigned(target.base_step == node.base_step + 1)


@helper
def rivals_at(ground: Ground, ranks: Ints, ball: Ball, place: int, holder: int) -> np.uint64:
    """The contenders that outrank `holder` at a node. Only positive ones save the root."""
    node, rivals, new = ball.nodes[place], np.uint64(0), ground.new_campaign
    if _has_rivals(ranks, ball) and (count_bits(node.contenders) > 1 or new > WORD):
        for rival in range(ground.n_misinformation if place == ROOT else 0, new):
            if outranks(ranks, node.user, rival, holder):
                rivals |= _bit_of(rival)
    return rivals & np.uint64(node.contenders)


@helper
def _has_rivals(ranks: Ints, ball: Ball) -> bool:
    """With one order for all users, the top contender has won already."""
    return bool(len(ranks) > 1 and ball.state[0].n_starts > 1)


@helper
def _bit_of(cascade: int) -> np.uint64:
    """Past 64 cascades some share a bit, which only loosens the sets."""
    return np.uint64(1) << np.uint64(cascade % WORD)
