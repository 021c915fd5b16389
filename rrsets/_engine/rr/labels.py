"""The RR sets of a correction, which are read off the levels of a ball that ends at level T.

- The paper's sets for f̲ and f̄ are everyone whose level plus the delay is below T, or at most T.
- The priority-aware set lies between the two. It passes a tie only where the tie can be won.

The *core* is the nodes on shortest paths from the starts. Each is taken at step T less its level,
which is *in time*. A user is *changed* if the new seeds alter who takes it by then. The root is
*open*, and an open node opens those from whom a change could come:

- If it is outside the core, or ranks the campaign above its cascade, all its sources.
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
from rrsets._engine.rr.ball import NONE, ROOT, Ball, Ground
from rrsets._engine.rr.sample import Label
from rrsets._engine.simd import WORD, as_int64, count_bits
from rrsets._jit import helper
from rrsets._model.arrays import Floats, Ints

_LOWER, _UPPER, _AWARE = map(int, (Label.LOWER, Label.UPPER, Label.AWARE))
_CHANGED_COST, _OTHER_RUMOUR_COST = 1000.0, 1e-9


@helper
def label_levels(ground: Ground, ranks: Ints, lengths: Floats, ball: Ball) -> None:
    at, nodes, upper = ball.state[0], ball.nodes, _UPPER
    for start in ball.starts[: at.n_starts]:
        upper *= start.number < ground.n_misinformation
    nodes[ROOT].is_open = nodes[ROOT].base_holder < ground.n_misinformation
    early, tied_level = _LOWER | upper | _AWARE * nodes[ROOT].is_open, at.depth - ground.delay
    find_contenders(ranks, ball)
    has_choice = nodes[ROOT].is_open and (at.n_links >= at.n_nodes or at.n_starts > 1)
    if has_choice:
        _find_costs(ground, ranks, lengths, ball)
    for place in range(at.n_nodes):
        node = nodes[place]
        if node.level < tied_level:
            node.label |= early
            if node.is_open:
                _open_sources(ground, ranks, ball, place, has_choice)
        elif node.level == tied_level:
            wins = node.base_step == NEVER or outranks(
                ranks, node.user, ground.new_campaign, node.base_holder
            )
            node.label |= upper | _AWARE * (node.is_open and wins)


@helper
def _find_costs(ground: Ground, ranks: Ints, lengths: Floats, ball: Ball) -> None:
    """For each node, about the total length of the users whom opening it would add to the set."""
    nodes, tied_level = ball.nodes, ball.state[0].depth - ground.delay
    for place in range(ball.state[0].n_nodes - 1, -1, -1):
        node, total, least = nodes[place], 0.0, np.inf
        if node.level >= tied_level:
            total = least = lengths[node.user] if len(lengths) and node.level == tied_level else 0.0
            least = least if node.base_step == NEVER else 0.0
        for link in ball.links[node.first_in : node.last_in]:
            source = nodes[link.source]
            total += source.cost
            if source.base_step != NEVER and source.base_holder == node.base_holder:
                least = min(least, source.cost)
        wins = node.base_step == NEVER or outranks(
            ranks, node.user, ground.new_campaign, node.base_holder
        )
        node.cost = total if wins else least


@helper
def _open_sources(ground: Ground, ranks: Ints, ball: Ball, place: int, has_choice: bool) -> None:
    nodes, node = ball.nodes, ball.nodes[place]
    opens_all, rivals = True, np.uint64(0)
    if node.base_step != NEVER:
        parent = _best_parent(ground, ball, place) if has_choice else own_parent(ball, place)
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
            is_rival = source.base_step != NEVER and source.contenders & rivals != 0
            source.is_open |= opens_all or is_rival


@helper
def _best_parent(ground: Ground, ball: Ball, place: int) -> int:
    """Any parent gives a valid set. One whom the plan doesn't change keeps its seeds out of it."""
    node, best, least = ball.nodes[place], as_int64(NONE), np.inf
    for link in ball.links[node.first_in : node.last_in]:
        source = ball.nodes[link.source]
        is_rumour = source.base_holder < ground.n_misinformation
        is_parent = source.base_holder == node.base_holder or (place == ROOT and is_rumour)
        is_unchanged = source.base_holder == source.plan_holder == node.plan_holder
        cost = source.cost + (0 if is_unchanged else _CHANGED_COST)
        cost += _OTHER_RUMOUR_COST * (source.base_holder != node.base_holder)
        if source.base_step != NEVER and is_parent and cost < least:
            best, least = as_int64(link.source), cost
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
    for node in nodes[: at.n_nodes]:
        node.contenders = 0
    for start in ball.starts[: at.n_starts]:
        nodes[start.place].contenders |= _bit_of(as_int64(start.number))
    for place in range(at.n_nodes - 1, -1, -1):
        node = nodes[place]
        if node.base_step != NEVER:
            for link in ball.links[node.first_in : node.last_in]:
                if nodes[link.source].base_step == node.base_step - 1:
                    node.contenders |= nodes[link.source].contenders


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
