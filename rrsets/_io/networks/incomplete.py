"""Rows that lack a source or a target: they are refused, or left out and counted."""

from collections.abc import Callable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rrsets._io.options import NetworkOptions
from rrsets._io.tables.batches import flags
from rrsets._model.arrays import Flags, Ints
from rrsets._model.errors import RRSetsError
from rrsets._model.messages import Remedy, quoted

SKIP_THEM = Remedy("To leave such rows out, add {skip_incomplete}.", skip_incomplete=True)


class IncompleteRows:
    def __init__(self, options: NetworkOptions, at: Callable[[int], str]) -> None:
        """`at` names a line in a message."""
        self.markers = frozenset(["", *(options.missing or ())])
        self.skips = options.skip_incomplete
        self.count = 0
        self._at = at
        self._first_line = 0

    @property
    def is_asked_for(self) -> bool:
        return self.skips or len(self.markers) > 1

    def lacking(self, ids: pa.StringArray) -> Flags:
        return flags(pc.is_in(ids, pa.array(self.markers, ids.type)))

    def complete(self, sources: pa.StringArray, targets: pa.StringArray, lines: Ints) -> Flags:
        """Which rows have both ends. The others are noted."""
        is_lacking = self.lacking(sources) | self.lacking(targets)
        for row in np.flatnonzero(is_lacking)[:1].tolist():
            ends = sources[row].as_py(), targets[row].as_py()
            self.note(int(lines[row]), *ends, count=int(is_lacking.sum()))
        return ~is_lacking

    def note(self, line: int, source: str, target: str, count: int = 1) -> None:
        if not self.skips:
            role, end = ("source", source) if source in self.markers else ("target", target)
            raise RRSetsError(
                f"{self._at(line)}: the {role} is missing{f' ({quoted(end)})' * bool(end)}. Fill "
                "it in, or delete the row.",
                SKIP_THEM,
            )
        self._first_line = min(self._first_line, line) if self.count else line
        self.count += count

    def warnings(self) -> list[str]:
        if not self.count:
            return []
        rows = "1 row is" if self.count == 1 else f"{self.count:,} rows, from this one on, are"
        return [f"{self._at(self._first_line)}: {rows} left out for lack of a source or a target."]
