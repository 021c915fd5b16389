"""`forecast`: what to expect at each step and for each user, with a plan and without it."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rrsets._analysis.expectations import Estimates, expectations_of
from rrsets._engine import Engine
from rrsets._io.output import StrPath
from rrsets._io.result_tables import write_columns
from rrsets._model.options import DEFAULT_WORLDS
from rrsets._model.problem import Problem
from rrsets._model.results import Outcome
from rrsets._solvers.arguments import instance_of, report_worlds, seeds_of, worlds_to_match
from rrsets._wording.notebook import summary_html

_MOST_STEPS_SHOWN = 8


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
        steps = np.unique(self.timeline["step"])
        shown = steps[np.linspace(0, len(steps) - 1, _MOST_STEPS_SHOWN).round().astype(int)]
        is_shown = np.isin(self.timeline["step"], shown)
        columns = (self.timeline[name][is_shown] for name in ("step", "cascade", "before", "after"))
        rows = [("Step", "Cascade", "Without the plan", "With the plan")]
        rows += [
            (f"{s:,}", name, f"{a:,.2f}", f"{b:,.2f}")
            for s, name, a, b in zip(*columns, strict=True)
        ]
        title = f"What each cascade has taken by each step, in the mean of {self.worlds:,} worlds."
        return summary_html(
            [title, "The tables timeline and risks have it all, with intervals."], rows=rows
        )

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
        "cascade": np.tile(_objects(problem.cascades), len(steps)),
        **_columns("before", _by_cascade(before.series)),
        **_columns("after", _by_cascade(after.series)),
    }
    risks = {
        "user": _objects(problem.network.users),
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


def _objects(items: tuple[Any, ...]) -> NDArray[Any]:
    """`np.array` would take apart an id that is a tuple."""
    return np.fromiter(items, dtype=object, count=len(items))
