"""How far a result rests on its probabilities, in words."""

from rrsets._model.numerals import counted
from rrsets._model.results import Estimate, Outcome
from rrsets._wording import summary, terms

MADE_UP = "made up"
"""The basis of the demo's probabilities."""

SCALE_NAMES = {0.5: "Half", 1.0: "As assumed", 2.0: "Double"}


def guess(outcome: Outcome) -> str:
    """That the probabilities are guessed, if they are."""
    if outcome.probability_source != "guessed":
        return ""
    if outcome.provenance.get("network", {}).get("probability_basis") == MADE_UP:
        return (
            "The demo's probabilities are guessed. For a network of your own, `rrsets fit` learns "
            "them from a log of shares."
        )
    return (
        "The edges' probabilities are guessed, so the real figures may be many times larger or "
        "smaller. `rrsets fit` learns them from a log of shares."
    )


def sensitivity_figures(outcome: Outcome) -> list[tuple[str, list[tuple[str, Estimate]]]]:
    """Tables with a title, and an estimate for each scale: of the rumour, and of the saving."""
    if not (rows := outcome.sensitivity):
        return []
    before = [(SCALE_NAMES[row.scale], row.before) for row in rows]
    saved = [(SCALE_NAMES[row.scale], row.saved) for row in rows]
    plan = "blocks" if terms.blocks(outcome) else "seeds"
    tables = [
        (f"{summary.counted_in(outcome)} without the plan, at other probabilities", before),
        (f"Saved by the same {plan}, at other probabilities", saved),
    ]
    return tables if outcome.seeds else tables[:1]


def sensitivity_basis(outcome: Outcome) -> str:
    counts = sorted({row.worlds for row in outcome.sensitivity or ()})
    fewest = f"{counts[0]:,} to " if len(counts) > 1 else ""
    capped = "No probability goes above 1."
    if terms.is_threshold(outcome):
        capped = "The probabilities of the edges into a user are scaled down to sum to 1 at most."
    return (
        f"Each figure is a mean over {fewest}{counted(counts[-1], 'world')}, with its 95% "
        f"interval. {capped}"
    )
