"""A result's figures in words."""

from collections.abc import Iterable

from rrsets._model.numerals import counted, decimals_beside, decimals_for, nearest, trimmed
from rrsets._model.results import Estimate, Outcome
from rrsets._wording import terms


def amount(estimate: Estimate, unit: str, goal: float | None = None) -> str:
    """The size of an estimate, as in "about 105 users" or "a value of 3.5".

    Rounding never carries it across `goal`.
    """
    decimals = decimals_beside(estimate.mean, goal, decimals_for(estimate.mean))
    figure = trimmed(nearest(abs(estimate.mean), decimals))
    return in_unit(figure, unit, "" if estimate.low == estimate.high else "about ")


def victims(estimate: Estimate, unit: str) -> str:
    """An `amount` that can follow "the rumour misinforms"."""
    return "users with " * (unit == "value") + amount(estimate, unit)


def saving(outcome: Outcome) -> str:
    goal = terms.goal_of(outcome)
    return amount(outcome.saved, outcome.unit, goal.wanted if goal else None)


def in_unit(figure: str, unit: str, about: str = "") -> str:
    if unit == "value":
        return f"a value of {about}{figure}"
    return f"{about}{figure} {'user' if figure == '1' else 'users'}"


def nothing(unit: str) -> str:
    return "nothing" if unit == "value" else "nobody"


def percent(part: float, whole: float, goal: float | None = None) -> str:
    """Rounding never makes a part look like none of the whole or all of it, nor crosses `goal`.

    >>> percent(1, 3), percent(1, 40), percent(1, 1e5), percent(999, 1000), percent(0, 0)
    ('33%', '2.5%', 'under 0.1%', 'over 99%', '0%')
    """
    share = 100 * part / whole if whole else 0
    if 0 < share < 0.1:
        return "under 0.1%"
    if 99.5 <= share < 100 - 1e-9:
        return "over 99%"
    decimals = decimals_beside(share, goal, 1 if abs(share) < 10 else 0)
    return f"{trimmed(nearest(share, decimals))}%"


def shared_decimals(estimates: Iterable[Estimate]) -> int:
    """The decimals for a column: enough for its smallest, up to one more than its largest needs."""
    own = [estimate.decimals for estimate in estimates if estimate.low or estimate.high] or [1]
    return min(max(own), min(own) + 1)


def answer(outcome: Outcome) -> str:
    """What the seeds save."""
    saved, unit = outcome.saved, outcome.unit
    if not outcome.seeds:
        nobody = "nobody blocked" if terms.blocks(outcome) else "no new seeds"
        return f"With {nobody}, the rumour misinforms {victims(outcome.before, unit)}."
    subject, s = terms.subject(outcome)
    if saved.low == saved.high == 0:
        effect = f"save{s} {nothing(unit)}"
    elif saved.high < 0:
        effect = f"make{s} things worse, by {amount(saved, unit)}"
    elif saved.low <= 0:
        effect = f"make{s} no clear difference: {'it' if s else 'they'} save{s} {saved}"
    else:
        effect = f"save{s} {saving(outcome)}"
    return f"{subject} {effect}{terms.conditions(outcome)}."


def share_saved(outcome: Outcome) -> str:
    """The saving as a share of the rumour, if there clearly is one."""
    if outcome.saved.low <= 0:
        return ""
    return f"That cuts {whole(outcome)} by {share(outcome)}."


def whole(outcome: Outcome) -> str:
    """What a share is a part of."""
    return "what is still to come" if outcome._story else "the rumour"


def share(outcome: Outcome) -> str:
    return percent(outcome.saved.mean, outcome.before.mean, terms.percentage_wanted(outcome))


def counted_in(outcome: Outcome) -> str:
    """The label for what `before` and `after` count."""
    return "Still to come" if outcome._story else f"Misinformed {outcome.unit}"


def figures(outcome: Outcome) -> list[tuple[str, Estimate]]:
    """The main estimates, each with its label."""
    what = counted_in(outcome)
    return [
        (f"{what} without the plan", outcome.before),
        (f"{what} with the plan", outcome.after),
        ("Saved", outcome.saved),
    ]


def priority_figures(outcome: Outcome) -> list[tuple[str, Estimate]]:
    """The misinformed under the best and the worst priorities, where those are bounds."""
    ends = outcome.priority_range
    # Blocks win all their ties, so the priorities matter only if a correction is running too.
    if (
        ends is None
        or outcome._story
        or (terms.blocks(outcome) and str(ends.best) == str(ends.worst))
    ):
        return []
    return [
        ("If corrections win every tie", ends.best),
        ("If misinformation wins every tie", ends.worst),
    ]


def basis(outcome: Outcome) -> str:
    return f"Means over {counted(outcome.worlds, 'simulated world')}, with 95% intervals."
