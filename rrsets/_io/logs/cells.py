"""Whole columns of a log as text, and what exports do to their cells: lists, floats and gaps."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable

import pyarrow as pa
import pyarrow.compute as pc

from rrsets._io.tables.batches import flags, matching
from rrsets._io.tables.cells import is_number
from rrsets._io.tables.table import Table
from rrsets._model.arrays import Flags, Ints

TEXT = pa.large_string()
EMPTY = pa.scalar("", TEXT)
# In a column that refers to a user or a post, each of these means "none", unless it is an id.
NO_REFERENCE = ("na", "n/a", "#n/a", "<na>", "nan", "none", "null", "\\n", "root", "-", "-1", "0")

_WHOLE_FLOAT = r"^(-?\d{1,15})[.,]0$"
_LONG_FLOAT = r"^(\d{16,}[.,]0|\d([.,]\d+)?e\+1[5-9]|\d[.,]\d{13,}E\+1[5-9])$"
_LONG_ID = r"^\d{16,20}$"
_QUOTED = r"""(?:'[^']*'|"[^"]*")"""
# As Python, NumPy, JSON and R write a list of texts.
_LIST = rf"^((\[|c\()\s*({_QUOTED}[,\s]*)*[\])]|character\(0\))$"
# X and Mastodon list objects, in which one key holds the hashtag or the link.
_OBJECTS = r"^\[\s*\{"
_IN_OBJECT = rf"""['"](?:tag|text|name|expanded_?[uU]rl)['"]:\s*({_QUOTED})"""
_BARE_LIST = r"^[\[{][^\[\]{}]*[\]}]$"


class Cells:
    """The columns at `places`, with an empty cell in place of each id that is `missing`."""

    def __init__(
        self, table: Table, places: Iterable[int], times: Collection[int], missing: Collection[str]
    ) -> None:
        self.table = table
        self.too_narrow: set[int] = set()  # Floats that can't hold their whole numbers.
        self.ticks_in_a_second: dict[int, int | None] = {}  # For a column of durations.
        self._rows: Ints | None = None  # The table's row for each of ours, once they differ.
        parts = {place: [pa.array([], TEXT)] for place in places}
        for batch in table.batches():
            for place, column in parts.items():
                column.append(batch.column(place).cast(TEXT))
                self.ticks_in_a_second[place] = batch.ticks_in_a_second(place)
                if batch.has_rounded(place):
                    self.too_narrow.add(place)
        self.columns = {place: pa.concat_arrays(parts.pop(place)) for place in list(parts)}
        for place, cells in self.columns.items():
            # The id 0 may stand for nobody, but the time 0 is a time.
            if markers := [text for text in missing if place not in times or not is_number(text)]:
                self.columns[place] = pc.if_else(among(cells, pa.array(markers)), EMPTY, cells)

    def __getitem__(self, place: int) -> pa.Array:
        return self.columns[place]

    def locate(self, row: int) -> str:
        return self.table.locate(int(row if self._rows is None else self._rows[row]))

    def keep(self, rows: Ints) -> None:
        self.columns = {place: cells.take(rows) for place, cells in self.columns.items()}
        self._rows = rows if self._rows is None else self._rows[rows]


def filled(cells: pa.Array) -> Flags:
    return flags(pc.not_equal(cells, EMPTY))


def among(cells: pa.Array, others: pa.Array) -> Flags:
    return flags(pc.is_in(cells, others.cast(cells.type)))


def n_distinct(*columns: pa.Array) -> int:
    """The number of different rows."""
    return len(pc.unique(joined(*columns)))


def joined(*columns: pa.Array, between: str = "\0") -> pa.Array:
    return pc.binary_join_element_wise(*columns, pa.scalar(between, TEXT))


def or_else(cells: pa.Array, others: pa.Array) -> pa.Array:
    return pc.if_else(filled(cells), cells, others)


def replaced(cells: pa.Array, new: dict[str, str]) -> pa.Array:
    found = pc.index_in(cells, pa.array(new, TEXT))
    return pc.coalesce(pa.array(new.values(), TEXT).take(found), cells)


def without_floats(cells: pa.Array, ids: pa.Array) -> tuple[pa.Array, list[str]]:
    """`cells`, which refer to `ids`, as they were before pandas made floats of a column with gaps.

    A float keeps only 16 digits, so a longer id is found among `ids`. Also returns the cells for
    which that fails.

    >>> ids = pa.array(["7", "1350000000000000001"], TEXT)
    >>> without_floats(pa.array(["7.0", "1350000000000000000.0"], TEXT), ids)[0].to_pylist()
    ['7', '1350000000000000001']
    """
    has_points = matching(cells, r"[.,]\d|e\+").any() and not matching(ids, "[.,]0$").any()
    if has_points:
        cells = pc.replace_substring_regex(cells, _WHOLE_FLOAT, r"\1")
        texts = _distinct_matches(cells, _LONG_FLOAT)
    else:  # Written out in full, floats show only in that no cell has more digits than they keep.
        texts = _distinct_matches(cells, _LONG_ID)
        are_floats = texts and all(int(text) in _roundings(text) for text in texts)
        texts = _distinct_matches(cells.filter(~among(cells, ids)), _LONG_ID) if are_floats else []
    floats = {text: float(text.replace(",", ".")) for text in texts}
    exact = defaultdict(list)
    for text in _distinct_matches(ids, _LONG_ID) if floats else ():
        for rounded in {*map(float, _roundings(text))}:
            exact[rounded].append(text)
    new = {text: found[0] for text in floats if len(found := exact[floats[text]]) == 1}
    # A float with few digits stays as it is, and is refused later as a rounded id.
    lost = [text for text in floats if has_points and text not in new and len(text) > 17]
    return replaced(cells, new | {text: f"{floats[text]:.0f}" for text in lost}), lost


def _roundings(digits: str) -> tuple[int, int, int]:
    """What is left of an id in a float, in R's 15 digits, and in Excel's, which cuts it off."""
    whole, n_lost = int(digits), len(digits) - 15
    return int(float(whole)), round(whole, -n_lost), whole - whole % 10**n_lost


def references(cells: pa.Array, ids: pa.Array) -> pa.Array:
    """`cells` spelled as `ids` are, and empty where they refer to nothing."""
    cells = without_floats(cells, ids)[0]
    is_none = among(pc.utf8_lower(cells), pa.array(NO_REFERENCE))
    return pc.if_else(is_none & ~among(cells, ids), EMPTY, cells) if is_none.any() else cells


def listed(cells: pa.Array, *, are_tags: bool) -> pa.ListArray | None:
    """The items of each cell, if any cell is a list. An empty cell is one empty item.

    >>> listed(pa.array(["['a', 'b']", "[]", "c"], TEXT), are_tags=False).to_pylist()
    [['a', 'b'], [], ['c']]
    """
    coded = cells.dictionary_encode()
    texts = coded.dictionary
    are_bare = bool((matching(texts, _BARE_LIST) | ~filled(texts)).all())
    between_tags = r"\s*[,;|]\s*|\s+#"
    any_list = f"{_LIST}|{_OBJECTS}" + f"|{between_tags}" * are_tags
    if not (are_bare or matching(texts, any_list).any()):
        return None

    def items(text: str) -> list[str]:
        if re.match(_LIST, text):
            return [item[1:-1] for item in re.findall(_QUOTED, text)]
        if re.match(_OBJECTS, text):
            return [item[1:-1] for item in re.findall(_IN_OBJECT, text)] or [text]
        if are_bare and text:
            return [item.strip(" \"'") for item in text[1:-1].split(",") if item.strip()]
        return [*filter(None, re.split(between_tags, text))] if are_tags and text else [text]

    return pa.array(map(items, texts.to_pylist()), pa.list_(TEXT)).take(coded.indices)


def _distinct_matches(cells: pa.Array, pattern: str) -> list[str]:
    return list(pc.unique(cells.filter(matching(cells, pattern))).to_pylist())
