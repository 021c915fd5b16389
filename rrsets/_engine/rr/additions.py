"""What each candidate would truly do to a root if it joined the plan, harm included.

The root's fate is decided on the shortest paths to it under the plan. So a new seed matters only if
its campaign can take a user on one of those in time. Each such seed is tried by a spread.
"""

import numpy as np

from rrsets._engine.diffusion.starts import does_start
from rrsets._engine.diffusion.ties import NEVER
from rrsets._engine.rr.ball import NONE, ROOT, Ball, Ground
from rrsets._engine.rr.outcomes import Plans, has_bit, is_early, settle
from rrsets._engine.rr.path_sets import pass_slack_back
from rrsets._engine.rr.sample import PLAN, Label
from rrsets._engine.simd import as_int64
from rrsets._jit import helper

_SAVES, _HARMS = int(Label.SAVES), int(Label.HARMS)


@helper
def label_additions(
    ground: Ground, plans: Plans, ball: Ball, key: int, outcomes: np.uint64
) -> None:
    at, was_misinformed = ball.state[0], has_bit(outcomes, PLAN)
    if plans.is_monotone and not was_misinformed:
        return
    plan, n_seeds = as_int64(PLAN), len(plans.seeds)
    settle(ground, plans, ball, key, plan, n_seeds)
    arrival, n_nodes = ball.nodes[ROOT].step, at.n_nodes
    if arrival == NEVER or (arrival < at.depth and not ground.has_detours):
        return  # No existing cascade gets there, and more seeds never hasten one.
    for node in ball.nodes[:n_nodes]:
        node.slack = node.step if node.step <= arrival - node.level else NONE
    if ground.strength > 0:
        pass_slack_back(ground, ball, is_campaign=True)
    for place in range(n_nodes):
        node = ball.nodes[place]
        is_in_time = node.slack >= ground.delay and node.is_candidate
        if is_in_time and does_start(ground.acceptance, node.user, key):
            at.extra_seed, is_misinformed = place, False
            if not is_early(ground, ball, place):
                is_misinformed = settle(ground, plans, ball, key, plan, n_seeds)
            if is_misinformed != was_misinformed:
                node.label |= _HARMS if is_misinformed else _SAVES
