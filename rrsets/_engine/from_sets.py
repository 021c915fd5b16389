"""Who is misinformed under some campaigns, worked out from RR sets.

It never follows the new campaign, which pays when influential seeds would reach far more users than
the rumour does. With a set for every root it equals forward simulation in each world, and with
thinned roots it is an unbiased estimate of that.
"""

from collections.abc import Sequence

import numpy as np

from rrsets._engine.coins import Worlds
from rrsets._engine.coverage import ANY, Coverage
from rrsets._engine.replay import roots_of
from rrsets._engine.sample import LOWER, UPPER, Design
from rrsets._engine.workspace import Campaign, Workspace
from rrsets._model.arrays import Floats


def misinformed_from_sets(
    workspace: Workspace, worlds: Worlds, campaigns: Sequence[Campaign], design: Design, memory: int
) -> tuple[Floats, int]:
    """A row for each campaign, whose seeds must be candidates, and the work done."""
    parts, done, work = [], 0, 0
    while done < worlds.count:
        sample = workspace.sample(worlds.part(done, worlds.count), design, memory)
        if sample.worlds.count:
            coverage = Coverage(sample, workspace.instance.graph.n_users)
            parts.append([_misinformed(workspace, coverage, campaign) for campaign in campaigns])
            done, work = done + sample.worlds.count, work + sample.work
        else:  # This world's sets don't fit.
            one = worlds.part(done, done + 1)
            rows, works = zip(
                *(workspace.count_misinformed(one, c) for c in campaigns), strict=True
            )
            parts.append(list(rows))
            done, work = done + 1, work + sum(works)
    return np.concatenate(parts, axis=1), work


def _misinformed(workspace: Workspace, coverage: Coverage, campaign: Campaign) -> Floats:
    sample, seeds = coverage.sample, campaign.seeds
    if campaign.positive_wins is not None:
        totals = sample.per_world.best if campaign.positive_wins else sample.per_world.worst
        return totals - coverage.saved(seeds, UPPER if campaign.positive_wins else LOWER)
    early = coverage.covered(seeds, LOWER)
    ties = np.flatnonzero(coverage.covered(seeds, ANY) & ~early)
    now = sample.sets.misinformed & ~early
    if len(ties):
        now[ties] = workspace.replay_roots(seeds, roots_of(sample, ties))
    change = now.astype(float) - sample.sets.misinformed
    return sample.per_world.before + sample.by_world(sample.sets.weights * change)
