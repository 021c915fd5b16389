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
from rrsets._io.logs.columns import find_columns, is_header
from rrsets._io.logs.times import read_times
from rrsets._io.networks.ids import check_ids
from rrsets._io.networks.numbering import IdNumbering
from rrsets._io.options import IdOptions, check_switch, markers_of
from rrsets._io.tables.batches import Batch, flags
from rrsets._io.tables.frames import is_frame
from rrsets._io.tables.table import Table
from rrsets._model.arrays import Flags, Ints
from rrsets._model.columns import Choice
from rrsets._model.errors import RRSetsError
from rrsets._model.reading import Origin

# In the column of parents, each of these means "no parent", unless a user has that id.
_NO_PARENT = ("na", "n/a", "#n/a", "<na>", "nan", "none", "null", "\\n", "root", "-", "-1", "0")
_WHOLE_FLOAT = r"^(-?\d+)\.0$"


@dataclass(frozen=True, kw_only=True)
class LogOptions(IdOptions):
    """For a log. `rrsets.fit` describes each option."""

    columns: Mapping[str, Choice] = field(default_factory=dict)  # By role.
    day_first: bool | None = None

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


def read_log(log: Any, options: LogOptions, known: Sequence[object] = ()) -> Log:
    """`log` is a path or a data frame. `known` has the users of the network, if there is one."""
    if is_frame(log):
        return _read(Table.of_frame(log, "the log"), options)
    if not isinstance(log, str | os.PathLike):
        raise RRSetsError(f"log must be a path or a data frame, not a {type(log).__name__}.")
    with open_input(log) as file:
        table = Table.open(file, partial(is_header, chosen=options.columns), options)
        return _read(table, options)


def _read(table: Table, options: LogOptions) -> Log:
    if not table.layout.sample:
        raise RRSetsError(
            f"{table.name} is empty: it has no shares. A log has a row for each time that a user "
            "shared a story, with the columns story, user and time."
        )
    warnings: list[str] = []
    places = find_columns(table, options.columns, warnings)
    numbering, story_cells, time_cells, has_parent = IdNumbering(), [], [], []
    markers = pa.array(["", *(options.missing or ())])
    needed = [place for role, place in places.items() if role != "parent"]

    def is_complete(batch: Batch) -> Flags:
        return np.asarray(~np.any([flags(pc.is_in(batch.column(p), markers)) for p in needed], 0))

    for batch in table.batches(kept=is_complete if options.skip_incomplete else None):
        story_cells.append(table.ids(batch, places["story"], "story").dictionary_encode())
        sharers = table.ids(batch, places["user"], "user")
        time_cells.append(_time_cells(table, batch, places))
        named = _parent_cells(batch, places.get("parent"), sharers)
        has_parent.append(~flags(pc.is_in(named, markers)))
        numbering.add(sharers, pc.if_else(has_parent[-1], named, sharers))
    ids, users, parents = numbering.finish()
    times = read_times(table, time_cells, options.day_first, warnings)
    story_ids, stories = _numbered_by_id(story_cells)
    rows = Rows(stories, users, times.values, np.where(np.concatenate(has_parent), parents, NOBODY))
    ids, rows = _without_markers(table, ids, rows, warnings)

    def locate(is_wanted: Flags) -> str:
        return table.locate(int(is_wanted.argmax()))

    check = partial(check_ids, allow_rounded=options.allow_rounded_ids)
    check(story_ids, lambda story: locate(stories == story))  # Only its errors apply to stories.
    warnings += check(ids, lambda user: locate((rows.users == user) | (rows.parents == user)))
    unused = [name for at, name in enumerate(table.names) if name and at not in places.values()]
    origin = replace(
        table.origin("table"),
        columns={role: table.label(place) for role, place in places.items()},
        unused_columns=tuple(unused),
    )
    doubts = (*table.warnings(), *warnings)
    return Log(origin, ids, rows, len(story_ids), times.kind, times.seconds, doubts)


def _time_cells(table: Table, batch: Batch, places: Mapping[str, int]) -> pa.Array:
    cells = table.ids(batch, places["time"], "time")
    if "date" not in places:
        return cells
    return pc.binary_join_element_wise(table.ids(batch, places["date"], "date"), cells, " ")


def _parent_cells(batch: Batch, place: int | None, users: pa.Array) -> pa.Array:
    """pandas writes 7 as 7.0 in a column that has gaps, as that of the parents does."""
    if place is None:
        return pa.repeat("", len(batch))
    cells = batch.column(place)
    if pc.any(pc.ends_with(cells, ".0")).as_py() and not pc.any(pc.ends_with(users, ".0")).as_py():
        return pc.replace_substring_regex(cells, _WHOLE_FLOAT, r"\1")
    return cells


def _numbered_by_id(batches: list[pa.DictionaryArray]) -> tuple[pa.Array, Ints]:
    """Shorter ids come first, so that s9 is before s10 whatever the order of the rows."""
    ids = pc.unique(pa.concat_arrays([batch.dictionary for batch in batches]))
    keys = pa.table({"length": pc.utf8_length(ids), "id": ids})
    ids = ids.take(pc.sort_indices(keys, [("length", "ascending"), ("id", "ascending")]))
    local = pa.chunked_array([batch.dictionary for batch in batches])
    ends = np.cumsum([len(batch.dictionary) for batch in batches])
    numbers = np.split(pc.index_in(local, ids).to_numpy(), ends[:-1])
    pairs = zip(numbers, batches, strict=True)
    return ids, np.concatenate([own[batch.indices.to_numpy()] for own, batch in pairs])


def _without_markers(
    table: Table, ids: pa.Array, rows: Rows, warnings: list[str]
) -> tuple[pa.Array, Rows]:
    is_kept = np.ones(len(ids), bool)
    only_parents = np.flatnonzero(np.bincount(rows.users, minlength=len(ids)) == 0)
    is_marker = pc.is_in(pc.utf8_lower(ids.take(only_parents)), pa.array(_NO_PARENT, ids.type))
    for marker in only_parents[flags(is_marker)].tolist():
        is_named, text = rows.parents == marker, ids[marker].as_py()
        if text == "0" and not _are_first(rows, is_named):
            continue  # Then it is a user, whose own shares the log leaves out.
        is_kept[marker] = False
        warnings.append(
            f"{table.locate(int(is_named.argmax()))}: the parent {text!r} is read as no parent, "
            "since no user has that id. Leave such cells empty."
        )
    if is_kept.all():
        return ids, rows
    numbers = np.append(np.where(is_kept, np.cumsum(is_kept) - 1, NOBODY), NOBODY).astype(np.int32)
    return ids.filter(is_kept), rows._replace(
        users=numbers[rows.users], parents=numbers[rows.parents]
    )


def _are_first(rows: Rows, chosen: Flags) -> bool:
    first_times = np.full(rows.stories.max() + 1, np.inf)
    np.minimum.at(first_times, rows.stories, rows.times)
    return bool((rows.times[chosen] == first_times[rows.stories[chosen]]).all())
