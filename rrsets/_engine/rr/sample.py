"""A sample of RR sets, stored by column.

A *trial* is a world with the roots that were taken from it. An independent *draw* has at most one.
A figure for the network is the mean over the trials of `scale` times the weight of their roots.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from rrsets._engine.diffusion.campaign import Campaign
from rrsets._engine.diffusion.worlds import Worlds
from rrsets._engine.sparse import Rows, starts_of
from rrsets._model.arrays import Flags, Floats, Ints, Seeds

BASE, PLAN = 0, 1
"""The first two of a sample's campaigns: none at all, and the plan that it was drawn for."""
MOST_CAMPAIGNS = 64
DISTANCE_LIMIT = 2**32

# What a sample takes at its largest, with its index and the solvers' arrays beside it.
BYTES_PER_SET, BYTES_PER_MEMBER, BYTES_PER_WORD = 128, 12, 16


class Label(IntEnum):
    """The bits on a member. T is the root's step, and d the distance to it plus the delay."""

    LOWER = 1  # d < T, so seeding it surely saves the root. It counts for f̲.
    UPPER = 2  # d ≤ T, and the root is misinformed however ties go. It counts for f̄.
    AWARE = 4  # It is in the root's priority-aware set, or in its path set.
    TIED = 8  # d = T, and the set's core says what it does.
    SAVES = 16  # It is a seed of the plan, and saves the root when added to those before it.
    HARMS = 32  # The same, but it leaves the root misinformed.


@dataclass(frozen=True, eq=False)
class Request:
    """What to read off each root."""

    labels: int = 0  # the members to keep
    plan: Seeds = ()
    others: tuple[Campaign, ...] = ()  # whose outcomes are wanted too
    # By user. Where the rumour has several paths, sets take the shortest.
    lengths: Floats | None = None
    gain_every: int = 1  # SAVES and HARMS are set only in every so many worlds
    tries_everyone: bool = False  # SAVES and HARMS are instead for each candidate, after the plan
    keeps_distances: bool = False  # see `Sample.distances`. It can't go with TIED.
    # None for draws. Else one root is taken for so much of an outbreak.
    stride: float | None = None

    @property
    def campaigns(self) -> tuple[Campaign, ...]:
        return (Campaign(), Campaign(self.plan), *self.others)

    @property
    def is_independent(self) -> bool:
        return self.stride is None

    @property
    def is_census(self) -> bool:
        """Whether every root is taken, of the one world that there is."""
        return self.stride == 0


class SetColumns(NamedTuple):
    """A row for each accepted root. Members who can't be seeded are left out."""

    trials: Ints  # the number of the root's world
    roots: Ints
    weights: Floats
    outcomes: Ints  # a bit for each campaign under which the root is misinformed
    sizes: Ints
    n_words: Ints
    members: Ints
    labels: Ints
    words: Ints  # the cores that `cores.py` describes, or else the distances

    @classmethod
    def empty(cls, n_sets: int, n_members: int) -> "SetColumns":
        by_set = [np.empty(n_sets, kind) for kind in ("u4", "u4", "f8", "u8", "u4", "u4")]
        return SetColumns._make(by_set + [np.empty(n_members, kind) for kind in ("u4", "u1", "u8")])

    @classmethod
    def joined(cls, pieces: Sequence["SetColumns"], each: Any = map) -> "SetColumns":
        """`each` is a `map`, which may use several threads."""
        if len(pieces) == 1:
            return pieces[0]
        return cls(*each(np.concatenate, zip(*pieces, strict=True)))

    def copy_head(self, n_sets: int, n_members: int, n_words: int) -> "SetColumns":
        lengths = [n_sets] * 6 + [n_members] * 2 + [n_words]
        return SetColumns._make(column[:n].copy() for column, n in zip(self, lengths, strict=True))

    def memory(self) -> int:
        for_members = BYTES_PER_MEMBER * len(self.members) + BYTES_PER_WORD * len(self.words)
        return BYTES_PER_SET * len(self.roots) + for_members


@dataclass(frozen=True, eq=False)
class Sample:
    """The sets of `worlds`, in order."""

    worlds: Worlds
    scale: float
    sets: SetColumns
    work: int  # counts users visited and vectors of coins flipped. Unlike time, it is reproducible.
    finding_work: int  # the part of it that went into simulating worlds
    request: Request = Request()

    @classmethod
    def joined(cls, parts: Sequence["Sample"], each: Any = map) -> "Sample":
        """One sample from those of consecutive runs of worlds."""
        if len(parts) == 1:
            return parts[0]
        return replace(
            parts[0],
            worlds=parts[0].worlds.part(0, sum(part.worlds.count for part in parts)),
            sets=SetColumns.joined([part.sets for part in parts], each),
            work=sum(part.work for part in parts),
            finding_work=sum(part.finding_work for part in parts),
        )

    @property
    def n_sets(self) -> int:
        return len(self.sets.roots)

    @property
    def memory(self) -> int:
        return self.sets.memory()

    @property
    def work_per_world(self) -> float:
        return self.work / self.worlds.count

    @property
    def unit(self) -> float:
        """What a weight of 1 adds to a mean."""
        return (self.scale or 1.0) / self.worlds.count

    @property
    def is_rootless(self) -> bool:
        """Whether no world at all has a root."""
        return self.scale == 0

    @cached_property
    def rows(self) -> Rows:
        """A row for each set, with its members and their labels."""
        return Rows(starts_of(self.sets.sizes), self.sets.members, self.sets.labels)

    def reweighted(self, weights: Floats) -> "Sample":
        return replace(self, sets=self.sets._replace(weights=weights))

    def distances(self) -> tuple[Ints, Ints]:
        """By member: its distance to the root, and the step at which the rumour takes the root."""
        arrivals, distances = np.divmod(self.sets.words.astype(np.int64), DISTANCE_LIMIT)
        return distances, arrivals

    def misinformed(self, campaign: int) -> Flags:
        return (self.sets.outcomes & np.uint64(1 << campaign)).astype(bool)

    def saved(self, campaign: int) -> Floats:
        """By set: its weight if the campaign saves its root, and minus that if it harms it."""
        return self.sets.weights * np.subtract(
            self.misinformed(BASE), self.misinformed(campaign), dtype=np.int8
        )

    @cached_property
    def trial_starts(self) -> Ints:
        """The first set of each trial that has any."""
        return np.flatnonzero(np.diff(self.sets.trials, prepend=-1))

    def by_trial(self, amounts: Floats) -> Floats:
        """Sum an amount for each set into one for each trial that has any."""
        if not self.finding_work or not self.n_sets:  # A draw has one set at most.
            return amounts
        return np.add.reduceat(amounts, self.trial_starts)

    def error_of(self, amounts: Floats) -> float:
        """The standard error of the sum of an amount for each set."""
        totals = self.by_trial(amounts)
        return math.sqrt(
            max(np.einsum("i,i", totals, totals) - totals.sum() ** 2 / self.worlds.count, 0)
        )

    def count_of(self, amounts: Floats) -> float:
        """How many independent roots would measure that sum as well."""
        error, most = self.error_of(amounts), float(np.count_nonzero(amounts))
        return min(float(amounts.sum() / error) ** 2, most) if error else most
