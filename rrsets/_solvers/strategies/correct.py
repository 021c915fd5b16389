"""The paper's case: a correction of full strength, which follows every edge that the rumour can.

One sample holds the sets for f̲, f̄ and the priority-aware bound, and the ties that give f itself.
"""

from functools import cached_property
from itertools import product

import numpy as np

from rrsets._engine import Label, Workspace, settled_of
from rrsets._model.arrays import Seeds
from rrsets._model.budget import Budget
from rrsets._solvers.objectives.covered import CoverObjective
from rrsets._solvers.objectives.true import StoredObjective
from rrsets._solvers.paper import Objective
from rrsets._solvers.phases import phase
from rrsets._solvers.sizing import Sampler
from rrsets._solvers.strategies.strategy import Sets, Strategy


class Correct(Strategy):
    solution_names = ("greedy", "upper", "lower")

    def _sample(self, sampler: Sampler) -> Sets:
        return self._sample_at_once(sampler, Label.LOWER | Label.UPPER | Label.AWARE | Label.TIED)

    @cached_property
    def f(self) -> StoredObjective:
        return StoredObjective(self.sets.cover, self.instance)

    @cached_property
    def f_upper(self) -> CoverObjective:
        return self._bound(Label.UPPER, positive_wins=True)

    @cached_property
    def f_lower(self) -> CoverObjective:
        return self._bound(Label.LOWER, positive_wins=False)

    def objective(self, name: str) -> Objective:
        return self.f_upper if name == "upper" else self.f_lower if name == "lower" else self.f

    def solutions(self, budget: Budget) -> dict[str, Seeds]:
        """Another thread finds the steps on the two bounds, while this one finds those on f."""

        def look_ahead(workspace: Workspace) -> None:
            for bound, way in product((self.f_upper, self.f_lower), budget.ways()):
                bound.remember_steps(way, workspace.check_cancelled)

        if self.sets.seeds:
            wait = self.sampler.engine.submit_here(look_ahead)
            self.greedy("greedy", budget)
            with phase("max-coverage"):
                wait()
        return super().solutions(budget)

    def proposals(self, budget: Budget) -> list[Seeds]:
        return [*self.solutions(budget).values(), self.covering(budget)]

    def is_reliable(self, seeds: Seeds, proposals: list[Seeds]) -> bool:
        """On a dense network, many roots have too many ties for their sets to keep."""
        (saving,) = self.f.savings([seeds])
        return saving.doubt <= self.sampler.accuracy * abs(saving.total)

    def _contenders(self, plans: list[Seeds]) -> list[Seeds]:
        """No plan saves more than it covers, and a cover is far quicker to count."""
        if len(plans) == 1:
            return plans
        covers = [self.sets.cover.covered(seeds).sum() for seeds in plans]
        (saving,) = self.f.savings([plans[covers.index(max(covers))]])
        least = saving.total - saving.doubt - self.f.coverage.rounding
        return [seeds for seeds, most in zip(plans, covers, strict=True) if most >= least]

    def _bound(self, label: Label, positive_wins: bool) -> CoverObjective:
        """Under the bound's rule for ties, a source who gets no set may be saved after all."""
        coverage, settled = self.sets.cover.coverage, settled_of(self.instance)
        sure = np.zeros(coverage.n_users)
        sure[settled.users] = settled.gains(positive_wins) / coverage.sample.unit
        return CoverObjective(coverage, label, sure * self.instance.candidates)
