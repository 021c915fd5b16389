"""The sample that chooses seeds.

For a block or a weak correction it is drawn in turns. A path set credits everyone on one of the
rumour's paths, though another path may be left. So each turn's paths keep away from the seeds
chosen so far and from their nearest rivals, who are then credited only where the rumour has no
other way. Users who save a crowd only together each get a share of it, from the turns in which the
other was avoided.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from rrsets._engine import GUIDE, Allowance, Coverage, Label, Request, Sample, Worlds
from rrsets._model.arrays import Floats, Seeds
from rrsets._model.budget import Budget
from rrsets._solvers.cover_objective import greedy_cover
from rrsets._solvers.phases import phase
from rrsets._solvers.sizing import Drawn, Sampler, worth_of

# Beyond this many seeds the sample grows with the root of their number, since each covers less.
_FEW_SEEDS = 20
_TURNS = 8
# Sets that promise more than a plan saves need only be known to this share of the difference.
_SHARE_OF_LOOSENESS, _COARSEST = 0.125, 4.0
# Rival plans share most of their roots, so half of the report's sample tells them apart. On the
# paper's networks the whole would save under 0.1% more.
_COARSER = math.sqrt(2)
# A rival's length is its gain as a share of the best rival's, to this power.
_STEEPNESS = 4
_LEAST_LENGTH = 1e-3


@dataclass(frozen=True, eq=False)
class Chosen:
    drawn: Drawn
    coverage: Coverage
    aware_seeds: Seeds  # greedy's on the priority-aware sets, or on the path sets
    guides: tuple[Seeds, ...] = ()  # those of each turn
    lengths: Floats | None = None  # what the sets keep away from
    coarseness: float = 1.0  # how many times the accuracy will do, since the sets are so loose


def sample_to_choose(sampler: Sampler, stream: Worlds, budget: Budget) -> Chosen:
    """The kind of sample that the plan's action needs."""
    sampler = sampler.coarser(_COARSER)
    if sampler.engine.instance.has_detours:
        return _in_turns(sampler, stream, budget)
    chosen = _at_once(sampler, stream, budget, Label.LOWER | Label.UPPER | Label.AWARE | Label.TIED)
    return replace(chosen, lengths=_lengths(chosen.coverage, chosen.aware_seeds, budget))


def _at_once(sampler: Sampler, stream: Worlds, budget: Budget, labels: int) -> Chosen:
    engine = sampler.engine
    latest: list[tuple[Coverage, Seeds]] = []
    is_idle = engine.limits.most_saved == 0 or not budget.buys_any(engine.instance)

    def count_in(sample: Sample) -> float:
        latest.clear()
        coverage = Coverage(sample, engine.instance.graph.n_users)
        latest.append((coverage, seeds := greedy_cover(coverage, budget)))
        count = worth_of(sample, coverage.saved(seeds, Label.AWARE))
        return math.inf if is_idle else count / max(len(seeds) / _FEW_SEEDS, 1) ** 0.5

    drawn = sampler.grow(stream, Request(labels), count_in)
    return _counted(drawn.stopped_by, *latest[0])


def _counted(stopped_by: str | None, coverage: Coverage, seeds: Seeds) -> Chosen:
    count = worth_of(coverage.sample, coverage.saved(seeds, Label.AWARE))
    return Chosen(Drawn(coverage.sample, count, stopped_by), coverage, seeds)


@phase("sampling")
def _in_turns(sampler: Sampler, stream: Worlds, budget: Budget) -> Chosen:
    pilot = _at_once(sampler.coarser(math.sqrt(_TURNS)), stream, budget, Label.AWARE)
    coverage, like = pilot.coverage, pilot.drawn.sample
    guides, lengths = [pilot.aware_seeds], _lengths(coverage, pilot.aware_seeds, budget)
    parts: list[Sample] = []
    used, stopped_by = like.worlds.count, pilot.drawn.stopped_by
    share, coarseness = Allowance._make(whole / _TURNS for whole in sampler.allowance), 1.0
    for _ in range(_TURNS if pilot.aware_seeds else 0):
        size = math.ceil(like.worlds.count / coarseness**2)
        request = Request(Label.AWARE, guides[-1], lengths=lengths)
        part = sampler.draw(stream.part(used, used + size), request, share, like)
        if part.worlds.count < size / 2:
            stopped_by = sampler.limit_met(share.less(2 * part.memory, 0))
        parts, used = [Sample.joined([*parts, part])], used + part.worlds.count
        coverage = Coverage(parts[0], coverage.n_users)
        guides.append(greedy_cover(coverage, budget))
        lengths += (_lengths(coverage, guides[-1], budget) - lengths) / len(guides)
        promised = coverage.saved(guides[-1], Label.AWARE).sum() * coverage.sample.unit
        looseness = 1 - part.saved(GUIDE).sum() * part.unit / (promised or 1)
        coarseness = min(max(_SHARE_OF_LOOSENESS * looseness / sampler.accuracy, 1), _COARSEST)
    chosen = _counted(None if coarseness > 1 else stopped_by, coverage, guides[-1])
    return replace(chosen, guides=tuple(guides), lengths=lengths, coarseness=coarseness)


def _lengths(coverage: Coverage, seeds: Seeds, budget: Budget) -> Floats:
    """1 for a seed and for the best of the rest, and far less for a user who is no threat."""
    gains = np.zeros(coverage.n_users)
    coverage.credit(gains, np.flatnonzero(~coverage.covered(seeds, Label.AWARE)), Label.AWARE)
    scores = budget.scores(gains, ()).clip(min=0)
    lengths: Floats = (scores / (scores.max() or 1.0)) ** _STEEPNESS
    lengths[lengths < _LEAST_LENGTH] = 0.0
    lengths[list(seeds)] = 1.0
    return lengths
