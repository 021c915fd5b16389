"""How many of a world's roots to draw sets for.

The sets of one world are correlated, so the best balance of worlds and roots depends on what each
costs and on how users are saved: one by one, or in clumps. Any choice is unbiased.
"""

import math

import numpy as np

from rrsets._engine.coverage import Coverage
from rrsets._engine.sample import AWARE, Design, Sample
from rrsets._model.arrays import Seeds

PILOT = Design(stride=0.0, most_roots=4.0)

# Before the clumps are known, a world's sets may cost this many times its simulation.
_FIRST_BALANCE, _FIRST_MOST_ROOTS = 4, 2048
# Later steps simulate each world again, and keep a few numbers for it.
_SIMULATIONS_PER_WORLD, _WORK_PER_WORLD = 3, 20
# The share of the memory that one world may take.
_WORLD_SHARE = 1 / 256


def first_design(pilot: Sample, memory: int) -> Design:
    costs = pilot.per_world
    if costs.roots.sum() <= len(costs.roots):
        return Design(0.0, _FIRST_MOST_ROOTS)  # Outbreaks this small keep all their roots.
    work_per_root = costs.reverse_work.sum() / costs.roots.sum()
    roots = _FIRST_BALANCE * costs.forward_work.mean() / work_per_root
    return _design(pilot, min(roots, _FIRST_MOST_ROOTS), memory)


def next_design(coverage: Coverage, seeds: Seeds, memory: int) -> Design | None:
    """The design that estimates a typical seed's gain best for the work, if the sample tells."""
    sample, costs = coverage.sample, coverage.sample.per_world
    if not seeds:
        return None
    stride = costs.eligible.sum() / costs.roots.sum()
    clump = max(_typical_clump(coverage, seeds), stride / 16)
    world_work = _SIMULATIONS_PER_WORLD * costs.forward_work.mean() + _WORK_PER_WORLD
    # The variance grows as clump + stride, and the work as world_work + reverse_work / stride.
    best_stride = math.sqrt(clump * stride * costs.reverse_work.mean() / world_work)
    return _design(sample, costs.eligible.mean() / best_stride, memory)


def _design(sample: Sample, roots_per_world: float, memory: int) -> Design:
    costs = sample.per_world
    roots_that_fit = _WORLD_SHARE * memory * costs.roots.sum() / sample.memory
    # Worlds in which the rumour dies at once don't count towards the average.
    typical_share = costs.eligible.mean() ** 2 / (costs.eligible**2).mean()
    roots_per_world = max(min(roots_per_world, roots_that_fit), typical_share)
    most_roots = 4 * roots_per_world / typical_share + 64
    return Design(float(costs.eligible.mean() / roots_per_world), float(most_roots))


def _typical_clump(coverage: Coverage, seeds: Seeds) -> float:
    """The variance of a seed's cover over its mean, less what thinning adds: the seeds' median."""
    sample, clumps = coverage.sample, []
    for seed in seeds:
        sets = coverage.sets_of(seed, AWARE)
        weights = sample.sets.weights[sets]
        by_world = np.bincount(sample.worlds_of(sets), weights, sample.worlds.count)
        clumps.append((by_world.var() * len(by_world) - (weights**2).sum()) / weights.sum())
    return float(np.median(clumps))
