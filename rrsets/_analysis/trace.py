"""`trace`: one world in full."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from rrsets._engine import STREAM_LENGTH, trace_world
from rrsets._io.output import StrPath
from rrsets._io.result_tables import write_columns
from rrsets._model.arrays import Ints
from rrsets._model.errors import whole_number
from rrsets._model.instance import Instance
from rrsets._model.problem import Problem
from rrsets._solvers.arguments import instance_of, report_worlds, seeds_of


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Trace:
    """Who was reached in one world, in the order that it happened.

    Attributes:
        table: A dict of columns, which `pandas.DataFrame` takes as it is: each ``user``, the
            ``step``, the ``cascade`` that the user kept, and the ``parent`` who passed it on,
            which is None for a seed. Users whom nothing reached by the deadline are left out.
            If the problem blocks or has a past, a last column gives each user's ``role``:
            ``"past"``, ``"seed"``, ``"blocked"`` or ``"reached"``. A past user has step 0, and a
            blocked one has the cascade ``"new"``. Neither has a parent.
        world: The world's number.

    >>> import rrsets
    >>> network = rrsets.Network.from_edges(["ann", "bo"], ["bo", "cy"], probability=1)
    >>> problem = rrsets.Problem(network, {"hoax": ["ann"]})
    >>> table = rrsets.trace(problem).table
    >>> table["user"], table["step"], table["parent"]
    (['ann', 'bo', 'cy'], [0, 1, 2], [None, 'ann', 'bo'])
    """

    table: dict[str, list[Any]]
    world: int

    def to_networkx(self) -> Any:
        """A `networkx.DiGraph` with an edge from each parent to the user that it reached.

        Each node has the attributes ``step`` and ``cascade``, and ``role`` if `table` has it.

        >>> import rrsets
        >>> network = rrsets.Network.from_edges(["ann", "bo"], ["bo", "cy"], probability=1)
        >>> problem = rrsets.Problem(network, {"hoax": ["ann"]})
        >>> rrsets.trace(problem, ["bo"]).to_networkx().nodes["cy"]
        {'step': 1, 'cascade': 'new'}
        """
        import networkx

        graph = networkx.DiGraph()
        for cells in zip(*self.table.values(), strict=True):
            row = dict(zip(self.table, cells, strict=True))
            user, parent = row.pop("user"), row.pop("parent")
            graph.add_node(user, **row)
            if parent is not None:
                graph.add_edge(parent, user)
        return graph

    def to_csv(self, path: StrPath) -> None:
        """Write `table`, whole or not at all. No id can act as a spreadsheet's formula.

        >>> import rrsets
        >>> network = rrsets.Network.from_edges(["ann", "bo"], ["bo", "cy"], probability=1)
        >>> problem = rrsets.Problem(network, {"hoax": ["ann"]})
        >>> rrsets.trace(problem, ["bo"]).to_csv("spread.csv")
        """
        write_columns(path, self.table)

    def __repr__(self) -> str:
        steps = self.table["step"]
        return f"Trace(world={self.world}, reached={len(steps)}, last_step={max(steps, default=0)})"


def trace(problem: Problem, seeds: Iterable[Any] = (), *, world: int = 0, seed: int = 0) -> Trace:
    """Spread all cascades in one world, with `seeds` carrying the new campaign or blocked.

    Args:
        problem: The network and the cascades.
        seeds: Any users, candidates or not.
        world: Which world, counted from 0. World i is world i of `simulate` with the same `seed`.
        seed: The random seed.

    >>> from rrsets import Network, Problem
    >>> network = Network.from_edges(["a", "a", "b"], ["b", "c", "d"], probability=1)
    >>> spread = trace(Problem(network, {"hoax": ["a"]}), ["b"])
    >>> list(spread.to_networkx().edges), spread.table["cascade"]
    ([('a', 'c'), ('b', 'd')], ['hoax', 'new', 'hoax', 'new'])
    """
    instance, numbers = instance_of(problem), seeds_of(problem, seeds)
    world = whole_number("world", world, most=STREAM_LENGTH - 1)
    state = trace_world(instance, numbers, report_worlds(world + 1, seed).part(world, world + 1))
    users, ids = state.order, problem.network.users
    table = {
        "user": [ids[user] for user in users.tolist()],
        "step": state.steps[users].tolist(),
        "cascade": [problem.cascades[cascade] for cascade in state.cascades[users].tolist()],
        "parent": [None if user < 0 else ids[user] for user in state.parents[users].tolist()],
    }
    if instance.blocks or instance.past is not None:
        table["role"] = _roles(instance, users, state.cascades[users], state.parents[users])
    return Trace(table=table, world=world)


def _roles(instance: Instance, users: Ints, cascades: Ints, parents: Ints) -> list[str]:
    roles = np.where(parents < 0, "seed", "reached")
    if instance.blocks:
        roles[cascades == instance.n_cascades - 1] = "blocked"
    if instance.past is not None:
        roles[np.isin(users, np.concatenate(instance.past))] = "past"
    return [str(role) for role in roles]
