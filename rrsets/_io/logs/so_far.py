"""Reads the rows of a story under way, and places its sharers in a fitted network."""

import copy
import os
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import Any

import numpy as np
import pyarrow as pa

from rrsets._fit.audiences import LATER, Posts
from rrsets._fit.cases import Edges, gather
from rrsets._fit.shares import NOBODY, Rows, Shares, tidy
from rrsets._fit.stories import Forecaster
from rrsets._io.logs.habits import Habits
from rrsets._io.logs.read import Log, LogOptions, read_log
from rrsets._io.tables.records import is_frame
from rrsets._model.arrays import Ints
from rrsets._model.errors import RRSetsError
from rrsets._model.graph import Graph
from rrsets._model.messages import Message, Remedy
from rrsets._model.network import Network
from rrsets._model.numerals import counted
from rrsets._model.reading import Origin
from rrsets._model.users import UserIndex


@dataclass(frozen=True, eq=False)
class SoFar:
    origin: Origin
    network: Network  # With the story's new accounts.
    habits: Habits
    forecaster: Forecaster
    posts: Posts
    age: float
    now: str
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    @property
    def sharers(self) -> Ints:
        return self.posts.users[:-1]


def read_so_far(network: Network, source: Any, now: object, **given: Any) -> SoFar:
    """`given` are options of a log, in place of those that the fit's log was read with."""
    if not is_frame(source) and not isinstance(source, str | os.PathLike):
        raise RRSetsError(f"so_far must be a path or a data frame, not a {type(source).__name__}.")
    habits = _habits_of(network)
    options = replace(LogOptions.of(**habits.options | given), like=habits.columns)
    log = read_log(source, options)
    name, rows = log.origin.source, log.rows
    if log.n_stories > 1:
        raise RRSetsError(
            f"{name} has {log.n_stories:,} stories, in column {log.origin.columns['story']}. Keep "
            "only the rows of the one that is under way."
        )
    _check_kind(f"The times of {name}", log, habits)
    of_now = LogOptions(day_first=options.day_first, usually_day_first=log.day_first, like={})
    moment = float(rows.times.max()) if now is None else _moment(now, of_now, habits)
    written = _written(moment, habits)
    is_past = rows.times <= moment
    if not is_past.any():
        raise RRSetsError(
            f"now is {written}, which is before the first row of {name}, at "
            f"{_written(rows.times.min(), habits)}. Give a later time, or leave it out."
        )
    notes = []
    if not is_past.all():
        later = counted(int((~is_past).sum()), "row")
        notes.append(f"The forecast leaves out {later} of the story after {written}.")
    rows, warnings = rows.take(is_past), list(log.warnings)
    if not habits.has_parents:
        rows = rows._replace(parents=np.full_like(rows.parents, NOBODY))

    n_known = network.n_users
    network, rows, authors = _placed(network, log, rows, habits.authors)
    if not habits.has_parents and rows.users.min() >= n_known:
        warnings.append(
            Message(
                f"No sharer of {name} is in the network, so the story has no edge to follow.",
                Remedy(
                    "Check that its ids are spelled as the network's are, such as {}.",
                    repr(network.users[0]),
                ),
            )
        )
    reading = network._reading
    # With parents, the audiences make up for the edges that are missing.
    distrust = None if habits.has_parents else reading.distrust
    if habits.doubt is not None:
        distrust = (
            f"The forecasts of the fit to {reading.log} are not to be trusted. {habits.doubt}"
        )
    network._reading = replace(reading, distrust=distrust)
    shares = tidy(rows)[0]
    shares = shares._replace(is_timed=shares.is_timed & (shares.times != habits.placeholder))
    posts = _posts_of(shares, network)
    if habits.has_parents and "parent" not in log.origin.columns and LATER in posts.kinds:
        is_orphan = posts.kinds[:-1] == LATER
        parents = np.where(is_orphan, shares.users[0], shares.parents)
        posts = _posts_of(shares._replace(parents=parents), network)
        warnings.append(
            Message(
                f"{name} names no parents, and the log that was fitted does. So the first post "
                f"gets the credit for {counted(int(is_orphan.sum()), 'reshare')}.",
                Remedy("Add the column parent."),
            )
        )
    age = moment - float(shares.beginnings()[0])
    forecaster, shown = habits.forecaster(authors), written
    if habits.seconds and "1970" in habits.time_kind:
        shown = f"{_as_date(moment * habits.seconds)} UTC"
    return SoFar(
        log.origin, network, habits, forecaster, posts, age, shown, tuple(notes), tuple(warnings)
    )


def with_users(network: Network, ids: list[str]) -> Network:
    """A copy of `network` that has these users too, with no edges."""
    wider, graph = copy.copy(network), network._graph
    wider._index = network._index.extended(ids)
    wider._graph = Graph(
        np.pad(graph.starts, (0, len(ids)), "edge"), graph.targets, graph.probabilities
    )
    return wider


def _habits_of(network: Network) -> Habits:
    if network._stories is None:
        raise RRSetsError(
            f"A story under way needs a fit, and the edges of {network._reading.origin.source} "
            "have none. Run `rrsets fit` on a log of earlier stories. Then use the edges that it "
            "writes, with their own probabilities, and keep its .fit.json file beside them."
        )
    try:
        habits = Habits._make(network._stories[name] for name in Habits._fields)
        habits.forecaster(np.zeros(len(habits.authors), np.int32))
    except (KeyError, TypeError, ValueError, IndexError, AttributeError):
        raise RRSetsError(
            f"The .fit.json file of {network._reading.origin.source} is damaged. Run "
            "`rrsets fit` again."
        ) from None
    return habits


def _check_kind(subject: str, log: Log, habits: Habits) -> None:
    own, fitted = (
        "dates" if "dates" in kind else kind for kind in (log.time_kind, habits.time_kind)
    )
    # The unit of numbers is a guess from their size, which a few rows may get wrong.
    is_inside = habits.span[0] <= log.rows.times.min() and log.rows.times.max() <= habits.span[1]
    if own != fitted and not (
        own.startswith("numbers") and fitted.startswith("numbers") and is_inside
    ):
        raise RRSetsError(
            f"{subject}: found {own}, but the log that was fitted has {fitted}. Write times as "
            f"that log does, such as {_written(habits.span[1], habits)}."
        )


def _moment(now: object, options: LogOptions, habits: Habits) -> float:
    row = pa.table({"user": ["ann"], "time": [str(now)]})
    try:
        log = read_log(row, options)
    except RRSetsError:
        raise RRSetsError(
            f"now: {now!r} is no clear time. Write it as in {_written(habits.span[1], habits)}."
        ) from None
    if (habits.time_kind, log.time_kind) != ("durations", "numbers"):  # Those are seconds.
        _check_kind("now", log, habits)
    return float(log.rows.times[0])


def _written(time: float, habits: Habits) -> str:
    return _as_date(time) if "dates" in habits.time_kind else f"{time:.16g}"


def _as_date(seconds: float) -> str:
    return f"{datetime(1970, 1, 1) + timedelta(seconds=seconds):%Y-%m-%d %H:%M:%S}".removesuffix(
        ":00"
    )


def _placed(
    network: Network, log: Log, rows: Rows, authors: list[str]
) -> tuple[Network, Rows, Ints]:
    """The network with the new accounts, and the rows and the authors in its numbering."""
    index = network._index
    if set(map(type, index.ids)) != {str}:  # A log's ids are text.
        index = UserIndex(map(str, index.ids))
    named = np.setdiff1d(np.append(rows.users, rows.parents), [NOBODY])
    ids = log.ids.take(named).to_pylist()
    new = [user for user in ids if user not in index._numbers]
    wider = with_users(network, new)
    find = (wider._index if index is network._index else index.extended(new))._numbers.get
    numbers = np.full(len(log.ids) + 1, NOBODY, np.int32)
    numbers[named] = [find(user, NOBODY) for user in ids]
    rows = rows._replace(users=numbers[rows.users], parents=numbers[rows.parents])
    return wider, rows, np.array([find(user, NOBODY) for user in authors], np.int32)


def _posts_of(shares: Shares, network: Network) -> Posts:
    return Posts.of(shares, gather(Edges.of(network._graph, network.n_users), shares).is_explained)
