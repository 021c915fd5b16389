"""Tables with a user in each row: lists of users, a number for each, and priorities."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress

import numpy as np

from rrsets._io.files import InputFile
from rrsets._io.logs.columns import ANY_STORY, THREAD, named
from rrsets._io.options import SEPARATOR_NAMES, TableOptions
from rrsets._io.tables.cells import COMMENT_MARKS, OpenQuoteError, split_row
from rrsets._io.tables.table import Table
from rrsets._io.tables.user_rows import (
    OneKind,
    check_known,
    check_no_users_above,
    check_once_each,
    is_header,
    named_column,
    names_users,
    other_columns,
    read_columns,
    user_column,
)
from rrsets._model.cascades import NEW, describe_second_past
from rrsets._model.columns import PROBABILITY_NAMES, folded
from rrsets._model.errors import RRSetsError
from rrsets._model.messages import Message, Remedy
from rrsets._model.numerals import counted
from rrsets._model.priorities import PriorityTable, check_no_ties
from rrsets._model.quantities import CHANCE, COST, VALUE, Quantity
from rrsets._model.users import UserIndex

_NUMBER_NAMES = {
    VALUE: ("value", "values", "weight"),
    COST: ("cost", "costs", "fee", "fees", "price", "prices"),
    CHANCE: ("chance", "chances", *PROBABILITY_NAMES),
}
_UNIT = re.compile(r"(?i)\(.*\)$|\[.*\]$|[ _](in[ _])?[a-z]{3}$")  # As in "cost in USD".
# Columns that show a table to mix rows that don't belong together.
_KIND_NAMES = {VALUE: (), COST: ("currency",), CHANCE: ("cascade",)}
_POST_ADDRESS = re.compile(r"/(status|posts?|comments)/")
_ONE_CASCADE = Message(
    "All rows are read as those of one cascade.", Remedy("Delete any that belong to another.")
)


def read_users(
    file: InputFile, index: UserIndex, options: TableOptions, warnings: list[str]
) -> list[str]:
    """The users in a file with one on each line, or in a table's column ``user``."""
    table, rows = _listed_users(file, index, options, warnings)
    if not rows:
        raise RRSetsError(f"{table.name} names no users. Put one on each line.")
    return [user for _, user in rows]


def read_past(
    file: InputFile,
    index: UserIndex,
    options: TableOptions,
    warnings: list[str],
    cascade: str,
    cascade_of: Mapping[str, str],
) -> list[str]:
    """A list of users that may be empty. `cascade_of` has those in the past of other cascades."""
    table, rows = _listed_users(file, index, options, warnings, is_past=True)
    if not rows:
        warnings.append(f"{table.name} names no users, so {cascade!r} has no past.")
    for row, user in rows:
        if user in cascade_of:
            twice = describe_second_past(user, cascade_of[user], cascade)
            raise RRSetsError(f"{table.locate(row)}: {twice}")
    return [user for _, user in rows]


def read_numbers(
    file: InputFile,
    index: UserIndex,
    options: TableOptions,
    warnings: list[str],
    quantity: Quantity,
) -> dict[str, float]:
    """Each user's number, from the column ``user`` and the one that is named after `quantity`."""
    table = Table.open(file, lambda cells: len(cells) > 1 and is_header(cells, index), options)
    place, name = user_column(table, index, warnings), quantity.name
    if not table.layout.sample:
        raise RRSetsError(f"{table.name} needs rows under the two columns 'user' and {name!r}.")
    column = _number_column(table, place, quantity, warnings)
    kind = OneKind(table, named(table.names, _KIND_NAMES[quantity]))
    users, numbers = read_columns(table, place, [column], quantity=quantity, watcher=kind)
    if kind.difference and quantity is COST:
        raise RRSetsError(f"{kind.difference} Give all costs in one currency.")
    if kind.difference:
        warnings.append(Message(kind.difference, _ONE_CASCADE))
    check_known(table, users, index)
    check_once_each(table, users)
    check_no_users_above(table, index)
    for row in np.flatnonzero(~quantity.allows(numbers[:, 0]))[:1]:
        number = numbers[row, 0]
        is_percentage = quantity is CHANCE and 2 <= number <= 100
        raise RRSetsError(
            f"{table.locate(int(row))}: the {name} {number:.15g} is "
            f"{'negative' if number < 0 else 'out of range'}. {quantity.remedy}"
            f"{f' For a percentage, write {number:.15g}%.' if is_percentage else ''}"
        )
    warnings += table.warnings()
    return dict(zip(users, numbers[:, 0].tolist(), strict=True))


def read_priorities(
    file: InputFile,
    index: UserIndex,
    options: TableOptions,
    warnings: list[str],
    cascades: Sequence[str],
    may_omit_new: bool = False,
) -> PriorityTable:
    """Each user's score for each of `cascades`, from a column ``user`` and one for each."""
    sign = folded(cascades[0] if may_omit_new else NEW)
    table = Table.open(file, lambda cells: sign in map(folded, cells) and len(cells) > 1, options)
    if may_omit_new and named_column(table, [NEW]) is None:
        cascades = [cascade for cascade in cascades if cascade != NEW]
    places = [_cascade_column(table, cascade, cascades) for cascade in cascades]
    place = user_column(table, index, warnings, taken=places)
    users, scores = read_columns(table, place, places)
    if not users:
        raise RRSetsError(f"{table.name} has no rows. Add one for each user.")
    check_known(table, users, index)
    check_once_each(table, users)
    check_no_ties(scores, users, cascades, table.locate)
    warnings += table.warnings()
    if unused := [table.label(other) for other in other_columns(table, place, *places)]:
        warnings.append(f"{table.name}: no cascade is named {unused[0]!r}, so it is not used.")
    return PriorityTable(users, list(cascades), scores)


def _listed_users(
    file: InputFile,
    index: UserIndex,
    options: TableOptions,
    warnings: list[str],
    *,
    is_past: bool = False,
) -> tuple[Table, list[tuple[int, str]]]:
    """The table, and each of its users after the number of their row."""
    table = Table.open(file, lambda cells: is_header(cells, index), options, is_list=True)
    story = OneKind(table, _story_columns(table) if is_past else ())
    cells, _ = read_columns(table, user_column(table, index, warnings), [], watcher=story)
    if story.difference:
        warnings.append(Message(story.difference, _ONE_CASCADE))
    if table.layout.header is None and len(cells) == 1 and index.find(cells[0]) is None:
        rows = [(0, user) for user in _users_on_one_line(cells[0])]
    elif len(table.names) == 1:
        rows = _without_remarks(table, cells, index, warnings)
    else:
        rows = list(enumerate(cells))
    rows = _known_rows(table, rows, index, warnings, may_skip=is_past)
    check_no_users_above(table, index)
    if rows and table.layout.header is None and options.header is None and names_users(rows[0][1]):
        warnings.append(
            Message(
                f"{table.locate(0)} is read as the user {rows[0][1]!r}.",
                Remedy("If it is a header, add {header}.", header=True),
            )
        )
    warnings += table.warnings()
    return table, rows


def _story_columns(table: Table) -> list[int]:
    """The columns that say what was shared, without those that only tell the posts apart."""

    def is_each_posts_own(place: int) -> bool:
        cells = table.layout.column(place)
        is_thread = place in named(table.names, THREAD)
        is_address = all(map(_POST_ADDRESS.search, cells))
        return len(set(cells)) == len(cells) and (is_thread or is_address)

    likely = named(table.names, ANY_STORY)
    return [place for place in likely if not is_each_posts_own(place)]


def _known_rows(
    table: Table,
    rows: list[tuple[int, str]],
    index: UserIndex,
    warnings: list[str],
    *,
    may_skip: bool,
) -> list[tuple[int, str]]:
    """Someone outside the network who shared earlier changes nothing, so a past may skip them."""
    known = [(row, user) for row, user in rows if index.find(user) is not None]
    for row, user in [(row, user) for row, user in rows if index.find(user) is None][:1]:
        unknown = f"{table.locate(row)}: {index.describe_unknown(user)}"
        is_alone_on_top = row == 0 and (len(rows) == 1 or rows[1][0] > 0)
        if is_alone_on_top and table.layout.header is None and not user.startswith("@"):
            unknown += " If this line is a header, rename it 'user'."
        if not (may_skip and known):
            raise RRSetsError(unknown)
        n_skipped = counted(len(rows) - len(known), "row")
        warnings.append(f"{unknown} The past leaves out {n_skipped} of such users.")
    return known


def _number_column(table: Table, user_place: int, quantity: Quantity, warnings: list[str]) -> int:
    """The column named after `quantity`, as "Fee (USD)" is, or else the only other column."""
    names, others = _NUMBER_NAMES[quantity], other_columns(table, user_place)
    if (place := named_column(table, names)) is not None:
        return place
    with_unit = [place for place in others if folded(_UNIT.sub("", table.names[place])) in names]
    if len(with_unit) == 1:
        return with_unit[0]
    if len(others) != 1:
        labels = ", ".join(map(table.label, sorted([user_place, *others])[:10]))
        raise RRSetsError(
            f"{table.name} needs the two columns 'user' and {quantity.name!r}. "
            f"Its columns are: {labels}."
        )
    # A value may be any measure of a user, such as "followers". Other numbers have one meaning.
    label = table.names[others[0]]
    if label and (quantity is not VALUE or folded(label) in (COST.name, CHANCE.name)):
        warnings.append(
            f"{table.name} has no column {quantity.name!r}, so {label!r} is read in its place."
        )
    return others[0]


def _cascade_column(table: Table, cascade: str, cascades: Sequence[str]) -> int:
    place = named_column(table, [cascade])
    if place is not None and (table.names[place] == cascade or table.names[place] not in cascades):
        return place
    free = [name for name in table.names[1:] if name and name not in cascades]
    hint = f" Its other columns are {', '.join(map(repr, free[:10]))}." if free else ""
    raise RRSetsError(
        f"{table.name} has no column for the cascade {cascade!r}.{hint} The header must be: "
        f"{', '.join(['user', *cascades])}."
    )


def _users_on_one_line(line: str) -> list[str]:
    """Read a pasted "alice, bob"."""
    users = [line]
    for separator in SEPARATOR_NAMES:
        with suppress(OpenQuoteError):
            if len(users) == 1:
                users = [cell for cell in split_row(line, separator) if cell] or users
    return users


def _without_remarks(
    table: Table, lines: list[str], index: UserIndex, warnings: list[str]
) -> list[tuple[int, str]]:
    """The user on each line, without a trailing separator or a comment."""
    users = []
    for row, line in enumerate(lines):
        bare = re.sub(r"\s#\s.*", "", line).rstrip(",; \t")
        if index.find(line) is not None:
            users.append((row, line))
        elif index.find(bare) is not None:
            users.append((row, bare))
        elif line.startswith(COMMENT_MARKS):
            warnings.append(f"{table.locate(row)} is skipped as a comment: no user is {line!r}.")
        elif bare:
            users.append((row, bare))
    return users
