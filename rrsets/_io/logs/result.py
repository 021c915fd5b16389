"""`Fit`: what `rrsets.fit` returns."""

from dataclasses import dataclass, field
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from rrsets._fit.backtest import Backtest
from rrsets._fit.learning import Learned
from rrsets._io.networks.companion import Companion, companion_to_write, write_companion
from rrsets._io.output import StrPath, check_writable, whole_file, write_csv
from rrsets._model.network import Network
from rrsets._model.reading import Origin
from rrsets._model.results import JSON_FORMAT
from rrsets._wording.notebook import summary_html

_HEADER = ("source", "target", "p")
# An id like this needs neither quotes nor an escape, so Arrow can write it, which is far faster.
_PLAIN_ID = r"^[\pL\pN_]([\pL\pN_.:/@ -]*[\pL\pN_])?$"


@dataclass(frozen=True, kw_only=True, eq=False)
class Fit:
    """Probabilities that were fitted to a log, and how well they predict it.

    Attributes:
        network: The network with the probabilities that fit the whole log.
        backtest: How a fit on the log's earlier part did on the later stories.
        events: The shares in the log. A user counts once for each story.
        stories: The stories in the log.
        users: The users that the log names, also those who are only parents.
        edges: The edges of `network`.
        counts: How many rows there were, and how many were odd in each way.
        step: The median time from a share to a reshare of it, in the log's own unit, or in seconds
            for dates. None if the log does not show it.
        warnings: What looked doubtful in the log, and what was done about it.

    >>> import rrsets
    >>> import pyarrow
    >>> log = {"story": [1, 1, 2, 2], "user": ["ann", "bo"] * 2, "time": [1, 2, 3, 4]}
    >>> fitted = rrsets.fit(pyarrow.table(log), rrsets.Network.from_edges(["ann"], ["bo"]))
    >>> fitted.stories, fitted.events, fitted.network.probability_source
    (2, 4, 'fitted')
    """

    network: Network = field(repr=False)
    events: int
    stories: int
    users: int
    edges: int
    backtest: Backtest
    counts: dict[str, int] = field(repr=False)
    step: float | None = field(repr=False)
    warnings: tuple[str, ...] = field(repr=False)
    _origin: Origin = field(repr=False)
    _time_kind: str = field(repr=False)
    _seconds: float | None = field(repr=False)
    _has_network: bool = field(repr=False)
    _learned: Learned = field(repr=False)
    _companion: Companion = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        """What ``rrsets fit --json`` prints.

        >>> import rrsets
        >>> import pyarrow
        >>> log = {"story": [1, 1, 2, 2], "user": ["ann", "bo"] * 2, "time": [1, 2, 3, 4]}
        >>> fitted = rrsets.fit(pyarrow.table(log), rrsets.Network.from_edges(["ann"], ["bo"]))
        >>> fitted.to_dict()["stories"]
        2
        """
        return {
            "format": JSON_FORMAT,
            "events": self.events,
            "stories": self.stories,
            "users": self.users,
            "edges": self.edges,
            "backtest": self.backtest.to_dict(),
            "counts": dict(self.counts),
            "step": self.step,
            "warnings": list(map(str, self.warnings)),
        }

    def to_csv(self, path: StrPath) -> None:
        """Write ``source,target,p`` for every edge, whole or not at all.

        The verdict and the users without an edge go into a companion file, whose name is that of
        `path` and then ``.fit.json``. `read_network` finds it there.

        >>> import rrsets
        >>> import pyarrow
        >>> log = {"story": [1, 1, 2, 2], "user": ["ann", "bo"] * 2, "time": [1, 2, 3, 4]}
        >>> fitted = rrsets.fit(pyarrow.table(log), rrsets.Network.from_edges(["ann"], ["bo"]))
        >>> fitted.to_csv("edges.csv")
        >>> rrsets.read_network("edges.csv").probability_source
        'fitted'
        """
        if (beside := companion_to_write(path)) is not None:
            check_writable(beside)
        self._write_edges(path)
        write_companion(path, self._companion)

    def _repr_html_(self) -> str:
        verdict = self.backtest._verdict
        counts = {
            name: f"{getattr(self, name):,}" for name in ("events", "stories", "users", "edges")
        }
        rows = [list(map(str.capitalize, counts)), list(counts.values())]
        return summary_html([verdict.headline, *verdict.all_reasons], self.warnings, rows)

    def _write_edges(self, path: StrPath) -> None:
        graph = self.network._graph
        ids = pa.array(map(str, self.network.users), pa.large_string())
        columns = [
            ids.take(graph.sources()),
            ids.take(graph.targets),
            pa.array(graph.probabilities),
        ]
        if not pc.all(pc.match_substring_regex(ids, _PLAIN_ID)).as_py():
            write_csv(path, _HEADER, zip(*(column.to_pylist() for column in columns), strict=True))
            return
        with whole_file(path) as file:
            file.write(",".join(_HEADER).encode() + b"\n")
            options = csv.WriteOptions(include_header=False, quoting_style="none")
            csv.write_csv(pa.table(columns, _HEADER), file, options)
