"""`forecast`: what to expect at each step and for each user, with a plan and without it."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rrsets._engine import Engine, Extremes, History, Limits, Worlds
from rrsets._io.output import StrPath
from rrsets._io.result_tables import write_columns
from rrsets._model.arrays import Floats, Ints, Seeds
from rrsets._model.options import DEFAULT_WORLDS
from rrsets._model.problem import Problem
from rrsets._model.results import Outcome
from rrsets._solvers.arguments import instance_of, report_worlds, seeds_of, worlds_to_match
from rrsets._solvers.scoring.intervals import Seen, interval
from rrsets._wording.notebook import timeline_html


class Estimates(NamedTuple):
    """Expected values with their 95% intervals."""

    mean: Floats
    low: Floats
    high: Floats


class Expected(NamedTuple):
    """What is expected under one campaign."""

    series: Estimates  # a row for each step; a column for each cascade, and all misinformation
    risks: Estimates  # each user's chance of being misinformed


class Expectations(NamedTuple):
    worlds: int
    steps: Ints
    before: Expected
    after: Expected


def expectations_of(engine: Engine, worlds: Worlds, seeds: Seeds) -> Expectations:
    """The spread without the new campaign and with it, on the same worlds and the same steps."""
    histories = {own: engine.history(worlds, own) for own in dict.fromkeys([(), seeds])}
    steps = np.union1d(histories[()].steps, histories[seeds].steps)
    expected = {
        own: Expected(
            _series(history, steps, worlds.count, engine.limits, own),
            _risks(history, worlds.count, engine.limits),
        )
        for own, history in histories.items()
    }
    return Expectations(worlds.count, steps, expected[()], expected[seeds])


def _series(history: History, steps: Ints, count: int, limits: Limits, seeds: Seeds) -> Estimates:
    rows = np.searchsorted(history.steps, steps, side="right") - 1
    mean, most = history.sums[rows] / count, history.most[rows]
    instance, extremes = limits.instance, limits.misinformed_range(seeds)
    if extremes is None:
        return Estimates(mean, mean, mean)

    # If all seeds are sure, no coin is flipped before step 1, and no world has less than step 0.
    floor = mean[0] * instance.has_sure_seeds
    everyone = instance.graph.n_users if instance.values is None else instance.values.sum()
    ceiling = np.full(mean.shape, float(everyone))
    ceiling[:, [*range(instance.n_misinformation), -1]] = extremes.most
    if instance.has_sure_seeds:
        ceiling[0] = floor
    ceiling[(steps < instance.delay) | (not seeds), instance.n_cascades - 1] = 0

    error = _error(history.squares[rows] / count - mean**2, count)
    # Worlds that all agree don't show how far off another could be, so the ceiling stands in.
    most = np.where(np.isclose(most, mean, rtol=1e-9, atol=0), ceiling, most)
    extremes = extremes._replace(least=floor, most=ceiling)
    low, high = interval(Seen(count, mean, error, floor, most), extremes)
    # A series never falls, so a later upper limit holds for the steps before it too.
    return Estimates(mean, low, np.maximum(np.minimum.accumulate(high[::-1])[::-1], mean))


def _risks(history: History, count: int, limits: Limits) -> Estimates:
    mean = history.times_misinformed / count
    if limits.certain:
        return Estimates(mean, mean, mean)
    seen = Seen(count, mean, _error(mean * (1 - mean), count), 0.0, 1.0)
    # The limits allow for any value in any world, so rare edges need no allowance of their own.
    return Estimates(mean, *interval(seen, Extremes(0.0, 1.0, 0 * limits.chances)))


def _error(variance: Floats, count: int) -> Floats:
    return np.sqrt(np.maximum(variance, 0) / max(count - 1, 1))


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Forecast:
    """Two tables. Each is a dict of NumPy columns, which `pandas.DataFrame` takes as it is.

    Both have the columns ``before`` (without the new campaign) and ``after`` (with it), and their
    95% intervals ``before_low``, ``before_high``, ``after_low`` and ``after_high``. An interval
    holds for its own row, and not for all rows at once.

    Attributes:
        timeline: For each ``step`` and ``cascade``, the users (or the value) that the cascade has
            taken by then. A step at which nothing changed in any world is left out. Past users
            count from step 0, and blocked users count for the cascade ``"new"``.
        risks: For each ``user``, the chance of being misinformed.
        worlds: How many worlds the estimates come from.

    >>> import rrsets
    >>> network = rrsets.Network.from_edges(["ann", "bo"], ["bo", "cy"], probability=1)
    >>> problem = rrsets.Problem(network, {"hoax": ["ann"]})
    >>> timeline = rrsets.forecast(problem, ["cy"]).timeline
    >>> timeline["before"][timeline["cascade"] == "hoax"]
    array([1., 2., 3.])
    """

    timeline: dict[str, NDArray[Any]]
    risks: dict[str, NDArray[Any]]
    worlds: int

    def timeline_to_csv(self, path: StrPath) -> None:
        """Write `timeline`, whole or not at all.

        >>> import rrsets
        >>> network = rrsets.Network.from_edges(["ann", "bo"], ["bo", "cy"], probability=1)
        >>> problem = rrsets.Problem(network, {"hoax": ["ann"]})
        >>> rrsets.forecast(problem, ["bo"]).timeline_to_csv("timeline.csv")
        """
        write_columns(path, self.timeline)

    def risks_to_csv(self, path: StrPath) -> None:
        """Write `risks`, whole or not at all. No id can act as a spreadsheet's formula.

        >>> import rrsets
        >>> network = rrsets.Network.from_edges(["ann", "bo"], ["bo", "cy"], probability=1)
        >>> problem = rrsets.Problem(network, {"hoax": ["ann"]})
        >>> rrsets.forecast(problem, ["bo"]).risks_to_csv("risks.csv")
        """
        write_columns(path, self.risks)

    def _repr_html_(self) -> str:
        return timeline_html(self.timeline, self.worlds)

    def __repr__(self) -> str:
        last_step, users = self.timeline["step"][-1], len(self.risks["user"])
        return f"Forecast(worlds={self.worlds}, last_step={last_step}, users={users})"


def forecast(
    problem: Problem,
    seeds: Iterable[Any] = (),
    *,
    worlds: int = DEFAULT_WORLDS,
    seed: int = 0,
    workers: int | None = None,
    scheduler: Any = None,
) -> Forecast:
    """Follow the cascades by step and by user, with `seeds` carrying the new campaign and without.

    The arguments, and the worlds that they select, are those of `simulate`.

    >>> from rrsets import Network, Problem
    >>> network = Network.from_edges(["a", "b"], ["b", "c"], probability=1)
    >>> risks = forecast(Problem(network, {"hoax": ["a"]}), ["b"]).risks
    >>> risks["user"].tolist(), risks["before"].tolist(), risks["after"].tolist()
    (['a', 'b', 'c'], [1.0, 1.0, 1.0], [1.0, 0.0, 0.0])
    """
    instance, numbers = instance_of(problem), seeds_of(problem, seeds)
    fresh = report_worlds(worlds, seed)
    with Engine(instance, workers=workers, scheduler=scheduler) as engine:
        _, steps, before, after = expectations_of(engine, fresh, numbers)
    timeline = {
        "step": np.repeat(steps, instance.n_cascades),
        "cascade": np.tile(np.array(problem.cascades, dtype=object), len(steps)),
        **_columns("before", _by_cascade(before.series)),
        **_columns("after", _by_cascade(after.series)),
    }
    risks = {
        "user": problem.network._index.column.copy(),
        **_columns("before", before.risks),
        **_columns("after", after.risks),
    }
    return Forecast(timeline=timeline, risks=risks, worlds=fresh.count)


def forecast_to_match(problem: Problem, outcome: Outcome, **options: Any) -> Forecast:
    """The forecast for an outcome's seeds, on the worlds that its report uses."""
    return forecast(problem, outcome.seeds, worlds=worlds_to_match(outcome).count, **options)


def _by_cascade(series: Estimates) -> Estimates:
    return Estimates(*(part[:, :-1].ravel() for part in series))


def _columns(name: str, estimates: Estimates) -> dict[str, NDArray[Any]]:
    names = name, f"{name}_low", f"{name}_high"
    return {label: column.copy() for label, column in zip(names, estimates, strict=True)}
