"""`fit`: reads a log and a network, and gives the network probabilities that fit the log."""

import os
from collections.abc import Iterable
from typing import Any

from rrsets._io.logs.fit_log import fit_log
from rrsets._io.logs.read import LogOptions
from rrsets._io.logs.result import Fit
from rrsets._io.networks.read import read_network
from rrsets._io.tables.records import is_frame
from rrsets._model.errors import RRSetsError
from rrsets._model.messages import Remedy
from rrsets._model.network import Network

# The fit replaces the network's probabilities, so none of its columns needs to hold any.
ANY_RULE = "weighted_cascade"
# The log and the network name the same users, so these options apply to both.
ID_OPTIONS = ("allow_rounded_ids", "skip_incomplete", "missing")


def fit(
    log: Any,
    network: Any = None,
    *,
    reverse: bool = False,
    story: str | int | None = None,
    user: str | int | None = None,
    time: str | int | None = None,
    parent: str | int | None = None,
    day_first: bool | None = None,
    header: bool | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    allow_rounded_ids: bool = False,
    skip_incomplete: bool = False,
    missing: Iterable[str] | None = None,
) -> Fit:
    """Learn each edge's probability from a log of shares, and test how well that predicts.

    Args:
        log: A path or a data frame, with a row for each time that a user shared a story.
        network: A path, a data frame or a `Network`. Without one, the edges are those from each
            parent to the users who reshared them.
        reverse: Flip the edges of that path or data frame, as when "A follows B" spreads from B.
        story: The log's column of stories, by name or by position from 1, if its name is unusual.
        user: The column of the users who shared.
        time: The column of times, which are numbers or dates.
        parent: The column that says from whom the user had the story, where that is known.
        day_first: Whether 01/02/2024 is in February. It is needed only if no row settles it.

    The other arguments are those of `read_network`, and apply to the log. The last three also
    apply to the network's file or data frame.

    Raises:
        RRSetsError: If the log is empty, has a single story, lacks a column or is ambiguous.

    >>> import pyarrow
    >>> log = pyarrow.table({
    ...     "story": [1, 1, 2, 2, 3],
    ...     "user": ["ann", "bo", "ann", "bo", "ann"],
    ...     "time": [10, 12, 20, 24, 30],
    ... })
    >>> fitted = fit(log, Network.from_edges(["ann"], ["bo"]))
    >>> fitted.events, fitted.edges, fitted.backtest.trusted
    (5, 1, False)
    """
    options = LogOptions.of(
        story=story,
        user=user,
        time=time,
        parent=parent,
        day_first=day_first,
        header=header,
        separator=separator,
        decimal=decimal,
        encoding=encoding,
        sheet=sheet,
        allow_rounded_ids=allow_rounded_ids,
        skip_incomplete=skip_incomplete,
        missing=missing,
    )
    give_network = Remedy("Give a network with {network}.")
    return fit_log(log, _network_of(network, reverse, options), options, give_network)


def _network_of(given: Any, reverse: bool, of_log: LogOptions) -> Network | None:
    options = {"reverse": reverse, **{name: getattr(of_log, name) for name in ID_OPTIONS}}
    if isinstance(given, str | os.PathLike):
        return read_network(given, probability=ANY_RULE, **options)
    if is_frame(given):
        return Network.from_frame(given, probability=ANY_RULE, **options)
    if given is not None and not isinstance(given, Network):
        raise RRSetsError(
            f"network must be a path, a data frame or a Network, not a {type(given).__name__}."
        )
    if reverse:
        raise RRSetsError(
            "reverse flips the edges of a network's file or data frame, and none is given. Leave "
            "it out. To flip a Network, give reverse when you make it."
        )
    return given
