"""What `accuracy` means: how roots are found, and how large a sample grows.

There is one rule. A saving is a count of independent roots, and 4/accuracy² of them put its 95%
interval within the accuracy. A sample grows until it has that count, or meets the limit on work or
memory. The work limit grows as 1/accuracy² too, and bounds the wait when the saving is about 0.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial

from rrsets._engine import (
    BASE,
    PLAN,
    STREAM_LENGTH,
    Allowance,
    Campaign,
    Engine,
    Purpose,
    Request,
    Sample,
    Streams,
    Worlds,
    settled_of,
)
from rrsets._model.arrays import Floats
from rrsets._solvers.phases import phase
from rrsets._solvers.scoring.intervals import share_interval

FEWEST_WORLDS = 64

# These are multiplied by 1/accuracy², which is 10,000 by default.
_COUNT, _MOST_TRIALS, _MOST_BYTES = 4, 2_000, 100_000
_MOST_WORK, _MOST_WORK_PER_EDGE = 15_000, 0.0015

# A saving below this share of the rumour may be measured more coarsely, by up to this factor. On
# the Higgs retweets at p = 0.01, that spares four million draws.
_SMALL_SAVING, _MOST_RELIEF = 0.02, 2

_FIRST_DRAWS, _NEAR_ENOUGH, _SPARE = 4096, 0.96, 1.02
# Until a count is this large it says little about the size needed, so growth is capped.
_TELLING_COUNT, _BLIND_GROWTH = 100, 32

# The pilot ends after its first draws, if they show that a whole sample is easily affordable.
_FIRST_PILOT_DRAWS, _PILOT_DRAWS, _PILOT_WORLDS, _PILOT_SHARE = 2**10, 2**13, 2**10, 1 / 64
# Draws will do if the work limit pays for this many times the count in roots, of which only some
# are saved. Failing that, worlds must be this many times cheaper, as they can miss rare outbreaks.
_SPARE_ROOTS, _WORLDS_ADVANTAGE = 4, 4
_FEWEST_ROOTS_PER_WORLD, _CENSUS_BYTES_PER_WORK = 8, 32


def count_of(sample: Sample, saved: Floats, *, is_rough: bool = False) -> float:
    """How far a sample has come toward the rule's count, given what is `saved` of each set.

    A *rough* count serves no certificate, so a tiny saving need only be known to be tiny.
    """
    count, misinformed = sample.count_of(saved), sample.sets.weights * sample.misinformed(BASE)
    unseen = 3 * sample.sets.weights.max(initial=1) ** 2  # Three hits can go unseen.
    relieved = (_SMALL_SAVING * misinformed.sum()) ** 2 / (sample.error_of(saved) ** 2 + unseen)
    most = sample.count_of(misinformed) if is_rough else _MOST_RELIEF**2 * count
    return max(count, float(min(relieved, most)))


@dataclass(frozen=True)
class Size:
    """What is remembered of a sample."""

    worlds: int
    sets: int
    memory: int
    count: float
    stopped_by: str | None


@dataclass(frozen=True)
class Grown:
    sample: Sample
    count: float  # see `count_of`
    stopped_by: str | None = None  # "memory" or "work", if that limit ended it short of the count

    @property
    def size(self) -> Size:
        sample = self.sample
        return Size(sample.worlds.count, sample.n_sets, sample.memory, self.count, self.stopped_by)


@dataclass(frozen=True, eq=False)
class Sampler:
    """It makes independent draws, unless it comes from `sampler_for`."""

    engine: Engine
    accuracy: float
    streams: Streams
    most_work: float | None = None  # for one sample, in place of the usual limit
    stride: Callable[[], float | None] = lambda: None  # as in a `Request`

    def coarser(self, times: float) -> "Sampler":
        return replace(self, accuracy=times * self.accuracy)

    @property
    def is_census(self) -> bool:
        return self.stride() == 0

    @property
    def wanted(self) -> float:
        return _COUNT / self.accuracy**2

    @property
    def allowance(self) -> Allowance:
        """For one sample. Two are held at a time, and memory beyond a point would buy only time."""
        n_edges = self.engine.instance.graph.n_edges
        worthwhile = max(_MOST_BYTES / min(self.accuracy, 0.01) ** 2, 40 * n_edges)
        work = self.most_work or (_MOST_WORK + _MOST_WORK_PER_EDGE * n_edges) / self.accuracy**2
        return Allowance(float(min(self.engine.sample_memory // 2, worthwhile)), work)

    def limit_met(self, left: Allowance) -> str:
        """Memory is blamed only where a higher limit on it would be used."""
        is_tight = self.allowance.memory == self.engine.sample_memory // 2
        return "memory" if left.memory <= 0 and is_tight else "work"

    def draw(
        self,
        worlds: Worlds,
        request: Request,
        left: Allowance,
        like: Sample | None = None,
        earlier: Sample | None = None,
    ) -> Sample:
        """As `Engine.sample`. A sample `like` the one wanted says how much work a world takes."""
        request, work = (
            replace(request, stride=self.stride()),
            like.work_per_world if like else None,
        )
        return self.engine.sample(worlds, request, left, work, earlier)

    def expected_count(self, like: Grown) -> float:
        """The count that a sample of the same kind will reach within the limits."""
        return min(self.wanted, self._most_like(like) * max(like.count, 1))

    @phase("sampling")
    def grow(
        self,
        purpose: Purpose,
        request: Request,
        count_in: Callable[[Sample], float],
        like: Grown | None = None,
    ) -> Grown:
        """Sample until `count_in` finds enough. A sample `like` it says how large to start."""
        size, sample, left = 1 if self.is_census else self._next_size(like), None, self.allowance
        while True:
            drawn = sample.worlds.count if sample else 0
            worlds = self.streams.of(purpose).part(drawn, max(size, drawn + 1))
            sample = self.draw(worlds, request, left, like.sample if like else None, sample)
            left = self.allowance.less(sample.memory, sample.work)
            if sample.worlds.count < size and not left.is_spent and not sample.is_rootless:
                continue  # A block ran out of its share, and counting is dear.
            like = Grown(sample, count_in(sample))
            if self.is_census or sample.is_rootless or like.count >= _NEAR_ENOUGH * self.wanted:
                return like
            if left.is_spent or sample.worlds.count >= self._most_trials:
                return replace(like, stopped_by=self.limit_met(left))
            size = self._next_size(like)

    def measure(
        self, purpose: Purpose, request: Request, like: Grown | None = None, is_rough: bool = False
    ) -> Grown:
        """Grow until the plan's saving is known, or the rumour's size if there is no saving."""

        def count_in(sample: Sample) -> float:
            if not request.plan or self.engine.limits.most_saved == 0:
                return sample.count_of(sample.sets.weights)
            return count_of(sample, sample.saved(PLAN), is_rough=is_rough)

        return self.grow(purpose, request, count_in, like)

    @property
    def _most_trials(self) -> int:
        wanted = self.allowance.work * _MOST_TRIALS / _MOST_WORK
        return min(max(math.ceil(wanted), _FIRST_DRAWS), STREAM_LENGTH // 2)

    def _most_like(self, like: Grown) -> float:
        """How many samples `like` this one the limits allow."""
        (memory, work), sample = self.allowance, like.sample
        most = min(memory / (sample.memory + 1), work / (sample.work + 1))
        return min(most, self._most_trials / sample.worlds.count)

    def _next_size(self, like: Grown | None) -> int:
        least = _FIRST_DRAWS if self.stride() is None else FEWEST_WORLDS
        if like is None:
            return least
        growth = _SPARE * self.expected_count(like) / max(like.count, 1)
        growth = growth if like.count >= _TELLING_COUNT else min(growth, _BLIND_GROWTH)
        least = min(least, math.ceil(_SPARE * self._most_like(like) * like.sample.worlds.count))
        return min(max(math.ceil(growth * like.sample.worlds.count), least), self._most_trials)


def sampler_for(engine: Engine, accuracy: float, streams: Streams) -> Sampler:
    """One that finds roots in the way that suits the problem. Its first use runs a pilot."""
    draws = Sampler(engine, accuracy, streams)
    return replace(draws, stride=cache(partial(_best_stride, draws)))


@phase("sampling")
def _best_stride(draws: Sampler) -> float | None:
    """Prefer a census if there is only one world, and else independent draws if affordable."""
    engine, (memory, work) = draws.engine, draws.allowance
    pilot = Allowance(memory, _PILOT_SHARE * work)
    stream = draws.streams.of(Purpose.CHOOSE)
    for count, spare in (_FIRST_PILOT_DRAWS, _SPARE_ROOTS**2), (_PILOT_DRAWS, _SPARE_ROOTS):
        drawn = engine.sample(stream.part(0, count), Request(), pilot)
        if not engine.limits.certain and drawn.n_sets * work >= spare * draws.wanted * drawn.work:
            return None
    if engine.limits.certain:
        n_roots = drawn.scale if engine.instance.values is None else engine.instance.graph.n_users
        fits = n_roots * drawn.work_per_world <= min(work, memory / _CENSUS_BYTES_PER_WORK)
        return 0.0 if fits else None
    return _stride_of_worlds(engine, drawn, draws.streams.of(Purpose.CHOOSE, _PILOT_WORLDS), pilot)


def _stride_of_worlds(
    engine: Engine, drawn: Sample, worlds: Worlds, pilot: Allowance
) -> float | None:
    """None unless roots from worlds are far cheaper, and the draws show no outbreak that they miss.

    A large undirected network under the weighted cascade needs them, since all its masses are 1.
    """
    spread = engine.misinformed(worlds, [Campaign()]).amounts.mean()
    stride = float(spread - settled_of(engine.instance).values.sum()) / _FEWEST_ROOTS_PER_WORLD
    if stride <= 0:
        return None
    found = engine.sample(worlds, Request(stride=stride), pilot)
    weights = found.sets.weights * found.misinformed(BASE)
    at_most = found.unit * (weights.sum() + 3 * found.error_of(weights))
    at_least, _ = share_interval(drawn.misinformed(BASE).sum(), drawn.worlds.count, 0.001)
    is_better = found.count_of(weights) / found.work > _WORLDS_ADVANTAGE * drawn.n_sets / drawn.work
    if not is_better or at_least * drawn.scale > at_most:
        return None
    # Where a world costs more than its roots' balls, it pays to take more roots from it.
    return stride / max(found.finding_work / (found.work - found.finding_work + 1), 1)
