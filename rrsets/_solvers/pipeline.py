"""One solve, in four steps: sample, choose, measure and certify. Start reading here."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import count
from typing import NamedTuple

from rrsets._engine import ROUNDS, Engine, Label, Purpose, Request, Streams
from rrsets._model.arrays import Seeds
from rrsets._model.budget import Budget
from rrsets._model.goal import Target
from rrsets._model.messages import Message, Remedy
from rrsets._progress import notice
from rrsets._solvers.baselines import ALL_BASELINES, baseline_seeds
from rrsets._solvers.certificate import Gap, gap_of
from rrsets._solvers.checking import sharpest
from rrsets._solvers.choosing import Chosen
from rrsets._solvers.goal import cheapest_for, goal_of
from rrsets._solvers.measuring import Measured, measure, report_request
from rrsets._solvers.methods import Method, Objectives, baseline_method, methods_for
from rrsets._solvers.plan import Solved, figures_of
from rrsets._solvers.sizing import Sampler, sampler_for

_SECOND_LOOK = 0.5


class Proposal(NamedTuple):
    seeds: Seeds
    budget: Budget  # of the plans to compare them with
    solutions: Mapping[str, Seeds] = {}  # the sandwich's three
    target: Target | None = None


def solve_on(
    engine: Engine,
    method: str,
    budget: Budget,
    *,
    accuracy: float,
    random_seed: int,
    target: Target | None = None,
    ratio: float | None = None,
) -> Solved:
    """`solve`, for a problem and options that have been checked.

    It starts over on four times as many new worlds while that may mend a shortfall.
    """
    sampler = sampler_for(engine, accuracy, Streams(random_seed).of(Purpose.CHOOSE))
    if method in ALL_BASELINES and target is None:
        seeds = baseline_seeds(method, sampler, budget, random_seed)
        return assess(sampler, Streams(random_seed), None, Proposal(seeds, budget), certifies=False)
    way = (
        baseline_method(method) if method in ALL_BASELINES else methods_for(engine.instance)[method]
    )
    best = solved = _solve_once(sampler, Streams(random_seed), way, budget, target)
    for number in count(1):
        if not solved.is_unlucky and (ratio is None or best.ratio >= ratio):
            break
        if obstacle := _obstacle(solved, ratio, last=number == ROUNDS):
            missed = [Message(f"The ratio {ratio:g} was not reached:", obstacle)] if ratio else []
            return replace(best, notes=(*best.notes, *missed))
        notice(f"The certificate is {best.ratio:.4f} so far. Sampling four times more.")
        sampler = sampler.coarser(0.5)
        solved = _solve_once(sampler, Streams(random_seed, number), way, budget, target)
        best = max(best, solved, key=lambda own: (not own.is_unlucky, own.ratio))
    return best


def _solve_once(
    sampler: Sampler, streams: Streams, method: Method, budget: Budget, target: Target | None
) -> Solved:
    should_meet = False
    if target is None:
        on = Objectives(sampler, streams, budget)
        seeds = method.choose(on, budget)
    else:
        on, seeds, budget, should_meet = cheapest_for(target, sampler, streams, method, budget)
    proposal = Proposal(seeds, budget, method.solutions(on, budget), target)
    certifies = method.is_certified or target is not None
    solved = assess(sampler, streams, on.chosen, proposal, certifies=certifies)
    return replace(solved, is_unlucky=should_meet and not (solved.goal and solved.goal.met))


def assess(
    sampler: Sampler,
    streams: Streams,
    chosen: Chosen | None,
    proposal: Proposal,
    *,
    certifies: bool = True,
) -> Solved:
    """Measure and certify some seeds, on one sample that chose nothing."""
    seeds, budget, solutions, target = proposal
    request = report_request(sampler.engine.instance, seeds, solutions)
    stream = streams.of(Purpose.CERTIFY)
    if chosen and certifies:
        request = replace(request, labels=request.labels | Label.AWARE, lengths=chosen.lengths)
        measured, gap = _certify(
            sampler.coarser(chosen.coarseness, patient=True), streams, chosen, request, budget
        )
    else:
        measured, gap = measure(sampler, stream, request, chosen.drawn if chosen else None), None
    scorer = sharpest(
        measured, seeds, sampler, streams.of(Purpose.PICK), streams.of(Purpose.REPORT)
    )
    return Solved(
        seeds=seeds,
        budget=budget,
        figures=figures_of(scorer, seeds, solutions, measured.drawn.size),
        choosing=chosen.drawn.size if chosen else None,
        gap=gap and replace(gap, may_reach=None),
        goal=goal_of(target, scorer, seeds, gap) if target and gap else None,
        notes=target.doubts() if target else (),
    )


def _certify(
    sampler: Sampler, streams: Streams, chosen: Chosen, request: Request, budget: Budget
) -> tuple[Measured, Gap]:
    stream, seeds, look = streams.of(Purpose.CERTIFY), request.guide, 2 * streams.round_number
    measured = measure(sampler, stream, request, chosen.drawn)
    gap = gap_of(chosen, seeds, budget, sampler, measured.sample, look)
    small = sampler.accuracy * measured.saved(seeds).mean
    is_noise = max(gap.at_best, _SECOND_LOOK * gap.at_most) < small < gap.at_most
    if is_noise and not measured.drawn.stopped_by and not sampler.is_census:
        # Only noise keeps the gap above the accuracy, as among the many near-ties of Higgs-10K.
        sampler = sampler.coarser(_SECOND_LOOK, patient=True)
        measured = measure(sampler, stream, request, measured.drawn)
        measured.drawn = measured.drawn._replace(stopped_by=None)
        gap = gap_of(chosen, seeds, budget, sampler, measured.sample, look + 1)
    return measured, gap


def _obstacle(solved: Solved, ratio: float | None, *, last: bool) -> str | None:
    """Why another round would not help, or None if it might."""
    gap, saved = solved.gap, solved.figures.saved
    if solved.is_short_of_memory:
        return "more samples don't fit in the memory limit."
    if ratio is not None and gap is not None and not solved.is_unlucky:
        most = max(saved.high, 0)
        if gap.at_best > 0 and most < ratio * (most + gap.at_best):
            return (
                "the gap is in the bound itself, so more samples can't close it. They would bring "
                f"the certificate to about {most / (most + gap.at_best):.3f} at most."
            )
        if ratio == 1 and saved.low < saved.high:
            return "no number of samples can prove a ratio of 1 when worlds differ."
    if last or not solved.seeds:
        return Message(
            "the sampling error is still too large.",
            Remedy("A smaller {accuracy} starts from more worlds."),
        )
    return None
