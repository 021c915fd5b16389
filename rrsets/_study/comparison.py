"""The work of one cell: every method chooses its seeds, and all are scored on the same worlds."""

from collections.abc import Mapping
from functools import cache, partial

from rrsets._engine import Campaign, Engine, Purpose, Streams
from rrsets._solvers.baselines import ALL_BASELINES, baseline_seeds
from rrsets._solvers.certificate import certificate_of, gap_of, ratio_of
from rrsets._solvers.effort import Effort
from rrsets._solvers.methods import SAMPLING_METHODS, SANDWICH_SOLUTIONS, Objectives, methods_for
from rrsets._solvers.rounds import Round
from rrsets._solvers.steering import sample_to_choose
from rrsets._study.choice import Choice, Choices, Key
from rrsets._study.clock import timed, warm_up, warm_up_trees
from rrsets._study.goals import cheapest, with_verdict
from rrsets._study.job import Comparison, engine_for
from rrsets._study.rows import scored_rows
from rrsets._study.scoring import CurveScorer
from rrsets._study.table import Row, estimate_columns

# A study certifies many budgets. To save time, it samples again for a tighter certificate only
# where the gap is above this many times the accuracy.
_LEEWAY = 3.0
_WITH_RATIO = ("auto", "sandwich", "upper")


def compare(job: Comparison) -> list[Row]:
    with engine_for(job) as engine:
        return compare_on(engine, job)


def compare_on(engine: Engine, job: Comparison) -> list[Row]:
    """A row for each method and budget. Its `seeds` are user numbers."""
    warm_up(job.instance.has_detours)
    streams, effort = Streams(job.random_seed), Effort(job.accuracy, job.instance.graph.n_edges)
    if "greedy_replace" in job.methods:
        warm_up_trees()
    scorer = CurveScorer(engine, streams.of(Purpose.REPORT, job.worlds))
    if job.goal is None:
        rows = _within_budgets(scorer, job, streams, effort)
        if "auto" in job.methods and not job.is_profile:
            _share_certificates(rows)
        return list(rows.values())
    choices = {
        (method, cap): job.chosen.get((method, cap))
        or cheapest(engine, method, job.budget(cap), job.goal, Round(effort, streams))
        for method, cap in job.missing
    }
    return [with_verdict(row, job.goal) for row in scored_rows(scorer, job, choices).values()]


def _within_budgets(
    scorer: CurveScorer, job: Comparison, streams: Streams, effort: Effort
) -> dict[Key, Row]:
    engine, largest = scorer.engine, job.budget(max(job.budgets))
    # A caller's methods and profiled solves have run already. `random` is drawn while scoring.
    left = [key for key in job.missing if key[0] != "random" and key not in job.chosen]
    sampling = [key for key in left if key[0] in SAMPLING_METHODS]
    choices = dict(job.chosen)
    for method, limit in left:
        if method in ALL_BASELINES:
            rank = partial(
                baseline_seeds, method, engine, job.budget(limit), effort, job.random_seed
            )
            choices[method, limit] = Choice(*timed(rank))
    if not sampling:
        return scored_rows(scorer, job, choices)
    draw = partial(sample_to_choose, engine, streams.of(Purpose.CHOOSE), largest, effort)
    sample, seconds = timed(draw)
    objectives = Objectives(engine, sample, streams.of(Purpose.PICK))
    rows = scored_rows(scorer, job, choices | _choose(objectives, job, sampling, seconds))
    if not job.instance.has_detours:
        _add_ratios(
            [rows[key] for key in sampling if key[0] in _WITH_RATIO], job, objectives, scorer
        )
    short_of_memory = False
    for row in (rows[key] for key in sampling if key[0] == "auto"):
        seeds, stream = tuple(row["seeds"]), streams.of(Purpose.CERTIFY)
        gap = gap_of(engine, sample, stream, seeds, job.budget(row["budget"]), leeway=_LEEWAY)
        certificate = certificate_of(scorer.saved(seeds), gap)
        row |= {"certificate": certificate.ratio, "max_saved": certificate.max_saved}
        short_of_memory |= gap.short_of_memory
    notes = sample.notes(certified="auto" in job.methods, short_of_memory=short_of_memory)
    for key in sampling:
        rows[key]["notes"] = " ".join(notes) or None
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
