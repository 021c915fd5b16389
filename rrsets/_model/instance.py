"""A problem without its names: what the engine and the solvers work on."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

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
    action: str = "correct"  # or "block", which wins every tie whatever `ranks` say
    strength: float = 1.0  # of a correction
    model: str = "independent_cascade"  # or "linear_threshold"
    costs: Floats | None = None  # by user, or None when every seed costs 1
    seed_chances: tuple[Floats, ...] | None = None  # beside `seeds`, or None when all are sure
    new_chances: Floats | None = None  # by user, or None when nobody refuses
    # Of each existing cascade. A past user is never a seed or a candidate.
    past: tuple[Ints, ...] | None = None
    keep: tuple[int, ...] = ()  # the first seeds of every plan, all of whom are candidates
    sharers: Ints | None = None  # of a story under way, whose `seeds` may only stand for them

    @property
    def n_cascades(self) -> int:
        """The number of cascades, the new campaign included."""
        return len(self.seeds) + 1

    @property
    def is_homogeneous(self) -> bool:
        """Whether one order of priority serves all users."""
        return len(self.ranks) == 1

    @property
    def total_value(self) -> float:
        return float(self.graph.n_users if self.values is None else self.values.sum())

    @cached_property
    def past_users(self) -> Ints:
        return np.concatenate([np.empty(0, np.int32), *(self.past or ())])

    @property
    def blocks(self) -> bool:
        return self.action == "block"

    @property
    def has_positive(self) -> bool:
        """Whether a positive cascade runs already."""
        return len(self.seeds) > self.n_misinformation

    @property
    def has_sure_seeds(self) -> bool:
        return self.seed_chances is None and self.new_chances is None

    @property
    def has_detours(self) -> bool:
        """Whether the rumour can get round the plan. Where it can't, the paper's bounds hold.

        A correction of full strength goes on along every edge that the rumour could take.
        """
        return self.blocks or self.strength < 1

    @property
    def is_harmless(self) -> bool:
        """Whether f is monotone, so that no seed can leave anyone misinformed who was not."""
        return not self.has_positive if self.has_detours else self.is_homogeneous

    @property
    def has_priority_range(self) -> bool:
        """Whether the best case is that the rumours lose all ties, and the worst that they win.

        That fails if a weak correction can win a tie from a positive cascade, and then stall.
        """
        return self.blocks or self.strength == 1 or not self.has_positive
