"""The engine cuts a run of worlds into blocks, runs a task on each, and joins the results.

Results are kept for each world, so they don't depend on how the worlds were cut.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache, partial
from typing import Any, Self

import joblib
import numpy as np

from rrsets._engine.diffusion.campaign import Campaign
from rrsets._engine.diffusion.worlds import Worlds
from rrsets._engine.rr.from_sets import misinformed_from_sets
from rrsets._engine.rr.replay import replay_roots, roots_of, simulate_roots
from rrsets._engine.rr.sample import Sample, Thinning
from rrsets._engine.rr.sampler import draw_sample
from rrsets._engine.run.executors import ClusterExecutor, Executor, ThreadExecutor
from rrsets._engine.run.machine import recent
from rrsets._engine.run.memory import share_memory
from rrsets._engine.simd import WORD
from rrsets._engine.simulate.counts import (
    Misinformed,
    count_cascades,
    count_each,
    count_misinformed,
)
from rrsets._engine.simulate.dominators import Forest, dominator_trees
from rrsets._engine.simulate.history import History, history_of, tally_block
from rrsets._engine.simulate.incremental import Moves, misinformed_after_moves
from rrsets._engine.simulate.limits import Limits, limits_of
from rrsets._engine.workspace import Result, Task
from rrsets._freeing import release_freed_memory
from rrsets._model.arrays import Amounts, Flags, Floats, Ints, Seeds
from rrsets._model.errors import whole_number
from rrsets._model.instance import Instance
from rrsets._progress import progress

_MOST_WORLDS_IN_BLOCK, _MOST_BYTES_IN_BLOCK = 2**15, 2**27
# Each worker gets many blocks, so that none waits long for the last.
_BLOCKS_PER_WORKER, _SAMPLES_PER_WORKER = 16, 4
_LEAST_WORK_IN_TASK = 20_000
# Sums of floats depend on their order, so a history's blocks have one size on any workers.
_WORLDS_IN_HISTORY_BLOCK = 16 * WORD
_WORLDS_IN_MOVES_BLOCK = 4 * WORD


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
        workers = recent(joblib.cpu_count) if workers is None else workers
        cores = whole_number("workers", workers, least=1)
        self.instance, self.sample_memory = instance, shares.sample_bytes
        self._release = release_freed_memory if shares.is_asked_for else lambda: None
        self._release()
        self.limits_under: Callable[[bool | None], Limits] = cache(partial(limits_of, instance))
        self._executor: Executor
        if scheduler is None:
            self._executor = ThreadExecutor(instance, min(cores, shares.most_threads), shares)
        else:
            self._executor = ClusterExecutor(instance, scheduler)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Another thread may call this too, which ends the work with an exception."""
        self._executor.close()
        self._release()

    @property
    def limits(self) -> Limits:
        """Those under the true priorities. `limits_under` takes a campaign's `positive_wins`."""
        return self.limits_under(None)

    def map(
        self, label: str, tasks: Sequence[Task[Result]], at_once: int | None = None
    ) -> Iterator[Result]:
        """Start the tasks. A bar shows while their results are read."""
        results = self._executor.map(tasks, at_once)

        def with_progress() -> Iterator[Result]:
            with progress(label, len(tasks), " blocks") as advance:
                for result in results:
                    advance(1)
                    yield result

        return with_progress()

    def submit_here(self, task: Task[Result]) -> Callable[[], Result]:
        """Start a task that is too large to send to a cluster, and return a function that waits."""
        return self._executor.submit_here(task)

    def count_cascades(self, worlds: Worlds, seeds: Seeds) -> Amounts:
        """What each cascade takes: a row for each world, and a column for each cascade."""
        job = partial(count_cascades, campaign=Campaign(seeds), n_cascades=self.instance.n_cascades)
        tasks = [partial(job, worlds=block) for block in self._blocks(worlds)]
        return np.concatenate([counts for counts, _ in self.map("Simulating", tasks)])

    def history(self, worlds: Worlds, seeds: Seeds) -> History:
        blocks = worlds.blocks(_WORLDS_IN_HISTORY_BLOCK)
        tasks = [partial(tally_block, worlds=block, campaign=Campaign(seeds)) for block in blocks]
        return history_of(self.instance, self.map("Following", tasks))

    def forest(self, worlds: Worlds, blocked: Seeds) -> Forest:
        """The dominator trees of `worlds`, with what blocking one more user would save."""
        blocks = worlds.blocks(-(-worlds.count // (_SAMPLES_PER_WORKER * self._executor.width)))
        tasks = [partial(dominator_trees, worlds=block, blocked=blocked) for block in blocks]
        return Forest(self.instance.graph.n_users, self.map("Building trees", tasks))

    def misinformed(
        self, worlds: Worlds, campaigns: Sequence[Campaign], *, from_sets: Thinning | None = None
    ) -> Misinformed:
        """A row for each campaign. `from_sets` estimates them from RR sets that are so thinned."""
        if from_sets is None:
            campaigns = [campaign.plainest_on(self.instance) for campaign in campaigns]
        distinct = list(dict.fromkeys(campaigns))
        if from_sets is None:
            blocks = self._blocks(worlds, among=len(distinct))
            tasks = [
                partial(count_misinformed, worlds=b, campaign=c) for c in distinct for b in blocks
            ]
        else:
            memory = min(self.sample_memory // 64, _MOST_BYTES_IN_BLOCK)
            job = partial(
                misinformed_from_sets, campaigns=distinct, thinning=from_sets, memory=memory
            )
            tasks = [partial(job, worlds=block) for block in self._blocks(worlds)]
        parts, works = zip(*self.map("Simulating", tasks), strict=True)
        rows = np.concatenate(parts, axis=-1).reshape(len(distinct), worlds.count)
        return Misinformed(rows[[distinct.index(campaign) for campaign in campaigns]], sum(works))

    def misinformed_apart(self, runs: Mapping[Worlds, Sequence[Seeds]]) -> Floats:
        """Each run of worlds has seed sets of its own. Row i is the i-th of each, side by side."""
        tasks = [partial(count_each, worlds=own, seed_sets=runs[own]) for own in runs]
        return np.concatenate(list(self.map("Scoring", tasks)), axis=1)

    def misinformed_after(self, worlds: Worlds, moves: Moves, positive_wins: bool | None) -> Floats:
        """By incremental simulation: a row for each of `moves.reported`."""
        job, tasks = partial(misinformed_after_moves, positive_wins=positive_wins), []
        for block in worlds.blocks(_WORLDS_IN_MOVES_BLOCK):
            first = block.first - worlds.first if len(moves.users) > 1 else 0
            own = moves._replace(users=moves.users[first : first + block.count])
            tasks.append(partial(job, worlds=block, moves=own))
        return np.concatenate(list(self.map("Scoring", tasks)), axis=1)

    def misinformed_roots(
        self, sample: Sample, sets: Ints, seeds: Seeds, simulation_work: float
    ) -> Flags:
        """Whether the roots of `sets` are misinformed, where no seed reaches them early.

        It takes the cheaper of the two ways. `simulation_work` is that of simulating one world.
        """
        if not len(sets):
            return np.zeros(0, dtype=bool)
        share = sample.sets.sizes[sets].sum() / len(sample.sets.members)
        replay_work = share * sample.per_world.reverse_work.sum()
        tasks: list[Task[Flags]] = []
        if replay_work < simulation_work * sample.worlds.count:
            n_tasks = min(1 + int(replay_work) // _LEAST_WORK_IN_TASK, 2 * self._executor.width)
            for part in np.array_split(sets, n_tasks):
                tasks.append(partial(replay_roots, seeds=seeds, roots=roots_of(sample, part)))
        else:
            root_starts = np.searchsorted(sets, sample.set_starts)
            for block in self._blocks(sample.worlds, per_worker=1):
                starts = root_starts[block.first - sample.worlds.first :][: block.count + 1]
                roots = sample.sets.roots[sets[starts[0] : starts[-1]]]
                job = partial(simulate_roots, worlds=block, seeds=seeds)
                tasks.append(partial(job, root_starts=starts - starts[0], roots=roots))
        return np.concatenate(list(self._executor.map(tasks)))

    def sample(
        self, worlds: Worlds, thinning: Thinning, memory: int, start: Sample | None = None
    ) -> Sample:
        """The RR sets of `worlds`, or of as many of the first ones as fit in `memory` bytes.

        `start` has those of the first worlds, if they are drawn already.
        """
        if start is None:
            return self.start_sample(worlds, thinning, memory)()
        rest = worlds.part(start.worlds.count, worlds.count)
        return Sample.joined(
            [start, self.start_sample(rest, thinning, memory - start.memory, like=start)()]
        )

    def start_sample(
        self,
        worlds: Worlds,
        thinning: Thinning,
        memory: int,
        *,
        like: Sample | None = None,
        aware_only: bool = False,
        guide: Seeds = (),
        lengths: Floats | None = None,
    ) -> Callable[[], Sample]:
        """Start on a sample, and return a function that waits for it.

        The worlds of the sample `like` take about as much memory. See `draw_sample` for the rest.
        """
        at_once = _SAMPLES_PER_WORKER * self._executor.width
        size = -(-worlds.count // at_once)
        if like is not None:
            # Small blocks, so that those under way when the memory runs out take little of it.
            size = min(size, memory * like.worlds.count // like.memory // (4 * at_once) + 1)
        size = WORD * -(-size // WORD) if guide else size  # The guide is simulated in words.
        if like is not None:  # Where a block can't be that small, fewer are under way.
            at_once = min(at_once, max(memory * like.worlds.count // like.memory // size, 1))
        blocks = worlds.blocks(min(size, _MOST_WORLDS_IN_BLOCK))
        job = partial(draw_sample, thinning=thinning, memory=memory, aware_only=aware_only)
        job = partial(job, guide=guide, lengths=lengths)
        results = self.map("Sampling", [partial(job, worlds=block) for block in blocks], at_once)

        def wait() -> Sample:
            parts, left = [], memory
            for block, part in zip(blocks, results, strict=False):
                parts.append(part.within(left))
                left -= parts[-1].memory
                if parts[-1].worlds.count < block.count:
                    break
            sample = Sample.joined(parts)
            parts.clear()
            self._release()
            return sample

        return wait

    def _blocks(
        self, worlds: Worlds, among: int = 1, per_worker: int = _BLOCKS_PER_WORKER
    ) -> list[Worlds]:
        """Cut between words, finely enough that `among` such runs fill the workers."""
        wanted = -(-per_worker * self._executor.width // among)
        return worlds.blocks(min(WORD * -(-worlds.count // (WORD * wanted)), _MOST_WORLDS_IN_BLOCK))
