"""`sample`, `marginal_gains` and `score`: the solver's own parts, for those who build on them."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rrsets._engine import (
    MOST_CAMPAIGNS,
    PLAN,
    STREAM_LENGTH,
    Allowance,
    Campaign,
    Coverage,
    Engine,
    Label,
    Purpose,
    Request,
    Sample,
    Streams,
    Worlds,
)
from rrsets._model.arrays import Floats, Seeds
from rrsets._model.budget import checked_budget
from rrsets._model.errors import RRSetsError, suggestion, whole_number
from rrsets._model.messages import Remedy
from rrsets._model.options import DEFAULT_ACCURACY, DEFAULT_WORLDS
from rrsets._model.problem import Problem
from rrsets._model.results import Estimate
from rrsets._solvers.arguments import (
    check_has_bounds,
    checked_accuracy,
    instance_of,
    report_worlds,
    seeds_of,
)
from rrsets._solvers.objectives.covered import CoverObjective
from rrsets._solvers.scoring.checked import CheckedScorer
from rrsets._solvers.scoring.intervals import share_interval
from rrsets._solvers.scoring.sampled import SampleScorer
from rrsets._solvers.scoring.simulated import SimulationScorer
from rrsets._solvers.sizing import Sampler, count_of, sampler_for

Table = dict[str, NDArray[Any]]

# Under one rule for ties the priority-aware sets are exact. So these give the sets for f̄ and f̲.
_POSITIVE_WINS = {"aware": None, "upper": True, "lower": False}
_FIRST_DRAWS = 4096
_LEADING_GAINS = 20
_BYTES_PER_SCORE, _MOST_PLANS_AT_ONCE = 32, 2048


class RRSets:
    """Independent reverse-reachable sets, as `sample` returns them.

    Each set belongs to one misinformed user in one world, who is its *root*. It holds the
    candidates who could save that root. Sets without a member are left out.

    >>> import rrsets
    >>> network = rrsets.Network.from_edges(["ann", "bo"], ["bo", "cy"], probability=1)
    >>> sets = rrsets.sample(rrsets.Problem(network, {"hoax": ["ann"]}), 1000)
    >>> sets.greedy(1), sets.estimate(["bo"]).mean, sets.to_scipy().shape
    (['bo'], 2.0, (1000, 3))
    """

    def __init__(self, problem: Problem, drawn: Sample) -> None:
        self._problem, self._sample = problem, drawn
        self._numbers = np.flatnonzero(drawn.sets.sizes)

    def __len__(self) -> int:
        return len(self._numbers)

    def __repr__(self) -> str:
        return f"RRSets(sets={len(self)}, draws={self._sample.worlds.count})"

    @property
    def weights(self) -> Floats:
        """For each set, what covering it is worth, in users or in value."""
        return np.full(len(self), self._sample.unit)

    @property
    def table(self) -> Table:
        """A dict of NumPy columns, with a row for each member of each set.

        ``set`` is the set's number, and ``root`` and ``user`` are ids. ``distance`` counts the live
        edges from the user to the root. ``arrival`` is the step at which the rumour takes the root.
        """
        return self._table

    @cached_property
    def _table(self) -> Table:
        sets, ids = self._sample.sets, self._problem.network._index.column
        sizes, (distances, arrivals) = sets.sizes[self._numbers], self._sample.distances()
        return {
            "set": np.repeat(np.arange(len(self)), sizes),
            "root": ids[np.repeat(sets.roots[self._numbers], sizes)],
            "user": ids[sets.members],
            "distance": distances,
            "arrival": arrivals,
        }

    def to_scipy(self) -> Any:
        """A `scipy.sparse.csr_array` of ones, with a row for each set.

        Its columns are in the order of ``network.users``.

        >>> import rrsets
        >>> network = rrsets.Network.from_edges(["ann"], ["bo"], probability=1)
        >>> rrsets.sample(rrsets.Problem(network, {"hoax": ["ann"]}), 2).to_scipy().toarray()
        array([[0., 1.],
               [0., 1.]])
        """
        from scipy.sparse import csr_array

        starts, members, _ = self._sample.rows
        entries = np.ones(len(members)), members.astype(np.int64), np.unique(starts)
        matrix = csr_array(entries, shape=(len(self), self._problem.network.n_users))
        matrix.sort_indices()
        return matrix

    def estimate(self, seeds: Iterable[Any]) -> Estimate:
        """The weight of the sets that hold one of `seeds`, who must be candidates.

        For seeds that were chosen on these same sets it is too high, so draw new sets for those.

        >>> import rrsets
        >>> network = rrsets.Network.from_edges(["ann"], ["bo"], probability=0.5)
        >>> rrsets.sample(rrsets.Problem(network, {"hoax": ["ann"]}), 100).estimate(["bo"]).mean
        0.5
        """
        numbers, drawn = seeds_of(self._problem, seeds), self._sample
        for seed in numbers:
            if not self._problem._instance.candidates[seed]:
                raise RRSetsError(
                    f"seeds: {self._problem.network.users[seed]!r} is no candidate, and the sets "
                    "hold only candidates.",
                    Remedy("Make the problem with {candidates}.", candidates="all"),
                )
        hits, draws = int(self._cover.covered(numbers).sum()), drawn.worlds.count
        limits = share_interval(hits, draws) if numbers else (0, 0)
        return Estimate(*(float(drawn.scale * share) for share in (hits / draws, *limits)))

    def greedy(self, budget: float) -> list[Any]:
        """The seeds of the paper's Algorithm 1 on these sets, which is greedy max-coverage.

        Among equal gains it takes the first of ``network.users``, and it stops when nobody gains.
        With costs, it is the better of a run by gain for the cost and a run by gain alone. It
        starts from the problem's `keep`.

        >>> import rrsets
        >>> network = rrsets.Network.from_edges(["ann", "bo"], ["bo", "cy"], probability=1)
        >>> rrsets.sample(rrsets.Problem(network, {"hoax": ["ann"]}), 100).greedy(2)
        ['bo']
        """
        allowed = checked_budget(budget, self._problem._instance)
        return self._problem.network._index.named(self._cover.best_cover(allowed, restarts=0))

    @cached_property
    def _cover(self) -> CoverObjective:
        return CoverObjective(Coverage(self._sample, self._problem.network.n_users))


def sample(
    problem: Problem, count: int, *, kind: str = "aware", seed: int = 0, workers: int | None = None
) -> RRSets:
    """Draw independent RR sets, labelled with distances.

    Args:
        problem: The network, the cascades and the candidates.
        count: The number of draws. Many draws find no root, so there are fewer sets.
        kind: With ``upper``, what seeds cover estimates f̄(seeds) − f̄(∅). With ``lower``, it
            estimates f̲(seeds) − f̲(∅). With ``aware``, it is the bound on the saving that the
            certificate uses. A block or a weak correction has only ``aware``.
        seed: The random seed. None of its worlds is one that `evaluate` or `score` uses.
        workers: Threads to use. The sets are the same on any number.

    >>> import rrsets
    >>> network = rrsets.Network.from_edges(["ann"], ["bo"], probability=1)
    >>> table = rrsets.sample(rrsets.Problem(network, {"hoax": ["ann"]}), 1, kind="lower").table
    >>> {name: column.item() for name, column in table.items()}
    {'set': 0, 'root': 'bo', 'user': 'bo', 'distance': 0, 'arrival': 1}
    """
    instance = instance_of(problem)
    count = whole_number("count", count, least=1, most=STREAM_LENGTH)
    worlds = Streams(whole_number("seed", seed)).of(Purpose.CHOOSE, count)
    if not isinstance(kind, str) or kind not in _POSITIVE_WINS:
        raise RRSetsError(f"There is no kind {kind!r}. {suggestion(kind, _POSITIVE_WINS)}")
    if kind != "aware":
        check_has_bounds(instance, f"The kind {kind!r}", "Use `kind='aware'`.")
        instance = replace(instance, ranks=Campaign((), _POSITIVE_WINS[kind]).ranks_on(instance))
    with Engine(instance, workers=workers) as engine:
        return RRSets(problem, _whole_sample(engine, worlds))


def _whole_sample(engine: Engine, worlds: Worlds) -> Sample:
    """The first draws say how to share the rest among the threads, and whether they will fit."""
    request, room = Request(Label.AWARE, keeps_distances=True), engine.sample_memory
    allowance = Allowance(float(room), math.inf)
    drawn = engine.sample(worlds.part(0, min(worlds.count, _FIRST_DRAWS)), request, allowance)
    while drawn.worlds.count < worlds.count:
        if (most := room * drawn.worlds.count // (drawn.memory + 1)) < worlds.count:
            raise RRSetsError(
                f"The sets of {worlds.count:,} draws would not fit in memory. "
                f"Lower `count` to about {most:,}."
            )
        rest, left = worlds.part(drawn.worlds.count, worlds.count), allowance.less(drawn.memory, 0)
        drawn = engine.sample(rest, request, left, drawn.work_per_world, drawn)
    return drawn


def marginal_gains(
    problem: Problem,
    seeds: Iterable[Any] = (),
    *,
    accuracy: float = DEFAULT_ACCURACY,
    seed: int = 0,
    workers: int | None = None,
) -> Table:
    """What each candidate would truly save on top of `seeds`. A gain below 0 is harm.

    Args:
        problem: The network, the cascades and the candidates.
        seeds: Any users, candidates or not. The problem's `keep` is not added to them.
        accuracy: Sample until what the twenty best candidates can save is known to within this
            share of itself. One candidate's own gain is known less well, as its interval shows.
        seed: The random seed. None of its worlds is one that `sample` uses.
        workers: Threads to use. The gains are the same on any number.

    Returns:
        A dict of NumPy columns: ``user``, ``gain``, and its 95% interval ``low`` and ``high``. The
        largest gain comes first. A candidate who changed nothing in any draw is left out. Each
        interval holds for its own row, so the first of many near-ties is likely to be too high.

    >>> import rrsets
    >>> network = rrsets.Network.from_edges(["ann", "bo"], ["bo", "cy"], probability=1)
    >>> gains = rrsets.marginal_gains(rrsets.Problem(network, {"hoax": ["ann"]}))
    >>> gains["user"].tolist(), gains["gain"].tolist()
    (['bo', 'cy'], [2.0, 1.0])
    """
    instance, numbers = instance_of(problem), seeds_of(problem, seeds)
    accuracy, streams = checked_accuracy(accuracy), Streams(whole_number("seed", seed))
    request = Request(Label.SAVES | Label.HARMS, numbers, tries_everyone=True)
    with Engine(instance, workers=workers) as engine:
        sampler = sampler_for(engine, accuracy, streams)
        drawn = sampler.grow(Purpose.PICK, request, lambda own: _leading_count(sampler, own)).sample
        users = np.flatnonzero(np.bincount(drawn.sets.members))
        extremes = engine.limits.difference_range(0.0)
        extremes = extremes._replace(least=0.0) if extremes and instance.is_harmless else extremes
        gains, lows, highs = SampleScorer(engine, drawn).gains_of(users, 0.0, extremes)
    order = np.argsort(-gains, kind="stable")
    columns = problem.network._index.column[users], gains, lows, highs
    return {
        name: own[order] for name, own in zip(("user", "gain", "low", "high"), columns, strict=True)
    }


def _leading_count(sampler: Sampler, drawn: Sample) -> float:
    """The count of the roots whose fate one of the leading candidates would change."""
    starts, members, _ = drawn.rows
    times = np.bincount(members, minlength=sampler.engine.instance.graph.n_users)
    is_leading = np.zeros(len(times), bool)
    is_leading[np.argsort(-times, kind="stable")[:_LEADING_GAINS]] = True
    changed = np.zeros(drawn.n_sets)
    sets = starts.searchsorted(np.flatnonzero(is_leading[members]), "right") - 1
    changed[sets] = drawn.sets.weights[sets]
    return count_of(drawn, changed, is_rough=True)


def score(
    problem: Problem,
    plans: Iterable[Iterable[Any]],
    *,
    worlds: int = DEFAULT_WORLDS,
    seed: int = 0,
    workers: int | None = None,
) -> Table:
    """What each of many plans saves, all in the same simulated worlds.

    Args:
        problem: The network and the cascades.
        plans: Lists of any users, candidates or not. The problem's `keep` is not added to them.
        worlds: How many worlds to simulate. They are those of `evaluate`, so the means agree.
        seed: The random seed.
        workers: Threads to use.

    Returns:
        A dict of NumPy columns with a row for each plan, in order: ``saved``, and its 95% interval
        ``low`` and ``high``. As in `evaluate`, independent draws widen an interval where they show
        an outbreak too rare for the worlds. Each interval holds for its own row.

    >>> import rrsets
    >>> network = rrsets.Network.from_edges(["ann", "bo"], ["bo", "cy"], probability=1)
    >>> rrsets.score(rrsets.Problem(network, {"hoax": ["ann"]}), [["bo"], ["cy"], []])["saved"]
    array([2., 1., 0.])
    """
    instance, fresh = instance_of(problem), report_worlds(worlds, seed)
    if isinstance(plans, str | bytes | Mapping) or not np.iterable(plans):
        raise RRSetsError(
            f"plans must be a list of plans, such as [['a', 'b'], ['c']], not {plans!r}."
        )
    numbered = [seeds_of(problem, plan, f"plans[{n}]") for n, plan in enumerate(plans)]
    with Engine(instance, workers=workers) as engine:
        savings = [(own.mean, own.low, own.high) for own in _savings(engine, fresh, numbered)]
    return dict(zip(("saved", "low", "high"), np.reshape(savings, (-1, 3)).T, strict=True))


def _savings(engine: Engine, worlds: Worlds, plans: list[Seeds]) -> Iterator[Estimate]:
    """As many plans are simulated at once as fit in memory, and as many checked as a draw holds."""
    simulated, in_a_draw = SimulationScorer(engine, worlds), MOST_CAMPAIGNS - PLAN
    at_once = engine.sample_memory // (_BYTES_PER_SCORE * worlds.count)
    for batch in _batches(plans, min(max(at_once, 1), _MOST_PLANS_AT_ONCE)):
        simulated.forget_plans()
        simulated.misinformed([Campaign(), *map(Campaign, batch)])
        for some in _batches(batch, in_a_draw):
            yield from map(CheckedScorer(simulated, [*map(Campaign, some)]).saved, some)


def _batches(plans: list[Seeds], size: int) -> Iterator[list[Seeds]]:
    return (plans[first : first + size] for first in range(0, len(plans), size))
