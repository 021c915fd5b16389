"""Coins: whether an edge is live in a world, as a pure function of the two.

The coin of an edge is ``mix(world key + edge key) <= threshold``. Nothing about a world is stored,
so a forward and a reverse search see the same one, on any thread or machine. Keys come from
bijections: no two edges share a key, and no two worlds of one random seed do.
"""

from dataclasses import dataclass
from enum import IntEnum
from functools import cache

import numpy as np

from rrsets._engine.vectors import MULTIPLIERS, SHIFTS
from rrsets._model.arrays import Floats, Ints

STREAM_LENGTH = 2**27
"""The most worlds that one purpose can use. Keys have 32 bits, so there are 32 streams."""

ROUNDS = 6
"""How many times a solve can start over on worlds that it has not seen."""


class Purpose(IntEnum):
    """What worlds are used for. No world serves two purposes, so no figure is biased by choice."""

    REPORT = 0
    CHOOSE = 1
    PICK = 2
    CERTIFY = 3
    RANK = 4  # users by influence, for a seed rule


@dataclass(frozen=True)
class Worlds:
    """A run of consecutive worlds of one random seed."""

    seed: int
    first: int
    count: int

    @classmethod
    def of(cls, purpose: Purpose, seed: int, count: int, round_number: int = 0) -> "Worlds":
        return cls(seed, (round_number * len(Purpose) + purpose) * STREAM_LENGTH, count)

    def part(self, start: int, stop: int) -> "Worlds":
        """The worlds from `start` to `stop`, counted from the first of these."""
        return Worlds(self.seed, self.first + start, stop - start)

    def blocks(self, size: int) -> list["Worlds"]:
        starts = range(0, self.count, size)
        return [self.part(start, min(start + size, self.count)) for start in starts]

    def keys(self) -> Ints:
        inner, outer = _salts(self.seed)
        numbers = np.arange(self.first, self.first + self.count, dtype=np.uint32)
        return _scrambled(_scrambled(numbers ^ inner) + outer)

    def offsets(self) -> Floats:
        """A number in [0, 1) for each world that is independent of its coins."""
        return _scrambled(_scrambled(~self.keys())) * 2.0**-32


def edge_keys(edge_numbers: Ints) -> Ints:
    return _scrambled(_scrambled(edge_numbers.astype(np.uint32) + np.uint32(1)))


def thresholds(probabilities: Floats) -> Ints:
    """Thresholds for probabilities above 0. They round up to a multiple of 2⁻³², and 1 is exact."""
    scaled = probabilities * 2.0**32
    np.ceil(scaled, out=scaled)
    scaled -= 1
    return scaled.astype(np.uint32)


@cache
def _salts(seed: int) -> Ints:
    return np.random.SeedSequence(seed).generate_state(2)


def _scrambled(numbers: Ints) -> Ints:
    """A bijection on 32-bit numbers. It works in place."""
    for shift, multiplier in zip(SHIFTS, MULTIPLIERS, strict=True):
        numbers ^= numbers >> shift
        numbers *= np.uint32(multiplier)
    numbers ^= numbers >> SHIFTS[-1]
    return numbers
