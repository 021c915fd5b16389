"""The work of one cell: every method chooses its seeds, and all are scored on the same worlds."""

import math
from collections.abc import Mapping
from functools import cache, partial

from rrsets._engine import Campaign, Engine, Purpose, Streams
from rrsets._model.budget import Budget
from rrsets._model.goal import Target
from rrsets._solvers.certificate import ratio_of
from rrsets._solvers.methods import GREEDY_METHODS, METHODS
from rrsets._solvers.pipeline import run, solve_on
from rrsets._solvers.sizing import sampler_for
from rrsets._solvers.strategies import Strategy, strategy_for
from rrsets._study.clock import timed, warm_up, warm_up_trees
from rrsets._study.job import Choice, Choices, Comparison, Key, engine_for, findings
from rrsets._study.rows import CellScorer, scored_rows
from rrsets._study.table import Row, estimate_columns

_WITH_RATIO = ("auto", "sandwich", "upper")


def compare(job: Comparison) -> list[Row]:
    with engine_for(job) as engine:
        return compare_on(engine, job)


def compare_on(engine: Engine, job: Comparison) -> list[Row]:
    """A row for each method and budget. Its `seeds` are user numbers."""
    warm_up(job.instance.has_detours)
    streams = Streams(job.random_seed)
    if "greedy_replace" in job.methods:
        warm_up_trees()
    scorer = CellScorer(engine, streams.of(Purpose.REPORT, job.worlds))
    if job.goal is None:
        rows = _within_budgets(scorer, job, streams)
        if "auto" in job.methods and not job.is_profile:
            _share_certificates(rows)
        return list(rows.values())
    choices = {
        (method, cap): job.chosen.get((method, cap))
        or _cheapest(engine, method, job.budget(cap), job.goal, job)
        for method, cap in job.missing
    }
    return [_with_verdict(row, job.goal) for row in scored_rows(scorer, job, choices).values()]


def _within_budgets(scorer: CellScorer, job: Comparison, streams: Streams) -> dict[Key, Row]:
    """All methods and budgets share one sample, which is drawn for the largest budget."""
    sampler = sampler_for(scorer.engine, job.accuracy, streams)
    strategy = strategy_for(sampler, job.budget(max(job.budgets)))
    # A caller's methods and profiled solves have run already. `random` is drawn while scoring.
    left = [key for key in job.missing if key[0] != "random" and key not in job.chosen]
    rows = scored_rows(scorer, job, {**job.chosen, **_choose(strategy, job, left, scorer)})
    for row in (rows[key] for key in left if key[0] == "auto"):
        row["max_saved"] = max(row["max_saved"], row["saved_high"])
    if not job.instance.has_detours:
        _add_ratios([rows[key] for key in left if key[0] in _WITH_RATIO], job, strategy, scorer)
    return rows


def _choose(strategy: Strategy, job: Comparison, keys: list[Key], scorer: CellScorer) -> Choices:
    """Each method is charged in full for the work that it shares with others."""

    @cache
    def sampling_seconds() -> float:
        return timed(lambda: strategy.sets)[1]

    @cache
    def greedy_seconds(name: str, limit: float) -> float:
        return timed(partial(strategy.greedy, name, job.budget(limit)))[1]

    choices = {}
    for name, limit in keys:
        method, budget = METHODS[name], job.budget(limit)
        runs = strategy.solution_names if method.has_sandwich else {name} & {*GREEDY_METHODS}
        # Without costs, a smaller budget takes the first seeds of the largest one's run.
        largest = max(job.budgets) if job.instance.costs is None else limit
        shared = sampling_seconds() if method.reads_sets else 0.0
        shared += sum(greedy_seconds(own, largest) for own in runs)
        seeds, seconds = timed(partial(method.choose, strategy, budget))
        solved = run(strategy, method.giving(seeds), budget, scorer=scorer)
        # The cell's worlds may miss a rare outbreak, so the certificate rests on the draws alone.
        sampled = solved.sampled
        certificate = solved.certificate_for(sampled.saved(seeds)) if sampled else None
        details = findings(solved.sampling_notes, None, certificate, None)
        choices[name, limit] = Choice(seeds, shared + seconds, details)
    return choices


def _cheapest(engine: Engine, method: str, cap: Budget, target: Target, job: Comparison) -> Choice:
    """With a goal, each method searches on its own, as it does in `solve`."""
    cap = cap.for_all(engine.instance) if math.isinf(cap.limit) else cap
    search = partial(solve_on, accuracy=job.accuracy, random_seed=job.random_seed, target=target)
    solved, seconds = timed(partial(search, engine, method, cap))
    ratio = solved.scorer.sandwich_ratio(solved.solutions["upper"]) if solved.solutions else None
    notes = (*solved.sampling_notes, *solved.notes)
    return Choice(solved.seeds, seconds, findings(notes, ratio, solved.certificate, solved.goal))


def _with_verdict(row: Row, target: Target) -> Row:
    """A method of one's own knows of no goal, so its row is judged by the row's own figures."""
    if "met" in row:
        return row
    wanted = target.wanted(row["before"])
    return row | {"wanted": wanted, "met": row["saved"] >= wanted, "min_cost": None}


def _share_certificates(rows: Mapping[Key, Row]) -> None:
    """Other seeds are set against the most that any can save, which `auto` has certified."""
    for (_, limit), row in rows.items():
        auto = rows["auto", limit]
        if row.get("certificate") is None:
            ratio, most = auto["certificate"], auto["max_saved"]
            if "seeds" not in row or set(row["seeds"]) != set(auto["seeds"]):
                ratio = ratio_of(row["saved_low"], max(most - row["saved_low"], 0.0))
            row.update(certificate=ratio, max_saved=max(most, row["saved_high"]))


def _add_ratios(rows: list[Row], job: Comparison, strategy: Strategy, scorer: CellScorer) -> None:
    limits = sorted({row["budget"] for row in rows})
    uppers = {k: strategy.greedy("upper", job.budget(k)) for k in limits}
    scorer.misinformed([Campaign(s, ties) for ties in (None, True) for s in uppers.values()])
    for row in rows:
        row.update(estimate_columns("ratio", scorer.sandwich_ratio(uppers[row["budget"]])))
