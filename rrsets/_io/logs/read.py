"""Reads a log: a row for each time that a user shared a story."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rrsets._fit.shares import NOBODY, Rows
from rrsets._io.files import open_input
from rrsets._io.logs.cells import NO_REFERENCE, TEXT, Cells, among, filled, or_else
from rrsets._io.logs.columns import NEEDED, candidates, is_header
from rrsets._io.logs.roles import Roles
from rrsets._io.logs.signs import are_first, doubt_about_shape, doubts_about_ids
from rrsets._io.logs.times import DayFirst, is_time_of_day, read_times
from rrsets._io.networks.ids import SKIP_THEM
from rrsets._io.networks.numbering import IdNumbering
from rrsets._io.options import IdOptions, check_switch, markers_of
from rrsets._io.tables.records import ROWS_IN_A_BATCH, is_frame
from rrsets._io.tables.table import Table
from rrsets._model.arrays import Ints
from rrsets._model.columns import Choice
from rrsets._model.errors import RRSetsError
from rrsets._model.messages import Message, Remedy, quoted
from rrsets._model.numerals import counted
from rrsets._model.reading import Origin


@dataclass(frozen=True, kw_only=True)
class LogOptions(IdOptions):
    """For a log. `rrsets.fit` describes each option."""

    columns: Mapping[str, Choice] = field(default_factory=dict)  # By role.
    day_first: bool | None = None
    # For the rows of a single story: the columns of the log that was fitted, by role.
    like: Mapping[str, str] | None = None
    usually_day_first: bool | None = None  # As in that log.

    def __post_init__(self) -> None:
        super().__post_init__()
        check_switch("day_first", self.day_first)

    @classmethod
    def of(cls, **options: Any) -> Self:
        """From options as `rrsets.fit` takes them, with one for each role of a column."""
        choices = {role: options.pop(role, None) for role in ("story", "user", "time", "parent")}
        columns = {role: choice for role, choice in choices.items() if choice is not None}
        return cls(columns=columns, missing=markers_of(options.pop("missing", None)), **options)


@dataclass(frozen=True, eq=False)
class Log:
    origin: Origin
    ids: pa.Array  # Of the users and the parents, as text.
    rows: Rows
    n_stories: int
    time_kind: str
    seconds: float | None  # Seconds in one unit of its times, if known.
    warnings: tuple[str, ...]
    day_first: bool | None = None


def read_log(log: Any, options: LogOptions, known: Sequence[object] = ()) -> Log:
    """`log` is a path or a data frame. `known` has the users of the network, if there is one."""
    if is_frame(log):
        name = "the log" if options.like is None else "so_far"
        return _read(Table.of_frame(log, name), options, known)
    if not isinstance(log, str | os.PathLike):
        raise RRSetsError(f"log must be a path or a data frame, not a {type(log).__name__}.")
    with open_input(log) as file:
        table = Table.open(
            file, partial(is_header, chosen=options.like or options.columns), options
        )
        return _read(table, options, known)


def _read(table: Table, options: LogOptions, known: Sequence[object]) -> Log:
    if not table.layout.sample:
        raise _empty_error(table)
    warnings: list[str] = []
    found = candidates(table, options.columns, warnings, options.like, has_network=bool(len(known)))
    wanted = {place for places in found.values() for place in places}
    cells = Cells(table, wanted, found["time"], options.missing or ())
    if not len(cells[found["time"][0]]):
        raise _empty_error(table)
    if not found["story"]:  # All the rows are of one story, so they get a column that says so.
        found["story"] = [-1]
        cells.columns[-1] = pa.repeat(pa.scalar("story", TEXT), len(cells[found["time"][0]]))
    places = Roles(cells, found, known, warnings).places
    for date in [place for place in found["date"] if place != places["time"]][:1]:
        if is_time_of_day(cells[places["time"]], cells[date]):
            places["date"] = date
    cells.columns = {place: cells[place] for place in places.values()}
    _keep_complete_rows(cells, places, options.skip_incomplete, warnings)

    day_first = DayFirst(options.day_first, options.usually_day_first)
    times = read_times(cells, places, day_first, warnings)
    story_ids, stories = _numbered_by_id(cells[places["story"]])
    ids, users, parents = _numbered_users(cells, places)
    cells.columns.clear()
    ids, rows = _without_markers(cells, ids, Rows(stories, users, times.values, parents), warnings)
    warnings += doubts_about_ids(cells, rows, story_ids, ids, options)
    if options.like is None and (doubt := doubt_about_shape(table, places, rows, ids)):
        warnings.append(doubt)
    unused = [name for at, name in enumerate(table.names) if name and at not in places.values()]
    origin = replace(
        table.origin("table"),
        columns={role: table.label(place) for role, place in places.items()},
        unused_columns=tuple(unused),
    )
    doubts = (*table.warnings(), *warnings)
    return Log(
        origin, ids, rows, len(story_ids), times.kind, times.seconds, doubts, times.day_first
    )


def _empty_error(table: Table) -> RRSetsError:
    return RRSetsError(
        f"{table.name} is empty: it has no shares. A log has a row for each time that a user "
        "shared a story, with the columns story, user and time."
    )


def _keep_complete_rows(
    cells: Cells, places: Mapping[str, int], skips: bool, warnings: list[str]
) -> None:
    table = cells.table
    for place in cells.too_narrow.intersection(places.values()):
        raise table.rounding_error(place)
    gaps = {role: ~filled(cells[at]) for role, at in places.items() if role in (*NEEDED, "date")}
    is_lacking = np.logical_or.reduce(list(gaps.values()))
    if not len(is_lacking):
        raise _empty_error(table)
    if not is_lacking.any():
        return
    row = int(is_lacking.argmax())
    role = next(role for role, is_gap in gaps.items() if is_gap[row])
    gap = f"{cells.locate(row)}: the {role} is missing (column {table.label(places[role])})."
    if is_lacking.all():
        raise RRSetsError(f"{gap} No row is complete. Fill the column in, or name another.")
    if not skips:
        raise RRSetsError(f"{gap} Fill it in, or delete the row.", SKIP_THEM)
    warnings.append(f"{gap} The fit leaves out {counted(int(is_lacking.sum()), 'incomplete row')}.")
    cells.keep(np.flatnonzero(~is_lacking))


def _numbered_by_id(cells: pa.Array) -> tuple[pa.Array, Ints]:
    """Shorter ids come first, so that s9 is before s10 whatever the order of the rows."""
    ids = pc.unique(cells)
    keys = pa.table({"length": pc.utf8_length(ids), "id": ids})
    ids = ids.take(pc.sort_indices(keys, [("length", "ascending"), ("id", "ascending")]))
    return ids, np.array(pc.index_in(cells, ids))


def _numbered_users(cells: Cells, places: Mapping[str, int]) -> tuple[pa.Array, Ints, Ints]:
    """The ids, and the numbers of each row's user and parent."""
    users, numbering = cells[places["user"]], IdNumbering()
    parents = cells[places.get("parent", places["user"])]
    for start in range(0, len(users), ROWS_IN_A_BATCH):
        own, named = (ids.slice(start, ROWS_IN_A_BATCH) for ids in (users, parents))
        numbering.add(own.cast(pa.string()), or_else(named, own).cast(pa.string()))
    ids, user_numbers, parent_numbers = numbering.finish()
    has_parent = filled(parents) & ("parent" in places)
    return ids, user_numbers, np.where(has_parent, parent_numbers, NOBODY)


def _without_markers(
    cells: Cells, ids: pa.Array, rows: Rows, warnings: list[str]
) -> tuple[pa.Array, Rows]:
    is_kept = np.ones(len(ids), bool)
    only_parents = np.flatnonzero(np.bincount(rows.users, minlength=len(ids)) == 0)
    is_marker = among(pc.utf8_lower(ids.take(only_parents)), pa.array(NO_REFERENCE))
    for marker in only_parents[is_marker].tolist():
        is_named, text = rows.parents == marker, ids[marker].as_py()
        if text == "0" and not are_first(rows, is_named).all():
            continue  # Then it is a user, whose own shares the log leaves out.
        is_kept[marker] = False
        warnings.append(
            Message(
                f"{cells.locate(int(is_named.argmax()))}: the parent {quoted(text)} is read as no "
                "parent, since no user has that id.",
                Remedy("Leave such cells empty."),
            )
        )
    if is_kept.all():
        return ids, rows
    numbers = np.append(np.where(is_kept, np.cumsum(is_kept) - 1, NOBODY), NOBODY).astype(np.int32)
    return ids.filter(is_kept), rows._replace(
        users=numbers[rows.users], parents=numbers[rows.parents]
    )
