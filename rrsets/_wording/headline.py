"""The sentences that open a result. The terminal, the notebook and the report all say them."""

import math
from typing import NamedTuple

from rrsets._model.numerals import counted, down
from rrsets._model.results import Goal, Outcome
from rrsets._wording import certificate, story, summary, terms

_CONFIDENCE = "That holds with 95% confidence."


class Headline(NamedTuple):
    """Each field is some sentences, or is empty."""

    preface: str
    answer: str
    sequel: str = ""  # the saving as a share of the rumour, or the least that a goal costs
    achieved: str = ""  # what a plan for a goal saves, or what a story's later accounts add
    certified: str = ""  # how much better another plan could be


def headline(outcome: Outcome) -> Headline:
    ceiling = certificate.ceiling(outcome)
    nearness = certificate.nearness(outcome)
    may_harm = outcome.saved.low < 0  # That matters more than any limit, so it comes first.
    certified = joined(nearness, ceiling) if may_harm else joined(ceiling, nearness)
    preface = f"Left alone, the rumour misinforms {summary.victims(outcome.before, outcome.unit)}."
    if facts := outcome._story:
        preface = story.forecast(facts)
    if (asked := terms.goal_of(outcome)) is not None:
        verdict, floor = _verdict(outcome, asked), _floor(outcome, asked)
        return Headline(preface, verdict, floor, _achieved(outcome, asked), certified)
    if ceiling and not outcome.seeds:  # There was a budget, and it bought nobody.
        if outcome.certificate and outcome.certificate.max_saved == 0:
            return Headline(preface, ceiling)
        return Headline(preface, "No account was found to help.", certified=ceiling)
    answer, share = summary.answer(outcome), summary.share_saved(outcome)
    if facts:
        return Headline(preface, answer, share, story.first_and_rest(outcome), certified)
    return Headline("", answer, share, certified=certified)


def joined(*sentences: str) -> str:
    return " ".join(filter(None, sentences))


def _verdict(outcome: Outcome, goal: Goal) -> str:
    """Whether the goal is met. It is called impossible only where that is certified."""
    if goal.met and not outcome.seeds:
        return "The goal is met with no accounts at all."
    if goal.met:
        subject, s = terms.subject(outcome)
        return f"{subject} {_aim(outcome, goal, s, 'at least ')}{terms.conditions(outcome)}."
    aim, cap = _aim(outcome, goal), outcome.provenance.get("cap")
    plan = f"plan{terms.including_kept(outcome)}"
    if goal.min_cost is None:
        ever = "at any cost" if terms.has_costs(outcome) else "with any number of accounts"
        return f"No {plan} can {aim}, {ever}."
    if cap is None:
        return f"No plan was found to {aim}."
    budget = terms.money(cap, down) if terms.has_costs(outcome) else counted(cap, "account")
    if goal.min_cost > cap and not terms.n_kept(outcome):
        return f"A budget of {budget} is too small to {aim}."
    return f"No {plan} was found to {aim} within a budget of {budget}."


def _floor(outcome: Outcome, goal: Goal) -> str:
    """What any plan that meets the goal must cost, to follow the `_verdict`."""
    if goal.min_cost is None:
        return _CONFIDENCE
    if terms.has_costs(outcome) and goal.min_cost > 0:
        least = f"costs less than {terms.money(goal.min_cost, down)}"
    elif (fewest := math.ceil(goal.min_cost - 1e-9)) > 1:
        least = f"has fewer than {fewest:,} accounts"
    else:
        return ""
    plan = f"plan{terms.including_kept(outcome)} and" if terms.n_kept(outcome) else "plan that"
    return f"No {plan} does so {least}. {_CONFIDENCE}"


def _achieved(outcome: Outcome, goal: Goal) -> str:
    """What the plan saves, and whether that is too near the goal to tell the two apart."""
    saved = outcome.saved
    if not outcome.seeds:
        return ""
    if goal.met:
        sentences = [f"The plan saves {summary.saving(outcome)}."]
    else:
        sentences = ["The best plan found falls short.", summary.answer(outcome)]
    sentences.append(summary.share_saved(outcome))
    if saved.low < goal.wanted < saved.high:
        truth = "fall just short" if goal.met else "just meet it"
        sentences.append(f"The goal lies inside the saving's interval, so the plan may {truth}.")
    return " ".join(filter(None, sentences))


def _aim(outcome: Outcome, goal: Goal, s: str = "", at_least: str = "") -> str:
    """The goal, as it was asked for, as something to do to the rumour. `s` is the verb's ending."""
    percentage = terms.percentage_wanted(outcome)
    if percentage == 50:
        return f"halve{s} it"
    if percentage is None:
        return f"save{s} {summary.in_unit(f'{goal.wanted:,.15g}', outcome.unit, at_least)}"
    return f"cut{s} it by {at_least}{percentage:.15g}%"
