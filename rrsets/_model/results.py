"""What the library returns. Every figure that comes from sampling is an `Estimate`."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

from rrsets._model.arrays import Amounts
from rrsets._model.numerals import decimals_for, down, nearest, up

JSON_FORMAT = 1


@dataclass(frozen=True)
class Estimate:
    """An expected value with its 95% interval. As a number, it is its mean.

    >>> saved = Estimate(mean=12.34, low=11.9, high=12.8)
    >>> print(saved)
    12.3 (11.9 to 12.8)
    >>> float(saved), f"{saved:.0f}"
    (12.34, '12')
    """

    mean: float
    low: float
    high: float

    @property
    def decimals(self) -> int:
        """How many decimals are worth showing."""
        size = max(abs(self.low), abs(self.high))
        return max(decimals_for(size), 1)

    def _as_text(self, decimals: int) -> tuple[str, str]:
        """The mean, and the interval rounded outward."""
        if self.low == self.high:
            return nearest(self.mean, decimals), "exact"
        interval = f"{down(self.low, decimals)} to {up(self.high, decimals)}"
        return nearest(self.mean, decimals), interval

    def __str__(self) -> str:
        return "{} ({})".format(*self._as_text(self.decimals))

    def __float__(self) -> float:
        return float(self.mean)

    def __format__(self, spec: str) -> str:
        return format(float(self), spec) if spec else str(self)


@dataclass(frozen=True, kw_only=True)
class Certificate:
    """How near some seeds are to the best plan within `budget`.

    Each of the three figures holds with the stated `confidence`.

    Attributes:
        ratio: The seeds save at least this share of what the best ones do. It is 0 if they may do
            harm.
        max_saved: No plan saves more.
        max_gap: No plan saves more than this beyond what the seeds save.

    >>> import rrsets
    >>> network = rrsets.Network.from_edges(["ann", "bo"], ["bo", "cy"], probability=1)
    >>> problem = rrsets.Problem(network, {"hoax": ["ann"]})
    >>> rrsets.solve(problem, budget=1).certificate.max_saved
    2.0
    """

    ratio: float
    max_saved: float
    max_gap: float | None = None
    confidence: float
    budget: float


@dataclass(frozen=True, kw_only=True)
class Goal:
    """What a plan was asked to save.

    Attributes:
        wanted: The users to save.
        met: Whether the plan saves that many, in the mean.
        min_cost: What any plan that saves that many must cost, with 95% confidence. It is None
            if no plan can, at any cost.
    """

    wanted: float
    met: bool
    min_cost: float | None


@dataclass(frozen=True, kw_only=True)
class PriorityRange:
    """The misinformed under a plan if positive cascades win every tie (f̄), and if they lose every
    tie (f̲). Any other priorities give a figure between the two."""

    best: Estimate
    worst: Estimate


@dataclass(frozen=True, kw_only=True)
class Solution:
    """The seeds of one greedy run, and the misinformed that they leave."""

    seeds: list[Any]
    after: Estimate

    def _to_dict(self) -> dict[str, Any]:
        return {"seeds": _as_text(self.seeds), "after": asdict(self.after)}


@dataclass(frozen=True, kw_only=True)
class Sandwich:
    """The paper's greedy solutions on f̄, f̲ and f, and its ratio f(S̄)/f̄(S̄)."""

    ratio: float
    ratio_interval: Estimate
    upper: Solution
    lower: Solution
    greedy: Solution

    def _to_dict(self) -> dict[str, Any]:
        solutions = {"upper": self.upper, "lower": self.lower, "greedy": self.greedy}
        return {
            "ratio": self.ratio,
            "ratio_interval": asdict(self.ratio_interval),
            **{name: solution._to_dict() for name, solution in solutions.items()},
        }


@dataclass(frozen=True, kw_only=True)
class Sensitivity:
    """What the same seeds achieve when every probability is multiplied by `scale`, up to 1."""

    scale: float
    before: Estimate
    after: Estimate
    saved: Estimate
    worlds: int


@dataclass(frozen=True, kw_only=True, repr=False)
class Outcome:
    """What some seeds achieve, measured on worlds that did not choose them.

    Attributes:
        seeds: The users' own ids.
        before: The misinformed with no new campaign.
        after: The misinformed with it.
        saved: Their difference, taken in each world.
        priority_range: `after` if the rumours lose every tie (``best``), and if they win every tie
            (``worst``). It is None for a weak correction beside another positive cascade, where
            those two are not the extremes.
        certificate: How near the seeds are to the best, if that was asked for.
        unit: ``"users"``, or ``"value"`` when users have values.
        worlds: How many worlds the estimates come from. A plan samples one user from each.
        notes: Whatever limited the result, in sentences.
        provenance: What it takes to get the same result again.
        probability_source: Whether the edges' probabilities are ``"guessed"``, ``"given"`` or
            ``"fitted"``.
        warnings: Reasons to doubt that the network describes how stories spread.
        sensitivity: The same seeds at other probabilities, if that was asked for. Each item has
            a ``scale``, the estimates ``before``, ``after`` and ``saved``, and its ``worlds``.
        action: Whether the seeds ``"correct"`` the rumour or are the accounts to ``"block"``.
        cost: What the seeds cost together.

    >>> import rrsets
    >>> network = rrsets.Network.from_edges(["ann", "bo"], ["bo", "cy"], probability=1)
    >>> problem = rrsets.Problem(network, {"hoax": ["ann"]})
    >>> outcome = rrsets.evaluate(problem, ["cy"])
    >>> outcome.before.mean, outcome.after.mean, outcome.saved.mean
    (3.0, 2.0, 1.0)
    """

    seeds: list[Any]
    before: Estimate
    after: Estimate
    saved: Estimate
    priority_range: PriorityRange | None
    certificate: Certificate | None
    unit: str
    worlds: int
    notes: tuple[str, ...]
    provenance: Mapping[str, Any]
    probability_source: str = "given"
    warnings: tuple[str, ...] = ()
    sensitivity: list[Sensitivity] | None = None
    action: str = "correct"
    cost: float = 0

    @property
    def _story(self) -> Any:
        """The facts of the story under way that this is about, or None."""
        return self.provenance.get("problem", {}).get("story")

    def __post_init__(self) -> None:
        if story := self._story:
            object.__setattr__(self, "notes", tuple(dict.fromkeys([*story["notes"], *self.notes])))

    def to_dict(self) -> dict[str, Any]:
        """The result as the command line's ``--json`` prints it.

        >>> import rrsets
        >>> network = rrsets.Network.from_edges(["ann", "bo"], ["bo", "cy"], probability=1)
        >>> problem = rrsets.Problem(network, {"hoax": ["ann"]})
        >>> rrsets.evaluate(problem, ["cy"]).to_dict()["saved"]
        {'mean': 1.0, 'low': 1.0, 'high': 1.0}
        """
        result = {
            "format": JSON_FORMAT,
            "seeds": _as_text(self.seeds),
            "before": asdict(self.before),
            "after": asdict(self.after),
            "saved": asdict(self.saved),
            "action": self.action,
            "cost": self.cost,
            "unit": self.unit,
            "worlds": self.worlds,
            "notes": list(map(str, self.notes)),
            "warnings": list(map(str, self.warnings)),
            "probability_source": self.probability_source,
            "provenance": dict(self.provenance),
        }
        if story := self._story:
            result["live"] = dict(story["live"])
        if self.priority_range is not None:
            result["priority_range"] = asdict(self.priority_range)
        if self.sensitivity is not None:
            result["sensitivity"] = [asdict(row) for row in self.sensitivity]
        if self.certificate is not None:
            result["certificate"] = asdict(self.certificate)
        return result

    def _repr_html_(self) -> str:
        from rrsets._wording.notebook import notebook_html

        return notebook_html(self)

    def __repr__(self) -> str:
        certified = f", ratio={self.certificate.ratio:.3f}" if self.certificate else ""
        return (
            f"{type(self).__name__}(seeds={self.seeds!r}, before={self.before}, "
            f"after={self.after}, saved={self.saved}{certified})"
        )


@dataclass(frozen=True, kw_only=True, repr=False)
class Plan(Outcome):
    """The seeds that a method chose, in order of choice, with their outcome.

    Attributes:
        method: The method that chose them.
        budget: The most that they were allowed to cost.
        gains: What each seed saves on top of those before it. They sum to `saved`, but only
            roughly for more than 32 blocks or weak corrections.
        sandwich: The paper's three solutions, with ``auto`` and ``sandwich``.
        goal: With a goal, the users ``wanted``, whether it was ``met``, and ``min_cost``: what any
            plan that meets it must cost, with 95% confidence.

    >>> import rrsets
    >>> network = rrsets.Network.from_edges(["ann", "bo"], ["bo", "cy"], probability=1)
    >>> problem = rrsets.Problem(network, {"hoax": ["ann"]})
    >>> plan = rrsets.solve(problem, budget=1)
    >>> plan.seeds, plan.method, plan.gains[0].mean
    (['bo'], 'auto', 2.0)
    """

    method: str
    budget: float
    gains: list[Estimate]
    sandwich: Sandwich | None
    goal: Goal | None = None

    def to_dict(self) -> dict[str, Any]:
        result = super().to_dict() | {"method": self.method, "budget": self.budget}
        result["gains"] = [asdict(gain) for gain in self.gains]
        if self.sandwich is not None:
            result["sandwich"] = self.sandwich._to_dict()
        if self.goal is not None:
            result["goal"] = asdict(self.goal)
        return result


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Runs:
    """Forward simulations, one to a world.

    Attributes:
        misinformed: The misinformed in each world.
        counts: What each cascade took in each world, by the cascade's name.

    >>> import rrsets
    >>> network = rrsets.Network.from_edges(["ann", "bo"], ["bo", "cy"], probability=1)
    >>> problem = rrsets.Problem(network, {"hoax": ["ann"]})
    >>> rrsets.simulate(problem, ["bo"], worlds=3).counts
    {'hoax': array([1, 1, 1]), 'new': array([2, 2, 2])}
    """

    misinformed: Amounts
    counts: Mapping[str, Amounts]

    def __repr__(self) -> str:
        means = ", ".join(f"{name!r}: {counts.mean():.1f}" for name, counts in self.counts.items())
        return f"Runs(worlds={len(self.misinformed)}, mean counts={{{means}}})"


def _as_text(users: list[Any]) -> list[str]:
    return [str(user) for user in users]
