"""Figures from simulated worlds, checked by independent draws for the outbreaks that they miss.

Where outbreaks are large and alike, a simulated world says far more for its cost than a draw does.
"""

import math
from dataclasses import replace
from itertools import starmap
from typing import Any, NamedTuple

from rrsets._engine import Engine, Purpose, Streams, Worlds
from rrsets._model.arrays import Seeds
from rrsets._model.results import Estimate, PriorityRange
from rrsets._solvers.intervals import half_width
from rrsets._solvers.measuring import Measured, measure, report_request
from rrsets._solvers.phases import phase
from rrsets._solvers.scoring import Scorer
from rrsets._solvers.sizing import FEWEST_WORLDS, Sampler

# The draws may take this share of the simulations' work, and at least so much.
_WORK_SHARE, _LEAST_WORK = 0.05, 3_000_000
# A pilot can underrate the variance, and speaks for only so many times its size.
_SPARE_WORLDS, _PILOT_GROWTH = 1.2, 16
_MOST_WORLDS = 100  # times 1/accuracy²
_BYTES_PER_WORLD = 320  # a figure for each of a report's campaigns, and copies on the way
# They aim for this share of the simulations' margin, within two limits on the accuracy.
_FINER, _FINEST, _COARSEST = 0.25, 0.002, 0.05


class Checked(NamedTuple):
    figures: dict[str, Any]  # by the names that an outcome gives them
    notes: list[str]


def checked_figures(engine: Engine, worlds: Worlds, seeds: Seeds) -> Checked:
    """The means are those of `worlds`. The intervals also cover what the draws find."""
    scorer, notes = Scorer(engine, worlds), []
    allowing, figures = _figures(scorer, seeds), _figures(scorer.without_allowance(), seeds)
    if not engine.limits.certain:
        main = figures[0 if seeds else 1]
        accuracy = _FINER * half_width(main) / (abs(main.mean) or 1)
        sampler = Sampler(engine, min(max(accuracy, _FINEST), _COARSEST))
        sampler = replace(
            sampler, patience=max(_WORK_SHARE * scorer.work, _LEAST_WORK) / sampler.allowance.work
        )
        request = replace(report_request(engine.instance, seeds, {}), labels=0)
        stream = Streams(worlds.random_seed).of(Purpose.PICK)
        drawn = _figures(measure(sampler, stream, request), seeds)
        if any(map(_is_missed, figures[:2], drawn)):
            notes.append(
                f"These {worlds.count:,} worlds miss rare outbreaks, or hold more than their "
                f"share. Independent draws put the misinformed at {drawn[1].mean:,.6g} with no "
                f"plan, and the saving at {drawn[0].mean:,.6g}. The intervals cover both. "
                "Simulate more worlds to bring the means nearer."
            )
        figures = list(map(_covering, figures, allowing, drawn))
    saved, before, after, *ends = figures
    priority_range = PriorityRange(best=ends[0], worst=ends[1]) if ends else None
    named = {"saved": saved, "before": before, "after": after, "priority_range": priority_range}
    return Checked(named, notes)


@phase("report")
def sharpest(
    measured: Measured, seeds: Seeds, sampler: Sampler, pilot: Worlds, fresh: Worlds
) -> Measured | Scorer:
    """The draws. If they fell short of the accuracy, simulated worlds that do better and agree."""
    engine, drawn = measured.engine, measured.saved(seeds)
    if engine.limits.certain:
        return measured if sampler.is_census else Scorer(engine, fresh.part(0, 1))
    if not seeds or measured.drawn.worth >= sampler.count / 2:
        return measured
    size, error = _worlds_needed(sampler, pilot, seeds, abs(drawn.mean))
    if error >= half_width(drawn):
        return measured
    scorer = Scorer(engine, fresh.part(0, size))
    pairs = (scorer.saved(seeds), drawn), (scorer.after(()), measured.after(()))
    return measured if any(starmap(_is_missed, pairs)) else scorer


def _worlds_needed(
    sampler: Sampler, pilot: Worlds, seeds: Seeds, saving: float
) -> tuple[int, float]:
    """How many measure `saving` to the accuracy, within the limits, and the margin they leave."""
    engine, count = sampler.engine, FEWEST_WORLDS
    most = min(engine.sample_memory / _BYTES_PER_WORLD, _MOST_WORLDS / sampler.accuracy**2)
    while True:
        scorer = Scorer(engine, pilot.part(0, count))
        error = half_width(scorer.saved(seeds))
        wanted = (
            _SPARE_WORLDS * count * (error / sampler.accuracy / saving) ** 2 if saving else most
        )
        affordable = sampler.allowance.work * count / (scorer.work + 1)
        size = max(math.ceil(min(wanted, affordable, most)), FEWEST_WORLDS)
        if size <= _PILOT_GROWTH * count:
            return size, error * math.sqrt(count / size)
        count *= _PILOT_GROWTH // 2


def _figures(scorer: Scorer | Measured, seeds: Seeds) -> list[Estimate]:
    tie_rules = [None, True, False] if scorer.engine.instance.has_priority_range else [None]
    return [scorer.saved(seeds), scorer.after(()), *(scorer.after(seeds, own) for own in tie_rules)]


def _is_missed(simulated: Estimate, drawn: Estimate) -> bool:
    """Whether the two are too far apart for chance, at about four standard errors."""
    margins = math.hypot(half_width(simulated), half_width(drawn))
    return abs(simulated.mean - drawn.mean) > 2 * margins + 1e-9 * abs(drawn.mean)


def _covering(simulated: Estimate, allowing: Estimate, drawn: Estimate) -> Estimate:
    """The simulated interval, widened to hold the draws' if they speak against it.

    Otherwise it is `allowing`, which allows for unseen edges, as far as the draws leave room.
    """
    low, high = min(simulated.low, drawn.low), max(simulated.high, drawn.high)
    is_sharper = half_width(drawn) <= half_width(simulated)
    least, most = (drawn.mean, drawn.mean) if is_sharper else (drawn.low, drawn.high)
    if least <= simulated.high and simulated.low <= most:
        low, high = max(low, allowing.low), min(high, allowing.high)
    return Estimate(simulated.mean, low, high)
