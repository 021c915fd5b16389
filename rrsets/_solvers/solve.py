"""`solve`: from a problem and a budget to a plan."""

from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

from rrsets._engine.coins import ROUNDS, Purpose
from rrsets._engine.engine import Engine
from rrsets._engine.workspace import Campaign
from rrsets._model.arrays import Seeds
from rrsets._model.errors import RRSetsError, suggestion, whole_number
from rrsets._model.options import DEFAULT_ACCURACY, DEFAULT_BUDGET, METHODS
from rrsets._model.problem import Problem
from rrsets._model.results import Certificate, Plan, Sandwich, Solution
from rrsets._progress import notice
from rrsets._solvers.arguments import checked_accuracy, instance_of
from rrsets._solvers.baselines import BASELINES
from rrsets._solvers.certificate import Ceiling, certificate_of
from rrsets._solvers.effort import FEWEST_WORLDS
from rrsets._solvers.intervals import TAIL
from rrsets._solvers.notes import budget_notes, sampling_notes
from rrsets._solvers.planner import Planner
from rrsets._solvers.provenance import provenance
from rrsets._solvers.scoring import Scorer, worlds_for_report

# The gains take a simulation for each seed, so they share about this many runs of the report.
_RUNS_FOR_GAINS = 3

_WITH_SANDWICH, _SANDWICH_SOLUTIONS = ("auto", "sandwich"), ("upper", "lower", "greedy")


def solve(
    problem: Problem,
    budget: int = DEFAULT_BUDGET,
    *,
    method: str = "auto",
    accuracy: float = DEFAULT_ACCURACY,
    ratio: float | None = None,
    seed: int = 0,
    workers: int | None = None,
    scheduler: Any = None,
    max_memory: int | str | None = None,
) -> Plan:
    """Choose at most `budget` users to carry the new campaign, and measure what they save.

    Args:
        problem: The network, the cascades and the candidates.
        budget: The most seeds allowed.
        method: ``auto``, the paper's ``sandwich``, its greedy scheme on f, f̄ or f̲ (``greedy``,
            ``upper``, ``lower``), or a baseline (``high_weight``, ``proximity``, ``random``).
        accuracy: Sample until the saving is known to within this share of itself, with 95%
            confidence. Half the value takes four times the work.
        ratio: With ``auto``, sample more until the certificate reaches this ratio. If it can't,
            the plan's `notes` say why.
        seed: The random seed. It gives the same plan on any number of workers.
        workers: Threads to use. The default is one for each core available.
        scheduler: The address of a Dask scheduler, or a `distributed.Client`, to work on instead.
        max_memory: A limit for the network and the samples, in bytes or as text like ``"2GB"``.
            The default is 80% of the memory available.
    """
    instance, budget = instance_of(problem), whole_number("budget", budget)
    accuracy, seed = checked_accuracy(accuracy), whole_number("seed", seed)
    _check_method(method, ratio)
    with Engine(instance, workers=workers, scheduler=scheduler, max_memory=max_memory) as engine:
        if ratio is None:
            planner = Planner(engine, budget, accuracy=accuracy, seed=seed)
            attempt = _attempt(planner, method, budget, TAIL)
        else:
            attempt = _attempt_until(ratio, engine, budget, accuracy, seed)
        settings = {"seed": seed, "accuracy": accuracy, "ratio_wanted": ratio and float(ratio)}
        return _plan(problem, attempt, method, budget, settings)


@dataclass(frozen=True)
class _Attempt:
    planner: Planner
    seeds: Seeds
    scorer: Scorer
    ceiling: Ceiling | None
    certificate: Certificate | None
    shortfall: tuple[str, ...] = ()  # why the ratio wanted was not met


def _check_method(method: str, ratio: float | None) -> None:
    if method not in METHODS:
        raise RRSetsError(f"There is no method {method!r}. {suggestion(method, METHODS)}")
    if ratio is None:
        return
    if method != "auto":
        raise RRSetsError(f"Only the method 'auto' can aim for a ratio, and {method!r} can't.")
    if isinstance(ratio, bool) or not isinstance(ratio, Real) or not 0 < ratio <= 1:
        raise RRSetsError(f"ratio must be a number above 0 and at most 1, but it is {ratio!r}.")


def _attempt(planner: Planner, method: str, budget: int, tail: float) -> _Attempt:
    """Choose seeds, and certify them with a chance `tail` of error in each of the two limits."""
    # The batches keep the other workers busy while greedy takes its many short steps.
    wait = planner.start_ceilings([budget], tail) if method == "auto" else None
    engine, seeds, ceiling = planner.engine, planner.seeds(method, budget), None
    if wait is not None:
        with planner.timing("certificate"):
            (ceiling,) = wait()
    with planner.timing("report"):
        from_sets = None if method in BASELINES else planner.from_sets
        count = worlds_for_report(
            engine,
            planner.stream(Purpose.PICK),
            seeds,
            planner.effort,
            certified=ceiling is not None,
            from_sets=from_sets,
        )
        scorer = Scorer(engine, planner.stream(Purpose.REPORT).part(0, count), from_sets=from_sets)
        scorer.misinformed(_reported_campaigns(planner, method, budget, seeds))
        certificate = certificate_of(scorer.saved(seeds, tail), ceiling) if ceiling else None
    return _Attempt(planner, seeds, scorer, ceiling, certificate)


def _reported_campaigns(planner: Planner, method: str, budget: int, seeds: Seeds) -> list[Campaign]:
    """They are simulated together, which keeps the workers full and lets them share RR sets."""
    campaigns = [Campaign(), Campaign(seeds), Campaign(seeds, True), Campaign(seeds, False)]
    if method in _WITH_SANDWICH:
        campaigns += [Campaign(planner.seeds(name, budget)) for name in _SANDWICH_SOLUTIONS]
        campaigns.append(Campaign(planner.seeds("upper", budget), True))
    return campaigns


def _attempt_until(
    ratio: float, engine: Engine, budget: int, accuracy: float, seed: int
) -> _Attempt:
    """Start over on four times as many new worlds until the certificate reaches `ratio`."""
    seconds: dict[str, float] = {}
    number = 0
    while True:
        finer = accuracy / 2**number
        planner = Planner(engine, budget, accuracy=finer, seed=seed, round_number=number)
        planner.seconds.update(seconds)
        # Each look takes half of the error that is left, so that all of them stay within the 5%.
        attempt = _attempt(planner, "auto", budget, TAIL / 2 ** (number + 1))
        assert attempt.certificate is not None
        if attempt.certificate.ratio >= ratio:
            return attempt
        if obstacle := _obstacle(attempt, ratio, last=number == ROUNDS - 1):
            return replace(attempt, shortfall=(f"The ratio {ratio:g} was not reached: {obstacle}",))
        notice(
            f"The certificate is {attempt.certificate.ratio:.4f} so far. Sampling four times more."
        )
        seconds, number = planner.seconds, number + 1
        del attempt  # The next round needs its memory.


def _obstacle(attempt: _Attempt, ratio: float, *, last: bool) -> str | None:
    """Why another round would not reach `ratio`, or None if it might."""
    assert attempt.ceiling is not None
    if attempt.planner.chosen.limit == "memory" or attempt.ceiling.short_of_memory:
        return "more samples don't fit in the memory limit."
    saved, at_best = attempt.scorer.saved(attempt.seeds), attempt.ceiling.at_best
    if at_best > 0 and saved.high < ratio * at_best:
        return (
            "the gap is in the bound itself, so more samples can't close it. They would bring "
            f"the certificate to about {max(saved.high, 0) / at_best:.3f} at most."
        )
    if ratio == 1 and saved.low < saved.high:
        return "no number of samples can prove a ratio of 1 when worlds differ."
    if last or attempt.planner.chosen.sample.n_sets == 0:
        return (
            "the sampling error is still too large. A smaller --accuracy starts from more worlds."
        )
    return None


def _plan(
    problem: Problem, attempt: _Attempt, method: str, budget: int, settings: dict[str, Any]
) -> Plan:
    planner, seeds, scorer = attempt.planner, attempt.seeds, attempt.scorer
    notes = budget_notes(planner, seeds, budget, method)
    if method not in BASELINES:
        notes += sampling_notes(planner, attempt.ceiling)
        sample = planner.chosen.sample
        settings |= {"choosing_worlds": sample.worlds.count, "choosing_sets": sample.n_sets}
    if attempt.ceiling is not None:
        settings["certifying_worlds"] = attempt.ceiling.worlds
    with planner.timing("report"):
        share = scorer.worlds.count * _RUNS_FOR_GAINS // max(len(seeds), 1)
        count = min(max(share, FEWEST_WORLDS), scorer.worlds.count)
        part = Scorer(planner.engine, scorer.worlds.part(0, count), from_sets=scorer.from_sets)
        has_sandwich = method in _WITH_SANDWICH
        return Plan(
            seeds=problem.network._index.named(seeds),
            saved=scorer.saved(seeds),
            before=scorer.after(()),
            after=scorer.after(seeds),
            priority_range=scorer.priority_range(seeds),
            certificate=attempt.certificate,
            unit=problem.unit,
            worlds=scorer.worlds.count,
            notes=(*notes, *attempt.shortfall),
            provenance=provenance(problem, **settings),
            method=method,
            budget=budget,
            gains=part.gains(seeds),
            sandwich=_sandwich(problem, planner, scorer, budget) if has_sandwich else None,
            _seconds=planner.seconds,
        )


def _sandwich(problem: Problem, planner: Planner, scorer: Scorer, budget: int) -> Sandwich:
    seeds = {method: planner.seeds(method, budget) for method in _SANDWICH_SOLUTIONS}
    ratio = scorer.sandwich_ratio(seeds["upper"])
    solutions = {
        method: Solution(seeds=problem.network._index.named(own), after=scorer.after(own))
        for method, own in seeds.items()
    }
    return Sandwich(ratio=ratio.mean, ratio_interval=ratio, **solutions)
