"""What `accuracy` means: how roots are found, and how large a sample grows.

A saving is a count of independent roots, so 4/accuracy² saved roots put its 95% interval within
the accuracy. A sample grows until it has that count, or until it meets the limit on work or memory.
The work limit grows as 1/accuracy² too, and keeps the wait reasonable when the saving is about 0.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

from rrsets._engine import (
    BASE,
    STREAM_LENGTH,
    Allowance,
    Engine,
    Request,
    Sample,
    Worlds,
    settled_of,
)
from rrsets._model.arrays import Floats
from rrsets._solvers.intervals import share_interval
from rrsets._solvers.phases import phase
from rrsets._solvers.scoring import Scorer

FEWEST_WORLDS = 64

# These are multiplied by 1/accuracy², which is 10,000 by default.
_COUNT, _MOST_TRIALS, _MOST_BYTES = 4, 2_000, 100_000
_MOST_WORK, _MOST_WORK_PER_EDGE = 15_000, 0.0015

_FIRST_DRAWS, _NEAR_ENOUGH, _SPARE = 4096, 0.96, 1.02
# A count says little about the size that is needed until it is this large.
_TELLING_COUNT, _BLIND_GROWTH = 100, 32
_PILOT_DRAWS, _PILOT_WORLDS, _PILOT_SHARE = 2**13, 2**10, 1 / 64
# Draws must promise this many times the count in roots, as only some are saved. Failing that,
# worlds must do this many times better, as they can miss a rare outbreak.
_SPARE_ROOTS, _WORLDS_ADVANTAGE = 4, 4
_FEWEST_ROOTS_PER_WORLD, _CENSUS_BYTES_PER_WORK = 8, 32
# A saving below this share of the rumour is measured like one of that size, but never more than so
# many times as coarsely. On the Higgs retweets at p = 0.01, that spares four million draws.
SMALL_SAVING, _MOST_RELIEF = 0.02, 2


def worth_of(sample: Sample, saved: Floats) -> float:
    """The count that a saving is credited with."""
    before = sample.sets.weights[sample.misinformed(BASE)].sum()
    relief = SMALL_SAVING * before / (abs(saved.sum()) or 1)
    return sample.count_of(saved) * float(min(max(relief, 1), _MOST_RELIEF)) ** 2


class Size(NamedTuple):
    """What is remembered of a sample."""

    worlds: int
    sets: int
    memory: int
    worth: float
    stopped_by: str | None


class Drawn(NamedTuple):
    sample: Sample
    worth: float  # the count of independent roots that would say as much
    stopped_by: str | None = None  # "memory" or "work", if that limit ended it short of the count

    @property
    def size(self) -> Size:
        return Size(
            self.sample.worlds.count,
            self.sample.n_sets,
            self.sample.memory,
            self.worth,
            self.stopped_by,
        )


@dataclass(frozen=True, eq=False)
class Sampler:
    engine: Engine
    accuracy: float
    stride: float | None = None  # as in a `Request`. At 0, one world is a census of all there are.
    patience: float = 1.0  # how many times the usual work a sample may take

    def coarser(self, times: float, *, patient: bool = False) -> "Sampler":
        """A patient one keeps the work limit, for outbreaks that vary too much to use it all."""
        patience = self.patience * (times**2 if patient else 1)
        return replace(self, accuracy=times * self.accuracy, patience=patience)

    @property
    def is_census(self) -> bool:
        return self.stride == 0

    @property
    def count(self) -> float:
        return _COUNT / self.accuracy**2

    @property
    def allowance(self) -> Allowance:
        """For one sample. Two are held at a time, and no size is worth more than so much time."""
        n_edges = self.engine.instance.graph.n_edges
        worthwhile = max(_MOST_BYTES / min(self.accuracy, 0.01) ** 2, 40 * n_edges)
        work = self.patience * (_MOST_WORK + _MOST_WORK_PER_EDGE * n_edges) / self.accuracy**2
        return Allowance(float(min(self.engine.sample_memory // 2, worthwhile)), work)

    def limit_met(self, left: Allowance) -> str:
        """Memory is blamed only where more of it would be used."""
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
        request, work = replace(request, stride=self.stride), like.work_per_world if like else 0.0
        return self.engine.sample(worlds, request, left, work, earlier)

    def expected_count(self, like: Drawn) -> float:
        """The count that a sample of the same kind will reach within the limits."""
        memory, work = self.allowance
        most = min(memory / (like.sample.memory + 1), work / (like.sample.work + 1))
        most = min(most, self._most_trials / like.sample.worlds.count)
        return min(self.count, most * max(like.worth, 1))

    @phase("sampling")
    def grow(
        self,
        stream: Worlds,
        request: Request,
        count_in: Callable[[Sample], float],
        like: Drawn | None = None,
    ) -> Drawn:
        """Sample the first worlds of `stream` until `count_in` finds enough.

        A sample `like` the one wanted says how many that takes. If it is of `stream`, it goes on.
        """
        size, sample, left = 1 if self.is_census else self._next_size(like), None, self.allowance
        if like and like.sample.worlds.first == stream.first:
            sample, left = like.sample, left.less(like.sample.memory, like.sample.work)
        while True:
            drawn = sample.worlds.count if sample else 0
            worlds = stream.part(drawn, max(size, drawn + 1))
            sample = self.draw(worlds, request, left, like.sample if like else None, sample)
            left = self.allowance.less(sample.memory, sample.work)
            like = Drawn(sample, count_in(sample))
            if self.is_census or sample.is_rootless or like.worth >= _NEAR_ENOUGH * self.count:
                return like
            if left.is_spent or sample.worlds.count >= self._most_trials:
                return like._replace(stopped_by=self.limit_met(left))
            size = self._next_size(like)

    @property
    def _most_trials(self) -> int:
        wanted = self.patience * _MOST_TRIALS / self.accuracy**2
        return min(max(math.ceil(wanted), _FIRST_DRAWS), STREAM_LENGTH // 2)

    def _next_size(self, like: Drawn | None) -> int:
        least = _FIRST_DRAWS if self.stride is None else FEWEST_WORLDS
        if like is None:
            return least
        growth = _SPARE * self.expected_count(like) / max(like.worth, 1)
        growth = growth if like.worth >= _TELLING_COUNT else min(growth, _BLIND_GROWTH)
        return min(max(math.ceil(growth * like.sample.worlds.count), least), self._most_trials)


@phase("sampling")
def sampler_for(engine: Engine, accuracy: float, stream: Worlds) -> Sampler:
    """Prefer independent draws wherever a pilot shows that they are affordable."""
    draws = Sampler(engine, accuracy)
    memory, work = draws.allowance
    pilot = Allowance(memory, _PILOT_SHARE * work)
    drawn = draws.draw(stream.part(0, _PILOT_DRAWS), Request(), pilot)
    if engine.limits.certain:
        n_roots = drawn.scale if engine.instance.values is None else engine.instance.graph.n_users
        fits = n_roots * drawn.work_per_world <= min(work, memory / _CENSUS_BYTES_PER_WORK)
        return replace(draws, stride=0.0) if fits else draws
    if drawn.n_sets * work >= _SPARE_ROOTS * draws.count * drawn.work:
        return draws
    return _worlds_if_better(draws, drawn, stream.part(0, _PILOT_WORLDS), pilot)


def _worlds_if_better(draws: Sampler, drawn: Sample, stream: Worlds, pilot: Allowance) -> Sampler:
    """Worlds must be far cheaper, and the draws must show no outbreak that they miss."""
    engine = draws.engine
    spread = Scorer(engine, stream).after(()).mean - settled_of(engine.instance).values.sum()
    if spread <= 0:
        return draws
    worlds = replace(draws, stride=spread / _FEWEST_ROOTS_PER_WORLD)
    found = worlds.draw(stream, Request(), pilot)
    weights = found.sets.weights * found.misinformed(BASE)
    at_most = found.unit * (weights.sum() + 3 * found.error_of(weights))
    at_least, _ = share_interval(int(drawn.misinformed(BASE).sum()), drawn.worlds.count, 0.001)
    is_better = found.count_of(weights) / found.work > _WORLDS_ADVANTAGE * drawn.n_sets / drawn.work
    if not is_better or at_least * drawn.scale > at_most:
        return draws
    # Where a world costs more than its roots' balls, it pays to take more roots from it.
    surplus = max(found.finding_work / (found.work - found.finding_work + 1), 1)
    return replace(worlds, stride=spread / _FEWEST_ROOTS_PER_WORLD / surplus)
