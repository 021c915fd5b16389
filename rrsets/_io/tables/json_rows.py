"""Reads JSON in which each row is an object and each key is a column.

The rows are one to a line, as in JSON Lines, or in lists: one array, or the pages of an API.
"""

import json
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property, lru_cache
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.json

from rrsets._io import limits
from rrsets._io.tables.batches import flags
from rrsets._io.tables.layout import HeaderTest
from rrsets._io.tables.records import Records, TypedBatch, columns_of, flattened, text_of
from rrsets._io.text import Block, Text
from rrsets._model.arrays import Ints
from rrsets._model.errors import RRSetsError
from rrsets._model.reading import Origin

# Numbers stay text as typed, so that a long id keeps all its digits.
DECODER = json.JSONDecoder(parse_int=str, parse_float=str, parse_constant=lambda _: None)
_OBJECT_ON_A_LINE = re.compile(r'\s*(\{[ \t]*"[^"\r\n]*"[ \t]*:[^\r\n]*\})[ \t]*(?:[\r\n]|\Z)')
_MOST_BRACKETS = 1_000  # Deeper nesting in one line could overflow the stack of Arrow's reader.

_ITEMS_IN_A_BATCH = 2**12
_NOT_SPACE = re.compile(r"\S")


def parse_json(text: str, name: str, first_line: int = 1) -> Any:
    with explaining_json(name, first_line):
        return DECODER.decode(text)


@contextmanager
def explaining_json(name: str, first_line: int = 1) -> Iterator[None]:
    try:
        yield
    except json.JSONDecodeError as error:
        raise RRSetsError(
            f"{name}, line {first_line + error.lineno - 1} is not valid JSON ({error.msg}). "
            "Correct it, or export the file again."
        ) from None
    except RecursionError:
        raise _nesting_error(f"{name}, line {first_line}") from None


def first_object(text: Text) -> dict[str, Any] | None:
    """The first line's object, if the file is JSON Lines.

    A file that is one object with a list of nodes is a whole graph, and not a row.
    """
    first = _OBJECT_ON_A_LINE.match(text.head)
    if first is None:
        return None
    try:
        row: dict[str, Any] = parse_json(first[1], text.name)
    except RRSetsError:
        return None
    is_graph = isinstance(row.get("nodes"), list) or isinstance(row.get("elements"), list | dict)
    return row if not is_graph or text.head[first.end() :].strip() else None


class JsonLines(Records):
    unit = "line"

    def __init__(self, text: Text) -> None:
        self.name = text.name
        self.warnings = text.warnings
        self._text = text
        # A key may first occur on any line, so the file is read once just for the names.
        names: dict[str, None] = {}
        for columns, _ in self._parsed():
            names |= dict.fromkeys(columns)
            self._check_width(len(names))
        self.names = list(names)

    def batches(self) -> Iterator[TypedBatch]:
        for columns, lines in self._parsed():
            gaps = pa.nulls(len(lines))
            yield TypedBatch.of([columns.get(name, gaps) for name in self.names], lines)

    def origin(self) -> Origin:
        return self._text.origin("JSON Lines")

    def _parsed(self) -> Iterator[tuple[dict[str, pa.Array], Ints]]:
        for block in self._text.blocks():
            texts = pc.split_pattern(pa.array([block.data]).cast(pa.string()), "\n").values
            texts = pc.ascii_trim_whitespace(texts)
            is_filled = flags(pc.not_equal(texts, ""))
            texts, lines = texts.filter(is_filled), block.first_line + np.flatnonzero(is_filled)
            if len(lines):
                yield _at_once(block, texts) or self._by_line(texts.to_pylist(), lines), lines

    def _by_line(self, texts: list[str], lines: Ints) -> dict[str, pa.Array]:
        pairs = zip(texts, lines.tolist(), strict=True)
        return self._columns([parse_json(text, self.name, line) for text, line in pairs], lines)

    def _columns(self, records: Sequence[object], lines: Ints) -> dict[str, pa.Array]:
        columns: dict[str, list[str]] = {}
        for row, (record, line) in enumerate(zip(records, lines.tolist(), strict=True)):
            where = f"{self.name}, {self.unit} {line}"
            if not isinstance(record, dict):
                raise RRSetsError(
                    f'{where} is not an object, such as {{"source": "a", "target": "b"}}. '
                    "Correct it, or delete it."
                )
            for name, value in fields(record, where):
                if name not in columns:
                    self._check_width(len(columns) + 1)
                    columns[name] = [""] * len(records)
                columns[name][row] = text_of(value)
        return {name: pa.array(cells, pa.string()) for name, cells in columns.items()}

    def _check_width(self, n_keys: int) -> None:
        if n_keys > limits.MOST_JSON_KEYS:
            raise RRSetsError(
                f"{self.name} has more than {limits.MOST_JSON_KEYS:,} different keys, which is the "
                "limit. Give each line the same keys, such as source and target."
            )


def fields(
    record: dict[str, Any], where: str, path: tuple[str, ...] = ()
) -> Iterator[tuple[str, Any]]:
    """Each value with its name, which is dotted for a nested one."""
    if len(path) == limits.MOST_NESTING:
        raise _nesting_error(where)
    for key, value in record.items():
        if isinstance(value, dict):
            yield from fields(value, where, (*path, key))
        else:
            yield text_of(".".join((*path, key))), value


def _at_once(block: Block, texts: pa.StringArray) -> dict[str, pa.Array] | None:
    """None where Arrow would refuse the lines, or would not give back their values as typed."""
    depth = pc.add(pc.count_substring(texts, "["), pc.count_substring(texts, "{"))
    if pc.max(depth).as_py() > _MOST_BRACKETS or not pc.all(pc.starts_with(texts, "{")).as_py():
        return None
    try:
        # Arrow gives every key a whole column, so lines that each have their own would fill memory.
        if _read(block.data[: block.data.find(b"\n", 2**15) + 1 or None]).num_columns > 500:
            return None
        table = _read(block.data)
        # Arrow takes text that looks like a date for one, and would write it back differently.
        dates = [(f.name, pa.string()) for f in table.schema if pa.types.is_timestamp(f.type)]
        if dates:
            table = _read(block.data, pa.schema(dates)).select(table.column_names)
        table = flattened(table)
        table.validate(full=True)
        columns = dict(zip(table.column_names, columns_of(table), strict=True))
    except (pa.ArrowException, ValueError, KeyError):
        return None
    return columns if len(table) == len(texts) and all(map(_is_exact, columns.values())) else None


def _read(data: bytes, schema: pa.Schema | None = None) -> pa.Table:
    return pyarrow.json.read_json(
        pa.BufferReader(data),
        pyarrow.json.ReadOptions(use_threads=False, block_size=len(data) + 1),
        pyarrow.json.ParseOptions(explicit_schema=schema),
    )


def _is_exact(values: pa.Array) -> bool:
    if pa.types.is_floating(values.type):
        return (pc.max(pc.abs(values)).as_py() or 0) < 2**53
    return not pa.types.is_timestamp(values.type)


def _nesting_error(where: str) -> RRSetsError:
    return RRSetsError(
        f"{where}: the JSON is nested too deeply. Export only the keys that you need."
    )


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
        text = self._text.whole()
        end = 0
        while start := _NOT_SPACE.search(text, end):
            with explaining_json(self.name):
                value, end = DECODER.raw_decode(text, start.start())
            yield from value if isinstance(value, list) else [value]
