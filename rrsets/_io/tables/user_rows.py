"""Finds, reads and checks the columns of a table that has a user in each row."""

import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rrsets._io.logs.columns import ANY_USER, RESHARER, named
from rrsets._io.output import ESCAPE_COLUMN
from rrsets._io.tables.batches import Batch
from rrsets._io.tables.layout import counts_rows
from rrsets._io.tables.table import Table
from rrsets._model.arrays import Floats, Ints
from rrsets._model.columns import find_column, folded
from rrsets._model.errors import RRSetsError, prefixed
from rrsets._model.quantities import CHANCE, COST, Quantity
from rrsets._model.users import UserIndex

# An earlier pattern wins, so that "user" is taken before an "id" that numbers the rows.
_USER_NAMES = (
    "users?",
    "(user|node|account|seed|candidate|screen)(id|name|user)?s?|handles?",
    RESHARER,
    "(sharer|resharer|retweeter|reposter|author)(id|name)?s?",  # As in a log.
    ANY_USER,
    "(id|name)s?",
)
_SHORT_NUMBER = re.compile(r"\d{1,5}")

_CURRENCY = r"[A-Z]{0,2}\p{Sc}|[A-Z]{3}"
# A currency before the number, after any minus sign, or else one after the number.
_AMOUNT = rf"^(?:([-+−]?)({_CURRENCY})\p{{Zs}}*([-+−]?[\d.].*)|(.*\d)\p{{Zs}}*({_CURRENCY}))$"


def names_users(cell: str) -> bool:
    return any(re.fullmatch(pattern, folded(cell)) for pattern in _USER_NAMES)


def is_header(cells: Sequence[str], index: UserIndex) -> bool:
    """Whether a row names the columns. "user" or "user,3" doesn't if a user has that name."""
    names = [cell for cell in cells if names_users(cell)]
    has_more_names = sum(cell[:1].isalpha() for cell in cells) > 1
    return bool(names) and (has_more_names or index.find(names[0]) is None)


def user_column(
    table: Table, index: UserIndex, warnings: list[str], taken: Sequence[int] = ()
) -> int:
    """The column with the likeliest name, unless the network's users are in another."""
    places = [place for place in range(len(table.names)) if place not in taken]
    if likely := [place for place in named(table.names, _USER_NAMES) if place not in taken]:
        columns = {place: table.layout.column(place) for place in likely}
        n_known = {
            place: sum(index.find(cell) is not None for cell in cells)
            for place, cells in columns.items()
            if place == likely[0] or len(cells) < 3 or not counts_rows(cells)
        }
        place = next(at for at, count in n_known.items() if count * 3 >= max(n_known.values()))
        if place != likely[0] and all(map(_SHORT_NUMBER.fullmatch, columns[place])):
            warnings.append(  # Small numbers may be in the network by chance.
                f"{table.name}: the network lacks the users in column {table.label(likely[0])}, "
                f"so {table.label(place)} is read in its place."
            )
        return place
    filled = [place for place in places if table.layout.column(place)]
    # pandas puts the row's number first, in a column without a name.
    if len(filled) > 1 and table.layout.header and counts_rows(table.layout.column(filled[0])):
        filled = filled if table.names[filled[0]] else filled[1:]
    if taken and not filled:
        raise RRSetsError(f"{table.name} has no column 'user'. Add one.")
    return filled[0] if filled else 0


def other_columns(table: Table, *taken: int) -> list[int]:
    return [
        place
        for place, name in enumerate(table.names)
        if place not in taken and name != ESCAPE_COLUMN and table.layout.column(place)
        if name or table.layout.header is None
    ]


def named_column(table: Table, wanted: Sequence[str]) -> int | None:
    with prefixed(f"{table.name}:"):
        return find_column(table.names, wanted)


class OneKind:
    """Watches a column that should be the same in every row, such as a currency or a story."""

    def __init__(self, table: Table, places: Sequence[int]) -> None:
        """The first of `places` is watched, if there is any."""
        self._table = table
        self._place = next(iter(places), None)
        self._first = ""
        self.difference = ""  # Where the column first differs, as a sentence.

    def add(self, batch: Batch) -> None:
        if self._place is None or self.difference:
            return
        cells = batch.column(self._place)
        for kind in filter(None, pc.unique(cells).to_pylist()):
            self._first = self._first or kind
            if kind.casefold() != self._first.casefold():
                self.difference = (
                    f"{self._table.at(batch.lines[pc.index(cells, kind).as_py()])}: column "
                    f"{self._table.label(self._place)} holds {kind!r}, but an earlier row has "
                    f"{self._first!r}."
                )
                return


def read_columns(
    table: Table,
    user_place: int,
    places: list[int],
    *,
    quantity: Quantity | None = None,
    watcher: OneKind | None = None,
) -> tuple[list[str], Floats]:
    """The users, and the numbers in the columns at `places`."""
    users: list[str] = []
    amounts = Amounts(table) if quantity is COST else None
    # A program writes 1.200 for a little over 1, but beside a currency it often means 1200.
    readers = [
        table.number_reader(by_people=bool(amounts) and names_currency(table.layout.column(place)))
        for place in places
    ]
    for batch in table.batches():
        users += table.ids(batch, user_place, "user").to_pylist()
        if watcher:
            watcher.add(batch)
        for place, reader in zip(places, readers, strict=True):
            cells = batch.column(place)
            reader.add(amounts.bare(cells, batch.lines) if amounts else cells)
    numbers = np.empty((len(users), len(places)))
    for column, place, reader in zip(numbers.T, places, readers, strict=True):
        column[:] = reader.finish(table.locate)
        if reader.first_unreadable is not None:
            text = reader.first_unreadable
            raise RRSetsError(
                f"{table.locate(int(np.isnan(column).argmax()))}: column {table.label(place)} "
                f"{f'holds {text!r}' if text else 'is empty'}. Give a number."
            )
        if quantity is CHANCE:
            column[:] = reader.as_shares(column, table.name, table.label(place))
    return users, numbers


def check_known(table: Table, users: list[str], index: UserIndex) -> None:
    for row, user in enumerate(users):
        if index.find(user) is None:
            raise RRSetsError(f"{table.locate(row)}: {index.describe_unknown(user)}")


def check_no_users_above(table: Table, index: UserIndex) -> None:
    for line, cells in table.layout.titles:
        if index.find(cells[0]) is not None:
            raise RRSetsError(
                f"{table.name}, line {line} names the user {cells[0]!r}, but is no row of the "
                "table below it. Complete the row, and keep any header at the top."
            )


def check_once_each(table: Table, users: list[str]) -> None:
    seen = set()
    for row, user in enumerate(users):
        if user in seen:
            raise RRSetsError(f"{table.locate(row)}: user {user!r} has a second row. Keep one.")
        seen.add(user)


def names_currency(cells: list[str]) -> bool:
    return bool(pc.any(pc.match_substring_regex(pa.array(cells, pa.string()), _AMOUNT)).as_py())


class Amounts:
    """Takes the currency off the cells of one column, a batch at a time."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self._currency = ""

    def bare(self, cells: pa.StringArray, lines: Ints) -> pa.StringArray:
        if (row := pc.index(pc.ends_with(cells, "%"), True).as_py()) >= 0:
            raise RRSetsError(
                f"{self._table.at(lines[row])}: the cost {cells[row].as_py()} is a percentage. "
                "Give an amount."
            )
        has_currency = pc.match_substring_regex(cells, _AMOUNT)
        currencies = pc.if_else(
            has_currency, pc.replace_substring_regex(cells, _AMOUNT, r"\2\5"), ""
        )
        for currency in filter(None, pc.unique(currencies).to_pylist()):
            self._currency = self._currency or currency
            if currency != self._currency:
                line = lines[pc.index(currencies, currency).as_py()]
                raise RRSetsError(
                    f"{self._table.at(line)} is in {currency}, and an earlier one in "
                    f"{self._currency}. Give all costs in one currency."
                )
        return pc.replace_substring_regex(cells, _AMOUNT, r"\1\3\4")
