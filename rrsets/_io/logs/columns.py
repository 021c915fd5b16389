"""Finds the columns of a log that may hold each role, by their names or positions."""

import re
from collections.abc import Mapping, Sequence

from rrsets._io.logs.names import OWN_POST, ROLES, SURE_STORY, UNSURE_PARENT, named
from rrsets._io.tables.table import Table
from rrsets._model.columns import Choice, chosen_column, folded
from rrsets._model.errors import RRSetsError, prefixed
from rrsets._model.messages import Message, Remedy, field, quoted

NEEDED = ("story", "user", "time")
_MOST_LABELS = 20
_ANY_NAME = {role: re.compile("|".join(patterns)) for role, patterns in ROLES.items()}
_PAIRS = re.compile(r"(?<!\S)([^\s,:]+[,:]\d+(\.\d+)?(\s+|$)){3}")  # A user and a time, thrice.
_ENDS_IN_NUMBER = re.compile(r"(.*:)?\d+(\.\d+)?")
_ONE_ROW_EACH = "Give each share a row of its own, with the columns story, user, time and parent."


def is_header(cells: Sequence[str], chosen: Mapping[str, Choice]) -> bool:
    words = {folded(cell) for cell in cells if not cell.isdecimal()}
    has_role = (
        folded(chosen.get(role, role)) in words or any(map(name.fullmatch, words))
        for role, name in _ANY_NAME.items()
    )
    return sum(has_role) >= 2


def candidates(
    table: Table,
    chosen: Mapping[str, Choice],
    warnings: list[str],
    like: Mapping[str, str] | None,
    *,
    has_network: bool,
) -> dict[str, list[int]]:
    """The positions that each role may have, the likeliest first.

    "date" is for a time that is only a time of day. "post" has the rows' own ids, and "alias"
    every column that names the users, also if the caller chose one. With `like`, the table has
    a single story, so that role may have no position.
    """
    chosen = {role: name for role, name in (like or {}).items() if name in table.names} | {**chosen}
    with prefixed(f"{table.name}:"):
        given = {role: chosen_column(table.names, choice) for role, choice in chosen.items()}
    if len(set(given.values())) < len(given):
        raise RRSetsError(f"{table.name}: one column is named for two roles. Give each its own.")
    if not given and not is_header(table.names, {}):
        _check_one_share_a_line(table)
    if not given and table.layout.header is None:
        given = dict(zip(ROLES, range(len(table.names)), strict=False))
        warnings.append(
            Message(
                f"{table.name} has no header, so its columns are read as {', '.join(given)}.",
                Remedy("If they are not, add a header that names them."),
            )
        )
    free = ["" if place in given.values() else name for place, name in enumerate(table.names)]
    found = {role: named(free, patterns) for role, patterns in ROLES.items()}
    found |= {"date": named(free, ("date", "day")), "post": named(free, OWN_POST)}
    found["alias"] = found["user"]
    found |= {role: [place] for role, place in given.items()}
    if "parent" not in given:
        # "source" often names a website or an app. So it is the parent only beside "target".
        if named([table.names[place] for place in found["user"][:1]], ["target(id)?"]):
            found["parent"] += named(free, ("source", "sourceid"))
        if not has_network:
            found["parent"] += named(free, UNSURE_PARENT)
    if like is not None and "story" not in given:
        found["story"] = named(free, SURE_STORY)
    if lacking := [role for role in NEEDED[like is not None :] if not found[role]]:
        raise _lack_error(table, lacking)
    return found


def _lack_error(table: Table, lacking: list[str]) -> RRSetsError:
    places = range(len(table.names))
    labels = ", ".join(map(table.label, places[:_MOST_LABELS]))
    if len(places) > _MOST_LABELS:
        labels += f" and {len(places) - _MOST_LABELS:,} more"
    lists = [
        f"Column {table.label(place)} holds lists. If a line is a page of posts or a whole story, "
        "flatten it to a row for each share."
        for place in places
        if (cells := table.layout.column(place)) and all(cell[0] == "[" for cell in cells)
    ]
    options = " and ".join(map(field, lacking))
    return RRSetsError(
        f"{table.name} has no column for the {' or the '.join(lacking)}. Its columns are: "
        f"{labels}. A log needs story, user and time.",
        Remedy("Add what it lacks, or say which column is which with " + options + "."),
        *lists[:1],
    )


def _check_one_share_a_line(table: Table) -> None:
    """Research datasets often put a cascade on each line, as in "ann,10 bo,25 cy,31"."""
    lines = [text for _, text in table.top_lines]
    words = [re.split(r"[\s,;|]+", text.strip()) for text in lines]
    counts = [sum(bool(_ENDS_IN_NUMBER.fullmatch(word)) for word in line) for line in words]
    # The rows of a log hold equally many numbers, but for a parent or a title.
    is_ragged = len(set(counts)) > 3 and sum(counts) * 5 > 2 * sum(map(len, words))
    if is_ragged or sum(bool(_PAIRS.search(text)) for text in lines) * 3 > len(lines):
        number, text = table.top_lines[counts.index(max(counts))]
        raise RRSetsError(
            f"{table.name} seems to hold a whole story on each line, as line {number} does: "
            f"{quoted(text)}. {_ONE_ROW_EACH}"
        )
