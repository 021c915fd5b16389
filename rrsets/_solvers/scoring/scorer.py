"""The figures that a plan reports. Each is defined here once, however it is measured."""

from abc import ABC, abstractmethod
from typing import NamedTuple

from rrsets._engine import Campaign, Engine, Extremes, Worlds
from rrsets._model.arrays import Seeds
from rrsets._model.goal import Target
from rrsets._model.results import Estimate, PriorityRange


class Figure(NamedTuple):
    """The misinformed under `first`, times `share`, less those under `second`, less `amount`."""

    first: Campaign
    second: Campaign | None = None
    share: float = 1.0
    amount: float = 0.0


class Scorer(ABC):
    engine: Engine
    worlds: Worlds

    @abstractmethod
    def mean(self, figure: Figure, extremes: Extremes | None) -> Estimate:
        """Both campaigns meet the same worlds, so a difference gets a paired interval."""

    @abstractmethod
    def gains(self, seeds: Seeds) -> list[Estimate]:
        """What each seed saves on top of those before it."""

    def after(self, seeds: Seeds, positive_wins: bool | None = None) -> Estimate:
        extremes = self.engine.limits_under(positive_wins).misinformed_range(seeds)
        return self.mean(Figure(Campaign(seeds, positive_wins)), extremes)

    def saved(self, seeds: Seeds) -> Estimate:
        return self.lead(seeds, ())

    def lead(self, seeds: Seeds, rivals: Seeds) -> Estimate:
        """How many more `rivals` leave misinformed than `seeds` do."""
        if set(seeds) == set(rivals):
            return Estimate(0.0, 0.0, 0.0)
        limits = self.engine.limits
        extremes = limits.difference_range(0.0) if rivals else limits.saved_range(seeds)
        return self.mean(Figure(Campaign(rivals), Campaign(seeds)), extremes)

    def excess(self, seeds: Seeds, target: Target) -> Estimate:
        """What `seeds` save beyond the goal."""
        amount = target.wanted(0.0)
        figure = Figure(Campaign(), Campaign(seeds), 1 - (target.wanted(1.0) - amount), amount)
        return self.mean(figure, self.engine.limits.difference_range(amount))

    def priority_range(self, seeds: Seeds) -> PriorityRange | None:
        if not self.engine.instance.has_priority_range:
            return None
        return PriorityRange(best=self.after(seeds, True), worst=self.after(seeds, False))

    def sandwich_ratio(self, upper_seeds: Seeds) -> Estimate:
        """The paper's f(S̄)/f̄(S̄), where f counts everyone who is not misinformed."""
        extremes = self.engine.limits.difference_range(0.0)
        extremes = extremes and extremes._replace(least=0.0)
        lost = self.mean(Figure(Campaign(upper_seeds), Campaign(upper_seeds, True)), extremes)
        f_upper = self.engine.instance.total_value - self.after(upper_seeds, True).mean
        shares = (lost.mean, lost.high, lost.low)
        return Estimate(*(max(1 - own / f_upper, 0.0) if f_upper > 0 else 1.0 for own in shares))
