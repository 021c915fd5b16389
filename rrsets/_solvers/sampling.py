"""The sample of RR sets that chooses seeds, grown until it is as accurate as was asked."""

from dataclasses import dataclass

from rrsets._engine.coins import Worlds
from rrsets._engine.coverage import Coverage
from rrsets._engine.engine import Engine
from rrsets._engine.memory import format_size
from rrsets._engine.sample import AWARE, Design, Sample
from rrsets._model.errors import RRSetsError
from rrsets._solvers.effort import Effort
from rrsets._solvers.greedy import GreedyRun, greedy
from rrsets._solvers.intervals import estimate
from rrsets._solvers.objectives import CoverObjective

_PILOT_WORLDS, _PILOT_ROOTS = 64, 4.0
# The sets of one world are correlated, so it pays to move on once they have cost this many times
# the world's own simulation.
_REVERSE_TO_FORWARD_WORK = 4


@dataclass(frozen=True, eq=False)
class ChoosingSample:
    coverage: Coverage
    design: Design
    aware: GreedyRun  # on the priority-aware sets
    limit: str | None  # "memory" or "work", if one of them ended the sampling early

    @property
    def sample(self) -> Sample:
        return self.coverage.sample


def draw_choosing_sample(
    engine: Engine, stream: Worlds, budget: int, effort: Effort
) -> ChoosingSample:
    """Sample the first worlds of `stream` until what greedy covers is known to the accuracy."""
    # The other half is for the certificate's sets, and for blocks that are under way.
    memory = engine.sample_memory // 2
    design = _design_from_pilot(engine, stream, memory)
    size = _PILOT_WORLDS
    sample = _at_least_one_world(engine.sample(stream.part(0, size), design, memory), memory)
    while True:
        coverage = Coverage(sample, engine.instance.graph.n_users)
        aware = greedy(CoverObjective(coverage, AWARE), budget)
        worlds = sample.worlds.count
        if worlds < size:
            return ChoosingSample(coverage, design, aware, "memory")

        covered = coverage.saved(aware.seeds, AWARE)
        exposure = engine.exposure
        alike = exposure.certain and covered.min() == covered.max()
        # Thinning can make one world's estimate larger than any true saving.
        extremes = exposure.covered_range()._replace(most=max(exposure.most_saved, covered.max()))
        saving = estimate(covered, None if alike else extremes)
        wanted = effort.worlds_wanted(saving, worlds, saving.mean)
        if not alike and exposure.most_saved > 0 and budget > 0:
            size = effort.next_size(wanted, worlds, sample.work / worlds)
        if size == worlds:
            limit = "work" if wanted > 2 * worlds and budget > 0 else None
            return ChoosingSample(coverage, design, aware, limit)
        del coverage  # Its index would sit beside the next one.
        more = engine.sample(stream.part(worlds, size), design, memory - sample.memory)
        sample = Sample.joined([sample, more])
        del more


def _design_from_pilot(engine: Engine, stream: Worlds, memory: int) -> Design:
    """Set the thinning by what a world and a set cost on this network."""
    pilot = engine.sample(stream.part(0, _PILOT_WORLDS), Design(0.0, _PILOT_ROOTS), memory)
    costs = _at_least_one_world(pilot, memory).per_world
    n_roots = max(int(costs.roots.sum()), 1)
    affordable = _REVERSE_TO_FORWARD_WORK * costs.forward_work.mean()
    roots_per_world = affordable / max(costs.reverse_work.sum() / n_roots, 1)
    # Under a tight limit, many thin worlds say more than a few full ones.
    roots_that_fit = memory / (4 * _PILOT_WORLDS) / (pilot.memory / n_roots)
    roots_per_world = max(min(roots_per_world, roots_that_fit), 1.0)
    # A small outbreak keeps all its roots.
    stride = costs.eligible.mean() / roots_per_world if n_roots > len(costs.roots) else 0.0
    return Design(float(stride), most_roots=float(16 * roots_per_world + 64))


def _at_least_one_world(sample: Sample, memory: int) -> Sample:
    if sample.worlds.count == 0:
        raise RRSetsError(
            f"The RR sets of a single world don't fit in the {format_size(memory)} that the "
            "memory limit leaves for them. Raise --max-memory."
        )
    return sample
