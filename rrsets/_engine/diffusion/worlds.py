"""Worlds. A *world* is one outcome of all the edges' coins, and a 32-bit key stands for it.

Keys come from bijections, so no two worlds of one random seed share a key.
"""

from dataclasses import dataclass
from enum import IntEnum
from functools import cache

import numpy as np

from rrsets._engine.simd import MULTIPLIERS, SHIFTS
from rrsets._jit import helper
from rrsets._model.arrays import Ints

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

    random_seed: int
    first: int
    count: int

    def part(self, start: int, stop: int) -> "Worlds":
        """The worlds from `start` to `stop`, counted from the first of these."""
        return Worlds(self.random_seed, self.first + start, stop - start)

    def blocks(self, size: int) -> list["Worlds"]:
        starts = range(0, self.count, size)
        return [self.part(start, min(start + size, self.count)) for start in starts]

    def keys(self) -> Ints:
        inner, outer = _salts(self.random_seed)
        numbers = np.arange(self.first, self.first + self.count, dtype=np.uint32)
        return scrambled(scrambled(numbers ^ inner) + outer)


@dataclass(frozen=True)
class Streams:
    """The worlds of one round of a solve, with a stream of them for each purpose."""

    random_seed: int
    round_number: int = 0

    def of(self, purpose: Purpose, count: int = STREAM_LENGTH) -> Worlds:
        stream = self.round_number * len(Purpose) + purpose
        return Worlds(self.random_seed, stream * STREAM_LENGTH, count)


def scrambled(numbers: Ints) -> Ints:
    """A bijection on 32-bit numbers. It works in place."""
    for shift, multiplier in zip(SHIFTS, MULTIPLIERS, strict=True):
        numbers ^= numbers >> shift
        numbers *= np.uint32(multiplier)
    numbers ^= numbers >> SHIFTS[-1]
    return numbers


@helper
def uniform(world_key: int, number: int) -> float:
    """The `number`-th of a world's random numbers in [0, 1), which are independent of its coins."""
    # SplitMix64, of Steele, Lea and Flood (OOPSLA 2014).
    bits = (np.uint64(world_key) << np.uint64(32) | np.uint64(number)) + np.uint64(1)
    bits *= np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ bits >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ bits >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return float(np.int64((bits ^ bits >> np.uint64(31)) >> np.uint64(11)) * 2.0**-53)


@cache
def _salts(random_seed: int) -> Ints:
    return np.random.SeedSequence(random_seed).generate_state(2)
