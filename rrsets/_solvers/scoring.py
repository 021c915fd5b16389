"""What campaigns achieve on a run of simulated worlds. Each campaign is simulated once."""

from collections.abc import Iterable, Sequence
from copy import copy
from itertools import pairwise

import numpy as np

from rrsets._engine import Campaign, Engine, Extremes, Moves, Worlds
from rrsets._model.arrays import Floats, Seeds
from rrsets._model.goal import Target
from rrsets._model.results import Estimate, PriorityRange
from rrsets._solvers.intervals import difference, estimate, ratio_estimate

# Adding seeds one by one to a simulated world costs as much as a few whole simulations of it.
_FEWEST_FOR_MOVES = 8


class Scorer:
    """Scores seeds on one run of worlds, and simulates each campaign once."""

    def __init__(self, engine: Engine, worlds: Worlds) -> None:
        self.engine, self.worlds, self.work = engine, worlds, 0
        self._allows_for_unseen = True
        self._rows: dict[Campaign, Floats] = {}

    def without_allowance(self) -> "Scorer":
        """The same simulations, with intervals that don't allow for edges too rare to be seen."""
        plain = copy(self)
        plain._allows_for_unseen = False
        return plain

    def misinformed(self, campaigns: Sequence[Campaign]) -> list[Floats]:
        """The misinformed in each world. Many campaigns at once keep the workers full."""
        new: dict[Campaign, Campaign] = {}
        for campaign in campaigns:
            if campaign.unordered() not in self._rows:
                new.setdefault(campaign.unordered(), campaign)
        if new:
            self._rows.update(zip(new, self._simulate(list(new.values())), strict=True))
        return [self._rows[campaign.unordered()] for campaign in campaigns]

    def _simulate(self, campaigns: Sequence[Campaign]) -> Sequence[Floats]:
        # Sums of values depend on the seeds' order in their last digit, and the figures must not.
        unordered = [campaign.unordered() for campaign in campaigns]
        rows, work = self.engine.misinformed(self.worlds, unordered)
        self.work += work
        return list(rows)

    def after(self, seeds: Seeds, positive_wins: bool | None = None) -> Estimate:
        extremes = self.engine.limits_under(positive_wins).misinformed_range(seeds)
        return self._estimate(self.misinformed([Campaign(seeds, positive_wins)])[0], extremes)

    def saved(self, seeds: Seeds) -> Estimate:
        before, after = self.misinformed([Campaign(), Campaign(seeds)])
        return self._estimate(difference(before, after), self.engine.limits.saved_range(seeds))

    def _estimate(self, values: Floats, extremes: Extremes | None) -> Estimate:
        if extremes and not self._allows_for_unseen:
            extremes = extremes._replace(chances=extremes.chances[:0])
        return estimate(values, extremes)

    def excess(self, seeds: Seeds, target: Target) -> Estimate:
        """What `seeds` save beyond the goal."""
        before, after = self.misinformed([Campaign(), Campaign(seeds)])
        extremes = self.engine.limits.excess_range(target.wanted(before.mean()))
        return self._estimate(difference(before, after + target.wanted(before)), extremes)

    def gains(self, seeds: Seeds) -> list[Estimate]:
        """What each seed saves on top of those before it."""
        rows: Iterable[Floats]
        if self.engine.instance.has_detours or len(seeds) < _FEWEST_FOR_MOVES:
            rows = self.misinformed([Campaign(seeds[:length]) for length in range(len(seeds) + 1)])
        else:
            lengths = np.arange(len(seeds) + 1)
            moves = Moves(lengths[:-1], np.array([seeds], dtype=np.int64), lengths)
            rows = self.engine.misinformed_after(self.worlds, moves, None)
        extremes = self.engine.limits.gain_range(seeds)
        return [estimate(difference(earlier, later), extremes) for earlier, later in pairwise(rows)]

    def priority_range(self, seeds: Seeds) -> PriorityRange | None:
        if not self.engine.instance.has_priority_range:
            return None
        self.misinformed([Campaign(seeds, True), Campaign(seeds, False)])
        return PriorityRange(best=self.after(seeds, True), worst=self.after(seeds, False))

    def sandwich_ratio(self, upper_seeds: Seeds) -> Estimate:
        """The paper's f(S̄)/f̄(S̄), where f counts everyone who is not misinformed."""
        everyone = self.engine.instance.total_value
        true, upper = self.misinformed([Campaign(upper_seeds), Campaign(upper_seeds, True)])
        return ratio_estimate(everyone - true, everyone - upper)
