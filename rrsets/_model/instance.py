"""A problem without its names: what the engine and the solvers work on."""

from dataclasses import dataclass

from rrsets._model.arrays import Flags, Floats, Ints
from rrsets._model.graph import Graph


@dataclass(frozen=True, eq=False)
class Instance:
    """A checked problem in which users and cascades are numbers.

    The misinformation cascades come first, then the positive ones, and the new campaign last.
    """

    graph: Graph
    seeds: tuple[Ints, ...]  # of each existing cascade
    n_misinformation: int
    ranks: Ints  # see `priorities`
    candidates: Flags
    delay: int = 0
    deadline: int | None = None
    values: Floats | None = None  # None when every user counts as 1

    @property
    def n_cascades(self) -> int:
        """The number of cascades, the new campaign included."""
        return len(self.seeds) + 1

    @property
    def is_homogeneous(self) -> bool:
        """Whether one order of priority serves all users."""
        return len(self.ranks) == 1
