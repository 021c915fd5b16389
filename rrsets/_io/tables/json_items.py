"""Reads JSON whose rows are in lists: one array of objects, or the pages of an API's replies."""

import re
from collections.abc import Iterator
from functools import cached_property, lru_cache
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa

from rrsets._io.tables.json_lines import DECODER, JsonLines, explaining_json, fields
from rrsets._io.tables.layout import HeaderTest
from rrsets._io.text import Text
from rrsets._model.arrays import Ints
from rrsets._model.reading import Origin

_ITEMS_IN_A_BATCH = 2**12
_NOT_SPACE = re.compile(r"\S")


class Pages:
    """Tells a page from a row: the wanted columns are not its own, but those of a list in it."""

    def __init__(self, name: str, is_header: HeaderTest) -> None:
        self._name = name
        self._is_header = lru_cache(maxsize=256)(is_header)

    def is_row(self, value: object) -> bool:
        if not isinstance(value, dict):
            return False
        return self._is_header(tuple(name for name, _ in fields(value, self._name)))

    def rows(self, page: object) -> list[Any] | None:
        """None if it is no page. A key beside the list, such as a story's id, is in each row."""
        if not isinstance(page, dict) or self.is_row(page):
            return None
        own = {key: value for key, value in page.items() if not isinstance(value, list | dict)}
        for items in page.values():
            first = next(iter(items), None) if isinstance(items, list) else None
            if isinstance(first, dict) and self.is_row(own | first):
                return [own | item if isinstance(item, dict) else item for item in items]
        return None


class JsonItems(JsonLines):
    """Messages count its rows from 1, since one line may hold them all."""

    unit = "item"

    def __init__(self, text: Text, pages: Pages) -> None:
        self._pages = pages
        super().__init__(text)

    def origin(self) -> Origin:
        return self._text.origin("JSON")

    def _parsed(self) -> Iterator[tuple[dict[str, pa.Array], Ints]]:
        return iter(self._kept)

    @cached_property
    def _kept(self) -> list[tuple[dict[str, pa.Array], Ints]]:
        """Parsing is slow, so it is done once."""
        kept: list[tuple[dict[str, pa.Array], Ints]] = []
        rows, first = self._rows(), 1
        while records := list(islice(rows, _ITEMS_IN_A_BATCH)):
            numbers = first + np.arange(len(records))
            kept.append((self._columns(records, numbers), numbers))
            first += len(records)
        return kept

    def _rows(self) -> Iterator[object]:
        has_pages = False
        for value in self._values():
            rows = self._pages.rows(value)
            has_pages |= rows is not None
            if rows is not None:
                yield from rows
            elif not has_pages or self._pages.is_row(value):  # Else it is a page without results.
                yield value

    def _values(self) -> Iterator[object]:
        """The values that follow each other in the file, and in place of an array its items."""
        text = b"".join(block.data for block in self._text.blocks(long_lines=True)).decode()
        end = 0
        while start := _NOT_SPACE.search(text, end):
            with explaining_json(self.name):
                value, end = DECODER.raw_decode(text, start.start())
            yield from value if isinstance(value, list) else [value]
