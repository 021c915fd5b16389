"""The sample of RR sets that chooses seeds, grown until it is as accurate as was asked."""

from dataclasses import dataclass

from rrsets._engine.coins import Worlds
from rrsets._engine.coverage import Coverage
from rrsets._engine.engine import Engine
from rrsets._engine.memory import format_size
from rrsets._engine.sample import AWARE, Design, Sample
from rrsets._model.arrays import Seeds
from rrsets._model.errors import RRSetsError
from rrsets._solvers.effort import FEWEST_WORLDS, Effort
from rrsets._solvers.greedy import GreedyRun, greedy
from rrsets._solvers.intervals import estimate
from rrsets._solvers.objectives import CoverObjective
from rrsets._solvers.thinning import PILOT, Thinning

# Beyond this many seeds the sample grows with the root of their number, since each covers less.
_FEW_SEEDS = 20


@dataclass(frozen=True, eq=False)
class ChoosingSample:
    coverage: Coverage
    design: Design
    aware: GreedyRun  # on the priority-aware sets
    effort: Effort
    limit: str | None  # "memory" or "work", if one of them ended the sampling early

    @property
    def sample(self) -> Sample:
        return self.coverage.sample


def draw_choosing_sample(
    engine: Engine, stream: Worlds, budget: int, effort: Effort
) -> ChoosingSample:
    """Sample the first worlds of `stream` until what greedy covers is known to the accuracy."""
    # The other half is for the certificate's sets, and for blocks that are under way.
    memory = min(engine.sample_memory // 2, effort.most_bytes)
    size, thinning = FEWEST_WORLDS, Thinning(memory, engine.exposure.certain)
    design = thinning.first_design(_first_worlds(engine, stream.part(0, size), PILOT, memory))
    sample = _first_worlds(engine, stream.part(0, size), design, memory)
    while True:
        coverage = Coverage(sample, engine.instance.graph.n_users)
        aware = greedy(CoverObjective(coverage, AWARE), budget)
        worlds = sample.worlds.count
        if worlds < size:
            limit = "work" if memory == effort.most_bytes else "memory"
            return ChoosingSample(coverage, design, aware, effort, limit)
        wanted = _worlds_wanted(engine, coverage, aware.seeds, effort) if budget else None
        if wanted is not None:
            size = effort.next_size(wanted, worlds, sample.work_per_world)
        if size == worlds:
            cut_short = wanted is not None and wanted > 2 * size
            return ChoosingSample(coverage, design, aware, effort, "work" if cut_short else None)

        design = thinning.next_design(coverage, aware.seeds) or design
        del coverage  # Its index would sit beside the next one.
        sample = engine.sample(stream.part(0, size), design, memory, start=sample)


def _worlds_wanted(
    engine: Engine, coverage: Coverage, seeds: Seeds, effort: Effort
) -> float | None:
    """None if more worlds could show nothing new."""
    exposure, covered = engine.exposure, coverage.saved(seeds, AWARE)
    thinned = coverage.sample.is_thinned
    all_covered = covered.min() >= exposure.most_saved * (1 - 1e-12)
    if exposure.most_saved == 0 or (exposure.certain and (all_covered or not thinned)):
        return None
    # Thinning can make one world's estimate larger than any true saving.
    extremes = exposure.covered_range()._replace(most=max(exposure.most_saved, covered.max()))
    saving = estimate(covered, extremes)
    wanted = effort.worlds_wanted(saving, len(covered), saving.mean)
    return float(wanted * max(len(seeds) / _FEW_SEEDS, 1) ** 0.5)


def _first_worlds(engine: Engine, worlds: Worlds, design: Design, memory: int) -> Sample:
    sample = engine.sample(worlds, design, memory)
    if sample.worlds.count == 0:
        raise RRSetsError(
            f"The RR sets of a single world don't fit in the {format_size(memory)} that is left "
            "for them. Raise --max-memory, or lower --accuracy if there is memory to spare."
        )
    return sample
