"""Tables with a user in each row: lists of seeds or candidates, values and priorities."""

import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from rrsets._io.files import InputFile
from rrsets._io.options import SEPARATOR_NAMES, TableOptions
from rrsets._io.output import ESCAPE_COLUMN
from rrsets._io.tables.cells import COMMENT_MARKS, OpenQuoteError, split_row
from rrsets._io.tables.layout import counts_rows
from rrsets._io.tables.table import Table
from rrsets._model.arrays import Floats
from rrsets._model.columns import find_column, folded
from rrsets._model.errors import RRSetsError
from rrsets._model.priorities import PriorityTable
from rrsets._model.users import UserIndex

# An earlier pattern wins, so that "user" is taken before an "id" that numbers the rows.
_USER_NAMES = (
    re.compile("users?"),
    re.compile("(user|node|account|seed|candidate|screen)(id|name|user)?s?|handles?"),
    re.compile("(id|name)s?"),
)
_VALUE_NAMES = ("value", "values", "weight")


def read_users(
    file: InputFile, index: UserIndex, options: TableOptions, warnings: list[str]
) -> list[str]:
    """The users in a file with one on each line, or in a table's column ``user``."""
    table = Table.open(file, lambda cells: _is_header(cells, index), options, is_list=True)
    place = _user_column(table)
    users, _ = _read_columns(table, place, [])
    if table.layout.header is None and len(users) == 1 and index.find(users[0]) is None:
        users = _users_on_one_line(table, users[0], index)
    elif len(table.names) == 1:
        users = _without_remarks(table, users, index, warnings)
    else:
        _check_known(table, users, index)
    _check_no_users_above(table, index)
    if not users:
        raise RRSetsError(f"{table.name} names no users. Put one on each line.")
    if table.layout.header is None and options.header is None and _names_users(users[0]):
        warnings.append(
            f"{table.locate(0)} is read as the user {users[0]!r}. "
            "If it is a header, set the option header to true."
        )
    warnings += table.warnings()
    return users


def read_values(
    file: InputFile, index: UserIndex, options: TableOptions, warnings: list[str]
) -> dict[str, float]:
    """What each user counts for, from the columns ``user`` and ``value``."""
    table = Table.open(file, lambda cells: len(cells) > 1 and _is_header(cells, index), options)
    place = _user_column(table)
    column = _named_column(table, _VALUE_NAMES)
    others = [column] if column is not None else _other_columns(table, place)
    if len(others) != 1 or not table.layout.sample:
        raise RRSetsError(f"{table.name} needs rows under the two columns 'user' and 'value'.")
    users, numbers = _read_columns(table, place, others)
    _check_known(table, users, index)
    _check_once_each(table, users)
    _check_no_users_above(table, index)
    for row in np.flatnonzero(numbers[:, 0] < 0)[:1]:
        raise RRSetsError(
            f"{table.locate(int(row))}: the value {numbers[row, 0]:g} is negative. Give 0 or more."
        )
    warnings += table.warnings()
    return dict(zip(users, numbers[:, 0].tolist(), strict=True))


def read_priorities(
    file: InputFile,
    index: UserIndex,
    options: TableOptions,
    warnings: list[str],
    cascades: Sequence[str],
) -> PriorityTable:
    """Each user's score for each of `cascades`, from a column ``user`` and one for each."""
    table = Table.open(file, lambda cells: "new" in map(folded, cells) and len(cells) > 1, options)
    places = [_cascade_column(table, cascade, cascades) for cascade in cascades]
    place = _user_column(table, taken=places)
    users, scores = _read_columns(table, place, places)
    if not users:
        raise RRSetsError(f"{table.name} has no rows. Add one for each user.")
    _check_known(table, users, index)
    _check_once_each(table, users)
    ascending = np.sort(scores, axis=1)
    for row, rank in np.argwhere(ascending[:, 1:] == ascending[:, :-1])[:1]:
        first, second = np.flatnonzero(scores[row] == ascending[row, rank])[:2]
        raise RRSetsError(
            f"{table.locate(int(row))}: user {users[row]!r} ties {cascades[first]!r} with "
            f"{cascades[second]!r}. Give each cascade a different number."
        )
    warnings += table.warnings()
    if unused := [table.label(other) for other in _other_columns(table, place, *places)]:
        warnings.append(f"{table.name}: no cascade is named {unused[0]!r}, so it is not used.")
    return PriorityTable(users, list(cascades), scores)


def _names_users(cell: str) -> bool:
    return any(pattern.fullmatch(folded(cell)) for pattern in _USER_NAMES)


def _is_header(cells: Sequence[str], index: UserIndex) -> bool:
    """A lone "user" is no header if the network has a user of that name, and nor is "user,3"."""
    names = [cell for cell in cells if _names_users(cell)]
    has_more_names = sum(cell[:1].isalpha() for cell in cells) > 1
    return bool(names) and (has_more_names or index.find(names[0]) is None)


def _user_column(table: Table, taken: Sequence[int] = ()) -> int:
    places = [place for place in range(len(table.names)) if place not in taken]
    for pattern in _USER_NAMES:
        for place in places:
            if pattern.fullmatch(folded(table.names[place])):
                return place
    filled = [place for place in places if table.layout.column(place)]
    # pandas puts the row's number first, in a column without a name.
    if len(filled) > 1 and table.layout.header and counts_rows(table.layout.column(filled[0])):
        filled = filled if table.names[filled[0]] else filled[1:]
    if taken and not filled:
        raise RRSetsError(f"{table.name} has no column 'user'. Add one.")
    return filled[0] if filled else 0


def _other_columns(table: Table, *taken: int) -> list[int]:
    return [
        place
        for place, name in enumerate(table.names)
        if place not in taken and name != ESCAPE_COLUMN and table.layout.column(place)
        if name or table.layout.header is None
    ]


def _named_column(table: Table, wanted: Sequence[str]) -> int | None:
    try:
        return find_column(table.names, wanted)
    except RRSetsError as error:
        raise RRSetsError(f"{table.name}: {error}") from None


def _cascade_column(table: Table, cascade: str, cascades: Sequence[str]) -> int:
    place = _named_column(table, [cascade])
    if place is not None and (table.names[place] == cascade or table.names[place] not in cascades):
        return place
    free = [name for name in table.names[1:] if name and name not in cascades]
    hint = f" Its other columns are {', '.join(map(repr, free[:10]))}." if free else ""
    raise RRSetsError(
        f"{table.name} has no column for the cascade {cascade!r}.{hint} The header must be: "
        f"{', '.join(['user', *cascades])}."
    )


def _read_columns(table: Table, user_place: int, places: list[int]) -> tuple[list[str], Floats]:
    users: list[str] = []
    readers = [table.number_reader() for _ in places]
    for batch in table.batches():
        users += table.ids(batch, user_place, "user").to_pylist()
        for place, reader in zip(places, readers, strict=True):
            reader.add(batch.column(place))
    numbers = np.empty((len(users), len(places)))
    for column, place, reader in zip(numbers.T, places, readers, strict=True):
        column[:] = reader.finish(table.locate)
        if reader.first_unreadable is not None:
            text = reader.first_unreadable
            raise RRSetsError(
                f"{table.locate(int(np.isnan(column).argmax()))}: column {table.label(place)} "
                f"{f'holds {text!r}' if text else 'is empty'}. Give a number."
            )
    return users, numbers


def _users_on_one_line(table: Table, line: str, index: UserIndex) -> list[str]:
    """Read a pasted "alice, bob"."""
    users = [line]
    for separator in SEPARATOR_NAMES:
        with suppress(OpenQuoteError):
            if len(users) == 1:
                users = [cell for cell in split_row(line, separator) if cell] or users
    for user in users:
        if index.find(user) is None:
            raise RRSetsError(f"{table.locate(0)}: {index.describe_unknown(user)}")
    return users


def _without_remarks(
    table: Table, lines: list[str], index: UserIndex, warnings: list[str]
) -> list[str]:
    """The user on each line, without a trailing separator or a comment."""
    users = []
    for row, line in enumerate(lines):
        bare = re.sub(r"\s#\s.*", "", line).rstrip(",; \t")
        if index.find(line) is not None:
            users.append(line)
        elif index.find(bare) is not None:
            users.append(bare)
        elif line.startswith(COMMENT_MARKS):
            warnings.append(f"{table.locate(row)} is skipped as a comment: no user is {line!r}.")
        elif bare:
            first = row == 0 and table.layout.header is None and not line.startswith("@")
            hint = " If this line is a header, rename it 'user'." if first else ""
            raise RRSetsError(f"{table.locate(row)}: {index.describe_unknown(bare)}{hint}")
    return users


def _check_known(table: Table, users: list[str], index: UserIndex) -> None:
    for row, user in enumerate(users):
        if index.find(user) is None:
            raise RRSetsError(f"{table.locate(row)}: {index.describe_unknown(user)}")


def _check_no_users_above(table: Table, index: UserIndex) -> None:
    for line, cells in table.layout.titles:
        if index.find(cells[0]) is not None:
            raise RRSetsError(
                f"{table.name}, line {line} names the user {cells[0]!r}, but is no row of the "
                "table below it. Complete the row, and keep any header at the top."
            )


def _check_once_each(table: Table, users: list[str]) -> None:
    seen = set()
    for row, user in enumerate(users):
        if user in seen:
            raise RRSetsError(f"{table.locate(row)}: user {user!r} has a second row. Keep one.")
        seen.add(user)
