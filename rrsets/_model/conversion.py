"""Rows of edges from objects in memory: graphs, sparse matrices and columns."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from rrsets._model.arrays import Floats, Ints
from rrsets._model.columns import ROWS_JUDGED, NumberColumn, number_column, unused_probabilities
from rrsets._model.errors import RRSetsError, prefixed
from rrsets._model.messages import Message
from rrsets._model.probability import Activity, FromColumn, Rule
from rrsets._model.reading import Origin
from rrsets._model.rows import EdgeRows

MOST_USERS = 2**31 - 1  # A user's number takes 32 bits.


def rows_of_networkx(graph: Any, rule: Rule | None) -> EdgeRows:
    if not all(hasattr(graph, name) for name in ("nodes", "edges", "is_directed")):
        raise RRSetsError(f"graph must be a NetworkX graph, not a {type(graph).__name__}.")
    ids = list(graph.nodes)
    number_of = {user: number for number, user in enumerate(ids)}
    edges = list(graph.edges(data=True))
    rows = EdgeRows(
        origin=Origin("the graph", f"NetworkX {type(graph).__name__}"),
        ids=ids,
        sources=np.array([number_of[edge[0]] for edge in edges], dtype=np.int32),
        targets=np.array([number_of[edge[1]] for edge in edges], dtype=np.int32),
        locate=lambda row: f"The edge {edges[row][:2]!r}",
        undirected=not graph.is_directed(),
    )
    keys = list(dict.fromkeys(chain.from_iterable(attributes for *_, attributes in edges)))
    return _with_attributes(
        rows, rule, keys, lambda key, most: [edge[-1].get(key) for edge in edges[:most]]
    )


def rows_of_igraph(graph: Any, rule: Rule | None) -> EdgeRows:
    if not all(hasattr(graph, name) for name in ("vs", "es", "get_edgelist")):
        raise RRSetsError(f"graph must be an igraph Graph, not a {type(graph).__name__}.")
    ids = graph.vs["name"] if "name" in graph.vs.attributes() else list(range(graph.vcount()))
    if None in ids or len(_numbered(ids, [], [])[0]) < len(ids):
        raise RRSetsError(
            "Some vertices have no name, or share one. Give each its own, or delete the "
            "attribute 'name' so that users go by their indices."
        )
    sources, targets = np.array(graph.get_edgelist(), dtype=np.int32).reshape(-1, 2).T
    rows = EdgeRows(
        origin=Origin("the graph", "igraph Graph"),
        ids=ids,
        sources=sources,
        targets=targets,
        locate=lambda row: f"The edge {(ids[sources[row]], ids[targets[row]])!r}",
        undirected=not graph.is_directed(),
    )
    return _with_attributes(
        rows, rule, graph.es.attributes(), lambda key, most: graph.es[key][:most]
    )


def _with_attributes(
    rows: EdgeRows,
    rule: Rule | None,
    keys: list[Any],
    values_of: Callable[[Any, int | None], list[Any]],
) -> EdgeRows:
    """`values_of` gives an attribute of so many edges or of all, with None where one lacks it."""
    names = [str(key) for key in keys]
    with prefixed("The graph's edge attributes:"):
        wanted = number_column(names, rule) if len(rows.sources) else None
    numbers, doubts = None, []
    if wanted is not None:
        place, holds_probabilities = wanted
        # NetworkX counts an edge without a weight as 1.
        absent = 1 if isinstance(rule, Activity) else None
        cells = [absent if cell is None else cell for cell in values_of(keys.pop(place), None)]
        numbers = _numbers(names.pop(place), cells, holds_probabilities=holds_probabilities)
    if rule is None and not (numbers and numbers.holds_probabilities):
        tops = ([str(c) for c in values_of(key, ROWS_JUDGED) if c is not None] for key in keys)
        doubts = unused_probabilities(dict(zip(names, tops, strict=True)))
    return replace(
        rows,
        origin=replace(rows.origin, unused_columns=(*names,)),
        numbers=numbers,
        warnings=tuple(Message("The graph's edge attributes:", doubt) for doubt in doubts),
    )


def rows_of_matrix(matrix: Any, users: Iterable[Hashable] | None, rule: Rule | None) -> EdgeRows:
    if not (hasattr(matrix, "tocoo") or isinstance(matrix, np.ndarray)):
        raise RRSetsError(f"matrix must be a SciPy sparse matrix, not a {type(matrix).__name__}.")
    shape = matrix.shape
    if len(shape) != 2 or shape[0] != shape[1] or shape[0] > MOST_USERS:
        raise RRSetsError(
            f"matrix must be square, with a row and a column for each of at most {MOST_USERS:,} "
            f"users, but its shape is {shape}. For a list of pairs, use Network.from_edges."
        )
    if matrix.dtype.kind not in "biuf":
        raise RRSetsError(f"matrix must hold real numbers, not {matrix.dtype}.")
    ids = range(shape[0]) if users is None else _distinct_ids(users)
    if len(ids) != shape[0]:
        raise RRSetsError(f"users has {len(ids):,} ids, but the matrix has {shape[0]:,} rows.")
    if isinstance(matrix, np.ndarray):
        sources, targets = np.nonzero(matrix)
        entries = np.asarray(matrix)[sources, targets]
    else:
        # SciPy defines an entry that is stored twice as the sum, and a stored zero as no entry.
        stored = matrix.tocsr(copy=True)
        stored.sum_duplicates()
        stored.eliminate_zeros()
        stored = stored.tocoo()
        sources, targets, entries = stored.row, stored.col, stored.data
    return EdgeRows(
        origin=Origin("the matrix", "matrix"),
        ids=ids,
        sources=sources,
        targets=targets,
        locate=lambda row: f"The entry [{sources[row]}, {targets[row]}]",
        numbers=NumberColumn("entries", entries.astype(np.float64), rule is None),
        undirected=False,
    )


def rows_of_columns(
    sources: Iterable[Hashable],
    targets: Iterable[Hashable],
    numbers: Iterable[float] | None,
    users: Iterable[Hashable] | None,
    rule: Rule | None,
) -> EdgeRows:
    """`numbers` holds probabilities if `rule` names their column, and weights otherwise."""
    columns = {"sources": _as_list("sources", sources), "targets": _as_list("targets", targets)}
    name = rule.name if isinstance(rule, FromColumn) else "weights"
    if numbers is not None:
        columns[name] = _as_list(name, numbers)
    if len({len(column) for column in columns.values()}) > 1:
        lengths = ", ".join(f"{label} has {len(column):,}" for label, column in columns.items())
        raise RRSetsError(f"Each edge needs an item in every column, but {lengths}.")
    listed = [] if users is None else _distinct_ids(users)
    ids, ends = _numbered(listed, columns["sources"], columns["targets"])
    column = None
    if numbers is not None:
        column = _numbers(name, columns[name], holds_probabilities=isinstance(rule, FromColumn))
    return EdgeRows(
        origin=Origin("the edges", "columns"),
        ids=ids,
        sources=ends[0::2],
        targets=ends[1::2],
        locate=lambda row: f"The edge at position {row}",
        numbers=column,
    )


def _as_list(name: str, column: Any) -> list[Any]:
    if isinstance(column, str | bytes) or not isinstance(column, Iterable):
        raise RRSetsError(f"{name} must be a list, an array or a column, not {column!r}.")
    if getattr(column, "ndim", 1) != 1:
        raise RRSetsError(f"{name} must have one dimension. Pass one column at a time.")
    for method in ("to_pylist", "tolist"):  # These give Python's own numbers and strings.
        if hasattr(column, method):
            return list(getattr(column, method)())
    return list(column)


def _distinct_ids(users: Iterable[Hashable]) -> list[Any]:
    listed = _as_list("users", users)
    if len(_numbered(listed, [], [])[0]) < len(listed):
        raise RRSetsError("users has an id twice. Give each user one id.")
    return listed


def _numbered(listed: list[Any], sources: list[Any], targets: list[Any]) -> tuple[list[Any], Ints]:
    """The ids in order of first appearance, and the numbers of each row's two ends in turn."""
    number_of: dict[Any, int] = {}
    in_order = chain(listed, chain.from_iterable(zip(sources, targets, strict=True)))
    try:
        # A Python loop can be interrupted, and keeps ids of any type as they are.
        found = (number_of.setdefault(user, len(number_of)) for user in in_order)
        numbers = np.fromiter(found, dtype=np.int32)
    except TypeError as error:
        raise RRSetsError(f"An id must be hashable, as text and numbers are ({error}).") from None
    for user in number_of:
        _check_id(user, number_of)
    return list(number_of), numbers[len(listed) :]


def _check_id(user: Any, ids: dict[Any, int]) -> None:
    # pandas' NA refuses to be compared, so it is known by its name.
    if user is None or type(user).__name__ == "NAType" or user != user:
        raise RRSetsError(f"An edge has {user!r} in place of a user. Drop the rows with gaps.")
    if isinstance(user, float) and abs(user) >= 2**53:
        raise RRSetsError(
            f"The id {user!r} is a float too large to be exact, so users may have merged. "
            "Load the ids as text or as integers."
        )
    if isinstance(user, int) and str(user) in ids:
        raise RRSetsError(
            f"The ids {user!r} and {str(user)!r} both occur. Give both columns the same type."
        )


def _numbers(name: str, cells: Sequence[Any], *, holds_probabilities: bool) -> NumberColumn:
    values: Floats = np.full(len(cells), np.nan)
    unreadable = []
    for row, cell in enumerate(cells):
        try:
            values[row] = float(cell)
        except (TypeError, ValueError, OverflowError):
            unreadable.append((row, "" if cell is None else str(cell)))
    is_first_gap = unreadable and unreadable[0][0] == np.isnan(values).argmax()
    return NumberColumn(name, values, holds_probabilities, unreadable[0][1] if is_first_gap else "")
