"""Reads a data frame with an edge in each row, as the same table would be read from a file."""

from dataclasses import replace
from typing import Any

from rrsets._io.networks.edge_list import read_edge_list
from rrsets._io.options import NetworkOptions, markers_of
from rrsets._io.tables.frames import Frame
from rrsets._io.tables.table import Table
from rrsets._model.columns import chosen_column
from rrsets._model.probability import Rule
from rrsets._model.rows import EdgeRows


def rows_of_frame(frame: Any, rule: Rule | None, *, missing: Any, **others: Any) -> EdgeRows:
    """`missing` and the `others` are the fields of `NetworkOptions`."""
    options = NetworkOptions(missing=markers_of(missing), **others)
    content = Frame(frame)
    options = replace(
        options,
        source=content.as_choice(options.source),
        target=content.as_choice(options.target),
        weight=content.as_choice(options.weight),
    )
    rows = read_edge_list(Table(content, lambda _: True, options), rule, options)
    ends = [chosen_column(content.names, rows.origin.columns[end]) for end in ("source", "target")]
    if not all(map(content.holds_numbers, ends)):
        return rows
    ids = list(map(str, rows.ids))
    are_whole = all(user.lstrip("-").isdigit() for user in ids)
    return replace(rows, ids=list(map(int, ids))) if are_whole else rows
