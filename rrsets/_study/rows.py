"""From the seeds that a cell's methods chose to its rows."""

from collections.abc import Collection, Mapping

from rrsets._engine import Campaign
from rrsets._model.arrays import Floats, Seeds
from rrsets._model.results import Estimate
from rrsets._study.choice import Choices, Key
from rrsets._study.job import Comparison
from rrsets._study.scoring import CurveScorer
from rrsets._study.table import COST, Row, estimate_columns


def scored_rows(scorer: CurveScorer, job: Comparison, choices: Choices) -> dict[Key, Row]:
    """All rows. A kept row changes only in its excess, and only if the first method is new."""
    first, rows = job.methods[0], {key: dict(job.kept.get(key, ())) for key in job.keys}
    compared = [key for key in job.keys if not (rows[key] and rows[first, key[1]])]
    needed = dict.fromkeys([*compared, *((first, limit) for _, limit in compared)])
    seeds = {key: tuple(rows[key]["seeds"]) for key in needed if "seeds" in rows[key]}
    seeds |= {key: choice.seeds for key, choice in choices.items()}
    before, by_world, costs = _simulated(scorer, job, seeds, needed)

    nobody = estimate_columns("before", scorer.after(()))
    for key in job.missing:
        row = rows[key] = {"method": key[0], "budget": key[1], COST: costs[key], **nobody}
        if (choice := choices.get(key)) is None:
            misinformed = scorer.mean_over_draws(by_world[key], signed=False)
            saved = scorer.mean_over_draws(before - by_world[key], signed=True)
        else:
            misinformed, saved = scorer.after(choice.seeds), scorer.saved(choice.seeds)
            row |= {"seeds": list(choice.seeds), "seconds": choice.seconds, **choice.details}
        row |= estimate_columns("misinformed", misinformed) | estimate_columns("saved", saved)
    for key in compared:
        rival = first, key[1]
        if key in seeds and rival in seeds:
            excess = scorer.left_beyond(seeds[key], seeds[rival])
        elif key == rival:
            excess = Estimate(0.0, 0.0, 0.0)
        else:
            excess = scorer.mean_over_draws(by_world[key] - by_world[rival], signed=True)
        rows[key] |= estimate_columns("excess", excess)
    return rows


def _simulated(
    scorer: CurveScorer, job: Comparison, seeds: Mapping[Key, Seeds], needed: Collection[Key]
) -> tuple[Floats, dict[Key, Floats], dict[Key, float]]:
    """The misinformed in each world with no campaign, the same for each row, and each row's cost.

    A row that is `needed` and has no seeds is that of the random draws.
    """
    # Nested seed sets go first, because the others are often among them.
    order = sorted(seeds, key=lambda key: key[0] in ("auto", "sandwich"))
    before, *after = scorer.misinformed([Campaign(), *(Campaign(seeds[key]) for key in order)])
    by_world: dict[Key, Floats] = dict(zip(order, after, strict=True))
    costs = {key: job.budget(key[1]).cost(own) for key, own in seeds.items()}
    if drawn := {limit for method, limit in needed if (method, limit) not in seeds}:
        # The draws are made for the largest budget, and the others take their first seeds.
        budgets = list(map(job.budget, sorted({*drawn, max(job.budgets)})))
        keys = [("random", budget.limit) for budget in budgets]
        by_world.update(zip(keys, scorer.misinformed_at_random(budgets), strict=True))
        costs.update(zip(keys, scorer.costs_at_random(budgets), strict=True))
    return before, by_world, costs
