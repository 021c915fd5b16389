"""The fit itself: expectation maximisation, or EM (Saito, Nakano and Kimura, 2008).

EM repeats two steps. `credit` splits the credit for each share among the edges that may have
brought it. `shrinkage` turns that credit into probabilities, and pulls each toward what is usual
for its sender and its receiver.

The four `Settings` are chosen by holding out every fifth story. The backtest's fit chooses its own,
among the earlier stories alone.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from rrsets._fit.cases import Edges, Evidence, gather
from rrsets._fit.credit import Links, Waits, count_by_bin, loss_of_shares, split_credit
from rrsets._fit.failures import sum_failures
from rrsets._fit.shares import Shares
from rrsets._fit.shrinkage import HIGHEST, LOWEST, Side, Tally, degree_traits, overwritten, pulled
from rrsets._model.arrays import Floats, Ints
from rrsets._progress import progress

# EM stops when a round moves less than this share of the expected successes.
_SETTLED, _SETTLED_ENOUGH_TO_COMPARE = 1e-3, 5e-3
_MOST_ROUNDS = 100
# These count held-out shares. A log with many more chooses its settings on some of its users.
_FEWEST_SHARES_TO_CHOOSE, _ENOUGH_SHARES_TO_CHOOSE = 30, 2500
_STRENGTH_STEP, _MOST_STRENGTH_STEPS = 3.0, 6
_HOLD_ONE_IN = 5
_CLEAR_GAIN, _CLEAR_GAIN_WITHOUT_TIMING = 2e-4, 1e-2  # As shares of the held-out loss.
# The loss ignores neighbours who shared after the user did. So it favours early senders, and more
# so when many cases share. It may turn the timing off only if fewer than this part of them share.
_RARE = 0.1
_FIRST_GUESS = 0.1  # It counts as much as one trial.
_DIGITS = 6


@dataclass(frozen=True)
class Settings:
    """The strengths of the three pulls, and whether a likelier wait earns an edge more credit."""

    edge: float = 2.0
    sender: float = 2.0
    receiver: float = 2.0
    timed: bool = True


@dataclass(frozen=True, eq=False)
class Fitted:
    edges: Edges
    probabilities: Floats
    settings: Settings
    evidence: Evidence
    n_tried: int
    brought: Floats  # For each link of the evidence: the chance that the story came along it.


class _State(NamedTuple):
    senders: Side
    receivers: Side
    probabilities: Floats  # Of the tried edges.
    successes: Floats
    brought: Floats


def fit_shares(edges: Edges, shares: Shares, label: str = "Fitting") -> Fitted:
    with progress(label, None, "round") as advance:
        settings = _choose_settings(edges, shares, advance)
        return fit_with(edges, shares, settings, advance)


def fit_with(
    edges: Edges, shares: Shares, settings: Settings, advance: Callable[[int], object]
) -> Fitted:
    evidence = gather(edges, shares)
    learner = _Learner(edges, evidence, advance)
    state = learner.settle(learner.start, settings, _SETTLED)
    probabilities = learner.probabilities(state, np.arange(len(edges.targets)))
    scale = 10.0 ** (_DIGITS - 1 - np.floor(np.log10(probabilities)))
    rounded = np.round(probabilities * scale) / scale  # So that a file holds them exactly.
    return Fitted(edges, rounded, settings, evidence, len(state.successes), state.brought)


def _choose_settings(edges: Edges, shares: Shares, advance: Callable[[int], object]) -> Settings:
    """Change one setting at a time, while that predicts some stories better from the others."""
    best = Settings()
    is_held = np.arange(shares.n_stories) % _HOLD_ONE_IN == _HOLD_ONE_IN - 1
    if not is_held.any():
        return best
    held = edges.for_stories(is_held), shares.of_stories(is_held)
    held_out = gather(*held)
    one_in = max(len(held_out.has_parent) // _ENOUGH_SHARES_TO_CHOOSE, 1)
    if one_in > 1:
        held_out = gather(*held, one_in)
    if len(held_out.has_parent) < _FEWEST_SHARES_TO_CHOOSE:
        return best
    rest = gather(edges.for_stories(~is_held), shares.of_stories(~is_held), one_in)
    learner = _Learner(edges, rest, advance)
    tested, _, linked = _tried(held_out)
    failures = held_out.failures[tested]

    def attempt(settings: Settings, start: _State) -> tuple[float, _State]:
        state = learner.settle(start, settings, _SETTLED_ENOUGH_TO_COMPARE)
        p = learner.probabilities(state, tested)
        loss = loss_of_shares(held_out.starts, linked, p, held_out.outside_rate)
        return loss - float((failures * np.log1p(-p)).sum()), state

    least, state = attempt(best, learner.start)
    if not held_out.has_parent.all() and _share_rate(*held) < _RARE:
        loss, untimed = attempt(replace(best, timed=False), learner.start)
        if loss < least * (1 - _CLEAR_GAIN_WITHOUT_TIMING):
            best, least, state = replace(best, timed=False), loss, untimed
    for name in "edge", "receiver", "sender":
        before = best
        # A stronger pull makes the simpler model, so any gain is reason enough for it.
        for step, needed in (_STRENGTH_STEP, 0.0), (1 / _STRENGTH_STEP, _CLEAR_GAIN):
            for _ in range(_MOST_STRENGTH_STEPS):
                settings = replace(best, **{name: getattr(best, name) * step})
                loss, moved = attempt(settings, state)
                if loss >= least * (1 - needed):
                    break
                best, least, state = settings, loss, moved
            if best != before:
                break
    return best


def _share_rate(edges: Edges, shares: Shares) -> float:
    n_shared = len(gather(edges.counting_all(), shares).stories)
    n_failed = sum_failures(edges, shares, np.zeros((len(edges.targets), 1))).cases.sum()
    return float(n_shared / (n_shared + n_failed))


def _tried(evidence: Evidence) -> tuple[Ints, Ints, Ints]:
    """The edges that were tried, how often, and each link's place among them."""
    trials = evidence.failures + np.bincount(evidence.edges, minlength=len(evidence.failures))
    tried = np.flatnonzero(trials)
    return tried, trials[tried], (np.cumsum(trials > 0, dtype=np.int32) - 1)[evidence.edges]


class _Learner:
    """Runs EM on the edges that were tried, which may be few among many."""

    def __init__(self, edges: Edges, evidence: Evidence, advance: Callable[[int], object]) -> None:
        self._sources, self._targets = edges.sources(), edges.targets
        self._traits, self._advance = degree_traits(edges), advance
        self._outside_rate = evidence.outside_rate
        self._tried, trials, linked = _tried(evidence)
        self._trials, self._links = trials.astype(float), Links.of(evidence, linked)
        n_links = np.diff(evidence.starts)
        level = (len(n_links) + _FIRST_GUESS) / (trials.sum() + 1)
        self.start = _State(
            Side.of(self._sources[self._tried], self._traits, level),
            Side.of(self._targets[self._tried], self._traits, 1.0),
            probabilities=np.full(len(trials), min(level, HIGHEST)),
            successes=np.zeros(len(trials)),
            brought=np.repeat(1 / n_links, n_links),
        )

    def settle(self, state: _State, settings: Settings, tolerance: float) -> _State:
        for _ in range(_MOST_ROUNDS):
            old, state = state.probabilities, self._round(state, settings)
            self._advance(1)
            moved = (self._trials * np.abs(state.probabilities - old)).sum()
            if moved <= tolerance * (self._trials * old).sum():
                break
        return state

    def probabilities(self, state: _State, wanted: Ints) -> Floats:
        """An edge that was never tried has the product of its users' factors."""
        found = state.senders.factors_of(self._sources[wanted], self._traits)
        found *= state.receivers.factors_of(self._targets[wanted], self._traits)
        return overwritten(found, wanted, self._tried, state.probabilities).clip(LOWEST, HIGHEST)

    def _round(self, state: _State, settings: Settings) -> _State:
        waits = Waits.of(count_by_bin(self._links, state.brought), timed=settings.timed)
        brought, successes = np.empty_like(state.brought), np.zeros_like(state.successes)
        split_credit(
            self._links, waits, state.probabilities, self._outside_rate, brought, successes
        )
        tally = Tally(successes, self._trials)
        senders = state.senders.updated(state.receivers, tally, settings.sender, settings.edge)
        receivers = state.receivers.updated(senders, tally, settings.receiver, settings.edge)
        usual = senders.factors[senders.of_edge] * receivers.factors[receivers.of_edge]
        probabilities = pulled(usual.clip(max=HIGHEST), tally, settings.edge).clip(LOWEST, HIGHEST)
        return _State(senders, receivers, probabilities, successes, brought)
