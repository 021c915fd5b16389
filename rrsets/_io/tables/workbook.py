"""Presents a sheet of an Excel workbook as tab-separated text, so that one reader serves both."""

import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from typing import Any

from rrsets._io.files import CHUNK_BYTES, InputFile, check_unpacked_size
from rrsets._io.tables.layout import SAMPLE_LINES, HeaderTest
from rrsets._io.text import Block, composed
from rrsets._model.errors import RRSetsError, suggestion
from rrsets._model.messages import Remedy, quoted

_ROWS_SEARCHED = 50
_LAST_ROW = 2**20  # Excel's own limit.
_FIRST_INEXACT = 10**15  # Excel keeps 15 digits.


class Sheet:
    """The sheet that `wanted` names, or else the only one that can hold the table."""

    def __init__(self, file: InputFile, wanted: str | None, is_header: HeaderTest) -> None:
        self.file = file
        self.warnings: list[str] = []
        with self._explaining_damage():
            sheets = {sheet.title: sheet for sheet in self._load().worksheets}
            for sheet in sheets.values():
                sheet.reset_dimensions()  # Some programs state them wrongly.
            self.title = self._choose(sheets, wanted, is_header)
        self._sheet = sheets[self.title]
        self.name = f"{file.name}, sheet {self.title}" if len(sheets) > 1 else file.name

    def blocks(self) -> Iterator[Block]:
        rows = islice(self._sheet.iter_rows(values_only=True), _LAST_ROW)
        first_line, n_bytes = 1, 0
        while texts := self._next_rows(rows):
            # A sheet does not store the empty cells at the end of a row. They matter only at the
            # top, where the layout is detected.
            width = max(map(len, texts[:SAMPLE_LINES])) if first_line == 1 else 0
            texts[:SAMPLE_LINES] = [r + [""] * (width - len(r)) for r in texts[:SAMPLE_LINES]]
            lines = "".join("\t".join(map(_as_cell, row)) + "\n" for row in texts)
            n_bytes += len(lines)
            check_unpacked_size(self.file.name, n_bytes, self.file.size)
            yield Block(first_line, composed(lines).encode(errors="replace"))
            first_line += len(texts)

    def _next_rows(self, rows: Iterator[tuple[object, ...]]) -> list[list[str]]:
        texts, size = [], 0
        with self._explaining_damage():
            while size < CHUNK_BYTES and (row := next(rows, None)) is not None:
                texts.append(_texts(row))
                size += 1 + len(row) + sum(map(len, texts[-1]))
        return texts

    def _load(self) -> Any:
        try:
            import openpyxl
        except ImportError:
            raise RRSetsError(
                f"{self.file.name} is an Excel workbook. Install the extra that reads it, with "
                "pip install 'rrsets[xlsx]', or save the sheet as CSV."
            ) from None
        members = zipfile.ZipFile(self.file.stored).infolist()
        check_unpacked_size(self.file.name, sum(m.file_size for m in members), self.file.size)
        if any(m.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for m in members):
            raise ValueError("unusual zip method")
        # With defusedxml installed, openpyxl refuses XML entities.
        return openpyxl.load_workbook(self.file.stored, read_only=True, data_only=True)

    def _choose(self, sheets: dict[str, Any], wanted: str | None, is_header: HeaderTest) -> str:
        if wanted is not None:
            for title in sheets:
                if title.casefold() == str(wanted).casefold():
                    return title
            nearest = suggestion(wanted, sheets)
            raise RRSetsError(f"{self.file.name} has no sheet {wanted!r}. {nearest}")
        tops = {
            title: [_texts(row) for row in islice(sheet.values, _ROWS_SEARCHED)]
            for title, sheet in sheets.items()
        }
        filled = [title for title, rows in tops.items() if any(rows)]
        fitting = [title for title in filled if any(map(is_header, tops[title]))] or filled
        if len(fitting) > 1:
            raise RRSetsError(
                f"{self.file.name} has several sheets that may hold the table: "
                f"{', '.join(map(quoted, fitting))}.",
                Remedy("Set {sheet} to one of them."),
            )
        return [*fitting, *sheets][0]

    @contextmanager
    def _explaining_damage(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings(action="ignore"):  # They concern styles and charts.
                yield
        except RRSetsError:
            raise
        except Exception as error:  # openpyxl has no error class of its own for a bad file.
            cause = str(error.__cause__ or error).partition("\n")[0]
            raise RRSetsError(
                f"{self.file.name} is not a readable workbook ({cause}). "
                "Save it again from a spreadsheet program, as xlsx or CSV."
            ) from None


def _texts(row: tuple[object, ...]) -> list[str]:
    texts = [_text(value) for value in row]
    while texts and not texts[-1]:
        texts.pop()
    return texts


def _text(value: object) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        if abs(value) >= _FIRST_INEXACT:
            return f"{value:.14E}"  # In this form, a rounded id is recognised as one.
        return str(int(value)) if value == int(value) else repr(value)
    return "" if value is None else " ".join(str(value).strip().splitlines())


def _as_cell(text: str) -> str:
    return '"' + text.replace('"', '""') + '"' if re.search('["\t]', text) else text
