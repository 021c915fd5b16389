"""The work of one cell: every method chooses its seeds, and all are scored on the same worlds."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial

from rrsets._engine.coins import Purpose, Worlds
from rrsets._engine.engine import Engine
from rrsets._engine.workspace import Campaign
from rrsets._model.arrays import Floats, Seeds
from rrsets._model.instance import Instance
from rrsets._model.results import Estimate
from rrsets._solvers.baselines import BASELINES
from rrsets._solvers.certificate import certificate_of
from rrsets._solvers.notes import sampling_notes
from rrsets._solvers.planner import Planner
from rrsets._study.clock import timed, warm_up
from rrsets._study.scoring import CurveScorer
from rrsets._study.table import Row, estimate_columns

# The greedy runs that each method builds on.
_RUNS = {
    "auto": ("greedy", "upper", "lower"),
    "sandwich": ("greedy", "upper", "lower"),
    **{method: (method,) for method in ("greedy", "upper", "lower")},
}
_WITH_RATIO = ("auto", "sandwich", "upper")


@dataclass(frozen=True)
class Choice:
    seeds: Seeds
    seconds: float
    details: Row = field(default_factory=dict)  # more columns


Choices = dict[tuple[str, int], Choice]
"""By method and budget."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Comparison:
    """All that a cell needs, so that it can be sent to a machine without the input files."""

    instance: Instance
    methods: tuple[str, ...]
    budgets: tuple[int, ...]
    accuracy: float
    worlds: int
    seed: int
    workers: int | None
    max_memory: int | str | None
    chosen: Mapping[tuple[str, int], Choice]  # by methods that have run already


def compare(job: Comparison) -> list[Row]:
    """A row for each method and budget. Its `seeds` are user numbers."""
    warm_up()
    with Engine(job.instance, workers=job.workers, max_memory=job.max_memory) as engine:
        planner = Planner(engine, max(job.budgets), accuracy=job.accuracy, seed=job.seed)
        choices = _choose(planner, job)
        scorer = CurveScorer(engine, Worlds.of(Purpose.REPORT, job.seed, job.worlds))
        rows = _score(scorer, job, choices)
        # Methods that ran on their own have brought these along.
        planned = [m for m in job.methods if m in _RUNS and (m, job.budgets[0]) not in job.chosen]
        if set(planned) & set(_WITH_RATIO):
            _add_ratios(rows, planner, scorer, job)
        ceilings = planner.ceilings(job.budgets) if "auto" in planned else []
        for ceiling in ceilings:
            for row in (rows[method, ceiling.budget] for method in job.methods):
                saved = Estimate(row["saved"], row["saved_low"], row["saved_high"])
                certificate = certificate_of(saved, ceiling)
                row |= {"certificate": certificate.ratio, "max_saved": certificate.max_saved}
        for method, budget in rows:
            if method in planned:
                notes = sampling_notes(planner, ceilings[-1] if ceilings else None)
                rows[method, budget]["notes"] = " ".join(notes) or None
    return list(rows.values())


def _choose(planner: Planner, job: Comparison) -> Choices:
    """Each method is charged in full for the work that it shares with others."""
    choices, largest = dict(job.chosen), max(job.budgets)
    shared: dict[str, float] = {}
    for method in job.methods:
        if method == "random" or (method, largest) in choices:
            continue
        groundwork = 0.0
        if method not in BASELINES:
            pieces: dict[str, Callable[[], object]] = {"sample": lambda: planner.chosen}
            pieces |= {run: partial(planner.seeds, run, largest) for run in _RUNS[method]}
            shared |= {name: timed(work)[1] for name, work in pieces.items() if name not in shared}
            groundwork = sum(shared[name] for name in pieces)
        for budget in job.budgets:
            seeds, seconds = timed(partial(planner.seeds, method, budget))
            choices[method, budget] = Choice(seeds, groundwork + seconds)
    return choices


def _score(scorer: CurveScorer, job: Comparison, choices: Choices) -> dict[tuple[str, int], Row]:
    # Nested seed sets go first, because the others are often among them.
    order = sorted(choices, key=lambda key: key[0] in ("auto", "sandwich"))
    before, *after = scorer.misinformed([Campaign(), *(Campaign(choices[k].seeds) for k in order)])
    by_world: dict[tuple[str, int], Floats] = dict(zip(order, after, strict=True))
    if "random" in job.methods:
        at_random = scorer.misinformed_at_random(job.budgets)
        by_world |= {("random", k): row for k, row in zip(job.budgets, at_random, strict=True)}

    first, nobody, rows = job.methods[0], estimate_columns("before", scorer.after(())), {}
    for method in job.methods:
        for budget in job.budgets:
            own, choice = by_world[method, budget], choices.get((method, budget))
            row: Row = {"method": method, "budget": budget, **nobody}
            if choice is None:
                misinformed = scorer.mean_over_draws(own, signed=False)
                saved = scorer.mean_over_draws(before - own, signed=True)
            else:
                misinformed, saved = scorer.after(choice.seeds), scorer.saved(choice.seeds)
                row |= {"seeds": list(choice.seeds), "seconds": choice.seconds, **choice.details}
            row |= estimate_columns("misinformed", misinformed) | estimate_columns("saved", saved)

            rival = choices.get((first, budget))
            if choice is not None and rival is not None:
                excess = scorer.excess(choice.seeds, rival.seeds)
            elif method == first:
                excess = Estimate(0.0, 0.0, 0.0)
            else:
                excess = scorer.mean_over_draws(own - by_world[first, budget], signed=True)
            rows[method, budget] = row | estimate_columns("excess", excess)
    return rows


def _add_ratios(
    rows: Mapping[tuple[str, int], Row], planner: Planner, scorer: CurveScorer, job: Comparison
) -> None:
    uppers = {budget: planner.seeds("upper", budget) for budget in job.budgets}
    scorer.misinformed([Campaign(s, ties) for ties in (None, True) for s in uppers.values()])
    for (method, budget), row in rows.items():
        if method in _WITH_RATIO:
            row.update(estimate_columns("ratio", scorer.sandwich_ratio(uppers[budget])))
