"""What the objectives on a sample share: each knows every user's gain, and greedy asks for one."""

from abc import ABC, abstractmethod
from collections.abc import Callable

from rrsets._engine import Coverage
from rrsets._model.arrays import Floats, Seeds
from rrsets._model.budget import Budget
from rrsets._solvers.paper import Addition


class SampleObjective(ABC):
    def __init__(self, coverage: Coverage) -> None:
        self.coverage = coverage
        self._answers: dict[tuple[int, bool], tuple[float, Addition | None]] = {}

    @abstractmethod
    def gains(self, seeds: Seeds) -> Floats:
        """By user, the weight of roots that it adds to `seeds`."""

    def best_addition(self, seeds: Seeds, budget: Budget) -> Addition | None:
        """Answers are kept, so an experiment's smaller budgets cost little after its largest."""
        question = hash(seeds), budget.is_thrifty
        limit, best = self._answers.get(question, (-1.0, None))
        if budget.limit > limit or (best and not budget.allows((*seeds, best.user))):
            best = self._find_addition(seeds, budget)
            self._answers[question] = budget.limit, best
        return best

    def remember_steps(self, budget: Budget, check: Callable[[], None]) -> None:
        """Find the answers that greedy will ask for. `check` is called often, and may raise."""
        seeds = budget.kept
        while budget.has_room(seeds) and (best := self.best_addition(seeds, budget)):
            check()
            seeds = (*seeds, best.user)

    def _find_addition(self, seeds: Seeds, budget: Budget) -> Addition | None:
        gains = self.gains(seeds)
        scores = budget.scores(gains, seeds)
        user = int(scores.argmax())
        helps = scores[user] > 0 and gains[user] > self.coverage.rounding
        return Addition(user, float(gains[user])) if helps else None
