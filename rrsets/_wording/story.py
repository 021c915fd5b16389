"""A story under way in words. `story` is the facts that a result's provenance has of it."""

from typing import Any

from rrsets._model.numerals import counted, decimals_for, nearest, trimmed
from rrsets._model.results import Outcome
from rrsets._wording.summary import percent
from rrsets._wording.terms import n_kept

ABOUT_THE_RANGE = (
    "The range of the forecast comes from errors on earlier stories. The 95% intervals cover "
    "only the error of sampling, and the certificate is about the model. Neither allows for a "
    "wrong forecast."
)
STARTS = {0: "Now", "1h": "In an hour", "6h": "In six hours", 1: "In one step", 6: "In six steps"}


def first_and_rest(outcome: Outcome) -> str:
    """Most of a story often hangs on one post, so say what the rest of a plan is worth."""
    gains = [gain.mean for gain in getattr(outcome, "gains", ())]
    if len(gains) < 2 or min(gains) < 0 or outcome.saved.low <= 0 or n_kept(outcome):
        return ""
    rest = percent(sum(gains[1:]), sum(gains))
    return f"The accounts after the first add {rest} of that saving."


def forecast(story: Any) -> str:
    live = story["live"]
    have = "has" if live["so_far"] == 1 else "have"
    within = f" within {story['deadline']}" if story["deadline"] else ""
    age = f"in its first {story['age'].removeprefix('1 ')}"
    age = "so far" if story["age"].startswith("0 ") else age
    mean = trimmed(nearest(live["to_come"], decimals_for(live["to_come"])))
    return (
        f"{counted(live['so_far'], 'user')} {have} shared the story {age}. "
        f"Left alone, about {mean} more will{within}, on average. The median is "
        f"{live['median']:,}, and the 90% range is {live['low']:,} to {live['high']:,}."
    )
