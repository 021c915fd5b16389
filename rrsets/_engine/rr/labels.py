"""The RR sets of a correction, which are read off the levels of a ball that ends at level T.

- The paper's sets for f̲ and f̄ are everyone whose level plus the delay is below T, or at most T.
- The priority-aware set lies between the two. It passes a tie only where the tie can be won.

The *core* is the nodes on shortest paths from the starts. Each is taken at step T less its level,
and its *holder* is the cascade that takes it. If no seed is early, new seeds change who takes a
node at that step, and nothing else. A node's *contenders* are the cascades that could take it then:
the campaign, and those with a shortest path to the node.

The search passes *wishes* from the root outward. A wish is a contender that would have to take the
node from its holder, and the root's wishes are the positive cascades. For a wish to come true:

- If the node ranks it above its holder, or is outside the core, that cascade must newly arrive. It
  is a seed at the node, or comes from a source. So all the node's sources get the same wish.
- Otherwise every *blocker* must change. That is a source whose holder the node ranks above all such
  wishes. So one blocker gets, as its wishes, the best of those and all that the node ranks lower.

So if seeds save the root, then by induction one of them is at a tied node that wishes for the
campaign, and is not *loyal*: it doesn't rank its holder above the campaign. Those nodes and the
early ones are the priority-aware set.
"""

import numpy as np

from rrsets._engine.diffusion.ties import NEVER, outranks
from rrsets._engine.rr.ball import NONE, ROOT, Ball, Ground, has_positive_start
from rrsets._engine.rr.sample import Label
from rrsets._engine.simd import WORD, as_int64, unsigned
from rrsets._jit import helper
from rrsets._model.arrays import Floats, Ints

_LOWER, _UPPER, _AWARE = map(int, (Label.LOWER, Label.UPPER, Label.AWARE))
_CHANGED_COST = 1000.0
_ZERO, _ONE, _N_SHARED, _CAMPAIGN = map(np.uint64, (0, 1, WORD - 1, 2 ** (WORD - 1)))


@helper
def label_levels(ground: Ground, ranks: Ints, lengths: Floats, ball: Ball) -> None:
    """Most nodes are outside the core. They are taken in flat loops, which don't branch."""
    at, nodes, tied_level = ball.state[0], ball.nodes, ball.state[0].depth - ground.delay
    is_misinformed = nodes[ROOT].base_holder < ground.n_misinformation
    if is_misinformed:
        for place in ball.core[: at.n_core]:
            node = nodes[place]
            node.is_loyal = outranks(ranks, node.user, node.base_holder, ground.new_campaign)
        find_contenders(ground, ranks, ball)
        at.lacks_costs = len(lengths) > 0
        for positive in range(ground.n_misinformation, ground.new_campaign + 1):
            nodes[ROOT].wishes |= bit_of(ground, positive)
        for place in ball.core[: at.n_core][::-1]:
            if nodes[place].wishes and nodes[place].level < tied_level:
                _pass_wishes(ground, ranks, lengths, ball, as_int64(place))
        for link in ball.links[: at.n_links]:
            target = nodes[link.target]
            nodes[link.source].wishes |= target.wishes * unsigned(target.base_step == NEVER)
    upper = _UPPER * (not has_positive_start(ground, ball))
    for node in nodes[: at.n_nodes]:
        is_early, is_tied = node.level < tied_level, node.level == tied_level
        may_win = (node.wishes & _CAMPAIGN != 0) & ~node.is_loyal
        is_aware = is_early & is_misinformed | is_tied & may_win
        node.label |= _LOWER * is_early | upper * (is_early | is_tied) | _AWARE * is_aware


@helper
def _pass_wishes(ground: Ground, ranks: Ints, lengths: Floats, ball: Ball, place: int) -> None:
    node, contenders = ball.nodes[place], ball.nodes[place].contenders | _CAMPAIGN
    higher, best_lower = _ZERO, as_int64(NONE)
    for wish in range(ground.new_campaign + 1):
        if node.wishes & contenders & bit_of(ground, wish) and wish != node.base_holder:
            if outranks(ranks, node.user, wish, node.base_holder):
                higher |= bit_of(ground, wish)
            elif best_lower == NONE or outranks(ranks, node.user, wish, best_lower):
                best_lower = wish
    if higher:
        for link in ball.links[node.first_in : node.last_in]:
            ball.nodes[link.source].wishes |= higher
    if best_lower != NONE:
        blocker = ball.nodes[_best_blocker(ground, ranks, lengths, ball, place, best_lower)]
        for wish in range(ground.new_campaign + 1):
            is_low = not outranks(ranks, node.user, wish, best_lower)
            blocker.wishes |= bit_of(ground, wish) * unsigned(is_low)


@helper
def _best_blocker(
    ground: Ground, ranks: Ints, lengths: Floats, ball: Ball, place: int, wish: int
) -> int:
    """Any gives a valid set. One who still blocks under the plan keeps its seeds out of the set."""
    at, node, best, least = ball.state[0], ball.nodes[place], as_int64(NONE), np.inf
    for link in ball.links[node.first_in : node.last_in]:
        source = ball.nodes[link.source]
        if source.base_step != NEVER and outranks(ranks, node.user, source.base_holder, wish):
            if best != NONE and at.lacks_costs:  # Most balls offer no choice, and need none.
                _find_costs(lengths, ball, at.depth - ground.delay)
                at.lacks_costs, least = False, least + ball.nodes[best].cost
            is_changed = not outranks(ranks, node.user, source.plan_holder, wish)
            cost = source.cost + _CHANGED_COST * is_changed
            if cost < least or best == NONE:
                best, least = as_int64(link.source), cost
    return best


@helper
def _find_costs(lengths: Floats, ball: Ball, tied_level: int) -> None:
    """For each node, about the total length of the users whom its wishes would add to the set."""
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
def find_contenders(ground: Ground, ranks: Ints, ball: Ball) -> None:
    """Give each node of the core a bit for each existing cascade with a shortest path to it."""
    at, nodes = ball.state[0], ball.nodes
    if len(ranks) == 1 or at.n_starts == 1:  # No other existing cascade can then take a node.
        return
    for start in ball.starts[: at.n_starts]:
        nodes[start.place].contenders |= bit_of(ground, as_int64(start.number))
    for place in ball.core[: at.n_core]:
        node, number = nodes[place], nodes[place].first_out
        while number != NONE:
            link = ball.links[unsigned(number)]
            target, number = nodes[link.target], link.next_out
            target.contenders |= node.contenders * unsigned(target.base_step == node.base_step + 1)


@helper
def bit_of(ground: Ground, cascade: int) -> np.uint64:
    """Past 63 existing cascades some share a bit, which only loosens the sets."""
    return _CAMPAIGN if cascade == ground.new_campaign else _ONE << unsigned(cascade) % _N_SHARED
