"""The solvers' one way in: cuts a run of worlds into blocks, runs them, and joins the results.

Results are kept for each world, so they don't depend on how the worlds were cut.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import Any, Self

import joblib
import numpy as np

from rrsets._engine.coins import Worlds
from rrsets._engine.edges import in_edges, out_edges
from rrsets._engine.executors import Executor, Result, ThreadExecutor
from rrsets._engine.exposure import Exposure, exposure_of
from rrsets._engine.from_sets import misinformed_from_sets
from rrsets._engine.memory import share_memory
from rrsets._engine.replay import roots_of
from rrsets._engine.sample import Design, Sample
from rrsets._engine.vectors import WORD
from rrsets._engine.workspace import Campaign, Workspace
from rrsets._model.arrays import Amounts, Flags, Floats, Ints, Seeds
from rrsets._model.errors import whole_number
from rrsets._model.instance import Instance
from rrsets._progress import progress

_MOST_WORLDS_IN_BLOCK = 2**15
# Each worker gets many blocks, so that none waits long for the last.
_BLOCKS_PER_WORKER = 16
_LEAST_WORK_IN_TASK = 20_000
_MOST_BYTES_IN_BLOCK = 2**27


class Engine:
    """An instance, and the threads or the cluster that work on it. Use it in a `with` block."""

    def __init__(
        self,
        instance: Instance,
        *,
        workers: int | None = None,
        scheduler: Any = None,
        max_memory: int | str | None = None,
    ) -> None:
        shares = share_memory(instance, max_memory)
        cores = joblib.cpu_count() if workers is None else whole_number("workers", workers, least=1)
        self.instance = instance
        self.sample_memory = shares.sample_bytes
        self._is_local = scheduler is None
        self._executor: Executor
        if self._is_local:
            out_edges(instance.graph)  # Here, so that the threads don't each make a copy.
            self._executor = ThreadExecutor(instance, min(cores, shares.most_threads))
        else:
            from rrsets._engine.cluster import ClusterExecutor

            self._executor = ClusterExecutor(instance, scheduler)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._executor.close()

    @cached_property
    def exposure(self) -> Exposure:
        return exposure_of(self.instance)

    def map(
        self,
        label: str,
        job: Callable[..., Result],
        tasks: Sequence[tuple[Any, ...]],
        at_once: int | None = None,
    ) -> Iterator[Result]:
        """Start `job(workspace, worlds, ...)` on each task. A bar shows while results are read."""
        results = self._executor.map(job, tasks, at_once)

        def with_progress() -> Iterator[Result]:
            with progress(label, sum(task[0].count for task in tasks), " worlds") as advance:
                for task, result in zip(tasks, results, strict=True):
                    advance(task[0].count)
                    yield result

        return with_progress()

    def count_cascades(self, worlds: Worlds, seeds: Seeds) -> Amounts:
        """What each cascade takes: a row for each world, and a column for each cascade."""
        campaign, n_cascades = Campaign(seeds), self.instance.n_cascades
        tasks = [(block, campaign, n_cascades) for block in self._blocks(worlds)]
        return np.concatenate([part for part, _ in self.map("Simulating", Workspace.count, tasks)])

    def misinformed(
        self, worlds: Worlds, campaigns: Sequence[Campaign], *, from_sets: Design | None = None
    ) -> Floats:
        """Who is misinformed: a row for each campaign, and a column for each world.

        `from_sets` estimates them from RR sets of that design. It needs seeds who are candidates.
        """
        return self.misinformed_and_work(worlds, campaigns, from_sets=from_sets)[0]

    def misinformed_and_work(
        self, worlds: Worlds, campaigns: Sequence[Campaign], *, from_sets: Design | None = None
    ) -> tuple[Floats, int]:
        distinct = list(dict.fromkeys(campaigns))
        if from_sets is not None:
            memory = min(self.sample_memory // 64, _MOST_BYTES_IN_BLOCK)
            jobs = [(block, distinct, from_sets, memory) for block in self._blocks(worlds)]
            parts, works = zip(*self.map("Simulating", misinformed_from_sets, jobs), strict=True)
            rows = np.concatenate(parts, axis=1)
        else:
            blocks = self._blocks(worlds, among=len(distinct))
            tasks = [(block, campaign) for campaign in distinct for block in blocks]
            results = self.map("Simulating", Workspace.count_misinformed, tasks)
            parts, works = zip(*results, strict=True)
            rows = np.concatenate(parts).reshape(len(distinct), worlds.count)
        return rows[[distinct.index(campaign) for campaign in campaigns]], sum(works)

    def misinformed_roots(
        self, sample: Sample, sets: Ints, seeds: Seeds, simulation_work: float
    ) -> Flags:
        """Whether the roots of `sets` are misinformed, where no seed reaches them early.

        Replaying their sets and simulating their worlds agree, so the cheaper one is used.
        `simulation_work` is that of one world.
        """
        if not len(sets):
            return np.zeros(0, dtype=bool)
        share = sample.sets.sizes[sets].sum() / len(sample.sets.members)
        replay_work = share * sample.per_world.reverse_work.sum()
        if replay_work < simulation_work * sample.worlds.count:
            return self.replay_roots(sample, sets, seeds, int(replay_work))
        return self.simulate_roots(sample, sets, seeds)

    def replay_roots(self, sample: Sample, sets: Ints, seeds: Seeds, work: int) -> Flags:
        n_tasks = min(1 + work // _LEAST_WORK_IN_TASK, 2 * self._executor.width)
        tasks = [(seeds, roots_of(sample, part)) for part in np.array_split(sets, n_tasks)]
        return np.concatenate(list(self._executor.map(Workspace.replay_roots, tasks)))

    def simulate_roots(self, sample: Sample, sets: Ints, seeds: Seeds) -> Flags:
        root_starts, tasks = np.searchsorted(sets, sample.set_starts), []
        for block in self._blocks(sample.worlds, per_worker=1):
            first = block.first - sample.worlds.first
            starts = root_starts[first : first + block.count + 1]
            roots = sample.sets.roots[sets[starts[0] : starts[-1]]]
            tasks.append((block, seeds, starts - starts[0], roots))
        return np.concatenate(list(self._executor.map(Workspace.check_roots, tasks)))

    def sample(
        self, worlds: Worlds, design: Design, memory: int, start: Sample | None = None
    ) -> Sample:
        """The RR sets of `worlds`, or of as many of the first ones as fit in `memory` bytes.

        `start` has those of the first worlds, if they are drawn already.
        """
        parts, largest_block = [], _MOST_WORLDS_IN_BLOCK
        if start is not None:
            parts.append(start)
            worlds, memory = worlds.part(start.worlds.count, worlds.count), memory - start.memory
            # Small blocks, so that those under way when the memory runs out take little of it.
            worlds_that_fit = memory * start.worlds.count // start.memory
            largest_block = min(worlds_that_fit // (8 * self._executor.width) + 1, largest_block)
        if self._is_local:
            in_edges(self.instance.graph)  # Here, so that the threads don't each make a copy.
        size = -(-worlds.count // (_BLOCKS_PER_WORKER * self._executor.width))
        blocks = worlds.blocks(min(size, largest_block))
        tasks = [(block, design, memory) for block in blocks]
        results = self.map("Sampling", Workspace.sample, tasks, 2 * self._executor.width)
        for block, part in zip(blocks, results, strict=False):
            parts.append(part.within(memory))
            memory -= parts[-1].memory
            if parts[-1].worlds.count < block.count:
                break
        return Sample.joined(parts)

    def _blocks(
        self, worlds: Worlds, among: int = 1, per_worker: int = _BLOCKS_PER_WORKER
    ) -> list[Worlds]:
        """Cut between words, finely enough that `among` such runs fill the workers."""
        wanted = -(-per_worker * self._executor.width // among)
        return worlds.blocks(min(WORD * -(-worlds.count // (WORD * wanted)), _MOST_WORLDS_IN_BLOCK))
