"""Warns if the two columns that were read are not the users, or not all of them.

The users may be in other columns, as in "1700000020 1 2", or in further ones, as in "1 2 3 4". One
end may hold names and the other numbers. The table may be transposed, or have a list of users above
its edges.

It proves nothing that the sources differ from the targets, because they do in a star or a tree too.
So most checks also look for the users in some other place.
"""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from math import gcd

import numpy as np

from rrsets._io.networks.ids import AS_ADJACENCY, Evidence
from rrsets._io.options import NetworkOptions
from rrsets._io.tables.cells import COMMENT_MARKS, is_number
from rrsets._io.tables.layout import counts_rows
from rrsets._io.tables.table import Table
from rrsets._model.columns import ROWS_JUDGED, folded, holds_fractions
from rrsets._model.errors import RRSetsError
from rrsets._model.messages import Message, Remedy, quoted

_DATE = re.compile(
    r"\d{4}[-/]\d\d?[-/]\d\d?([T ].*)?|\d\d?[-/.]\d\d?[-/.]\d{4}.*|\d\d?:\d\d(:\d\d)?"
)
_SINCE_1970 = re.compile(r"(9\d{8}|1\d{9})(\d{3}){0,3}(\.\d+)?")  # Seconds, or finer.
_WHOLE_OR_WORD = re.compile(r"\d+|[^\d\s.,{-].*")
_USER_WORDS = re.compile(r"user|author|account|screen|handle|source|target|parent|^from|^to(?!p)")


def doubts_about(read: Evidence) -> list[str]:
    """The first sign that shows, if any."""
    table, options = read.table, read.options
    if table is None:
        return []
    signs = [_two_tables, _names_beside_ids]
    if options.source is None and options.target is None:
        is_bare = table.layout.header is None or all(n.isdigit() for n in table.names if n)
        if is_bare and not table.layout.has_attributes:
            signs = [_edges_in_columns, _users_in_another_column, _neighbours_in_rows, *signs]
        signs.append(_times_as_users)
    return next(([doubt] for sign in signs if (doubt := sign(read, table))), [])


def with_adjacency_remedy(error: RRSetsError, table: Table, options: NetworkOptions) -> RRSetsError:
    """The reason to refuse an edge list, with the remedy if the file may be an adjacency list."""
    layout = table.layout
    if options.adjacency is not None or layout.has_attributes or table.is_typed:
        return error
    titles = () if layout.header else layout.titles
    rows = [[cell for cell in cells if cell] for _, cells in (*titles, *layout.sample)]
    rows = [cells for cells in rows if not cells[0].startswith(COMMENT_MARKS)]
    widths = set(map(len, rows))
    firsts = {cells[0] for cells in rows}
    further = {cell for cells in rows for cell in cells[2:] if not is_number(cell)}
    is_tidy = max(widths, default=0) <= len(layout.names) and firsts.isdisjoint(further)
    if widths <= {1} or widths == {2} or (layout.header and is_tidy):
        return error
    if not _may_list_neighbours(rows):
        return error
    if len(widths) < 3 or layout.header:
        return RRSetsError(error._message, AS_ADJACENCY)
    return RRSetsError(
        f"{table.name} has lines of {min(widths)} to {max(widths):,} cells, so it is no table of "
        "edges.",
        AS_ADJACENCY,
        "If names have spaces, put them in double quotes.",
    )


def _may_list_neighbours(rows: Sequence[Sequence[str]]) -> bool:
    """Whether each row starts with a different user, and few rows name a user twice."""
    if len({cells[0] for cells in rows}) < len(rows) or len(rows) < 2:
        return False
    n_plain = sum(len(set(cells)) == len(cells) for cells in rows)
    are_ids = all(_WHOLE_OR_WORD.fullmatch(cell.split(":")[0]) for cells in rows for cell in cells)
    return are_ids and n_plain > 0.9 * len(rows)


def _filled(table: Table) -> list[list[str]]:
    return [list(filter(None, cells)) for _, cells in table.layout.sample]


def _neighbours_in_rows(read: Evidence, table: Table) -> str | None:
    rows = [list(filter(None, cells)) for _, cells in table.layout.titles if len(cells) > 2]
    rows += _filled(table)
    if read.options.adjacency is not None or read.options.weight is not None:
        return None
    if len(read.sources) > len(read.ids) or not _may_list_neighbours(rows):
        return None
    seconds = {cell for cells in rows for cell in cells[1:2]}
    further = {cell for cells in rows for cell in cells[2:]}
    if not further:
        return None
    # A tree with whole weights has one row for each user too, but its weights are few and small.
    is_varied = len(further) * 2 >= len(seconds) and _largest(further) * 2 >= _largest(seconds)
    is_ragged = len(set(map(len, rows))) > 1
    is_closed = is_varied and len(read.sources) == len(read.ids)  # Every user has a row.
    known = read.known([*further]) if is_ragged or is_closed else set()
    is_likely = len(known) * 2 > len(further) if is_ragged else known == further
    if not (is_likely or (is_varied and _descends(rows))):
        return None
    example = next(cells for cells in rows if len(cells) > 2)
    return Message(
        f"{table.name}: only the first two cells of a line are read as users, but "
        f"{quoted(example[2])} beside {quoted(example[0])} seems to be one too.",
        AS_ADJACENCY,
        Remedy("If not, add {adjacency}.", adjacency=False),
    )


def _largest(cells: set[str]) -> int:
    return max((int(cell) for cell in cells if cell.isdecimal() and len(cell) < 30), default=0)


def _descends(rows: list[list[str]]) -> bool:
    """Whether the rows list a tree from its top, as an adjacency list would.

    Each row's first user must occur in an earlier row, and some only beyond its second cell.
    """
    named = {rows[0][0]}
    for cells in rows:
        if cells[0] not in named:
            return False
        named.update(cells)
    seconds = {cell for cells in rows for cell in cells[1:2]}
    return any(cells[0] not in seconds for cells in rows[1:])


def _edges_in_columns(read: Evidence, table: Table) -> str | None:
    """Warn of a transposed table, with the sources in one long row and the targets in the next."""
    rows = _filled(table)
    if len(read.sources) > 3 or len(table.names) <= max(len(rows), 3):
        return None
    is_wide = len(table.names) >= 8
    if len(rows) == 3 and not is_wide:  # The third must hold the edges' numbers or weights.
        rows = [row for row in rows if not counts_rows(row) and not holds_fractions(row)]
    for upper, lower in pairwise(rows if is_wide or len(rows) == 2 else []):
        cells = upper[1:] + lower[1:]
        are_alike = (
            len({(is_number(cell), bool(_SINCE_1970.fullmatch(cell))) for cell in cells}) == 1
        )
        # A column of weights or labels repeats itself, but an edge seldom joins a user to itself.
        n_loops = sum(a == b for a, b in zip(upper, lower, strict=False))
        shared = set(upper) & set(lower)
        is_star = min(len(set(upper)), len(set(lower))) == 1
        is_woven = is_wide or is_star or (len(shared) > 1 and len(shared) * 2 >= len(set(upper)))
        if are_alike and is_woven and n_loops * 4 < len(upper) and len(upper) == len(lower):
            return Message(
                f"{table.name} has {len(table.layout.sample)} rows of {len(upper):,} cells, and "
                "only the first two of each are read as users.",
                Remedy(
                    "If each column is an edge, transpose the table. If not, set {source} and "
                    "{target}."
                ),
            )
    return None


def _users_in_another_column(read: Evidence, table: Table) -> str | None:
    """Warn if one end shares its users with a third column, and not with the other end."""
    layout = table.layout
    rows = [cells for _, cells in layout.sample if len(cells) >= len(table.names)]
    for kept, odd in read.ends, read.ends[::-1]:
        users, strangers = [cells[kept] for cells in rows], [cells[odd] for cells in rows]
        for place in range(min(len(table.names), 20)):
            others = [cells[place] for cells in rows]
            if place not in read.ends and _go_together(users, others, strangers):
                first, second = sorted([kept + 1, place + 1])
                return Message(
                    f"{table.name}: column {odd + 1} is read as users, such as "
                    f"{quoted(strangers[0])}, but they seem to be in columns {first} and {second}.",
                    Remedy("Set {source} and {target} to the positions that are meant."),
                )
    return None


def _go_together(users: list[str], others: list[str], strangers: list[str]) -> bool:
    mine, theirs, odd = set(users), set(others), set(strangers)
    n_shared = len(mine & theirs)
    n_loops = sum(a == b for a, b in zip(users, others, strict=True))
    if n_shared * 3 < max(len(mine), len(theirs)) or n_loops * 50 > len(users) or not n_shared:
        return False
    is_apart = len(odd & mine) * 4 <= n_shared
    if not all(cell.isdecimal() and len(cell) < 5 for cell in theirs):
        return is_apart
    # A column of small numbers may hold weights. A weight would sometimes equal its row's id by
    # chance, but a user is seldom joined to itself.
    count_of = Counter(others)
    n_by_chance = sum(count_of[user] for user in users) / len(users)
    is_label = len(odd) < len(mine) and not re.search(r"\d", "".join(odd)) and len(theirs) > 2
    is_label = is_label and n_shared * 3 >= 2 * max(len(mine), len(theirs))
    n_loops_as_read = sum(a == b for a, b in zip(users, strangers, strict=True))
    avoids_loops = n_by_chance >= 8 and (is_apart or n_loops_as_read >= 4)
    return _is_clock(strangers) or avoids_loops or (is_apart and is_label)


def _is_clock(cells: list[str]) -> bool:
    """Whether the cells count seconds, or rise in steps of some length as a sensor's times do."""
    if all(map(_SINCE_1970.fullmatch, cells)) or all(re.fullmatch(r"\d+\.\d+", c) for c in cells):
        return len(set(cells)) * 2 > len(cells) or cells[0] < cells[-1]
    if not all(cell.isdecimal() and len(cell) < 30 for cell in cells):
        return False
    steps = [int(later) - int(earlier) for earlier, later in pairwise(cells)]
    return sum(step > 0 for step in steps) > 2 and min(steps) >= 0 and gcd(*steps) >= 5


def _times_as_users(read: Evidence, table: Table) -> str | None:
    for place, other in read.ends, read.ends[::-1]:
        cells, others = table.layout.column(place), table.layout.column(other)
        is_unnamed = table.layout.header is None and len(table.names) > 2
        # An id may look like a time in seconds. But ids are seldom sorted, and occur at both ends.
        are_seconds = is_unnamed and place == read.ends[0] and cells == sorted(cells)
        pattern = (
            _SINCE_1970 if are_seconds and len(set(cells)) > 1 and is_number(cells[0]) else _DATE
        )
        if cells and all(map(pattern.fullmatch, cells)) and not any(map(pattern.fullmatch, others)):
            if pattern is _SINCE_1970 and min(map(len, others)) >= len(cells[0]) - 1:
                continue
            return Message(
                f"{table.name}: column {table.label(place)} is read as users, but holds times such "
                f"as {quoted(cells[0])}.",
                Remedy("Set {source} and {target} to the columns of users."),
            )
    return None


def _names_beside_ids(read: Evidence, table: Table) -> str | None:
    """The header says that both ends are users, but one holds their names and one their numbers."""
    for named, numbered in read.ends, read.ends[::-1]:
        name, number = folded(table.names[named]), folded(table.names[numbered])
        if not (_USER_WORDS.search(name) and _USER_WORDS.search(number)):
            continue
        is_id = [re.search("id(str)?$", text) is not None for text in (name, number)]
        says_so = is_id == [False, True] or (name.endswith("name") and not number.endswith("name"))
        names, numbers = table.layout.column(named), table.layout.column(numbered)
        if says_so and numbers and all(map(is_number, numbers)) and not any(map(is_number, names)):
            return Message(
                f"{table.name}: column {table.label(named)} holds names and column "
                f"{table.label(numbered)} holds numbers, so no target is ever a source.",
                Remedy("Set {source} and {target} to two columns of the same kind."),
            )
    return None


def _two_tables(read: Evidence, table: Table) -> str | None:
    """The first rows give each user a label, and the rest are edges among those users."""
    most = min(len(read.ids) + 1, len(read.sources))
    for size in min(most, ROWS_JUDGED), most:
        # Users are numbered as they appear, so a new one has the highest number so far.
        highest = np.maximum.accumulate(np.maximum(read.sources[:size], read.targets[:size]))
        repeats = np.flatnonzero(read.sources[1:size] <= highest[:-1])
        if len(repeats):
            break
    else:
        return None
    n_listed = int(repeats[0]) + 1
    users, labels = read.sources[:n_listed], read.targets[:n_listed]
    edges = [ends[n_listed : n_listed + ROWS_JUDGED] for ends in (read.sources, read.targets)]
    if n_listed < 3 or np.isin(labels, users).any() or not np.isin(edges, users).all():
        return None
    has_gap = table.line_of(n_listed) > table.line_of(n_listed - 1) + 1
    if not has_gap and not (
        all(map(is_number, read.top(users))) and not any(map(is_number, read.top(labels)))
    ):
        return None
    return Message(
        f"{read.locate(n_listed)} seems to start the edges, below a list of users. Every line of "
        "that list is read as an edge too.",
        Remedy("Delete the lines above this one."),
    )
