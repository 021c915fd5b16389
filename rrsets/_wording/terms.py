"""The settings that change a result's words: its action, strength, model, costs and goal."""

import math
from collections.abc import Callable
from typing import Any

from rrsets._model.numerals import decimals_for, up
from rrsets._model.results import Goal, Outcome, Plan

# A sum of money with at most this many decimals is shown in full, so that a column adds up.
_EXACT_DECIMALS = 4
RULES_OF_THUMB = {
    "high_weight": "Best connected",
    "proximity": "Nearest the rumour",
    "random": "Random",
}


def blocks(outcome: Outcome) -> bool:
    return outcome.action == "block"


def strength(outcome: Outcome) -> float:
    return float(_setting(outcome, "strength", 1))


def has_costs(outcome: Outcome) -> bool:
    return bool(_setting(outcome, "costs", False))


def n_kept(outcome: Outcome) -> int:
    return int(_setting(outcome, "keep", 0))


def is_threshold(outcome: Outcome) -> bool:
    return bool(_setting(outcome, "model", None) == "linear_threshold")


def goal_of(outcome: Outcome) -> Goal | None:
    return outcome.goal if isinstance(outcome, Plan) else None


def percentage_wanted(outcome: Outcome) -> float | None:
    """The goal, if it was given as a percentage of the rumour."""
    asked = outcome.provenance.get("goal")
    return float(asked.removesuffix("%")) if isinstance(asked, str) else None


def money(figure: float, rounded: Callable[[float, int], str] = up) -> str:
    """A cost, in whatever currency the costs were given. By default it is never understated.

    >>> money(1400), money(12.5), money(0.1 + 0.2), money(1.005), money(10 / 3)
    ('1,400', '12.50', '0.30', '1.005', '3.34')
    """
    is_exact = math.isclose(figure, round(figure, _EXACT_DECIMALS), rel_tol=1e-12)
    places = _EXACT_DECIMALS if is_exact else max(decimals_for(figure), 2)
    whole, _, decimals = rounded(figure, places).partition(".")
    decimals = decimals.rstrip("0")
    return f"{whole}.{decimals:0<2}" if decimals else whole


def lever(action: str, strength: float) -> str:
    """
    >>> lever("correct", 0.5), lever("correct", 0.3), lever("block", 1)
    ('Correct at half strength', 'Correct at strength 0.3', 'Block')
    """
    if action == "block":
        return "Block"
    names = {1.0: "Correct", 0.5: "Correct at half strength"}
    return names.get(strength, f"Correct at strength {strength:g}")


def subject(outcome: Outcome) -> tuple[str, str]:
    """The plan as the subject of a sentence, and the ending that its verb takes."""
    count = len(outcome.seeds)
    accounts = "this account" if count == 1 else f"these {count:,} accounts"
    if blocks(outcome):
        return f"Blocking {accounts}", "s"
    return accounts.capitalize(), "s" if count == 1 else ""


def including_kept(outcome: Outcome, s: str = "s") -> str:
    """To follow the plans that a claim is about. `s` is the ending of their verb."""
    count = n_kept(outcome)
    return f" that include{s} the kept account{'s' * (count > 1)}" if count else ""


def conditions(outcome: Outcome) -> str:
    """The strength and the cost, where they are set, to end a sentence about the plan."""
    weak = f" at strength {strength(outcome):g}" if strength(outcome) < 1 else ""
    return weak + (f", for {money(outcome.cost)}" if has_costs(outcome) else "")


def _setting(outcome: Outcome, name: str, default: Any) -> Any:
    return outcome.provenance.get("problem", {}).get(name, default)
