"""Reads numbers as people write them: with decimal commas, percentages or grouped thousands."""

from collections.abc import Callable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rrsets._io.tables.batches import flags, matching
from rrsets._model.arrays import Floats, Ints
from rrsets._model.errors import RRSetsError
from rrsets._model.messages import Remedy, quoted

_PLAIN = r"^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$"
_SPACES = " \u00a0\u2009\u202f"
_EITHER_WAY = r"^[-+]?[1-9]\d{0,2}[.,]\d{3}$"  # 1,234 may mean 1234 or 1.234.
_OTHER_MARK = {".": ",", ",": "."}


class NumberReader:
    """Reads one column, a batch at a time. A cell that holds no number becomes NaN."""

    def __init__(self, decimal: str | None, *, usual_decimal: str | None) -> None:
        """`usual_decimal` is the decimal mark that such a file usually has, if there is one."""
        self._decimal = decimal
        self._usual_decimal = usual_decimal
        self._parts: list[Floats] = []
        self._n_rows = 0
        self._marks_proven: set[str] = set()
        self._doubtful: dict[str, list[Ints]] = {".": [], ",": []}  # Rows, by their mark.
        self._first_doubtful: dict[str, tuple[int, str]] = {}
        self._has_percent_signs = False
        self.first_unreadable: str | None = None

    def add(self, cells: pa.StringArray) -> None:
        values = self._plain(cells)
        if values is None:
            values = self._in_any_form(cells)
        is_gap = ~np.isfinite(values)
        if is_gap.any():
            values = np.where(is_gap, np.nan, values)
            if self.first_unreadable is None:
                self.first_unreadable = cells[int(is_gap.argmax())].as_py()
        self._parts.append(values)
        self._n_rows += len(cells)

    def finish(self, locate: Callable[[int], str], *, refuse_doubt: bool = True) -> Floats:
        """All the numbers. Without `refuse_doubt`, a mark that stays in doubt is a decimal one."""
        values = np.concatenate([np.empty(0), *self._parts])
        self._parts.clear()
        proven = next(iter(self._marks_proven)) if len(self._marks_proven) == 1 else None
        for mark, (row, text) in self._first_doubtful.items():
            decimal = self._decimal or proven or (mark if mark == self._usual_decimal else None)
            if decimal is None and refuse_doubt:
                raise RRSetsError(
                    f"{locate(row)}: {quoted(text)} may be {text.replace(mark, '')} or a number "
                    "with three decimals.",
                    Remedy("Set {decimal} to '.' or ','."),
                )
            if decimal == _OTHER_MARK[mark]:
                rows = np.concatenate(self._doubtful[mark])
                values[rows] = np.round(values[rows] * 1000)
        return values

    def as_shares(self, values: Floats, file: str, label: str) -> Floats:
        """`values` divided by 100, if the column's name has a % and its cells have none."""
        if "%" not in label or self._has_percent_signs:
            return values
        if not (values > 1).any():
            raise RRSetsError(
                f"{file}: column {label} has no value above 1, so it may hold percentages or "
                "fractions. Put % after each number, or take it out of the column's name."
            )
        return values / 100

    def _plain(self, cells: pa.StringArray) -> Floats | None:
        """The fast way, for the numbers that programs write."""
        if (self._decimal or self._usual_decimal) != "." or "," in self._marks_proven:
            return None
        try:
            values: Floats = pc.cast(cells, pa.float64()).to_numpy()
        except pa.ArrowInvalid:
            return None
        if ((values > 0) & (values < 1)).any():
            self._marks_proven.add(".")
        return values

    def _in_any_form(self, cells: pa.StringArray) -> Floats:
        is_percentage = flags(pc.ends_with(cells, "%"))
        if is_percentage.any():
            self._has_percent_signs = True
            cells = pc.replace_substring_regex(cells, f"[{_SPACES}]?%$", "")
        cells = pc.replace_substring(cells, "\u2212", "-")
        is_doubtful = matching(cells, _EITHER_WAY) & ~is_percentage
        cells_as_given = cells
        for group_marks, decimal in ((",", "."), (".", ","), (f"{_SPACES}'’", None)):
            pattern = rf"^[-+]?[1-9]\d{{0,2}}([{group_marks}]\d{{3}})+([{decimal or '.,'}]\d*)?$"
            is_grouped = matching(cells, pattern) & ~matching(cells, _EITHER_WAY)
            if is_grouped.any():
                ungrouped = pc.replace_substring_regex(cells, f"[{group_marks}]", "")
                cells = pc.if_else(is_grouped, ungrouped, cells)
                self._marks_proven.update(decimal or "")
        with_dots = pc.replace_substring(cells, ",", ".")
        is_number = matching(with_dots, _PLAIN)
        for mark in ".,":
            has_mark = flags(pc.match_substring(cells, mark)) & is_number
            if (has_mark & ~is_doubtful).any():
                self._marks_proven.add(mark)
            self._note_doubtful(mark, np.flatnonzero(has_mark & is_doubtful), cells_as_given)
        values: Floats = pc.cast(pc.if_else(is_number, with_dots, "nan"), pa.float64()).to_numpy()
        return np.where(is_percentage, values / 100, values)

    def _note_doubtful(self, mark: str, rows: Ints, cells: pa.StringArray) -> None:
        if len(rows):
            self._doubtful[mark].append(self._n_rows + rows)
            first = int(rows[0])
            self._first_doubtful.setdefault(mark, (self._n_rows + first, cells[first].as_py()))
