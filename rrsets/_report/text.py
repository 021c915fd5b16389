"""Results as plain text."""

import math
from collections.abc import Iterable
from typing import Any

from rrsets._analysis.alternatives import story_timing
from rrsets._io.output import printable
from rrsets._model.messages import Voice, worded
from rrsets._model.network import Network
from rrsets._model.numerals import down, nearest, up
from rrsets._model.problem import Problem
from rrsets._model.results import Estimate, Outcome, Plan, Sandwich
from rrsets._report.facts import problem_facts
from rrsets._report.terminal import INDENT, labelled, padded, wrapped
from rrsets._wording import certificate, probabilities, summary, terms
from rrsets._wording.headline import headline, joined
from rrsets._wording.story import ABOUT_THE_RANGE, STARTS

_MOST_SEEDS_IN_LINE = 3


def outcome_text(
    problem: Problem, outcome: Outcome, width: int | None, introduction: str = "", **machines: Any
) -> str:
    """The answer first, and what it rests on last. Sentences wrap at `width`, if it is given."""
    preface, answer, sequel, *details = headline(outcome)
    opening = preface, joined(answer, sequel), *details, probabilities.guess(outcome)
    any_priorities = f"Misinformed {outcome.unit} with the plan, under any priorities"
    tables = probabilities.sensitivity_figures(outcome)
    tables.append((any_priorities, summary.priority_figures(outcome)))
    notes = [worded(note, Voice.FLAG) for note in outcome.notes]
    is_live = problem._story is not None
    if is_live and outcome.seeds:
        timing = story_timing(problem, outcome, **machines)
        by_start = [(STARTS[start], saved) for start, saved in timing.saved_by_start.items()]
        tables.insert(0, ("Saved by the same accounts, by when they act", by_start))
    sections = [
        wrapped(introduction, width),
        [line for text in opening for line in wrapped(text, width)],
        [line for note in notes for line in wrapped(f"Note: {note}", width)],
        _seeds(problem, outcome, width),
        [
            summary.basis(outcome),
            *_estimates(summary.figures(outcome)),
            *wrapped(certificate.most_saved(outcome), width, INDENT, INDENT),
            *wrapped(ABOUT_THE_RANGE * is_live, width, INDENT, INDENT),
        ],
        *([title, *_estimates(rows)] for title, rows in tables if rows),
        _sandwich(outcome.sandwich, outcome) if isinstance(outcome, Plan) and not is_live else [],
        ["The problem", *labelled(problem_facts(problem), width, INDENT)],
        ["How the network was read", *labelled(problem.network._reading.lines(), width, INDENT)],
    ]
    return "\n\n".join("\n".join(lines) for lines in sections if lines)


def network_text(network: Network, width: int | None) -> str:
    facts = network._reading.lines()
    if n_sure := network._graph.n_sure_edges:
        share = n_sure / network.n_edges
        percent = "under 1%" if share < 0.01 else f"{share:.0%}"
        facts.append(("Sure edges", f"{n_sure:,} with a probability of 1 ({percent})"))
    return "\n".join(labelled(facts, width, ""))


def _seeds(problem: Problem, outcome: Outcome, width: int | None) -> list[str]:
    if not outcome.seeds:
        return []
    seeds = "Accounts to block" if terms.blocks(outcome) else "Seeds"
    if not isinstance(outcome, Plan):
        return [seeds, *wrapped(", ".join(map(str, outcome.seeds)), width, INDENT, INDENT)]
    digits = len(str(len(outcome.seeds)))
    labels = [f"{place:>{digits}}. {user}" for place, user in enumerate(outcome.seeds, 1)]
    labels[: len(problem.keep)] = [f"{label} (kept)" for label in labels[: len(problem.keep)]]
    title = f"{seeds} in order of choice ({outcome.method}), and what each adds to those above it"
    rows = _estimates(zip(labels, outcome.gains, strict=True))
    if (costs := problem._instance.costs) is not None:
        numbers = problem.network._index.distinct_numbers(outcome.seeds, "seeds")
        prices = [terms.money(costs[seed]) for seed in numbers]
        room = max(map(len, prices))
        rows = [f"{row}  costs {price:>{room}}" for row, price in zip(rows, prices, strict=True)]
    lines = [*wrapped(title, width), *rows]
    if not math.isclose(sum(gain.mean for gain in outcome.gains), outcome.saved.mean):
        aside = "These come from fewer worlds than the total, so their sum differs a little."
        lines += wrapped(aside, width, INDENT, INDENT)
    return lines


def _sandwich(sandwich: Sandwich | None, plan: Plan) -> list[str]:
    if sandwich is None:
        return []
    solutions = {
        "Greedy on the upper bound": sandwich.upper,
        "Greedy on the lower bound": sandwich.lower,
        "Greedy on the true objective": sandwich.greedy,
    }
    lines = _estimates((label, solution.after) for label, solution in solutions.items())
    for place, solution in enumerate(solutions.values()):
        others = [printable(user) for user in solution.seeds if user not in plan.seeds]
        if set(solution.seeds) == set(plan.seeds):
            lines[place] += "  the same seeds"
        elif 0 < len(others) <= _MOST_SEEDS_IN_LINE:
            lines[place] += f"  also uses {', '.join(others)}"
        else:
            lines[place] += f"  shares {len(solution.seeds) - len(others):,} of the plan's seeds"
    ratio = sandwich.ratio_interval
    interval = f"{nearest(ratio.mean, 4)} ({down(ratio.low, 4)} to {up(ratio.high, 4)})"
    return [
        f"Misinformed {plan.unit} under each plan of the paper's sandwich method",
        *lines,
        f"{INDENT}Sandwich ratio {interval}",
        f"{INDENT}That ratio compares all who are not misinformed, and not only the saved.",
    ]


def _estimates(rows: Iterable[tuple[str, Estimate]]) -> list[str]:
    """A label, a mean and an interval on each line, in columns."""
    labels, estimates = zip(*rows, strict=True)
    decimals = summary.shared_decimals(estimates)
    means, intervals = zip(*(e._as_text(decimals) for e in estimates), strict=True)
    digits, room = max(map(len, means)), max(map(len, intervals))
    return [
        f"{INDENT}{label}  {mean:>{digits}}  {f'({interval})':>{room + 2}}"
        for label, mean, interval in zip(padded(labels), means, intervals, strict=True)
    ]
