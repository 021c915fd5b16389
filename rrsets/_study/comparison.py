"""The work of one cell: every method chooses its seeds, and all are scored on the same worlds."""

from collections.abc import Mapping
from functools import cache, partial

from rrsets._engine import Campaign, Engine, Purpose, Streams
from rrsets._solvers.baselines import ALL_BASELINES, baseline_seeds
from rrsets._solvers.certificate import ratio_of
from rrsets._solvers.methods import SAMPLING_METHODS, SANDWICH_SOLUTIONS, Objectives, methods_for
from rrsets._solvers.pipeline import Proposal, assess
from rrsets._solvers.plan import sampling_notes
from rrsets._solvers.sizing import Sampler, sampler_for
from rrsets._study.choice import Choice, Choices, Key
from rrsets._study.clock import timed, warm_up, warm_up_trees
from rrsets._study.goals import cheapest, with_verdict
from rrsets._study.job import Comparison, engine_for
from rrsets._study.rows import scored_rows
from rrsets._study.scoring import CurveScorer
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
    scorer = CurveScorer(engine, streams.of(Purpose.REPORT, job.worlds))
    if job.goal is None:
        rows = _within_budgets(scorer, job, streams)
        if "auto" in job.methods and not job.is_profile:
            _share_certificates(rows)
        return list(rows.values())
    choices = {
        (method, cap): job.chosen.get((method, cap))
        or cheapest(engine, method, job.budget(cap), job.goal, job)
        for method, cap in job.missing
    }
    return [with_verdict(row, job.goal) for row in scored_rows(scorer, job, choices).values()]


def _within_budgets(scorer: CurveScorer, job: Comparison, streams: Streams) -> dict[Key, Row]:
    engine, largest = scorer.engine, job.budget(max(job.budgets))
    # A caller's methods and profiled solves have run already. `random` is drawn while scoring.
    left = [key for key in job.missing if key[0] != "random" and key not in job.chosen]
    sampling = [key for key in left if key[0] in SAMPLING_METHODS]
    choices = dict(job.chosen)
    sampler = Sampler(engine, job.accuracy)  # No baseline draws roots, so none needs the pilot.
    for method, limit in left:
        if method in ALL_BASELINES:
            rank = partial(baseline_seeds, method, sampler, job.budget(limit), job.random_seed)
            choices[method, limit] = Choice(*timed(rank))
    if not sampling:
        return scored_rows(scorer, job, choices)
    sampler = sampler_for(engine, job.accuracy, streams.of(Purpose.CHOOSE))
    objectives, seconds = timed(partial(Objectives, sampler, streams, largest))
    rows = scored_rows(scorer, job, choices | _choose(objectives, job, sampling, seconds))
    if not job.instance.has_detours:
        _add_ratios(
            [rows[key] for key in sampling if key[0] in _WITH_RATIO], job, objectives, scorer
        )
    notes = sampling_notes([objectives.chosen.drawn.size], has_chosen=True, is_certified=False)
    for key in sampling:
        row, own_notes = rows[key], notes
        if key[0] == "auto":
            proposal = Proposal(tuple(row["seeds"]), job.budget(row["budget"]))
            solved = assess(sampler, streams, objectives.chosen, proposal)
            assert solved.certificate is not None
            most, own_notes = solved.certificate.max_saved, solved.sampling_notes
            row |= {"certificate": solved.ratio, "max_saved": max(most, row["saved_high"])}
        row["notes"] = " ".join(own_notes) or None
    return rows


def _choose(
    objectives: Objectives, job: Comparison, keys: list[Key], sampling_seconds: float
) -> Choices:
    """Each method is charged in full for the work that it shares with others."""
    table = methods_for(job.instance)

    @cache
    def seconds_of_greedy(name: str, limit: float) -> float:
        return timed(partial(table[name].choose, objectives, job.budget(limit)))[1]

    choices = {}
    for name, limit in keys:
        method = table[name]
        runs = SANDWICH_SOLUTIONS if method.has_sandwich else {name} & {*SANDWICH_SOLUTIONS}
        # Without costs, a smaller budget takes the first seeds of the largest one's run.
        largest = max(job.budgets) if job.instance.costs is None else limit
        groundwork = sampling_seconds + sum(seconds_of_greedy(run, largest) for run in runs)
        seeds, seconds = timed(partial(method.choose, objectives, job.budget(limit)))
        choices[name, limit] = Choice(seeds, groundwork + seconds)
    return choices


def _share_certificates(rows: Mapping[Key, Row]) -> None:
    """Other seeds are set against the most that any can save, which `auto` has certified."""
    for (_, limit), row in rows.items():
        auto = rows["auto", limit]
        if row.get("certificate") is None:
            ratio, most = auto["certificate"], auto["max_saved"]
            if "seeds" not in row or set(row["seeds"]) != set(auto["seeds"]):
                ratio = ratio_of(row["saved_low"], max(most - row["saved_low"], 0.0))
            row.update(certificate=ratio, max_saved=max(most, row["saved_high"]))


def _add_ratios(
    rows: list[Row], job: Comparison, objectives: Objectives, scorer: CurveScorer
) -> None:
    limits = sorted({row["budget"] for row in rows})
    uppers = {k: SAMPLING_METHODS["upper"].choose(objectives, job.budget(k)) for k in limits}
    scorer.misinformed([Campaign(s, ties) for ties in (None, True) for s in uppers.values()])
    for row in rows:
        row.update(estimate_columns("ratio", scorer.sandwich_ratio(uppers[row["budget"]])))
