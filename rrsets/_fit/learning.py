"""From the rows of a log to probabilities, with all that a report says about them."""

from dataclasses import dataclass

import numpy as np

from rrsets._fit.backtest import Backtest, backtest
from rrsets._fit.cases import Edges
from rrsets._fit.em import Fitted, fit_shares
from rrsets._fit.shares import NOBODY, Oddities, Rows, Shares, tidy
from rrsets._fit.stories import Forecaster, scores_of
from rrsets._model.arrays import Floats
from rrsets._model.graph import Graph

PERCENTS = np.arange(1, 100)


@dataclass(frozen=True, eq=False)
class Learned:
    fitted: Fitted  # On the whole log.
    forecaster: Forecaster
    backtest: Backtest
    oddities: Oddities
    parents_off_network: int
    waits: Floats | None  # The percentiles of how long a step takes.
    waits_are_known: bool  # Otherwise the fit has judged who the parents were.


def learn(rows: Rows, n_users: int, graph: Graph | None, seconds: float | None) -> Learned:
    """`rows` hold two stories or more. Without `graph`, the edges are those that parents show."""
    shares, oddities, known_waits = tidy(rows)
    has_dates = not oddities.relative_times

    def in_order(part: Shares) -> Shares:
        # Another order would change the probabilities that a log has given in every release.
        by_date = np.argsort(part.median_times(), kind="stable")
        return part.of_stories(by_date) if has_dates else part

    def edges_for(part: Shares) -> Edges:
        return Edges.shown_by(part, n_users) if graph is None else Edges.of(graph, n_users)

    split = shares.split(has_dates=has_dates)
    earlier = in_order(split.earlier)
    trial = fit_shares(edges_for(earlier), earlier, "Backtesting")
    scores = scores_of(Forecaster.fitted_to(earlier, trial, edges_for), trial, split.later, seconds)
    tested = backtest(
        trial, split, shares, scores, has_network=graph is not None, has_dates=has_dates
    )
    del trial, split, earlier

    shares = in_order(shares)
    fitted = fit_shares(edges_for(shares), shares)
    is_off = (shares.parents != NOBODY) & ~fitted.evidence.is_explained
    waits, weights = fitted.evidence.waits, fitted.brought
    are_known = len(known_waits) >= weights[~np.isnan(waits)].sum() / 2
    if are_known:
        waits, weights = known_waits, np.ones(len(known_waits))
    n_off = 0 if graph is None else int(np.count_nonzero(is_off))
    forecaster = Forecaster.fitted_to(shares, fitted, edges_for)
    return Learned(
        fitted, forecaster, tested, oddities, n_off, _percentiles(waits, weights), bool(are_known)
    )


def _percentiles(waits: Floats, weights: Floats) -> Floats | None:
    is_timed = ~np.isnan(waits)
    if not weights[is_timed].any():
        return None
    return np.percentile(
        waits[is_timed], PERCENTS, method="inverted_cdf", weights=weights[is_timed]
    )
