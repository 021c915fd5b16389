"""The sentences that open a result. The terminal, the notebook and the report all say them."""

from typing import NamedTuple

from rrsets._model.results import Outcome
from rrsets._wording import certificate, goal, story, summary, terms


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
        verdict, floor = goal.verdict(outcome, asked), goal.floor(outcome, asked)
        return Headline(preface, verdict, floor, goal.achieved(outcome, asked), certified)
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
