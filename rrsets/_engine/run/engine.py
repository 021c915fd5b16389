"""The engine cuts a run of worlds into blocks, runs a task on each, and joins the results.

Results are kept for each world, so they don't depend on how the worlds were cut.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, Self

import joblib
import numpy as np

from rrsets._engine.diffusion.campaign import Campaign
from rrsets._engine.diffusion.worlds import Worlds
from rrsets._engine.rr.sample import Request, Sample
from rrsets._engine.rr.sampler import Allowance, draw_sample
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
from rrsets._model.arrays import Amounts, Floats, Seeds
from rrsets._model.errors import whole_number
from rrsets._model.instance import Instance
from rrsets._progress import progress

_MOST_WORLDS_IN_BLOCK = 2**15
# Each worker gets many blocks, so that none waits long for the last.
_BLOCKS_PER_WORKER, _SAMPLES_PER_WORKER = 16, 2
# A sample ends with the block that uses up its allowance, so blocks must not depend on the workers.
_BLOCKS_IN_SAMPLE, _LEAST_WORK_IN_BLOCK, _MOST_WORK_IN_BLOCK = 32, 2**16, 2**24
_SPARE_ALLOWANCE, _USUAL_WORK_PER_WORLD = 4, 32
_LARGE_SAMPLE = 2**27  # Its parts are worth handing back, even with no limit on memory.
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
        self.limits_under = partial(limits_of, instance)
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
        self, title: str, tasks: Sequence[Task[Result]], at_once: int | None = None
    ) -> Iterator[Result]:
        """Start the tasks. A bar shows while their results are read."""
        results = self._executor.map(tasks, at_once)

        def with_progress() -> Iterator[Result]:
            with progress(title, len(tasks), " blocks") as advance:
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

    def misinformed(self, worlds: Worlds, campaigns: Sequence[Campaign]) -> Misinformed:
        """A row for each campaign."""
        campaigns = [campaign.plainest_on(self.instance) for campaign in campaigns]
        distinct = list(dict.fromkeys(campaigns))
        blocks = self._blocks(worlds, among=len(distinct))
        tasks = [partial(count_misinformed, worlds=b, campaign=c) for c in distinct for b in blocks]
        parts, works = zip(*self.map("Simulating", tasks), strict=True)
        rows = np.concatenate(parts, axis=-1).reshape(len(distinct), worlds.count)
        return Misinformed(rows[[distinct.index(campaign) for campaign in campaigns]], sum(works))

    def misinformed_apart(self, runs: Mapping[Worlds, Sequence[Seeds]]) -> Floats:
        """Each run of worlds has seed sets of its own. Row i is the i-th of each, side by side."""
        tasks = [partial(count_each, worlds=own, seed_sets=runs[own]) for own in runs]
        return np.concatenate(list(self.map("Scoring", tasks)), axis=1)

    def misinformed_after(
        self, worlds: Worlds, moves: Moves, positive_wins: bool | None
    ) -> Misinformed:
        """By incremental simulation: a row for each of `moves.reported`."""
        job, tasks = partial(misinformed_after_moves, positive_wins=positive_wins), []
        for block in worlds.blocks(_WORLDS_IN_MOVES_BLOCK):
            first = block.first - worlds.first if len(moves.users) > 1 else 0
            own = moves._replace(users=moves.users[first : first + block.count])
            tasks.append(partial(job, worlds=block, moves=own))
        parts, works = zip(*self.map("Scoring", tasks), strict=True)
        return Misinformed(np.concatenate(parts, axis=1), sum(works))

    def sample(
        self,
        worlds: Worlds,
        request: Request,
        allowance: Allowance,
        work_per_world: float | None = None,
        earlier: Sample | None = None,
    ) -> Sample:
        """The RR sets of `worlds`, after those of an `earlier` sample of the worlds before them.

        It ends early if the allowance runs out, or a block's share of it.
        """
        work = (_USUAL_WORK_PER_WORLD if work_per_world is None else work_per_world) * worlds.count
        n_blocks = max(
            min(work / _LEAST_WORK_IN_BLOCK, _BLOCKS_IN_SAMPLE), work / _MOST_WORK_IN_BLOCK
        )
        blocks = worlds.blocks(math.ceil(worlds.count / max(n_blocks, 1)))
        share = min(_SPARE_ALLOWANCE / len(blocks), 1.0)
        job = partial(draw_sample, request=request)
        job = partial(job, allowance=Allowance._make(share * whole for whole in allowance))
        tasks, parts = (
            [partial(job, worlds=block) for block in blocks],
            [earlier] if earlier else [],
        )
        results = self.map("Sampling", tasks, _SAMPLES_PER_WORKER * self._executor.width)
        for block, part in zip(blocks, results, strict=False):
            parts.append(part)
            allowance = allowance.less(part.memory, part.work)
            if allowance.is_spent or part.worlds.count < block.count:
                break
        sample = replace(Sample.joined(parts, self._map_here), request=request)
        parts.clear()
        (release_freed_memory if sample.memory > _LARGE_SAMPLE else self._release)()
        return sample

    def _map_here(self, function: Callable[[Any], Result], items: Iterable[Any]) -> list[Result]:
        waits = [self.submit_here(partial(lambda own, _: function(own), item)) for item in items]
        return [wait() for wait in waits]

    def _blocks(self, worlds: Worlds, among: int = 1) -> list[Worlds]:
        """Cut between words, finely enough that `among` such runs fill the workers."""
        wanted = -(-_BLOCKS_PER_WORKER * self._executor.width // among)
        return worlds.blocks(min(WORD * -(-worlds.count // (WORD * wanted)), _MOST_WORLDS_IN_BLOCK))
