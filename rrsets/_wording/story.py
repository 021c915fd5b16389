"""A story under way in words. `story` is the facts that a result's provenance has of it."""

from typing import Any

from rrsets._wording.rounding import decimals_for, nearest, trimmed
from rrsets._wording.summary import counted

ABOUT_THE_RANGE = (
    "The range of the forecast comes from its errors on earlier stories. The 95% intervals cover "
    "only the error of sampling, and the certificate is about the model: neither allows for a "
    "wrong forecast."
)


def forecast(story: Any) -> str:
    live = story["live"]
    have = "has" if live["so_far"] == 1 else "have"
    within = f" within {story['deadline']}" if story["deadline"] else ""
    mean = trimmed(nearest(live["to_come"], decimals_for(live["to_come"])))
    return (
        f"{counted(live['so_far'], 'user')} {have} shared the story in its first {story['age']}. "
        f"Left alone, about {mean} more will{within}, on average. The median is "
        f"{live['median']:,}, and the 90% range is {live['low']:,} to {live['high']:,}."
    )
