"""The ids that a reader found, and those among them that are missing or that were spoiled."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rrsets._io.options import NetworkOptions
from rrsets._io.tables.batches import flags, matching
from rrsets._io.tables.table import Table
from rrsets._model.arrays import Flags, Ints
from rrsets._model.columns import ROWS_JUDGED
from rrsets._model.errors import RRSetsError
from rrsets._model.messages import Message, Remedy, quoted

AS_ADJACENCY = Remedy(
    "If each line holds a user and then its neighbours, add {adjacency}.", adjacency=True
)

SKIP_THEM = Remedy("To leave such rows out, add {skip_incomplete}.", skip_incomplete=True)

# Excel shows a number in this form from twelve digits on, and saves what it shows.
_ROUNDED = r"^\d([.,]\d+)?[eE]\+(1[1-9]|[2-9]\d)$"
_ODD_IDS = {
    r"^#(N/A|NAME\?|REF!|VALUE!|NUM!|DIV/0!)$": (
        "is a spreadsheet's error value",
        "Restore the id, or delete the row.",
    ),
    r"^(?i:grand total|total|totals):?$": ("is read as a user", "If it is a sum, delete the row."),
    r"\n": ("spans lines", "If it has swallowed a row, remove the stray double quote."),
    r"^\d\.\d{18}e\+\d\d$": ("is read as text", "Have NumPy write ids with fmt='%d'."),
}


@dataclass(frozen=True, eq=False)
class Evidence:
    ids: pa.Array
    sources: Ints
    targets: Ints
    locate: Callable[[int], str]
    options: NetworkOptions
    table: Table | None = None  # With an edge in each row, if the file is one...
    ends: tuple[int, int] = (0, 1)  # ...and the columns of the source and the target in it.
    locate_node: Callable[[int], str] | None = None  # If the file lists its users.

    @property
    def lists_its_users(self) -> bool:
        return self.locate_node is not None

    @cached_property
    def ids_are_digits(self) -> bool:
        return bool(pc.all(pc.ascii_is_decimal(self.ids)).as_py())

    def locate_user(self, user: int) -> str:
        if self.locate_node:
            return self.locate_node(user)
        return self.locate(int(((self.sources == user) | (self.targets == user)).argmax()))

    def top(self, ends: Ints) -> list[str]:
        """The ids at one end of the first rows."""
        ids: list[str] = self.ids.take(ends[:ROWS_JUDGED]).to_pylist()
        return ids

    def known(self, cells: Sequence[str]) -> set[str]:
        """Those of `cells` that are ids."""
        if not cells:
            return set()
        return set(self.ids.filter(pc.is_in(self.ids, pa.array(cells, self.ids.type))).to_pylist())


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


def check_ids(read: Evidence) -> list[str]:
    """Refuse ids that have merged users, and warn of those that were probably not meant so."""
    ids, locate_user = read.ids, read.locate_user
    may_be_rounded = not (read.ids_are_digits or read.options.allow_rounded_ids)
    if may_be_rounded and (user := _first_matching(ids, _ROUNDED)) is not None:
        raise RRSetsError(
            f"{locate_user(user)}: the id {quoted(ids[user].as_py())} is a long number that a "
            "spreadsheet has rounded, which merges different users.",
            Remedy(
                "Export the data again with the ids as text, or add {allow_rounded_ids} to read it "
                "as it is.",
                allow_rounded_ids=True,
            ),
        )
    doubts: list[str] = []
    long_numbers = ids.filter(pc.match_substring_regex(ids, r"^\d{17,}$"))
    if len(long_numbers) > 2 and pc.all(pc.ends_with(long_numbers, "00")).as_py():
        doubts.append(
            Message(
                f"Every long id ends in zeros, as {quoted(long_numbers[0].as_py())} does. If a "
                "spreadsheet cut them to 15 digits, users may have merged.",
                Remedy("Export the data again with ids as text."),
            )
        )
    if read.ids_are_digits:
        return doubts
    has_odd_ids = _first_matching(ids, "|".join(_ODD_IDS)) is not None  # One pass, not four.
    for pattern, (doubt, advice) in _ODD_IDS.items() if has_odd_ids else ():
        if (user := _first_matching(ids, pattern)) is not None:
            cause = f"{locate_user(user)}: the id {quoted(ids[user].as_py())} {doubt}."
            doubts.append(Message(cause, Remedy(advice)))
    return doubts + spelled_alike(read)


def _first_matching(ids: pa.Array, pattern: str) -> int | None:
    matches = matching(ids, pattern)
    return int(matches.argmax()) if matches.any() else None


def spelled_alike(read: Evidence, nouns: str = "users") -> list[str]:
    """Warn of two ids that differ only in case, letter width, spacing, a leading @ or ".0"."""
    ids = read.ids
    plain = ids if pc.all(pc.string_is_ascii(ids)).as_py() else pc.utf8_normalize(ids, "NFKC")
    plain = pc.utf8_ltrim(pc.utf8_trim_whitespace(pc.utf8_lower(plain)), "@")
    if pc.any(pc.ends_with(plain, ".0")).as_py():
        plain = pc.replace_substring_regex(plain, r"^(\d+)\.0$", r"\1")
    if plain.equals(ids):
        return []
    codes = plain.dictionary_encode().indices.to_numpy()
    # Up to the first repeat, each id's code is its own number.
    return [
        Message(
            f"{read.locate_user(second)}: {quoted(ids[second].as_py())} and "
            f"{quoted(ids[int(codes[second])].as_py())} are read as two {nouns}.",
            Remedy("If they are one, spell them alike."),
        )
        for second in np.flatnonzero(codes != np.arange(len(codes)))[:1].tolist()
    ]
