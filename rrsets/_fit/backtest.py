"""Scores, on the later stories of a log, a fit to what was known when they began."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from rrsets._fit.cases import Edges, Evidence, gather
from rrsets._fit.em import Fitted
from rrsets._fit.failures import GROUP_STARTS, LEAST_MISS, sum_failures
from rrsets._fit.shares import Shares, Split
from rrsets._fit.shrinkage import HIGHEST, LOWEST
from rrsets._fit.sizes import Sizes, story_sizes
from rrsets._fit.verdict import Findings, Verdict, verdict_of
from rrsets._model.arrays import Floats
from rrsets._model.results import Estimate

MODELS = ("fitted", "constant", "weighted_cascade")
# Each model is scored with whichever of these chances to share for some other reason suits it.
OUTSIDE_RATES = (0.0, 0.001, 0.003, 0.006, 0.01)
_FEWEST_EXPECTED_IN_A_GROUP = 5
# Student's 97.5% points for 1 to 4 degrees of freedom. Beyond them a series is exact enough.
_T_POINTS = (12.706, 4.303, 3.182, 2.776)


class Group(NamedTuple):
    """Cases with about the same predicted chance."""

    cases: int
    predicted: float
    actual: Estimate | None


@dataclass(frozen=True, kw_only=True)
class Backtest:
    """How a fit did on the later stories, having seen only what came before they began.

    A figure without data is None.

    Attributes:
        log_loss: The mean loss for a case, by model: ``fitted``, ``constant`` and
            ``weighted_cascade``. Lower is better. A case is a later story and a user with an
            in-neighbour who shared it first.
        predicted_over_actual: The shares that the fit expected among the cases, over the real ones.
        explained: The share of the later stories' reshares that came along a known edge.
        sizes: The mean users in a later story, ``predicted`` by simulation and ``actual``, their
            ``ratio``, and the share of stories ``in_range`` of 90% of their simulations. These
            are over some ``stories`` of at least ``floor`` users, as a log may lack smaller ones.
        intervals: An `Estimate` of each of those figures by its name, by its model's or as in
            ``sizes_ratio``, and of ``gain``, the constant's loss less the fit's. One story gives
            no interval.
        known: The share of the earlier stories' reshares that came before the later ones began.
        constant: The one probability for all edges that suits the earlier stories best.
        stories: How well each later story was forecast from its first moments, up to ``age``:
            the further sharers ``predicted_over_actual``, the ``median_error`` of the final size,
            the share ``in_range``, and for five blocked resharers, ``claimed_over_got``.
        trusted: Whether the backtest found nothing wrong with the edges.
        forecasts_trusted: The same for the forecasts of a story under way.
        verdict: The same in plain words, with each reason.

    >>> import rrsets
    >>> import pyarrow
    >>> log = {"story": [1, 1, 2, 2], "user": ["ann", "bo"] * 2, "time": [1, 2, 3, 4]}
    >>> fitted = rrsets.fit(pyarrow.table(log), rrsets.Network.from_edges(["ann"], ["bo"]))
    >>> fitted.backtest.explained, fitted.backtest.trusted
    (1.0, False)
    """

    log_loss: dict[str, float | None]
    predicted_over_actual: float | None
    explained: float | None
    trusted: bool
    verdict: str = field(repr=False)
    sizes: dict[str, float] = field(repr=False, default_factory=dict)
    stories: dict[str, float | None] = field(repr=False, default_factory=dict)
    forecasts_trusted: bool = field(repr=False, default=False)
    known: float | None = field(repr=False, default=None)
    intervals: dict[str, Estimate] = field(repr=False)
    constant: float = field(repr=False)
    earlier_stories: int = field(repr=False)
    later_stories: int = field(repr=False)
    cases: int = field(repr=False)
    _verdict: Verdict = field(repr=False)
    _groups: tuple[Group, ...] = field(repr=False)
    _sizes: Sizes = field(repr=False, compare=False)

    def to_dict(self) -> dict[str, Any]:
        """The ``backtest`` that ``rrsets fit --json`` prints.

        >>> import rrsets
        >>> import pyarrow
        >>> log = {"story": [1, 1, 2, 2], "user": ["ann", "bo"] * 2, "time": [1, 2, 3, 4]}
        >>> fitted = rrsets.fit(pyarrow.table(log), rrsets.Network.from_edges(["ann"], ["bo"]))
        >>> list(fitted.backtest.to_dict()["log_loss"])
        ['fitted', 'constant', 'weighted_cascade']
        """
        facts = {name: value for name, value in vars(self).items() if not name.startswith("_")}
        intervals = {name: {"low": e.low, "high": e.high} for name, e in self.intervals.items()}
        copies = {name: dict(facts[name]) for name in ("log_loss", "sizes", "stories")}
        return facts | copies | {"intervals": intervals}


class _Totals:
    """Sums for each later story, since the cases of one story are far from independent."""

    def __init__(
        self, edges: Edges, later: Shares, evidence: Evidence, probabilities: Floats
    ) -> None:
        """`probabilities` has a column for each model."""
        n, stories = later.n_stories, evidence.stories
        log_misses = np.log(np.maximum(1 - probabilities, LEAST_MISS))
        failed = sum_failures(edges, later, log_misses)
        sums = np.add.reduceat(log_misses[evidence.edges], evidence.starts[:-1]).T
        sums = np.maximum(sums, np.log(LEAST_MISS))
        chances = -np.expm1(sums[0])
        cells = (np.searchsorted(GROUP_STARTS, chances, side="right") - 1) * n + stories
        self.shared, expected = (
            np.bincount(cells, amounts, failed.cases.size).reshape(-1, n)
            for amounts in (None, chances)
        )
        self.cases, self.predicted = failed.cases.T + self.shared, failed.predicted.T + expected
        self.losses = np.zeros((len(MODELS), len(OUTSIDE_RATES), n))
        n_failed = failed.cases.sum(axis=1)
        for model, rate in np.ndindex(self.losses.shape[:2]):
            outside = np.log1p(-OUTSIDE_RATES[rate])
            of_shares = np.bincount(stories, np.log(-np.expm1(sums[model] + outside)), n)
            self.losses[model, rate] -= of_shares + failed.log_misses[:, model] + n_failed * outside

    def least_losses(self) -> dict[str, Floats]:
        return {
            name: min(losses, key=np.sum) for name, losses in zip(MODELS, self.losses, strict=True)
        }

    def groups(self) -> tuple[Group, ...]:
        """The groups of cases. One with too few expected shares is merged with its neighbour."""
        starts, expected = [0], 0.0
        for group, predicted in enumerate(self.predicted.sum(axis=1)):
            expected += predicted
            if expected >= _FEWEST_EXPECTED_IN_A_GROUP:
                starts, expected = [*starts, group + 1], 0.0
        sums = (
            np.add.reduceat(x, starts[:-1] or [0])
            for x in (self.cases, self.predicted, self.shared)
        )
        return tuple(
            Group(int(cases.sum()), predicted.sum() / cases.sum(), ratio_of(shared, cases, 0, 1))
            for cases, predicted, shared in zip(*sums, strict=True)
            if cases.any()
        )


def backtest(
    fitted: Fitted,
    split: Split,
    whole: Shares,
    stories: dict[str, float | None],
    *,
    has_network: bool,
    has_dates: bool,
) -> Backtest:
    """`fitted` saw only the earlier part of `split`, which was made from `whole`."""
    edges, later, constant = fitted.edges, split.later, best_constant(fitted.evidence)
    evidence = gather(edges.counting_all(), later)
    sizes = story_sizes(edges, fitted.probabilities, later, whole)
    weighted_cascade = 1 / edges.in_degrees()[edges.targets]
    models = [fitted.probabilities, np.full(len(edges.targets), constant), weighted_cascade]
    totals = _Totals(edges, later, evidence, np.column_stack(models))
    losses, cases, shared = totals.least_losses(), totals.cases.sum(0), totals.shared.sum(0)
    explained, reshares = (
        np.bincount(later.stories(), flags)
        for flags in (evidence.is_explained, later.are_reshares())
    )
    each = np.ones(len(sizes.actual))
    of_sizes = {
        "predicted": (sizes.mean, each, 0.0, np.inf),
        "actual": (sizes.actual, each, 0.0, np.inf),
        "ratio": (sizes.mean, sizes.actual, 0.0, np.inf),
        "in_range": (sizes.is_in_range * each, each, 0.0, 1.0),
    }
    ratios = {name: (loss, cases, 0.0, np.inf) for name, loss in losses.items()} | {
        "gain": (losses["constant"] - losses["fitted"], cases, -np.inf, np.inf),
        "predicted_over_actual": (totals.predicted.sum(0), shared, 0.0, np.inf),
        "explained": (explained, reshares, 0.0, 1.0),
    }
    ratios |= {f"sizes_{name}": terms for name, terms in of_sizes.items()}
    means = {
        name: float(above.sum() / below.sum()) if below.any() else None
        for name, (above, below, *_) in ratios.items()
    }
    intervals = {name: found for name, terms in ratios.items() if (found := ratio_of(*terms))}
    mean_sizes = {name: means[f"sizes_{name}"] or 0.0 for name in of_sizes}
    findings = Findings(
        n_stories=whole.n_stories,
        n_shared=int(shared.sum()),
        known=split.known,
        explained=means["explained"],
        gain=intervals.get("gain"),
        constant_loss=means["constant"],
        predicted_over_actual=means["predicted_over_actual"],
        predicted_size=mean_sizes["predicted"],
        actual_size=mean_sizes["actual"],
        floor=sizes.floor,
        forecast_ratio=stories["predicted_over_actual"],
        in_range=stories["in_range"] or 0.0,
        has_network=has_network,
        has_dates=has_dates,
    )
    verdict = verdict_of(findings)
    return Backtest(
        log_loss={name: means[name] for name in MODELS},
        predicted_over_actual=means["predicted_over_actual"],
        explained=means["explained"],
        trusted=verdict.trusted,
        verdict=" ".join([verdict.headline, *verdict.all_reasons]),
        stories=stories,
        forecasts_trusted=verdict.forecasts_trusted,
        sizes=mean_sizes | {"floor": sizes.floor, "stories": len(each)},
        known=split.known,
        intervals=intervals,
        constant=constant,
        earlier_stories=split.earlier.n_stories,
        later_stories=later.n_stories,
        cases=int(cases.sum()),
        _verdict=verdict,
        _groups=totals.groups(),
        _sizes=sizes,
    )


def best_constant(evidence: Evidence) -> float:
    """The probability with the least log loss, by bisection on the slope of the loss."""
    n_links, counts = np.unique(np.diff(evidence.starts), return_counts=True)
    trials = evidence.failures.sum() + len(evidence.edges)
    low, high = LOWEST, HIGHEST
    for _ in range(50):
        p = float(np.sqrt(low * high))
        credit = (counts * n_links * p / -np.expm1(n_links * np.log1p(-p))).sum()
        low, high = (p, high) if credit > p * trials else (low, p)
    return p


def ratio_of(above: Floats, below: Floats, least: float, most: float) -> Estimate | None:
    """The ratio of two sums over stories, with an interval from how the stories differ."""
    freedom = int(np.count_nonzero((above != 0) | (below != 0))) - 1
    if freedom < 1 or not below.any():
        return None
    mean = float(above.sum() / below.sum())
    error = np.sqrt(((above - mean * below) ** 2).sum() * (freedom + 1) / freedom) / below.sum()
    is_tabled = freedom <= len(_T_POINTS)
    point = _T_POINTS[freedom - 1] if is_tabled else 1.96 + 2.37 / freedom + 3.4 / freedom**2
    margin = float(point * error)
    return Estimate(mean, max(mean - margin, least), min(mean + margin, most))
