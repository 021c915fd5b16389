"""Says in plain words whether a backtest gives reason to trust a fit."""

from typing import NamedTuple

from rrsets._model.messages import Message, Remedy
from rrsets._model.numerals import decimals_beside, decimals_for, nearest
from rrsets._model.results import Estimate

_FEWEST_STORIES, _FEWEST_SHARES = 50, 30
_LEAST_SHARE = 0.5  # Of the reshares, both known in time and explained.
_NEARLY_ALL = 0.9  # Below this, the reshares that are missing may be why a prediction is too low.
_MOST_FACTOR_OFF = 2.0
_LEAST_IN_RANGE = 0.8
_LONGER_LOG = Remedy("Collect a longer log.")
_HEADLINES = {  # By whether the edges are trusted, and whether the forecasts are.
    (True, True): "This fit can be trusted.",
    (True, False): "The edges can be trusted, but not the forecasts of a story under way.",
    (False, True): "The forecasts of a story under way can be trusted, but not the edges alone.",
    (False, False): "Do not rely on this fit alone.",
}


class Verdict(NamedTuple):
    trusted: bool  # This and `reasons` are about the edges.
    reasons: tuple[str, ...]
    forecasts_trusted: bool
    forecast_reason: str

    @property
    def headline(self) -> str:
        return _HEADLINES[self.trusted, self.forecasts_trusted]

    @property
    def all_reasons(self) -> tuple[str, ...]:
        if self.forecasts_trusted and not self.trusted:
            return self.forecast_reason, *self.reasons
        return tuple(dict.fromkeys([*self.reasons, self.forecast_reason]))


class Findings(NamedTuple):
    """The figures of a `Backtest` that decide its verdict."""

    n_stories: int
    n_shared: int  # The cases that shared.
    known: float | None
    explained: float | None
    gain: Estimate | None  # The constant's loss less the fit's.
    constant_loss: float | None
    predicted_over_actual: float | None
    predicted_size: float
    actual_size: float
    floor: int
    forecast_ratio: float | None  # This and the next are for stories under way.
    in_range: float
    has_network: bool
    has_dates: bool


def verdict_of(found: Findings) -> Verdict:
    if doubts := (*_about_the_log(found), *_about_the_predictions(found)):
        return Verdict(False, doubts, *_about_the_forecasts(found))
    reasons = [
        "On stories that it had not seen, it predicts who shares better than any one probability "
        f"for all edges does. It expects {as_factor(found.predicted_over_actual or 0)} times the "
        f"reshares that happened, and {_sizes(found)}."
    ]
    if found.floor > 1:
        reasons.append(_left_out(found))
    if not found.has_dates:
        reasons.append(
            "The log's times count from each story's start, so the test cannot tell whether the "
            "stories that it learned from came first."
        )
    return Verdict(True, tuple(reasons), *_about_the_forecasts(found))


def as_percent(share: float) -> str:
    """A share that is never rounded to none, to all, or across the limit of one half.

    >>> [as_percent(share) for share in (0, 0.004, 0.006, 0.497, 0.998, 1)]
    ['0%', '0.4%', '0.6%', '49.7%', '99%', '100%']
    """
    percent = min(100 * share, 99) if share < 1 else 100
    decimals = max(decimals_for(percent) - 2, 0)
    return nearest(percent, decimals_beside(percent, 100 * _LEAST_SHARE, decimals)) + "%"


def as_factor(ratio: float) -> str:
    """
    >>> [as_factor(ratio) for ratio in (0.0031, 0.497, 1.27)]
    ['0.003', '0.497', '1.27']
    """
    decimals = max(decimals_for(ratio) - 2, 2)
    return nearest(ratio, decimals_beside(ratio, 1 / _MOST_FACTOR_OFF, decimals))


def _about_the_forecasts(found: Findings) -> tuple[bool, str]:
    is_hidden = found.known is not None and found.known < _LEAST_SHARE
    if found.n_stories < _FEWEST_STORIES or is_hidden:
        return False, _about_the_log(found)[0]
    if (ratio := found.forecast_ratio) is None:
        return False, "No later story grew after its first moments, so no forecast was tested."
    result = (
        f"From the first moments of later stories, it forecast {as_factor(ratio)} times the "
        f"further sharers, and {as_percent(found.in_range)} of stories ended in their 90% range."
    )
    if _is_off(ratio) or found.in_range < _LEAST_IN_RANGE:
        remedy = Remedy("Fit on a longer or more recent log.")
        return False, Message("The forecasts are off.", result, remedy)
    return True, result


def _about_the_log(found: Findings) -> list[str]:
    doubts: list[str] = []
    if found.n_stories < _FEWEST_STORIES:
        doubts.append(
            Message(
                f"The log has too few stories to test the fit: {found.n_stories}. The test needs "
                f"at least {_FEWEST_STORIES}.",
                _LONGER_LOG,
            )
        )
    elif found.known is not None and found.known < _LEAST_SHARE:
        doubts.append(
            Message(
                "Too little was known to test the fit: the stories last so long that only "
                f"{as_percent(found.known)} of the earlier ones' reshares came before the later "
                "ones began. The fit to the whole log may be better than its test.",
                Remedy("Collect a longer log, or keep only the start of each story."),
            )
        )
    elif found.n_shared < _FEWEST_SHARES:
        doubts.append(
            Message(
                "The later stories have too few reshares along known edges to test the fit: "
                f"{found.n_shared}. The test needs at least {_FEWEST_SHARES}.",
                _LONGER_LOG,
            )
        )
    elif found.gain is None:
        doubts.append(Message("Too few stories reached a known edge to test the fit.", _LONGER_LOG))
    if found.explained is not None and found.explained < _LEAST_SHARE:
        remedy = Remedy("Give a follower network, if you can get one.")
        if found.has_network:
            remedy = Remedy(
                "Check that the network's edges run the way that stories travel: a list of who "
                "follows whom needs {reverse}.",
                reverse=True,
            )
        doubts.append(
            Message(
                "Most reshares came along edges that the network lacks: it explains only "
                f"{as_percent(found.explained)} of them. Unless it starts from a story's shares so "
                "far, a plan sees only that part of the spread.",
                remedy,
            )
        )
    return doubts


def _about_the_predictions(found: Findings) -> list[str]:
    doubts = []
    if (gain := found.gain) is not None and gain.low <= 0:
        size = nearest(100 * abs(gain.mean) / (found.constant_loss or 1), 1)
        loss = f"its log loss is {size}% {'higher' if gain.mean < 0 else 'lower'} than with one "
        loss += "probability for all edges"
        doubts.append(
            f"In the test, the fit is worse than a constant: {loss}."
            if gain.high < 0
            else f"The fit may be no better than a constant: {loss}, which could be chance."
        )
    if found.n_shared < _FEWEST_SHARES:
        return doubts
    off, ratios = [], []
    if _is_off(level := found.predicted_over_actual or 0):
        off.append(f"The level is off: the fit expects {as_factor(level)} times the real reshares.")
        ratios.append(level)
    if _is_off(ratio := found.predicted_size / found.actual_size):
        off.append(f"The story sizes are off: the fit expects {_sizes(found)}.")
        ratios.append(ratio)
    return [*doubts, Message(*off, *_likely_cause(found, ratios))] if off else doubts


def _is_off(ratio: float) -> bool:
    return not 1 / _MOST_FACTOR_OFF <= ratio <= _MOST_FACTOR_OFF


def _likely_cause(found: Findings, ratios: list[float]) -> list[str | Remedy]:
    """A sentence on why `ratios` are off, unless another doubt has already said it."""
    known, explained = (1 if share is None else share for share in (found.known, found.explained))
    if max(ratios) < 1:
        if min(known, explained) < _LEAST_SHARE:
            return []
        if known < min(explained, _NEARLY_ALL):
            return [
                f"Only {as_percent(known)} of the earlier stories' reshares were known in time for "
                "the test.",
                _LONGER_LOG,
            ]
        if explained < _NEARLY_ALL:
            return [
                f"Only {as_percent(explained)} of the reshares follow known edges.",
                Remedy("Add edges."),
            ]
    elif found.floor > 1:
        return [_left_out(found)]
    elif known < _NEARLY_ALL:
        return ["Stories last long, so the log may end before the later ones do."]
    return [Remedy("If sharing has changed over time, fit on a more recent log.")]


def _left_out(found: Findings) -> str:
    return (
        f"The log has few stories of under {found.floor:,} users, or none. If such stories were "
        "left out, the probabilities are too high for a story that has yet to take off."
    )


def _sizes(found: Findings) -> str:
    predicted, actual = nearest(found.predicted_size, 1), nearest(found.actual_size, 1)
    story = "a story"
    if found.floor > 1:
        is_reached = found.predicted_size >= found.floor
        story += f" that reaches {found.floor:,}" if is_reached else " that goes unusually far"
    return f"{predicted} users in {story}, where there were {actual}"
