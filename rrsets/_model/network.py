"""A social network: users, and edges that pass a story on with some probability."""

from collections.abc import Hashable, Iterable
from typing import Any

from rrsets._model.graph import Graph
from rrsets._model.users import UserIndex


class Network:
    """A directed network with a probability on each edge."""

    def __init__(self, ids: Iterable[Hashable], graph: Graph) -> None:
        self._index = UserIndex(ids)
        self._graph = graph

    @property
    def users(self) -> tuple[Any, ...]:
        """The users' own ids."""
        return self._index.ids

    @property
    def n_users(self) -> int:
        return self._graph.n_users

    @property
    def n_edges(self) -> int:
        return self._graph.n_edges
