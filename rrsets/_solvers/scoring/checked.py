"""Simulated worlds and independent draws, each as a check on the other.

Worlds can miss a rare outbreak, which draws can't. But where outbreaks are large and alike, a world
says far more for its cost than a draw does.
"""

import math
from collections.abc import Sequence
from itertools import starmap

from rrsets._engine import Campaign, Extremes, Purpose, Request, Streams, Worlds
from rrsets._model.arrays import Seeds
from rrsets._model.results import Estimate
from rrsets._solvers.phases import phase
from rrsets._solvers.scoring.intervals import half_width
from rrsets._solvers.scoring.sampled import SampleScorer
from rrsets._solvers.scoring.scorer import Figure, Scorer
from rrsets._solvers.scoring.simulated import SimulationScorer
from rrsets._solvers.sizing import FEWEST_WORLDS, Grown, Sampler

# The checking draws may take this share of the simulations' work, and at least so much.
_WORK_SHARE, _LEAST_WORK = 0.05, 3_000_000
# They aim for this share of the simulations' margin, within two limits on the accuracy.
_FINER, _FINEST, _COARSEST = 0.25, 0.002, 0.05

# A pilot of worlds can underrate the variance, and speaks for only so many times its size.
_SPARE_WORLDS, _PILOT_GROWTH = 1.2, 16
_MOST_WORLDS = 100  # times 1/accuracy²
_BYTES_PER_WORLD = 320  # a figure for each of a plan's campaigns, and copies on the way


class CheckedScorer(Scorer):
    """The means are those of simulated worlds. The intervals also cover what draws find."""

    def __init__(self, simulated: SimulationScorer, campaigns: Sequence[Campaign]) -> None:
        """The first campaign has the true priorities, and sets the number of draws."""
        self.engine, self.worlds, self._simulated = simulated.engine, simulated.worlds, simulated
        self._seeds, work = campaigns[0].seeds, simulated.work
        self._drawn: SampleScorer | None = None
        simulated.misinformed([Campaign(), *campaigns])
        if self.engine.limits.certain:
            return
        seen = self._seen()[0 if self._seeds else 1]
        accuracy = min(max(_FINER * half_width(seen) / (abs(seen.mean) or 1), _FINEST), _COARSEST)
        most_work = max(_WORK_SHARE * (simulated.work - work), _LEAST_WORK)
        sampler = Sampler(self.engine, accuracy, Streams(self.worlds.random_seed), most_work)
        request = Request(plan=self._seeds, others=tuple(campaigns[1:]))
        self._drawn = SampleScorer(self.engine, sampler.measure(Purpose.PICK, request).sample)

    def mean(self, figure: Figure, extremes: Extremes | None) -> Estimate:
        """The simulated interval, widened to hold the draws' if the two disagree.

        Otherwise it allows for edges that no world had live, as far as the draws leave room.
        """
        allowing = self._simulated.mean(figure, extremes)
        if self._drawn is None:
            return allowing
        seen = self._simulated.mean(figure, _without_unseen_edges(extremes))
        drawn = self._drawn.mean(figure, extremes)
        low, high = min(seen.low, drawn.low), max(seen.high, drawn.high)
        is_sharper = half_width(drawn) <= half_width(seen)
        least, most = (drawn.mean, drawn.mean) if is_sharper else (drawn.low, drawn.high)
        if least <= seen.high and seen.low <= most:
            low, high = max(low, allowing.low), min(high, allowing.high)
        return Estimate(seen.mean, low, high)

    def gains(self, seeds: Seeds) -> list[Estimate]:
        return self._simulated.gains(seeds)

    @property
    def notes(self) -> list[str]:
        if self._drawn is None:
            return []
        saved, before = self._drawn.saved(self._seeds), self._drawn.after(())
        if not any(map(_disagree, self._seen(), (saved, before))):
            return []
        return [
            f"These {self.worlds.count:,} worlds miss rare outbreaks, or hold more than their "
            f"share. Independent draws put the misinformed at {before.mean:,.6g} with no "
            f"plan, and the saving at {saved.mean:,.6g}. The intervals cover both. "
            "Simulate more worlds to bring the means nearer."
        ]

    def _seen(self) -> tuple[Estimate, Estimate]:
        """The saving, and the misinformed with no plan, as the simulated worlds alone show them."""
        limits, mean = self.engine.limits, self._simulated.mean
        saved = Figure(Campaign(), Campaign(self._seeds))
        return (
            mean(saved, _without_unseen_edges(limits.saved_range(self._seeds))),
            mean(Figure(Campaign()), _without_unseen_edges(limits.misinformed_range(()))),
        )


@phase("report")
def sharper_scorer(
    sampler: Sampler, grown: Grown, sampled: SampleScorer, purpose: Purpose
) -> Scorer:
    """`sampled`, or simulated worlds if they measure its plan more exactly and agree with it.

    Blocks on email-Eu-core need the worlds, where draws leave a margin of 3.6% and worlds 1.3%.
    """
    engine, seeds, streams = sampler.engine, grown.sample.request.plan, sampler.streams
    if engine.limits.certain and not sampler.is_census:
        return SimulationScorer(engine, streams.of(purpose, 1))
    if engine.limits.certain or not seeds or grown.count >= sampler.wanted / 2:
        return sampled
    saved = sampled.saved(seeds)
    size, margin = _worlds_needed(sampler, streams.of(Purpose.PICK), seeds, abs(saved.mean))
    if margin >= half_width(saved):
        return sampled
    simulated = SimulationScorer(engine, streams.of(purpose, size))
    pairs = (simulated.saved(seeds), saved), (simulated.after(()), sampled.after(()))
    return sampled if any(starmap(_disagree, pairs)) else simulated


def _worlds_needed(
    sampler: Sampler, pilot: Worlds, seeds: Seeds, saving: float
) -> tuple[int, float]:
    """How many measure `saving` to the accuracy, within the limits, and the margin they leave."""
    engine, count = sampler.engine, FEWEST_WORLDS
    most = min(engine.sample_memory / _BYTES_PER_WORLD, _MOST_WORLDS / sampler.accuracy**2)
    while True:
        scorer = SimulationScorer(engine, pilot.part(0, count))
        margin = half_width(scorer.saved(seeds))
        wanted = count * (margin / sampler.accuracy / saving) ** 2 if saving else most
        affordable = sampler.allowance.work * count / (scorer.work + 1)
        size = max(math.ceil(min(_SPARE_WORLDS * wanted, affordable, most)), FEWEST_WORLDS)
        if size <= _PILOT_GROWTH * count:
            return size, margin * math.sqrt(count / size)
        count *= _PILOT_GROWTH // 2


def _without_unseen_edges(extremes: Extremes | None) -> Extremes | None:
    return extremes and extremes._replace(chances=extremes.chances[:0])


def _disagree(simulated: Estimate, drawn: Estimate) -> bool:
    """Whether the two are too far apart for chance, at about four standard errors."""
    margins = math.hypot(half_width(simulated), half_width(drawn))
    return abs(simulated.mean - drawn.mean) > 2 * margins + 1e-9 * abs(drawn.mean)
