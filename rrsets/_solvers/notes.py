"""The sentences that say what limited a result."""

from rrsets._engine.memory import format_size
from rrsets._model.arrays import Seeds
from rrsets._solvers.certificate import Ceiling
from rrsets._solvers.planner import Planner


def sampling_notes(planner: Planner, ceiling: Ceiling | None) -> list[str]:
    chosen = planner.chosen
    weaker = "The figures hold, but the seeds may be worse" + (
        " and the certificate is weaker." if ceiling else "."
    )
    if chosen.limit == "memory" or (ceiling and ceiling.short_of_memory):
        return [
            f"Sampling stopped at the memory limit, with {chosen.sample.n_sets:,} RR sets in "
            f"{format_size(chosen.sample.memory)}. {weaker} Raise --max-memory to sample more."
        ]
    if chosen.limit == "work":
        return [
            f"Sampling stopped at its work limit, after {chosen.sample.worlds.count:,} worlds and "
            f"short of the accuracy asked for. {weaker} A smaller --accuracy raises the limit."
        ]
    return []


def budget_notes(planner: Planner, seeds: Seeds, budget: int, method: str) -> list[str]:
    exposure = planner.engine.exposure
    n_candidates = int(planner.engine.instance.candidates.sum())
    if budget == 0:
        return []
    if exposure.most_saved == 0:
        return ["There is nothing to save: no candidate can reach anyone whom the rumour reaches."]
    if len(seeds) == budget:
        return []
    if len(seeds) == n_candidates:
        return [f"The budget is {budget:,}, and every one of the candidates is seeded."]
    used = f"The plan uses {len(seeds):,} of the {budget:,} seeds allowed"
    if method == "proximity":
        return [f"{used}: no other candidate is an out-neighbour of the rumour's seeds."]
    return [f"{used}: no other candidate was found to add anything."]
