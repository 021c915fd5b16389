"""One solve in four steps: sample, choose, certify and score. Start reading at `run`."""

from dataclasses import replace

from rrsets._engine import ROUNDS, Campaign, Engine, Label, Purpose, Request, Streams
from rrsets._model.arrays import Seeds
from rrsets._model.budget import Budget
from rrsets._model.goal import Target
from rrsets._model.messages import Message, Remedy
from rrsets._progress import notice
from rrsets._solvers.certificate import gap_of
from rrsets._solvers.goal import cheapest_for, goal_of
from rrsets._solvers.methods import METHODS, Method
from rrsets._solvers.plan import Solved
from rrsets._solvers.scoring.checked import sharper_scorer
from rrsets._solvers.scoring.sampled import SampleScorer
from rrsets._solvers.scoring.scorer import Scorer
from rrsets._solvers.sizing import Grown, sampler_for
from rrsets._solvers.strategies import Strategy, strategy_for


def run(
    strategy: Strategy,
    method: Method,
    budget: Budget,
    *,
    target: Target | None = None,
    scorer: Scorer | None = None,
) -> Solved:
    """What `solve`, goals, `evaluate` and experiments all do.

    With a `target`, `budget` is only a cap. A caller who has worlds of its own passes a `scorer`.
    """
    if target is not None:
        strategy, seeds, budget, seemed_met = cheapest_for(target, strategy, method, budget)
        method = method.giving(seeds).certified()
    sampler, fresh, gap, sampled = strategy.sampler, None, None, None

    # 1. Sample RR sets. A baseline reads none.
    choosing = strategy.sets.grown.size if method.reads_sets else None

    # 2. Choose seeds on them.
    seeds = method.choose(strategy, budget)
    solutions = strategy.solutions(budget) if method.has_sandwich and not scorer else {}

    # 3. Certify the seeds, on a fresh sample that chose nothing.
    if method.is_certified or not scorer:
        fresh = _fresh_sample(strategy, method, seeds, None if scorer else solutions)
        gap = gap_of(strategy, budget, fresh.sample) if method.is_certified else None

    # 4. Score them, on that sample too.
    if fresh:
        sampled = SampleScorer(sampler.engine, fresh.sample)
        scorer = scorer or sharper_scorer(sampler, fresh, sampled, Purpose.REPORT)
    assert scorer is not None
    goal = goal_of(target, scorer, seeds, gap) if target and gap else None

    return Solved(
        seeds=seeds,
        budget=budget,
        solutions=solutions,
        scorer=scorer,
        sampled=sampled,
        choosing=choosing,
        certifying=fresh.size if fresh else None,
        gap=gap and replace(gap, may_reach=None),
        goal=goal,
        is_unlucky=bool(goal and seemed_met and not goal.met),
        notes=target.doubts() if target else (),
    )


def _fresh_sample(
    strategy: Strategy, method: Method, seeds: Seeds, solutions: dict[str, Seeds] | None
) -> Grown:
    """With `solutions`, even if empty, it also serves every figure that a `Plan` reports."""
    sampler, request = strategy.sampler, Request(plan=seeds)
    if solutions is not None:
        others = [*map(Campaign, solutions.values())]
        others += [Campaign(solutions["upper"], True)] if solutions else []
        if strategy.instance.has_priority_range:
            others += [Campaign(seeds, True), Campaign(seeds, False)]
        every = strategy.gain_every(seeds)
        request = Request(Label.SAVES | Label.HARMS, seeds, tuple(others), gain_every=every)
    if not method.is_certified:
        like = strategy.sets.grown if method.reads_sets else None
        return sampler.measure(Purpose.CERTIFY, request, like, is_rough=True)
    sets = strategy.sets
    request = replace(request, labels=request.labels | Label.AWARE, lengths=sets.lengths)
    has_rivals = strategy.budget.has_room(strategy.budget.kept)
    sampler = sampler.coarser(sets.coarseness)
    return sampler.measure(Purpose.CERTIFY, request, sets.grown, is_rough=not has_rivals)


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
    """`run`, and again on four times as many new worlds while a goal or a `ratio` is missed."""
    sampler, rounds = sampler_for(engine, accuracy, Streams(random_seed)), []
    while True:
        rounds.append(run(strategy_for(sampler, budget), METHODS[method], budget, target=target))
        best = max(rounds, key=lambda own: (not own.is_unlucky, own.ratio))
        if not rounds[-1].is_unlucky and best.ratio >= (ratio or 0):
            return best
        if obstacle := _obstacle(rounds[-1], ratio, is_last=len(rounds) == ROUNDS):
            missed = [Message(f"The ratio {ratio:g} was not reached:", obstacle)] if ratio else []
            return replace(best, notes=(*best.notes, *missed))
        notice(f"The certificate is {best.ratio:.4f} so far. Sampling four times more.")
        sampler = replace(sampler.coarser(0.5), streams=Streams(random_seed, len(rounds)))


def _obstacle(solved: Solved, ratio: float | None, *, is_last: bool) -> str | None:
    """Why another round would not help, or None if it might."""
    gap, saved = solved.gap, solved.scorer.saved(solved.seeds)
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
    if not solved.seeds:
        return "no plan was found that saves anyone."
    if is_last:
        return Message(
            "the sampling error is still too large.",
            Remedy("A smaller {accuracy} starts from more worlds."),
        )
    return None
