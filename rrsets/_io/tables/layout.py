"""Finds the separator, the header and the first row of a table from its first lines."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import takewhile
from string import digits
from typing import TypeAlias

from rrsets._io.options import SEPARATOR_NAMES, WHITESPACE, TableOptions
from rrsets._io.tables.cells import (
    COMMENT_MARKS,
    WHOLE_LINE,
    OpenQuoteError,
    Row,
    is_comment,
    is_number,
    split_row,
)
from rrsets._model.columns import folded
from rrsets._model.errors import RRSetsError
from rrsets._model.messages import Remedy, quoted

Line: TypeAlias = tuple[int, str]
HeaderTest: TypeAlias = Callable[[Sequence[str]], bool]

SAMPLE_LINES = 500
_MOST_TITLE_LINES = 50
_ATTRIBUTES = re.compile(r"""([ \t,;|]) ?\{(['"].*)?\}\s*$""")
_RULE = re.compile(r"(?=.*---)[-=+|: \t]++")  # Markdown and SQL draw one under the header.
_DATE = re.compile(r"\b\d\d?:\d\d\b|^\d{1,4}([-/.])\d\d?\1\d{2,4}(T|$)")
# Words that name a column of users far more often than they name a user.
_COLUMN_WORDS = re.compile(
    r"^([uvij]|to\w*id)$|id[12ab]?$|user|name|node|vertex|account|author|follow|friend|tweeter"
    r"|source|target|^from|sender|receiver|person|actor|^(ego|alter|start|end|head|tail)$"
)


@dataclass(frozen=True)
class Layout:
    separator: str
    names: tuple[str, ...]  # One for each column, empty where it has none.
    first_line: int  # Rows start here.
    sample: list[Row]  # The first rows.
    header: Row | None = None
    titles: tuple[Row, ...] = ()  # Lines above the table that are not comments.
    has_attributes: bool = False  # The third cell is a dictionary, as NetworkX writes it.

    def column(self, place: int) -> list[str]:
        """The cells of the sample in one column, without the empty ones."""
        return [cells[place] for _, cells in self.sample if place < len(cells) and cells[place]]


def detect_layout(
    name: str, lines: list[Line], is_header: HeaderTest, options: TableOptions, *, is_list: bool
) -> Layout:
    """`lines` are the first that are not blank. Without a header, a list has one cell a line."""
    separator, lines = without_separator_line(lines, options.separator)
    body = [line for line in lines if not is_comment(line[1])]
    if options.header is not False:
        separators = [separator] if separator else list(SEPARATOR_NAMES)
        if layout := _under_known_header(name, body, separators, is_header, options, is_list):
            return layout
    if is_list:
        rows = _rows(body, separator or WHOLE_LINE)
        layout = _from_rows(separator or WHOLE_LINE, rows, max(_widths(rows), default=1))
        return _with_first_row_as_header(layout) if options.header and rows else layout
    layout = _without_header(body, separator)
    if options.header is False or not layout.sample or layout.header:
        return layout
    if _starts_with_group_titles(layout):
        below = replace(layout, sample=layout.sample[1:], titles=(*layout.titles, layout.sample[0]))
        return _with_first_row_as_header(below)
    # A line of counts above the rows is the header that the caller means.
    has_counts = any(all(map(str.isdecimal, title.cells)) for title in layout.titles)
    if (options.header and not has_counts) or _starts_with_names(layout):
        return _with_first_row_as_header(layout)
    return _with_commented_header(layout, lines, is_header)


def without_separator_line(lines: list[Line], given: str | None) -> tuple[str | None, list[Line]]:
    """The separator that is `given` or that Excel's "sep=" line declares, and the other lines."""
    if lines and (declared := re.fullmatch(r'"?sep=(.)"?[,;\t ]*', lines[0][1], re.IGNORECASE)):
        return given or declared[1], lines[1:]
    return given, lines


def counts_rows(cells: Sequence[str]) -> bool:
    """Whether a column numbers the rows, as pandas and R do."""
    return any(list(cells) == [str(k + start) for k in range(len(cells))] for start in (0, 1))


def _under_known_header(
    name: str,
    body: list[Line],
    separators: list[str],
    is_header: HeaderTest,
    options: TableOptions,
    is_list: bool,
) -> Layout | None:
    for place, (number, text) in enumerate(body[:_MOST_TITLE_LINES]):
        for separator in separators:
            header = Row(number, _cells(text, separator))
            if not is_header(header.cells):
                continue
            if is_list and len(header.cells) == 1 and len(separators) > 1:
                if any(len(_cells(text, other)) > 1 for other in separators[:-1]):
                    continue
                separator = WHOLE_LINE
            below = body[place + 1 :]
            if below and _RULE.fullmatch(below[0][1]):
                number, below = below[0][0], below[1:]
            rows = _rows(below, separator)
            has_row_names = _has_row_names(header, rows, body)
            if not has_row_names and not _fits(header, rows, separator):
                continue
            titles = _rows(body[:place], separator)
            if not options.header and _is_also_data(name, header, [*titles, *rows]):
                return None
            _check_no_rows_above(name, header, titles, rows)
            names = ["", *header.cells] if has_row_names else header.cells
            return Layout(separator, tuple(names), number + 1, rows, header, tuple(titles))
    return None


def _fits(header: Row, rows: list[Row], separator: str) -> bool:
    """Whether the rows split as the header does. A title may hold a header's words by chance."""
    if not rows:
        return True
    if separator == WHITESPACE:
        return len(header.cells) in _widths(rows)
    return max(_widths(rows)) >= min(len(header.cells), 2)


def _is_also_data(name: str, header: Row, others: list[Row]) -> bool:
    """Whether the "header" is a row of users who happen to be called source and target."""
    ids = {cell for row in others if row.cells != header.cells for cell in row.cells[:2]}
    if len(header.cells) < 2 or not set(header.cells[:2]) <= ids:
        return False
    if len(header.cells) > 2:
        return any(map(is_number, header.cells[2:]))
    raise RRSetsError(
        f"{name}, line {header.line} may be a header or a row, as {quoted(header.cells[0])} and "
        f"{quoted(header.cells[1])} also occur in other rows.",
        Remedy("Add {header}.", header=(True, False)),
    )


def _check_no_rows_above(name: str, header: Row, titles: list[Row], rows: list[Row]) -> None:
    below = {cell for row in rows for cell in row.cells[:2]}
    width = sum(map(bool, header.cells))
    full = [row for row in titles if sum(map(bool, row.cells)) >= width > 1]
    if len(full) >= 10 or any(below.intersection(filter(None, row.cells[:2])) for row in full):
        raise RRSetsError(
            f"{name}, line {header.line} is a header, but line {full[0].line} above it is a row, "
            "as happens when a file is sorted. Move the header to the top."
        )


def _has_row_names(header: Row, rows: list[Row], body: list[Line]) -> bool:
    """R's write.table puts the row's number first, and gives that column no name."""
    if set(_widths(rows)) != {len(header.cells) + 1} or not any(row.cells[-1] for row in rows):
        return False
    if not counts_rows([row.cells[0] for row in rows]) or any(map(is_number, header.cells)):
        return False
    # If the first two cells are plain numbers, the first may be a source and not a row number.
    return dict(body)[rows[0].line].startswith('"') or not is_number(rows[0].cells[1])


def _without_header(body: list[Line], separator: str | None) -> Layout:
    # A line like "#tag" is a row only where ids are not numbers, and only if it fits.
    unmarked = [line for line in body if not line[1].lstrip().startswith(COMMENT_MARKS)] or body
    if unmarked and (found := _ATTRIBUTES.search(unmarked[-1][1])):
        separator = separator or found[1]
        rows = [Row(n, split_row(text, separator, has_attributes=True)) for n, text in body]
        has_attributes, width = True, 3
        titles = list(takewhile(lambda row: not row.cells[-1].endswith("}"), rows))
    else:
        separator = separator or _likeliest_separator([text for _, text in unmarked])
        rows, plain = _rows(body, separator), _rows(unmarked, separator)
        # Among equally common widths, the later wins, as titles come first.
        [(width, _)] = Counter(_widths(plain)[::-1] or [0]).most_common(1)
        if plain and all(is_number(row.cells[0]) for row in plain):
            rows = plain
        has_attributes = False
        titles = list(takewhile(lambda row: not _is_full(row, width), rows[:_MOST_TITLE_LINES]))
        if len(titles) == len(rows):
            titles = []
    layout = _from_rows(separator, rows[len(titles) :], width)
    if titles and _has_row_names(titles[-1], layout.sample, body):
        header = titles.pop()
        layout = replace(layout, names=("", *header.cells), header=header)
    titles = [row for row in titles if not row.cells[0].startswith(COMMENT_MARKS)]
    return replace(layout, titles=tuple(titles), has_attributes=has_attributes)


def _is_full(row: Row, width: int) -> bool:
    fits = len(row.cells) >= width and not any(row.cells[width:])
    return fits and sum(map(bool, row.cells)) >= 2


def _likeliest_separator(texts: list[str]) -> str:
    spaced = [_cells(text, WHITESPACE) for text in texts]
    for separator in SEPARATOR_NAMES:
        split = [_cells(text, separator) for text in texts]
        n_split = sum(len(cells) > 1 for cells in split)
        if not n_split or (len(split[-1]) < 2 and n_split <= len(texts) / 2):
            continue
        if separator == "," and all(map(_has_only_decimal_commas, spaced[len(spaced) // 2 :])):
            continue
        if separator == "\t" and _mixes_tabs_and_spaces(split, spaced):
            continue
        return separator
    return WHITESPACE


def _has_only_decimal_commas(words: list[str]) -> bool:
    has_comma_in_ids = "," in "".join(words[:2])
    return len(words) > 2 and not has_comma_in_ids and all(is_number(w) for w in words if "," in w)


def _mixes_tabs_and_spaces(tabbed: list[list[str]], spaced: list[list[str]]) -> bool:
    if len({len(words) for words in spaced}) > 1 or tabbed == spaced:
        return False
    is_ragged = len({len(cells) for cells in tabbed}) > 1
    return is_ragged or all(is_number(word) for words in spaced for word in words)


def _starts_with_names(layout: Layout) -> bool:
    """Whether the first row is a header whose words are not among the known ones."""
    first, rest = layout.sample[0].cells, replace(layout, sample=layout.sample[1:])
    columns = [rest.column(place) for place in range(len(first))]
    if first == [*map(str, range(len(first)))] or first == ["", *map(str, range(len(first) - 1))]:
        # pandas numbers the columns that have no names.
        return not first[0] or any(c and not any(map(str.isdigit, c)) for c in columns[:2])
    named = [place for place, cell in enumerate(first) if cell][:2]
    ids = {cell for place in named for cell in columns[place]}
    if any(first[place] in ids or is_number(first[place]) for place in named):
        return False
    if not first[0] and len(columns[0]) == len(rest.sample) and counts_rows(columns[0]):
        return bool(rest.sample)  # pandas and R give the column of row numbers no name.
    for cell, column in zip(first, columns, strict=True):
        if cell and not is_number(cell) and column and all(map(is_number, column)):
            return True
        if cell and not re.search(r"\d", cell) and column and all(map(_DATE.search, column)):
            return True
    return all(_COLUMN_WORDS.search(folded(first[place])) for place in named) and (
        sum(_COLUMN_WORDS.search(folded(user)) is not None for user in ids) < len(ids) / 3
    )


def _starts_with_group_titles(layout: Layout) -> bool:
    """Whether the first row names groups of columns, and the second the columns themselves."""
    if len(layout.sample) < 3:
        return False
    (_, titles), (_, names), *rows = layout.sample
    named = [place for place, name in enumerate(names) if name]
    has_title = [any(titles[place : place + 1]) for place in named[:2]]
    if all(has_title) or len(named) < 2 or any(map(is_number, titles + names)):
        return False
    if not any(has_title) and _starts_with_names(replace(layout, sample=layout.sample[1:])):
        return True
    stems = {folded(cell).rstrip(digits) for _, cells in rows for cell in cells}
    words = [word for word in map(folded, names) if word.rstrip(digits) not in stems]
    return sum(_COLUMN_WORDS.search(word) is not None for word in words) >= 2


def _with_first_row_as_header(layout: Layout) -> Layout:
    header, *rows = layout.sample
    names = (*header.cells, *layout.names[len(header.cells) :])
    return replace(layout, names=names, first_line=header.line + 1, sample=rows, header=header)


def _with_commented_header(layout: Layout, lines: list[Line], is_header: HeaderTest) -> Layout:
    """Take the names from a comment such as SNAP's "# FromNodeId ToNodeId"."""
    for number, text in reversed([line for line in lines if line[0] < layout.first_line]):
        words = re.sub(r"(?i)^[\s#%]+((columns|format|fields)\s*:)?", "", text)
        for separator in dict.fromkeys([layout.separator, *SEPARATOR_NAMES]):
            cells = _cells(words, separator)
            if len(cells) == len(layout.names) and is_header(cells):
                return replace(layout, names=tuple(cells), header=Row(number, cells))
    return layout


def _from_rows(separator: str, rows: list[Row], width: int) -> Layout:
    return Layout(separator, ("",) * width, rows[0].line if rows else 1, rows)


def _rows(lines: list[Line], separator: str) -> list[Row]:
    rows = (Row(number, _cells(text, separator)) for number, text in lines)
    return [row for row in rows if any(row.cells)]


def _widths(rows: list[Row]) -> list[int]:
    return [len(row.cells) for row in rows]


def _cells(text: str, separator: str) -> list[str]:
    try:
        return split_row(text, separator)
    except OpenQuoteError:  # The cell may go on in the next line, which is no matter for a sample.
        return split_row(text.replace('"', ""), separator)
