"""A certificate in words: how much more the best plan could save."""

from rrsets._model.numerals import decimals_for, down, trimmed, up
from rrsets._model.results import Certificate, Outcome
from rrsets._wording import terms
from rrsets._wording.summary import figures, in_unit, shared_decimals


def ceiling(outcome: Outcome) -> str:
    """How much more another plan could save, if that was certified."""
    certificate = outcome.certificate
    if certificate is None or certificate.budget == 0:
        return ""
    if certificate.max_saved == 0:
        if terms.has_costs(outcome) or terms.n_kept(outcome):
            plan = _within_budget(outcome, certificate) + terms.including_kept(outcome)
            return f"No plan {plan} can save anyone."
        return f"No {'block' if terms.blocks(outcome) else 'candidate'} can save anyone."
    if not certificate.max_gap or not outcome.seeds:
        return _limit(outcome, certificate)
    # With fewer decimals than the limit on the whole saving, the gap could read as the larger.
    decimals = max(decimals_for(certificate.max_gap) - 1, _decimals_of_limit(outcome, certificate))
    gap = in_unit(trimmed(up(certificate.max_gap, decimals)), outcome.unit)
    return _no_rivals(outcome, certificate, "beat", f"this plan by more than {gap}")


def most_saved(outcome: Outcome) -> str:
    """The certificate's `max_saved`, to go under the figures, unless `ceiling` has said it."""
    certificate = outcome.certificate
    if not (certificate and certificate.max_gap and certificate.max_saved and outcome.seeds):
        return ""
    return _limit(outcome, certificate)


def nearness(outcome: Outcome) -> str:
    """The certificate's ratio, to follow `ceiling`. Harm is told with a certificate or without."""
    if outcome.saved.high < 0:
        return "This plan does harm, so it is better to do nothing."
    certificate = outcome.certificate
    if certificate is None or not outcome.seeds:
        return ""
    if outcome.saved.low < 0:
        return "This plan may do harm, so it may be better to do nothing."
    if certificate.max_saved == 0 or certificate.ratio < 0.001:
        return ""
    return f"So this plan saves {percent(certificate)} of what the best such plan would."


def percent(certificate: Certificate) -> str:
    ratio = certificate.ratio
    return "100%" if ratio == 1 else f"at least {trimmed(down(100 * ratio, 1))}%"


def _limit(outcome: Outcome, certificate: Certificate) -> str:
    most = trimmed(up(certificate.max_saved, _decimals_of_limit(outcome, certificate)))
    return _no_rivals(outcome, certificate, "save", f"more than {in_unit(most, outcome.unit)}")


def _decimals_of_limit(outcome: Outcome, certificate: Certificate) -> int:
    # With more decimals than the saving's interval, it could read as less than that interval's top.
    in_table = shared_decimals(estimate for _, estimate in figures(outcome))
    return min(decimals_for(certificate.max_saved), in_table, outcome.saved.decimals)


def _no_rivals(outcome: Outcome, certificate: Certificate, verb: str, rest: str) -> str:
    budget, confidence = certificate.budget, certificate.confidence
    noun = "block" if terms.blocks(outcome) else "account"
    if terms.has_costs(outcome):
        rivals, s = f"plan {_within_budget(outcome, certificate)}", "s"
    elif budget < 2:
        rivals, s = f"single {noun}", "s"
    else:
        rivals, s = f"{int(budget):,} {noun}s", ""
    rivals += f"{terms.including_kept(outcome, s)} {verb}{s}"
    return f"With {confidence:.0%} confidence, no {rivals} {rest}."


def _within_budget(outcome: Outcome, certificate: Certificate) -> str:
    budget = certificate.budget
    if budget == outcome.cost:
        return "at this cost or less"
    return f"within a budget of {terms.money(budget, down)}"
