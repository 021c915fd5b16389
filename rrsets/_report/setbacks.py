"""Three things that may go wrong with a plan, and which of them leaves it the least."""

from typing import NamedTuple

from rrsets._analysis.findings import Comparisons
from rrsets._model.problem import Problem
from rrsets._model.results import Estimate, Outcome
from rrsets._wording import summary
from rrsets._wording.story import STARTS

# A plan that keeps this share of its saving when it is one step late is judged at two steps late.
# Blocks often do, because they win ties.
_UNHARMED = 0.9


class Setback(NamedTuple):
    section: str  # of the page, which has the details
    weakness: str
    event: str  # to follow "if"
    saved: Estimate
    before: Estimate

    @property
    def share(self) -> float:
        return self.saved.mean / self.before.mean if self.before.mean else 0.0

    def result(self, unit: str, whole: str) -> str:
        """What the plan then does, to follow "it"."""
        saved = self.saved
        if saved.high < 0:
            return f"makes things worse, by {summary.amount(saved, unit)}"
        if saved.mean == 0:
            seen = "" if saved.low == saved.high else " in any world that was simulated"
            return f"saves {summary.nothing(unit)}{seen}"
        if saved.mean < 0:
            return "makes no clear difference"
        share = summary.percent(saved.mean, self.before.mean)
        return f"saves {summary.amount(saved, unit)}, which is {share} of {whole}"


def setbacks_of(problem: Problem, outcome: Outcome, compared: Comparisons | None) -> list[Setback]:
    """Those that shrink the share saved, the worst first. A plan with no clear saving has none."""
    if compared is None or outcome.saved.low <= 0:
        return []
    found, by_start = [], compared.timing.saved_by_start
    for steps, lateness in (1, "one step"), (2, "two steps"):
        if (late := by_start.get(problem.delay + steps)) is not None:
            event = f"it starts {lateness} later"
            found = [Setback("delay", "timing", event, late, compared.timing.before)]
            if late.mean < _UNHARMED * by_start[problem.delay].mean:
                break
    if problem._story is not None and not problem.delay:
        start, late = list(by_start.items())[1]
        found = [
            Setback("delay", "timing", f"it starts {STARTS[start].lower()}", late, outcome.before)
        ]
    if len(outcome.seeds) > 1:
        user = problem.network.users[compared.most_needed]
        event = f"{user} {'is not blocked' if problem._instance.blocks else 'drops out'}"
        rest = compared.saved_without_most_needed
        found.append(Setback("seeds", "one account", event, rest, compared.before))
    if outcome.sensitivity:
        double = outcome.sensitivity[-1]
        event = "the probabilities are doubled"
        found.append(Setback("sensitivity", "a wider spread", event, double.saved, double.before))
    planned = outcome.saved.low / outcome.before.mean
    return sorted((s for s in found if s.share < planned), key=lambda setback: setback.share)
