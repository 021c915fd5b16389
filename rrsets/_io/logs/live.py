"""`live`: turns a story under way into an ordinary problem, and forecasts it.

Everyone who has shared is a source. A sharer's value is the audience that their post has left, and
their edges keep only the chance that remains. Anyone else is worth 1 plus their usual audience.

What no plan can stop is the value of one more source, which is no candidate. With a delay, that
includes what the posts draw until the plan starts. The edges that fire in that time make their
targets sources with a chance. The sharers then stand for the rest of their posts' lives, and a
chain of made-up users brings the story to them at the very step at which the plan starts.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from rrsets._fit.audiences import RESHARE, share_by
from rrsets._fit.cases import Edges
from rrsets._fit.shares import NOBODY
from rrsets._fit.sizes import Spreading, Starters, spread
from rrsets._fit.stories import signs_of
from rrsets._io.logs.habits import KEPT_OPTIONS
from rrsets._io.logs.result import Fit
from rrsets._io.logs.so_far import SoFar, read_so_far, with_users
from rrsets._model.arrays import Floats, Ints, Seeds
from rrsets._model.cascades import RUMOUR
from rrsets._model.errors import RRSetsError, rewording
from rrsets._model.graph import Graph
from rrsets._model.levers import length_of
from rrsets._model.messages import Remedy, Voice, redirected
from rrsets._model.network import Network
from rrsets._model.numerals import duration
from rrsets._model.priorities import with_new_first
from rrsets._model.probability import checked_scale
from rrsets._model.problem import Problem
from rrsets._wording.notebook import summary_html
from rrsets._wording.story import forecast

_OUT_OF_REACH = "(out of reach)"
_LONGEST_CHAIN = 50  # In steps. What began before a later plan has all but ended by then.
_MOST_WORLDS, _DRAWS = 20_000, 3_000_000  # For the mean along the edges: under a tenth of a second.
_UNLIKE = (
    "Few stories in the log were like this one at its age, so the range of the forecast may not "
    "hold."
)


@dataclass(frozen=True, kw_only=True, eq=False)
class Story:
    """A story under way, and how far it will go if nothing is done.

    With a deadline, the forecast counts only those who share by then.

    Attributes:
        so_far: How many users have shared it by now.
        to_come: How many more will, in the mean.
        median: The median of that number.
        low: The start of its 90% range.
        high: The end of that range.
        sharers: The ids of those who have shared it, in order of time.
        problem: The problem of saving the sharers to come. The story is its cascade ``"rumour"``.
        warnings: What looked doubtful in the rows or in the fit, and what was left out.

    >>> import pyarrow, rrsets
    >>> log = {"story": [1, 1, 2, 2], "user": ["ann", "bo"] * 2, "time": [1, 2, 3, 4]}
    >>> fitted = rrsets.fit(pyarrow.table(log), rrsets.Network.from_edges(["ann"], ["bo"]))
    >>> rrsets.live(fitted, pyarrow.table({"user": ["cy"], "time": [9]})).sharers
    ['cy']
    """

    so_far: int
    to_come: float
    median: int
    low: int
    high: int
    sharers: list[Any] = field(repr=False)
    problem: Problem = field(repr=False)
    warnings: tuple[str, ...] = field(repr=False)

    def _repr_html_(self) -> str:
        return summary_html([forecast(self.problem._story.facts)], self.warnings)


def live(fitted: Fit | Network, so_far: Any, now: Any = None, **keys: Any) -> Story:
    """Forecast a story from its shares so far, and pose the problem of containing the rest.

    Args:
        fitted: What `fit` returned, or the network that was read from its edges.
        so_far: A path or a data frame with the story's own rows of a log. It needs no column
            ``story``, and is read with the options that the fit's log was read with.
        now: A time, written as the log's are. Later rows are left out. By default, the last row's.
        keys: Those of `Problem`. Every user is a candidate by default. With a log of dates,
            `delay` and `deadline` may be clock times from now, such as ``"30m"``, ``"6h"`` or
            ``"2d"``. `scale` multiplies the audiences too.

    Raises:
        RRSetsError: If the edges have no fit, the rows are not those of one story, or their times
            are of another kind than the log's.

    >>> import pyarrow, rrsets
    >>> log = {"story": [1, 1, 2, 2], "user": ["ann", "bo"] * 2, "time": [1, 2, 3, 4]}
    >>> fitted = rrsets.fit(pyarrow.table(log), rrsets.Network.from_edges(["ann"], ["bo"]))
    >>> story = rrsets.live(fitted, pyarrow.table({"user": ["ann"], "time": [9]}), action="block")
    >>> story.so_far, rrsets.solve(story.problem, 1).seeds
    (1, ['ann'])
    """
    network = fitted.network if isinstance(fitted, Fit) else fitted
    if not isinstance(network, Network):
        raise RRSetsError(
            f"fitted must be what fit returns, not a {type(fitted).__name__}. For a file of fitted "
            "edges, pass rrsets.read_network(path)."
        )
    where = Remedy("Give that to `fit`, since `live` reads rows as the fit read its log.")
    to_fit = partial(redirected, options=KEPT_OPTIONS, voice=Voice.ARGUMENT, where=where)
    with rewording(to_fit):
        read = read_so_far(network, so_far, now)
    return story_of(replace(read, warnings=tuple(map(to_fit, read.warnings))), _lasting(keys))


def _lasting(value: Any) -> Any:
    """With lists for its iterators, because a story's keys are read again for each variation."""
    if isinstance(value, dict):
        return {key: _lasting(own) for key, own in value.items()}
    return list(value) if isinstance(value, Iterator) else value


@dataclass(frozen=True, eq=False)
class Posed:
    """How a problem came from a story. A result's provenance records the `facts`."""

    so_far: SoFar
    keys: dict[str, Any]
    delay: float  # This and the next are in the log's unit of time.
    deadline: float
    facts: dict[str, Any] = field(default_factory=dict)

    def varied(self, **keys: Any) -> Problem:
        return _problem(self.so_far, self.keys | keys)[0]

    def check_real(self, problem: Problem, seeds: Seeds, role: str) -> None:
        if max(seeds, default=0) >= self.so_far.network.n_users:
            user = problem.network.users[max(seeds)]
            raise RRSetsError(
                f"{role}: {user!r} is a made-up user, so no plan can hold it. Leave it out.",
                at=(role,),
            )


def story_of(so_far: SoFar, keys: dict[str, Any]) -> Story:
    forecaster, age, seconds = so_far.forecaster, so_far.age, so_far.habits.seconds
    problem, counts = _problem(so_far, keys)
    posed, reading = problem._story, problem.network._reading
    is_whole = problem.deadline is None and problem.scale == 1
    whole = _mean(*((problem, counts) if is_whole and not problem.delay else _problem(so_far, {})))
    mean = whole if is_whole else _mean(problem, counts)
    *ends, is_unlike = forecaster.range_of(age, signs_of(so_far.posts, age, np.array([whole]))[0])
    low, median, high = (round(end * (mean / whole if whole else 1)) for end in ends)
    to_come = mean * forecaster.level_at(age)
    figures: dict[str, Any] = {"so_far": len(so_far.sharers), "to_come": to_come}
    figures |= {"median": median, "low": low, "high": high}
    notes = [*so_far.notes, *[_UNLIKE] * is_unlike]
    posed.facts.update(
        live=figures,
        now=so_far.now,
        age=duration(age, seconds),
        delay=duration(posed.delay, seconds) if posed.delay else None,
        deadline=None if problem.deadline is None else duration(posed.deadline, seconds),
        notes=notes,
    )
    return Story(
        **figures,
        sharers=problem.network._index.named(so_far.sharers),
        problem=problem,
        warnings=tuple(filter(None, [*so_far.warnings, reading.distrust, *notes])),
    )


def _problem(so_far: SoFar, keys: dict[str, Any]) -> tuple[Problem, Floats]:
    """The problem, and the sharers that each user stands for before the level is corrected."""
    for key in "misinformation", "chances", "past":
        if key in keys and (key == "misinformation" or RUMOUR in (keys[key] or ())):
            raise RRSetsError(
                f"{key}: the story's rows say who has shared it. Leave this out.", at=(key,)
            )
    scale, step = checked_scale(keys.get("scale", 1)), so_far.habits.step
    end = keys.get("deadline")
    end = np.inf if end is None else length_of("deadline", end, so_far.network)
    start = min(length_of("delay", keys.get("delay", 0), so_far.network), end)
    first_step = min(max(round(start), int(start > 0)), _LONGEST_CHAIN)
    last_step = None if end == np.inf else first_step + max(round(end - start), int(end > start))
    delay, deadline = start * step, end * step

    posts, audiences, sharers = so_far.posts, so_far.forecaster.audiences, so_far.sharers
    rates, waited = audiences.rates(posts, so_far.age)
    by_start, by_end = (
        audiences.waited(posts.kinds, so_far.age + later - posts.ages)
        for later in (delay, deadline)
    )
    # Whoever reshares before a deadline has about half of the time left for reshares of their own.
    in_time = float(share_by(np.array(deadline / 2), audiences.waits[RESHARE]))
    rates *= scale * (1 + (audiences.offspring[posts.kinds] - 1) * in_time)
    late = (rates * (by_end - by_start))[:-1]
    lost = max(float((rates * (by_end - waited)).sum() - late.sum()), 0)

    n_real, chain = so_far.network.n_users, [f"(waiting {n})" for n in range(1, first_step)]
    made_up = [_OUT_OF_REACH, *chain] if lost or first_step else []
    network = with_users(so_far.network._scaled(scale), made_up)
    network._graph, early = _edges_left(
        network._graph, sharers, waited, by_start, by_end, first_step
    )
    chances = dict(
        zip(network._index.named(np.flatnonzero(early)), early[early > 0].tolist(), strict=True)
    )
    sources = [] if first_step else network._index.named(sharers)
    own = {"candidates": "all", **keys, "delay": first_step, "deadline": last_step, "scale": 1}
    if chances:
        own["chances"] = {**(keys.get("chances") or {}), RUMOUR: chances}
    problem = Problem(network, {RUMOUR: [*sources, *made_up[:1], *chances]}, **own)

    instance, is_new = problem._instance, np.arange(network.n_users) < n_real
    is_new[sharers] = False
    unseen = is_new * audiences.of_newcomers(network.n_users) * scale * in_time
    unseen[sharers], unseen[n_real : n_real + 1] = late, lost
    values = unseen + is_new * (1 if instance.values is None else instance.values)
    candidates = instance.candidates
    ranks = np.broadcast_to(instance.ranks, (network.n_users, instance.n_cascades)).copy()
    if problem._candidate_rule == "unseeded":
        candidates[early > 0] = True
        candidates[np.concatenate([sharers, instance.past_users, *instance.seeds[1:]])] = False
    candidates[list(instance.keep)], candidates[n_real:] = True, False
    ranks[sharers] = with_new_first(ranks[sharers])  # A retraction replaces the sharer's own post.
    values *= so_far.forecaster.level_at(so_far.age)
    problem._instance = replace(instance, values=values, ranks=ranks, sharers=sharers)
    problem._story, problem._scale = Posed(so_far, keys, delay, deadline), scale
    problem._story.check_real(problem, instance.keep, "keep")
    return problem, unseen + is_new


def _edges_left(
    graph: Graph, sharers: Ints, waited: Floats, by_start: Floats, by_end: Floats, first_step: int
) -> tuple[Graph, Floats]:
    """The graph from the plan's start on, and each user's chance to share from a post before it."""
    post_of = np.full(graph.n_users, NOBODY)
    post_of[sharers] = np.arange(len(sharers))
    is_kept = post_of[graph.targets] == NOBODY
    sources, targets = graph.sources()[is_kept], graph.targets[is_kept]
    p = graph.probabilities[is_kept]
    own = np.flatnonzero(post_of[sources] != NOBODY)

    def fires(since: Floats, until: Floats) -> Floats:
        """The chance that each of the sharers' edges fires in a span, if it has not before."""
        since, until = since[post_of[sources[own]]], until[post_of[sources[own]]]
        return np.asarray(p[own] * (until - since) / (1 - p[own] * since + 1e-300)).clip(0, 1)

    misses = np.ones(graph.n_users)
    np.multiply.at(misses, targets[own], 1 - fires(waited, by_start))
    p[own] = fires(by_start, by_end)
    if first_step:  # The chain is the last users.
        chain = np.arange(graph.n_users - first_step, graph.n_users, dtype=np.int32)
        sources = np.concatenate([sources, chain[:-1], np.repeat(chain[-1], len(sharers))])
        targets = np.concatenate([targets, chain[1:], np.sort(sharers)])
        p = np.append(p, np.ones(len(targets) - len(p)))
    starts = np.append(0, np.cumsum(np.bincount(sources, minlength=graph.n_users)))
    return Graph(starts, targets, p), 1 - misses


def _mean(problem: Problem, counts: Floats) -> float:
    """The sum of `counts` over those whom the story reaches, if nothing competes with it."""
    instance, graph = problem._instance, problem._instance.graph
    edges, users = Edges.of(graph, graph.n_users), instance.seeds[0]
    chances = np.ones(len(users)) if instance.seed_chances is None else instance.seed_chances[0]
    n_worlds = min(_MOST_WORLDS, _DRAWS // (len(users) + len(problem._story.so_far.sharers)) + 1)
    states = np.random.default_rng(0).integers(2**63, size=n_worlds, dtype=np.uint64)
    spreading = Spreading.of(edges, graph.probabilities, counts)
    starters, sizes = Starters(users, chances, np.empty(0)), np.empty(n_worlds)
    deadline = NOBODY if instance.deadline is None else instance.deadline
    done, _ = spread(edges, spreading, starters, states, sizes, _DRAWS, deadline)
    return float(sizes[:done].mean())
