"""A social network: users, and edges that pass a story on with some probability."""

import copy
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from typing import Any, Self

from rrsets._model.conversion import (
    rows_of_columns,
    rows_of_igraph,
    rows_of_matrix,
    rows_of_networkx,
)
from rrsets._model.errors import RRSetsError
from rrsets._model.probability import FromColumn, FromLog, Probability, Rule, as_rule, checked_scale
from rrsets._model.rows import EdgeRows, build_graph
from rrsets._model.users import UserIndex


class Network:
    """A directed network with a probability on each edge.

    Make one with `rrsets.read_network`, `rrsets.load_dataset` or a ``from_`` method. All of them
    drop self-loops and merge repeated edges, and take these options:

    - ``probability``: a number for every edge, ``"weighted_cascade"`` (one over the target's
      in-degree), ``"trivalency"`` or ``{"trivalency": seed}`` (0.1, 0.01 or 0.001 at random),
      ``{"column": name}``, ``{"activity": {"base": 0.4, "scale": 0.2}}``, or ``{"log": path}`` to
      fit them to a log of shares. The log's options of `rrsets.fit` go beside ``"log"``.
    - ``scale``: multiply every probability by this, up to 1.
    - ``reverse``: flip every edge first, as when "A follows B" spreads from B to A.

    >>> network = Network.from_edges(["ann", "bo"], ["cy", "cy"], probability="weighted_cascade")
    >>> network.users, network.edges["p"]
    (('ann', 'cy', 'bo'), [0.5, 0.5])
    """

    _stories: dict[str, Any] | None = None  # What a fit knows of stories, as its companion has it.

    def __init__(
        self,
        rows: EdgeRows,
        rule: Rule | None = None,
        *,
        directed: bool | None = None,
        reverse: bool = False,
    ) -> None:
        if not isinstance(rows, EdgeRows):
            raise RRSetsError(
                "Make a network with rrsets.read_network, Network.from_networkx, "
                "Network.from_scipy or Network.from_edges."
            )
        self._graph, self._reading = build_graph(rows, rule, directed=directed, reverse=reverse)
        self._index = UserIndex(rows.ids)
        if isinstance(rule, FromLog):
            from rrsets._io.networks.log_rule import fitted_network

            fitted = fitted_network(rule, self)
            self._graph, self._reading = fitted._graph, fitted._reading
            self._stories = fitted._stories

    @classmethod
    def from_networkx(
        cls,
        graph: Any,
        *,
        probability: Probability | None = None,
        scale: float = 1,
        reverse: bool = False,
    ) -> Self:
        """The network of a NetworkX graph of any class. The users are the graph's own nodes.

        Edge attributes count as columns. By default the probabilities are the attribute ``p``,
        ``prob`` or ``probability``; else ``weight``, if its values lie in [0, 1] and are not all
        0 or 1; else the weighted cascade.

        >>> import networkx
        >>> Network.from_networkx(networkx.path_graph(3), probability=0.1)
        Network(users=3, edges=4, probability='constant 0.1')
        """
        rule = as_rule(probability)
        return cls(rows_of_networkx(graph, rule), rule, reverse=reverse)._scaled(scale)

    @classmethod
    def from_igraph(
        cls,
        graph: Any,
        *,
        probability: Probability | None = None,
        scale: float = 1,
        reverse: bool = False,
    ) -> Self:
        """The network of an igraph graph, whose edge attributes count as in `from_networkx`.

        The users are the vertices' attribute ``name``, or else their indices.

        >>> import igraph
        >>> Network.from_igraph(igraph.Graph.TupleList([("ann", "bo")]), probability=0.1).edges
        {'source': ['ann', 'bo'], 'target': ['bo', 'ann'], 'p': [0.1, 0.1]}
        """
        rule = as_rule(probability)
        return cls(rows_of_igraph(graph, rule), rule, reverse=reverse)._scaled(scale)

    @classmethod
    def from_scipy(
        cls,
        matrix: Any,
        *,
        users: Iterable[Hashable] | None = None,
        probability: Probability | None = None,
        scale: float = 1,
        reverse: bool = False,
    ) -> Self:
        """The network in which ``matrix[u, v]`` is the probability of the edge from u to v.

        Args:
            matrix: A square SciPy sparse matrix, or a NumPy array. A zero is no edge.
            users: The id of each row. By default, its number from 0.
            probability: A rule to use in place of the entries, which then count as weights.
            scale: Multiply every probability by this, up to 1.
            reverse: Flip every edge first.

        >>> import numpy
        >>> Network.from_scipy(numpy.array([[0, 0.5], [0, 0]]), users=["ann", "bo"]).edges
        {'source': ['ann'], 'target': ['bo'], 'p': [0.5]}
        """
        rule = _without_columns(probability, "The entries are the probabilities by default.")
        return cls(rows_of_matrix(matrix, users, rule), rule, reverse=reverse)._scaled(scale)

    @classmethod
    def from_edges(
        cls,
        sources: Iterable[Hashable],
        targets: Iterable[Hashable],
        *,
        probability: Probability | Iterable[float] | None = None,
        scale: float = 1,
        weights: Iterable[float] | None = None,
        users: Iterable[Hashable] | None = None,
        directed: bool = True,
        reverse: bool = False,
    ) -> Self:
        """The network of two lists, arrays or data-frame columns of ids.

        Args:
            sources: The user at which each edge starts.
            targets: The user at which it ends.
            probability: A rule, or a probability for each edge.
            scale: Multiply every probability by this, up to 1.
            weights: A weight for each edge, which serves as a file's weight column does.
            users: Ids to number first, which may include users without an edge.
            directed: False makes each row an edge in both directions.
            reverse: Flip every edge first.

        >>> Network.from_edges(["a", "b"], ["b", "c"], probability=[0.5, 0.25]).users
        ('a', 'b', 'c')
        """
        rule: Rule | None
        if isinstance(probability, Iterable) and not isinstance(probability, str | Mapping):
            if weights is not None:
                raise RRSetsError("Give weights or a probability for each edge, but not both.")
            rule, numbers = FromColumn("probability"), probability
            rows = rows_of_columns(sources, targets, numbers, users, rule)
        else:
            rule = _without_columns(probability, "Pass the column itself as probability.")
            rows = rows_of_columns(sources, targets, weights, users, rule)
        return cls(rows, rule, directed=directed, reverse=reverse)._scaled(scale)

    @classmethod
    def from_frame(
        cls,
        frame: Any,
        *,
        probability: Probability | None = None,
        scale: float = 1,
        directed: bool | None = None,
        reverse: bool = False,
        source: str | int | None = None,
        target: str | int | None = None,
        weight: str | int | None = None,
        allow_rounded_ids: bool = False,
        skip_incomplete: bool = False,
        missing: Iterable[Any] | None = None,
    ) -> Self:
        """The network of a pandas or Polars data frame or an Arrow table, with an edge in each row.

        It is read as a file with these columns would be, and the options are those of
        `rrsets.read_network`. If both columns of users hold whole numbers, the ids are integers.
        Otherwise they are text.

        >>> import pyarrow
        >>> Network.from_frame(pyarrow.table({"from": [7, 8], "to": [8, 9]})).users
        (7, 8, 9)
        """
        from rrsets._io.networks.edge_list import rows_of_frame

        rule = as_rule(probability)
        rows = rows_of_frame(
            frame,
            rule,
            source=source,
            target=target,
            weight=weight,
            reverse=reverse,
            allow_rounded_ids=allow_rounded_ids,
            skip_incomplete=skip_incomplete,
            missing=missing,
        )
        return cls(rows, rule, directed=directed, reverse=reverse)._scaled(scale)

    @property
    def users(self) -> tuple[Any, ...]:
        """The users' own ids."""
        return self._index.ids

    @property
    def n_users(self) -> int:
        return self._graph.n_users

    @property
    def n_edges(self) -> int:
        """The number of directed edges. An undirected tie is two."""
        return self._graph.n_edges

    @property
    def edges(self) -> dict[str, list[Any]]:
        """A table of the edges, with the columns ``source``, ``target`` and ``p``.

        A story spreads from the source to the target with probability p. Each use makes a new
        copy, so keep it in a variable.

        >>> Network.from_edges(["ann", "bo"], ["bo", "cy"], probability=[0.5, 0.25]).edges
        {'source': ['ann', 'bo'], 'target': ['bo', 'cy'], 'p': [0.5, 0.25]}
        """
        return {
            "source": self._index.named(self._graph.sources().tolist()),
            "target": self._index.named(self._graph.targets.tolist()),
            "p": self._graph.probabilities.tolist(),
        }

    def to_networkx(self) -> Any:
        """A NetworkX ``DiGraph`` of all users, with each probability as the edge attribute ``p``.

        >>> Network.from_edges(["ann"], ["bo"], probability=0.5).to_networkx().edges["ann", "bo"]
        {'p': 0.5}
        """
        import networkx  # It is slow to import.

        graph = networkx.DiGraph()
        graph.add_nodes_from((user, {}) for user in self.users)
        graph.add_weighted_edges_from(zip(*self.edges.values(), strict=True), weight="p")
        return graph

    def to_scipy(self) -> Any:
        """A SciPy ``csr_array`` with the probability of the edge from u to v at ``[u, v]``.

        Its rows and columns are in the order of `users`.

        >>> Network.from_edges(["ann"], ["bo"], probability=0.5).to_scipy().toarray().tolist()
        [[0.0, 0.5], [0.0, 0.0]]
        """
        return self._graph.to_scipy()

    @property
    def warnings(self) -> tuple[str, ...]:
        """What looked doubtful in the input, each with the option that settles it."""
        return self._reading.warnings

    @property
    def probability_source(self) -> str:
        """``"guessed"`` by a rule or a constant, ``"given"`` in the input, or ``"fitted"``."""
        return self._reading.probability_source

    def _scaled(self, scale: object) -> Self:
        factor = checked_scale(scale)
        if factor == 1:
            return self
        scaled = copy.copy(self)
        scaled._graph = self._graph.scaled(factor)
        scaled._reading = replace(
            self._reading,
            probability=f"{self._reading.probability}, scaled by {factor:g}",
            mean_probability=scaled._graph.mean_probability,
        )
        return scaled

    def __repr__(self) -> str:
        rule = self._reading.probability
        return f"Network(users={self.n_users}, edges={self.n_edges}, probability={rule!r})"


def _without_columns(probability: object, remedy: str) -> Rule | None:
    rule = as_rule(probability)
    if isinstance(rule, FromColumn):
        raise RRSetsError(f"probability: there is no column {rule.name!r} here. {remedy}")
    return rule
