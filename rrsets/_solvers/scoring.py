"""Estimates for the report, from worlds that chose nothing."""

from collections.abc import Sequence
from itertools import pairwise

from rrsets._engine.coins import Worlds
from rrsets._engine.engine import Engine
from rrsets._engine.exposure import exposure_of
from rrsets._engine.sample import Design
from rrsets._engine.workspace import Campaign
from rrsets._model.arrays import Floats, Seeds
from rrsets._model.results import Estimate, PriorityRange
from rrsets._solvers.effort import FEWEST_WORLDS, Effort
from rrsets._solvers.intervals import TAIL, difference, estimate, ratio_estimate

# The report has more campaigns to simulate than the two of its pilot.
_REPORT_TO_PILOT_WORK = 2
_BYTES_PER_WORLD = 160  # A figure for each of those campaigns, and copies on the way.
# Unless it is certified, a saving below this share of the rumour is measured like one of that size.
_SMALLEST_SCALE = 0.02


class Scorer:
    """Scores seeds on one run of worlds, and simulates each campaign once."""

    def __init__(self, engine: Engine, worlds: Worlds, *, from_sets: Design | None = None) -> None:
        self.worlds, self.from_sets = worlds, from_sets
        self._engine = engine
        self._rows: dict[Campaign, Floats] = {}

    def misinformed(self, campaigns: Sequence[Campaign]) -> list[Floats]:
        """The misinformed in each world. Many campaigns at once keep the workers full."""
        keys = [Campaign(tuple(sorted(c.seeds)), c.positive_wins) for c in campaigns]
        new = [key for key in dict.fromkeys(keys) if key not in self._rows]
        if new:
            rows = self._engine.misinformed(self.worlds, new, from_sets=self.from_sets)
            self._rows.update(zip(new, rows, strict=True))
        return [self._rows[key] for key in keys]

    def after(self, seeds: Seeds, positive_wins: bool | None = None) -> Estimate:
        campaign, exposure = Campaign(seeds, positive_wins), self._engine.exposure
        if positive_wins is not None:
            exposure = exposure_of(campaign.priorities_on(self._engine.instance))
        return estimate(self.misinformed([campaign])[0], exposure.misinformed_range(seeds))

    def saved(self, seeds: Seeds, tail: float = TAIL) -> Estimate:
        before, after = self.misinformed([Campaign(), Campaign(seeds)])
        return estimate(difference(before, after), self._engine.exposure.saved_range(seeds), tail)

    def gains(self, seeds: Seeds) -> list[Estimate]:
        """What each seed saves on top of those before it."""
        rows = self.misinformed([Campaign(seeds[:length]) for length in range(len(seeds) + 1)])
        extremes = self._engine.exposure.gain_range(seeds)
        return [estimate(difference(earlier, later), extremes) for earlier, later in pairwise(rows)]

    def priority_range(self, seeds: Seeds) -> PriorityRange:
        self.misinformed([Campaign(seeds, True), Campaign(seeds, False)])
        return PriorityRange(best=self.after(seeds, True), worst=self.after(seeds, False))

    def sandwich_ratio(self, upper_seeds: Seeds) -> Estimate:
        """The paper's f(S̄)/f̄(S̄), where f counts everyone who is not misinformed."""
        instance = self._engine.instance
        everyone = instance.graph.n_users if instance.values is None else instance.values.sum()
        true, upper = self.misinformed([Campaign(upper_seeds), Campaign(upper_seeds, True)])
        return ratio_estimate(everyone - true, everyone - upper)


def worlds_for_report(
    engine: Engine,
    pilot: Worlds,
    seeds: Seeds,
    effort: Effort,
    *,
    certified: bool,
    from_sets: Design | None,
) -> int:
    """How many worlds measure the saving to half the accuracy.

    The count comes from other worlds than the report's, so that stopping biases nothing.
    """
    exposure = engine.exposure
    worlds = FEWEST_WORLDS
    while not exposure.certain:
        campaigns = [Campaign(), Campaign(seeds)]
        rows, work = engine.misinformed_and_work(
            pilot.part(0, worlds), campaigns, from_sets=from_sets
        )
        before, after = rows
        if seeds:
            figure = estimate(difference(before, after), exposure.saved_range(seeds))
        else:
            figure = estimate(before, exposure.misinformed_range(()))
        scale = max(abs(figure.mean), 0 if certified else _SMALLEST_SCALE * float(before.mean()))
        wanted = effort.worlds_wanted(figure, worlds, scale / 2)
        size = effort.next_size(wanted, worlds, _REPORT_TO_PILOT_WORK * work / worlds)
        size = min(size, max(engine.sample_memory // 2 // _BYTES_PER_WORLD, FEWEST_WORLDS))
        if size < effort.largest_step(worlds):
            return size
        worlds = size
    return worlds
