"""Fits a log to a network that has been read, for `rrsets.fit` and the rule ``{log: FILE}``."""

import copy
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rrsets._fit.em import Fitted
from rrsets._fit.learning import PERCENTS, Learned, learn
from rrsets._fit.shares import NOBODY, Rows
from rrsets._fit.verdict import Verdict
from rrsets._io.logs.habits import stored
from rrsets._io.logs.read import Log, LogOptions, read_log
from rrsets._io.logs.result import Fit
from rrsets._io.networks.companion import Companion
from rrsets._model.arrays import Flags, Floats
from rrsets._model.errors import RRSetsError
from rrsets._model.messages import Message, Remedy, quoted
from rrsets._model.network import Network
from rrsets._model.numerals import counted
from rrsets._model.reading import Origin
from rrsets._model.rows import EdgeRows

# Some equal times are normal. This share of them starts to hide who came first.
_MANY_EQUAL_TIMES = 0.5


def fit_log(
    log: Any, network: Network | None, options: LogOptions, give_network: str | Remedy
) -> Fit:
    """Fit `log` to `network`, whose users and edges keep their numbers.

    Without a network, the edges are those that the parents show. If they show none,
    `give_network` tells the caller how to give one.
    """
    given = network
    read = read_log(log, options, () if given is None else given.users)
    pa.default_memory_pool().release_unused()
    _check_enough(read, give_network, has_network=given is not None)
    rows, is_outside = read.rows, np.zeros(len(read.ids), bool)
    n_users = len(read.ids)
    if given is not None:
        rows, is_outside = _on_network(read, given)
        n_users = given.n_users + int(is_outside.sum())
    learned = learn(rows, n_users, None if given is None else given._graph, read.seconds)
    if not len(learned.fitted.probabilities):
        raise RRSetsError(
            f"{read.origin.source} shows no edges. It names parents only where a user shares a "
            "story again, and only their first share counts.",
            give_network,
        )
    if network is None:
        network = Network(_shown_edges(read, learned.fitted))

    n_rows, outsiders = len(rows.users), read.ids.filter(is_outside)
    counts = counts_of(learned, n_rows, len(outsiders), int(is_outside[read.rows.users].sum()))
    is_coarse = not learned.waits_are_known and not learned.oddities.relative_times
    doubts = warnings_about(
        counts, next(iter(outsiders[:1].to_pylist()), None), is_coarse=is_coarse
    )
    step = None if learned.waits is None else float(learned.waits[PERCENTS == 50][0])
    stories = stored(learned, read, options, (*network.users, *outsiders.to_pylist()), step)
    companion = _companion(network, read.origin, learned.backtest._verdict, stories)
    return Fit(
        network=_fitted(network, learned.fitted.probabilities, companion),
        events=n_rows - counts["repeated_rows"],
        stories=read.n_stories,
        users=len(read.ids),
        edges=len(learned.fitted.probabilities),
        backtest=learned.backtest,
        counts=counts,
        step=step,
        warnings=(*read.warnings, *doubts),
        _origin=read.origin,
        _time_kind=read.time_kind,
        _seconds=read.seconds,
        _has_network=given is not None,
        _learned=learned,
        _companion=companion,
    )


def _check_enough(log: Log, give_network: str | Remedy, *, has_network: bool) -> None:
    name, rows = log.origin.source, log.rows
    if log.n_stories < 2:
        raise RRSetsError(
            f"{name} has a single story. A fit needs at least two, and is good only with hundreds. "
            "Add other stories that these users shared."
        )
    if not has_network and not ((rows.parents != NOBODY) & (rows.parents != rows.users)).any():
        raise RRSetsError(
            f"{name} names no parents, so it shows no edges.",
            give_network,
            Remedy("If a column says from whom, name it with {parent}."),
        )


def _on_network(log: Log, network: Network) -> tuple[Rows, Flags]:
    """The rows in the network's numbering, and which of the log's users the network lacks."""
    if not network.n_edges:
        raise RRSetsError("The network has no edges, so there is nothing to fit.")
    known = pa.array(map(str, network.users), log.ids.type)
    numbers = np.array(pc.index_in(log.ids, known).fill_null(NOBODY), np.int32)
    is_outside = numbers == NOBODY
    if is_outside.all():
        raise RRSetsError(
            f"No user of {log.origin.source} is in the network. The log's ids look like "
            f"{quoted(log.ids[0].as_py())}, and the network's like {quoted(network.users[0])}.",
            Remedy("Spell them alike, or name the right column with {user}."),
        )
    numbers[is_outside] = network.n_users + np.arange(is_outside.sum())
    numbers, rows = np.append(numbers, np.int32(NOBODY)), log.rows
    return rows._replace(users=numbers[rows.users], parents=numbers[rows.parents]), is_outside


def _shown_edges(log: Log, fitted: Fitted) -> EdgeRows:
    ends = fitted.edges.sources(), fitted.edges.targets
    return EdgeRows(log.origin, log.ids.to_pylist(), *ends, lambda _: log.origin.source)


def _fitted(network: Network, probabilities: Floats, companion: Companion) -> Network:
    """A copy of `network` with the fitted probabilities, and no trace of an earlier fit."""
    result = copy.copy(network)
    result._graph = replace(network._graph, probabilities=probabilities)
    result._stories = companion.stories
    result._reading = replace(
        companion.describe(network._reading),
        mean_probability=float(probabilities.mean()),
        log_warnings=(),
        companion=None,
    )
    return result


def _companion(
    network: Network, log: Origin, verdict: Verdict, stories: dict[str, Any]
) -> Companion:
    has_edge = network._graph.out_degrees() > 0
    has_edge[network._graph.targets] = True
    alone = [str(user) for user in network._index.named(np.flatnonzero(~has_edge))]
    return Companion(log.source, log.sha256, verdict.trusted, list(verdict.reasons), alone, stories)


def counts_of(learned: Learned, n_rows: int, n_outsiders: int, n_their_rows: int) -> dict[str, int]:
    odd = learned.oddities
    return {
        "rows": n_rows,
        "repeated_rows": odd.repeated_rows,
        "equal_times": odd.equal_times,
        "outside_users": n_outsiders,
        "outside_rows": n_their_rows,
        "absent_parents": odd.absent_parents,
        "later_parents": odd.later_parents,
        "own_parents": odd.own_parents,
        "parents_off_network": learned.parents_off_network,
        "tried_edges": learned.fitted.n_tried,
    }


def warnings_about(counts: dict[str, int], outsider: str | None, *, is_coarse: bool) -> list[str]:
    """`outsider` is the id of one user outside the network, if there is any."""
    outsiders = counted(counts["outside_users"], "user")
    doubts = {
        "outside_users": (
            f"The network lacks {outsiders} of the log, such as {quoted(outsider)}, with "
            f"{counted(counts['outside_rows'], 'row')}. They count in the stories' sizes, but have "
            "no edges."
        ),
        "absent_parents": Message(
            f"The log has {counted(counts['absent_parents'], 'parent')} who never shared the "
            "story. Each is taken to have shared it just before the first reshare that names "
            "them. That is right if the log leaves out the original posts.",
            Remedy("If the parents are ids of posts, add a column with each row's own id."),
        ),
        "later_parents": Message(
            f"In {counted(counts['later_parents'], 'row')}, the parent shared later than the "
            "user. The parent is believed.",
            Remedy("Check that all times are in one time zone."),
        ),
        "own_parents": (
            f"In {counted(counts['own_parents'], 'row')}, the user is their own parent. That is "
            "read as no parent."
        ),
        "parents_off_network": (
            f"In {counted(counts['parents_off_network'], 'row')}, the network has no edge from the "
            "parent to the user. Those reshares count as coming from outside it."
        ),
    }
    warnings = [doubt for name, doubt in doubts.items() if counts[name]]
    if is_coarse and counts["equal_times"] > _MANY_EQUAL_TIMES * counts["rows"]:
        warnings.append(
            Message(
                f"{counts['equal_times']:,} shares have the same time as another of their story. "
                "The fit can't tell who came first, so the probabilities may be too low.",
                Remedy("Give finer times, or the parents."),
            )
        )
    if not counts["tried_edges"]:
        warnings.append(
            "No story puts an edge to the test, so every probability is a guess. Without a "
            "network, an edge is known from its first reshare, and only later stories test it."
        )
    return warnings
