"""What the lines above an edge list declare: its direction, and its numbers of users and edges."""

import re
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rrsets._io import limits
from rrsets._io.tables.cells import COMMENT_MARKS, Row
from rrsets._io.tables.layout import Line
from rrsets._model.arrays import Ints
from rrsets._model.errors import RRSetsError
from rrsets._model.messages import Message, Remedy

_COUNT = r"([0-9]{1,18})"
_SNAP_COUNTS = re.compile(rf"(?i)\bnodes:\s*{_COUNT}\W+edges:\s*{_COUNT}")
_KONECT_COUNTS = re.compile(rf"%\s*{_COUNT}\s+{_COUNT}\s+{_COUNT}\W*$")
_KONECT_KIND = re.compile(r"(?i)%\s*(sym|asym|bip)\b")
_DIRECTION = re.compile(r"(?i)[#%\s]+(undirected|directed)\W*($|graph\b|network\b)")

# In a shorter file, a first row of two large numbers is more likely an edge than a pair of counts.
_LEAST_ROWS_OF_A_CUT_FILE = 10


@dataclass(frozen=True)
class Counts:
    line: int
    users: int | None
    edges: int | None


@dataclass(frozen=True)
class Declared:
    undirected: bool | None = None
    counts: Counts | None = None


def read_comments(name: str, lines: list[Line]) -> Declared:
    """Read the comments of SNAP, KONECT and Network Repository."""
    undirected, counts = None, None
    for number, text in lines:
        text = text.strip()
        if not text.startswith(COMMENT_MARKS):
            continue
        if kind := _KONECT_KIND.match(text) or _DIRECTION.match(text):
            if kind[1].casefold() == "bip":
                raise RRSetsError(
                    f"{name}, line {number}: the network is bipartite, so the same id means one "
                    "thing in the first column and another in the second. Give the two sides "
                    "different ids, and delete this line."
                )
            undirected = kind[1].casefold() in ("sym", "undirected")
        elif found := _SNAP_COUNTS.search(text):
            counts = Counts(number, None, int(found[2]))
        elif found := _KONECT_COUNTS.match(text):
            counts = Counts(number, None, int(found[1]))
    return Declared(undirected, counts)


def counts_in(row: Row) -> Counts | None:
    """Read a row as "users", "users edges" or "users users edges", if it has such a form."""
    cells = [cell for cell in row.cells if cell]
    if not all(re.fullmatch(_COUNT, cell) for cell in cells):
        return None
    match [int(cell) for cell in cells]:
        case [users]:
            return Counts(row.line, users, None)
        case [users, edges]:
            return Counts(row.line, users, edges)
        case [users, columns, edges] if users == columns:
            return Counts(row.line, users, edges)
    return None


def first_row_is_counts(
    name: str, counts: Counts, ids: pa.Array, sources: Ints, targets: Ints, n_left_out: int
) -> bool:
    """Whether a first row as wide as the others counts the users and edges, and is no edge."""
    n_rows = len(sources) - 1 + n_left_out
    if len(sources) < 2 or not counts.users or counts.edges is None:
        return False
    is_used = np.zeros(len(ids), dtype=bool)
    is_used[sources[1:]] = is_used[targets[1:]] = True
    used = ids.filter(is_used)
    if len(used) > counts.users:
        return False
    largest = None
    if pc.all(pc.match_substring_regex(used, f"^{_COUNT}$")).as_py():
        largest = pc.max(used.cast(pa.int64())).as_py()
    users_fit = len(used) == counts.users or largest in (counts.users - 1, counts.users)
    is_self_loop = sources[0] == targets[0]
    if counts.edges == n_rows or (users_fit and n_rows in (2 * counts.edges, counts.edges / 2)):
        if is_used[sources[0]] and is_used[targets[0]] and not is_self_loop:
            if n_rows >= _LEAST_ROWS_OF_A_CUT_FILE and counts.edges == n_rows:
                return True
            raise RRSetsError(
                f"{name}, line {counts.line} may be an edge, or the numbers of users and edges.",
                Remedy("Add {header} to skip it.", header=True),
                Remedy("If it is an edge, add {header}.", header=False),
            )
        return users_fit or n_rows >= _LEAST_ROWS_OF_A_CUT_FILE
    is_cut_short = counts.edges > n_rows >= _LEAST_ROWS_OF_A_CUT_FILE
    within = largest is not None and largest <= counts.users <= counts.edges
    return bool(is_cut_short and within and (is_self_loop or not is_used[targets[0]]))


def doubts_about_counts(name: str, counts: Counts) -> list[str]:
    """Warn in a small network, where a first edge can look like the counts by chance."""
    if (counts.edges or 0) > max(counts.users or 0, _LEAST_ROWS_OF_A_CUT_FILE):
        return []
    return [
        Message(
            f"{name}, line {counts.line} is read as the numbers of users and edges.",
            Remedy("If it is an edge, add {header}.", header=False),
        )
    ]


def check_implied_users(where: str, n_claimed: int, n_mentioned: int) -> None:
    """Refuse a count of users far above those that the file names, which could fill the memory."""
    if n_claimed - n_mentioned > limits.MOST_IMPLIED_USERS:
        raise RRSetsError(
            f"{where} claims {n_claimed:,} users, but the file is too short to name them. The "
            f"limit for users who are only counted is {limits.MOST_IMPLIED_USERS:,}. Correct the "
            "number, or save the edges as an edge list."
        )


def broken_promises(name: str, counts: Counts, n_users: int, n_rows: int) -> list[str]:
    where = f"{name}, line {counts.line}"
    if counts.edges is not None and counts.edges > n_rows:
        return [
            Message(
                f"{where} promises {counts.edges:,} edges, but the file holds {n_rows:,}.",
                Remedy("If it is cut off, download it again."),
            )
        ]
    if counts.users is not None and counts.users > n_users:
        return [
            f"{where} counts {counts.users:,} users, but only {n_users:,} have an edge. "
            "The others are left out."
        ]
    return []
