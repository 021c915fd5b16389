"""The rules that tie a key of a problem to another key, or to the network."""

import numpy as np

from rrsets._model.errors import RRSetsError, whole_number
from rrsets._model.messages import Message, Remedy
from rrsets._model.network import Network
from rrsets._model.numerals import seconds_in

LAST_STEP = 10**9  # Steps take 32 bits.
STRENGTH_BESIDE_BLOCK = Message(
    "strength says how well a correction spreads, and a block doesn't spread.",
    Remedy("Leave it out, or use {strength}.", strength=1),
    Remedy("For blocks that may fail, give {chances} for the cascade 'new'."),
)

# Weights that sum to 1 may sum to more once a file has rounded them. Six significant digits are
# off by at most the first share of a weight, and six decimals by at most the second amount.
_SIGNIFICANT_ROUNDING, _DECIMAL_ROUNDING = 5e-6, 5e-7


def check_strength_beside(action: str, strength: float) -> None:
    if action == "block" and strength != 1:
        raise RRSetsError(STRENGTH_BESIDE_BLOCK)


def length_of(key: str, given: object, network: Network) -> float:
    """A delay or a deadline in steps. A clock time may come to a part of a step."""
    if (seconds := seconds_in(given)) is None:
        return whole_number(key, given, most=LAST_STEP)
    habits = network._stories or {}
    if not habits.get("seconds"):
        raise RRSetsError(
            f"{key}: {given} is a clock time, which needs probabilities that were fitted to a log "
            "of dates.",
            Remedy("Give {delay} and {deadline} in steps, or fit the edges to such a log."),
            at=(key,),
        )
    return min(seconds / float(habits["seconds"] * habits["step"]), LAST_STEP)


def check_model_fits(model: str, network: Network) -> None:
    if model != "linear_threshold":
        return
    graph = network._graph
    sums = np.bincount(graph.targets, graph.probabilities, minlength=graph.n_users)
    in_degrees = np.bincount(graph.targets, minlength=graph.n_users)
    heavy = np.flatnonzero(sums > 1 + _SIGNIFICANT_ROUNDING + _DECIMAL_ROUNDING * in_degrees)
    if not len(heavy):
        return
    worst = heavy[sums[heavy].argmax()]
    others = f", the most of {len(heavy):,} such users" if len(heavy) > 1 else ""
    raise RRSetsError(
        "model: linear_threshold needs the probabilities of the edges into each user to sum to at "
        f"most 1, but those into {network.users[worst]!r} sum to {sums[worst]:.7g}{others}.",
        Remedy(
            "Divide each by its target's sum, or use {probability} with {scale} at 1 or less.",
            probability="weighted_cascade",
        ),
        at=("model",),
    )
