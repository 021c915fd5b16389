"""A block or a weak correction, which the rumour can get round, so that f̄ and f̲ are no bounds.

A path set credits everyone on one of the rumour's paths to its root, though another path may be
left. So the sample is drawn in stages, and each stage's paths keep away from the seeds chosen so
far. Those are then credited only where the rumour has no other way. Two users who save a crowd only
together each get a share of it, from the stages in which the other was avoided.

Without the stages, blocks on NetHEPT look unreliable, and take fifteen times as long.
"""

import math
from dataclasses import replace
from functools import cached_property

from rrsets._engine import PLAN, Allowance, Coverage, Label, Purpose, Request, Sample
from rrsets._model.arrays import Seeds
from rrsets._model.budget import Budget
from rrsets._solvers.objectives.covered import CoverObjective
from rrsets._solvers.objectives.swaps import with_swaps
from rrsets._solvers.objectives.true import RedrawnObjective
from rrsets._solvers.phases import phase
from rrsets._solvers.sizing import Sampler
from rrsets._solvers.strategies.strategy import Sets, Strategy, lengths_of, sets_of

_STAGES = 8
# A swap must gain this share of the accuracy, or it would only follow the sample's noise.
_LEAST_GAIN = 0.02
# Sets are *loose* by the share of what they promise that a plan doesn't save. They need only be
# known to this part of that share, which halves the time of blocks on email-Eu-core.
_SHARE_OF_LOOSENESS, _COARSEST = 0.125, 4.0
# Greedy on f and the test for idle seeds draw the sample again for each seed. `auto` runs them only
# if all those draws fit in this share of a sample's work limit.
_SHARE_FOR_REDRAWS = 0.02
# Each seed's gain takes a spread of its own, so a larger plan gets fewer draws for its gains.
_SEEDS_FOR_ALL_GAINS = 32


class Block(Strategy):
    def _sample(self, sampler: Sampler) -> Sets:
        pilot = self._sample_at_once(sampler.coarser(math.sqrt(_STAGES)), Label.AWARE)
        cover, seeds, lengths, like = pilot.cover, pilot.seeds, pilot.lengths, pilot.grown.sample
        if not seeds:
            return pilot
        share = Allowance._make(whole / _STAGES for whole in sampler.allowance)
        stream, used = sampler.streams.of(Purpose.CHOOSE), like.worlds.count
        sample, coarseness, stopped_by = None, 1.0, pilot.grown.stopped_by
        for stage in range(_STAGES):
            size = math.ceil(like.worlds.count / coarseness**2)
            request = Request(Label.AWARE, seeds, lengths=lengths)
            part = sampler.draw(stream.part(used, used + size), request, share, like)
            if part.worlds.count < size / 2:
                stopped_by = sampler.limit_met(share.less(2 * part.memory, 0))
            sample, used = (
                Sample.joined([sample, part] if sample else [part]),
                used + part.worlds.count,
            )
            cover = CoverObjective(Coverage(sample, cover.coverage.n_users))
            seeds = cover.best_cover(self.budget)
            lengths = lengths + (lengths_of(cover, seeds, self.budget) - lengths) / (stage + 2)
            promised = cover.covered(seeds).sum() * sample.unit
            looseness = 1 - part.saved(PLAN).sum() * part.unit / (promised or 1)
            coarseness = min(max(_SHARE_OF_LOOSENESS * looseness / sampler.accuracy, 1), _COARSEST)
        sets = sets_of(cover, seeds, lengths, None if coarseness > 1 else stopped_by)
        return replace(sets, coarseness=coarseness)

    @cached_property
    def f(self) -> RedrawnObjective:
        """All the steps of greedy together keep to the work limit."""
        share = self._redraws_in(self.sampler.allowance.work) / (len(self.sets.seeds) + 1)
        return RedrawnObjective(self.sets.cover, self.sampler, min(share, 1.0))

    @phase("swaps")
    def covering(self, budget: Budget) -> Seeds:
        least_gain = _LEAST_GAIN * self.sampler.accuracy
        return with_swaps(self.sets.cover, super().covering(budget), budget, least_gain)

    def proposals(self, budget: Budget) -> list[Seeds]:
        covering = self.covering(budget)
        is_cheap = len(covering) <= self._cheap_redraws
        return [self.greedy("greedy", budget), covering] if is_cheap else [covering]

    def is_reliable(self, seeds: Seeds, proposals: list[Seeds]) -> bool:
        """Whether `seeds` save nearly all that the best cover promises.

        On a dense network they don't, since the rumour has ways round that the sets don't show.
        """
        promised = max(self.sets.cover.covered(plan).sum() for plan in proposals)
        (saving,) = self.f.savings([seeds])
        return bool(saving.total >= (1 - self.sampler.accuracy) * promised)

    def gain_every(self, seeds: Seeds) -> int:
        return 1 + len(seeds) // (_SEEDS_FOR_ALL_GAINS + 1)

    @phase("picking")
    def without_idle(self, seeds: Seeds) -> Seeds:
        return self.f.without_idle(seeds, self.budget.kept, self._cheap_redraws)

    @property
    def _cheap_redraws(self) -> float:
        return self._redraws_in(_SHARE_FOR_REDRAWS * self.sampler.allowance.work)

    def _redraws_in(self, work: float) -> float:
        return work / (self.sets.grown.sample.work + 1)
