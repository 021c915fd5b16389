"""Results as CSV files."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from rrsets._io.output import StrPath, write_csv
from rrsets._model.results import Outcome, Plan

_TEXT_COLUMNS = ("user", "parent", "cascade")


def write_columns(path: StrPath, table: Mapping[str, Iterable[Any]]) -> None:
    """Write a dict of columns. Ids of any type become text, and None an empty cell."""
    columns = [
        (None if cell is None else str(cell) for cell in column)
        if name in _TEXT_COLUMNS
        else np.asarray(column).tolist()
        for name, column in table.items()
    ]
    write_csv(path, list(table), zip(*columns, strict=True))


def write_seeds(path: StrPath, outcome: Outcome) -> None:
    """The seeds in order, with what each adds in a plan. The file reads back as a seed list."""
    table = {"user": outcome.seeds}
    if isinstance(outcome, Plan):
        table["adds"] = [gain.mean for gain in outcome.gains]
        table["adds_low"] = [gain.low for gain in outcome.gains]
        table["adds_high"] = [gain.high for gain in outcome.gains]
    write_columns(path, table)
