"""Decides what each column of an edge table is for."""

import re
from dataclasses import dataclass, replace

from rrsets._io.networks import preamble
from rrsets._io.networks.directions import is_direction_column, unread_direction
from rrsets._io.networks.ends import filled_columns, find_ends
from rrsets._io.options import NetworkOptions
from rrsets._io.tables.cells import is_number
from rrsets._io.tables.layout import SAMPLE_LINES
from rrsets._io.tables.table import Table
from rrsets._model.columns import number_column, unused_probabilities
from rrsets._model.errors import RRSetsError, prefixed
from rrsets._model.messages import Message, Remedy, quoted
from rrsets._model.probability import Rule

_ATTRIBUTE_KEY = re.compile(r"""[{,] ?['"]([^'"]+)['"]:""")
_TIMESTAMP = re.compile(r"\d{9,}(\.\d*)?")  # Seconds since 1970. No count is this large.


@dataclass(frozen=True)
class EdgeColumns:
    """The positions of the columns to read. NetworkX's attributes count as columns."""

    names: list[str]
    source: int
    target: int
    number: int | None
    holds_probabilities: bool
    direction: int | None
    warnings: list[str]
    direction_warnings: list[str]

    def label(self, place: int) -> str:
        return self.names[place] or str(place + 1)


def choose_columns(table: Table, rule: Rule | None, options: NetworkOptions) -> EdgeColumns:
    with prefixed(f"{table.name}:"):
        return _chosen(table, rule, options)


def attribute_pattern(key: str) -> str:
    # NumPy 2 prints its numbers as np.float64(0.5).
    return rf"""[{{,] ?['"]{re.escape(key)}['"]: *(?:np\.\w+\()?['"]?(?P<value>[^,}}'")]*)"""


def _chosen(table: Table, rule: Rule | None, options: NetworkOptions) -> EdgeColumns:
    layout, names, weight = table.layout, list(table.names), options.weight
    is_count_line = layout.header is not None and preamble.counts_in(layout.header) is not None
    if is_count_line and names[0] not in ("", "0") and not table.is_typed:
        layout, names = replace(layout, header=None), [""] * len(names)
    doubts: list[str] = []
    source, target = find_ends(layout, names, options, doubts)
    others = {p: layout.column(p) for p in filled_columns(layout) if p not in (source, target)}
    if layout.has_attributes:
        keys = (key for cell in layout.column(2) for key in _ATTRIBUTE_KEY.findall(cell))
        names, top = [*names[:2], *dict.fromkeys(keys)], "\n".join(layout.column(2))
        patterns = map(attribute_pattern, names[2:SAMPLE_LINES])
        others = {place: re.findall(pattern, top) for place, pattern in enumerate(patterns, 2)}
    elif weight is None and (place := _unnamed_weight(names, others, target)) is not None:
        weight = place + 1
    number, holds_probabilities = number_column(names, rule, weight) or (None, False)
    if number in (source, target):
        raise RRSetsError(f"column {table.label(number)} cannot hold both users and numbers.")

    direction, unused = None, {}
    for place, cells in others.items():
        if not layout.has_attributes and is_direction_column(names[place], cells):
            direction = place
        elif place != number:
            unused[names[place] or str(place + 1)] = cells
    if rule is None and not holds_probabilities:
        doubts += unused_probabilities(unused)
    is_all = len(layout.sample) < SAMPLE_LINES // 2
    direction_warnings: list[str] = [
        Message(
            f"{table.name}: column {name} holds {quoted(word)}, which is not read as a direction.",
            Remedy(
                "Write Directed or Undirected in a column named Type, or add {directed}.",
                directed=False,
            ),
        )
        for name, cells in unused.items()
        if direction is None and (word := unread_direction(name, cells, is_all=is_all))
    ]
    return EdgeColumns(
        names=names,
        source=source,
        target=target,
        number=number,
        holds_probabilities=holds_probabilities,
        direction=direction,
        warnings=[Message(f"{table.name}:", doubt) for doubt in doubts],
        direction_warnings=direction_warnings,
    )


def _unnamed_weight(names: list[str], others: dict[int, list[str]], target: int) -> int | None:
    """The column after the two users, if it has no name and holds neither text nor times."""
    place = next((place for place in others if place > target), None)
    if place is None or (names[place] and not names[place].isdigit()):
        return None
    are_times = all(map(_TIMESTAMP.fullmatch, others[place]))
    return place if any(map(is_number, others[place])) and not are_times else None
