"""How many worlds an accuracy asks for.

Sampling goes on until the 95% interval of a saving is within `accuracy` of it, as a share. The
work is held between two limits that grow as 1/accuracy², like the sample itself. The lower one
gives rare events a chance to show. The upper one ends the chase for a saving that is about 0.
"""

import math
from dataclasses import dataclass

from rrsets._engine.coins import STREAM_LENGTH
from rrsets._model.results import Estimate

# All but the fewest worlds are multiplied by 1/accuracy², which is 10,000 by default.
_LEAST_WORK, _MOST_WORK = 100, 30_000
_PLENTY_OF_WORLDS, _MOST_WORLDS = 10, 100
_FEWEST_WORLDS = 64

# A small sample says little about the size that is needed, so it grows in steps.
_MOST_GROWTH = 16


@dataclass(frozen=True)
class Effort:
    accuracy: float

    def least_worlds(self, work_per_world: float) -> int:
        worlds = min(_LEAST_WORK / work_per_world, _PLENTY_OF_WORLDS) / self.accuracy**2
        return min(max(math.ceil(worlds), _FEWEST_WORLDS), STREAM_LENGTH)

    def most_worlds(self, work_per_world: float) -> int:
        worlds = min(_MOST_WORK / work_per_world, _MOST_WORLDS) / self.accuracy**2
        return min(max(math.ceil(worlds), _FEWEST_WORLDS), STREAM_LENGTH)

    def worlds_wanted(self, saving: Estimate, worlds: int, scale: float) -> float:
        """The worlds at which `saving`, now from `worlds`, would be within accuracy × `scale`."""
        half_width = (saving.high - saving.low) / 2
        if half_width == 0:
            return 0
        return worlds * (half_width / (self.accuracy * scale)) ** 2 if scale > 0 else math.inf

    def next_size(self, wanted: float, worlds: int, work_per_world: float) -> int:
        """The worlds to grow a sample to. It is `worlds` once that is near enough."""
        least, most = self.least_worlds(work_per_world), self.most_worlds(work_per_world)
        size = math.ceil(min(max(wanted, least), most))
        return worlds if size <= 1.15 * worlds else min(size, self.largest_step(worlds))

    def largest_step(self, worlds: int) -> int:
        return _MOST_GROWTH * worlds
