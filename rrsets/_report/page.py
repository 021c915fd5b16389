"""`write_report`: one self-contained HTML page for someone who never read the paper."""

from typing import Any, NamedTuple

from rrsets._analysis.findings import Comparisons, check_belongs, gather
from rrsets._io.output import StrPath, check_writable, printable, write_text
from rrsets._model.problem import Problem
from rrsets._model.results import Estimate, Outcome, Plan
from rrsets._report import charts
from rrsets._report.charts import story_chart
from rrsets._report.facts import problem_facts
from rrsets._report.neighbourhood import Neighbourhood, neighbourhood_of
from rrsets._report.rendering import rendered
from rrsets._wording import summary
from rrsets._wording.headline import headline
from rrsets._wording.story import ABOUT_THE_RANGE, STARTS
from rrsets._wording.terms import RULES_OF_THUMB, goal_of, lever

_MOST_LABELS, _LONGEST_LABEL = 8, 18

# A plan that keeps this share of its saving when it is one step late is judged at two steps late.
# Blocks often do, because they win ties.
_UNHARMED = 0.9


def write_report(
    problem: Problem,
    outcome: Outcome,
    path: StrPath,
    *,
    introduction: str = "",
    workers: int | None = None,
    scheduler: Any = None,
    max_memory: int | str | None = None,
) -> None:
    """Write a plan or an outcome as one HTML page, which needs no network to be read.

    The page compares the seeds with other budgets, baselines, start steps and probabilities. It
    also finds a plan for each other lever and a stand-in for each seed, so this samples again.

    Args:
        problem: The problem that `outcome` came from.
        outcome: What `solve` or `evaluate` returned.
        path: The file, which is written whole or not at all.
        introduction: Plain text of your own, to go under the answer.
        workers: Threads to use. The default is one for each core available.
        scheduler: The address of a Dask scheduler, or a `distributed.Client`, to work on instead.
        max_memory: A limit on memory, as for `solve`.

    >>> import pathlib, tempfile
    >>> from rrsets import Network, Problem, solve
    >>> network = Network.from_edges(["a", "b"], ["b", "c"], probability=1)
    >>> problem = Problem(network, {"hoax": ["a"]})
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     page = pathlib.Path(folder, "plan.html")
    ...     write_report(problem, solve(problem, 1), page)
    ...     "This account saves 2 users." in page.read_text("utf-8")
    True
    """
    check_belongs(outcome, problem)
    check_writable(path)
    machines = {"workers": workers, "scheduler": scheduler, "max_memory": max_memory}
    findings = gather(problem, outcome, **machines)
    instance, outcome, seeds = problem._instance, findings.outcome, findings.seeds
    unit = outcome.unit
    *_, before, after = findings.spread
    if story := outcome._story:
        around, figures = None, {"time": story_chart(problem, outcome)}
    else:
        around = neighbourhood_of(instance, seeds, before.risks.mean, after.risks.mean)
        labels = _source_labels(problem, around)
        figures = {
            "network": charts.network_picture(around, labels, instance.blocks),
            "time": charts.time_chart(findings.spread, unit, has_plan=bool(seeds)),
        }
    goal_level = _goal_level(outcome)
    if compared := findings.compared:
        figures["budget"] = charts.budget_chart(compared, instance, unit, goal_level)
    reading = problem.network._reading
    page = rendered(
        "page.html",
        [reading.origin.source, reading.log],
        introduction=introduction,
        problem=problem,
        instance=instance,
        outcome=outcome,
        is_plan=isinstance(outcome, Plan),
        headline=headline(outcome),
        setbacks=setbacks_of(problem, outcome, compared),
        findings=findings,
        compared=compared,
        seed_numbers=seeds,
        goal_level=goal_level,
        rules_of_thumb=RULES_OF_THUMB,
        lever=lever,
        starts=STARTS,
        figures=figures,
        around=around,
        story=story,
        about_the_range=ABOUT_THE_RANGE,
        problem_facts=problem_facts(problem),
        reading=reading,
    )
    write_text(path, page)


def _goal_level(outcome: Outcome) -> float | None:
    """The misinformed that a plan leaves if it just meets the goal, where that is 0 or more."""
    goal = goal_of(outcome)
    if goal is None or goal.wanted > outcome.before.mean:
        return None
    return outcome.before.mean - goal.wanted


def _source_labels(problem: Problem, around: Neighbourhood) -> dict[int, str]:
    """The ids of the rumour's sources, if they are few enough to stay legible."""
    labels = {}
    for position in around.is_source.nonzero()[0].tolist():
        name = printable(problem.network.users[around.users[position]])
        labels[position] = name if len(name) <= _LONGEST_LABEL else f"{name[: _LONGEST_LABEL - 1]}…"
    return labels if len(labels) <= _MOST_LABELS else {}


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
