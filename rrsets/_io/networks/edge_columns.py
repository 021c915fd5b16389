"""Decides what each column of an edge table is for: an end, a number, a direction or nothing."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from rrsets._io.networks import preamble
from rrsets._io.networks.directions import is_direction_column, unread_direction
from rrsets._io.options import WHITESPACE, NetworkOptions
from rrsets._io.output import ESCAPE_COLUMN
from rrsets._io.tables.cells import is_number
from rrsets._io.tables.layout import SAMPLE_LINES, Layout, counts_rows
from rrsets._io.tables.table import Table
from rrsets._model.columns import (
    PROBABILITY_NAMES,
    WEIGHT_NAMES,
    chosen_column,
    folded,
    holds_fractions,
    number_column,
    unused_probabilities,
)
from rrsets._model.errors import RRSetsError, prefixed
from rrsets._model.messages import Message, Remedy, quoted
from rrsets._model.probability import Rule

_ATTRIBUTE_KEY = re.compile(r"""[{,] ?['"]([^'"]+)['"]:""")
_TIMESTAMP = re.compile(r"\d{9,}(\.\d*)?")  # Seconds since 1970. No count is this large.

# Usual names for the source and the target. The first pair that a header has is used.
_NAME_PAIRS = (
    ("source|src", "target|tgt|trg|dst|dest|destination"),
    ("from", "to"),
    ("sender|origin|influencer|startid", "receiver|recipient|influenced|endid"),
)
_ANY_PAIR = tuple("|".join(words) for words in zip(*_NAME_PAIRS, strict=True))
_FOLLOWED = "followed|followee|following|follows|friend|leader|user|account"
_NOUN = "(node|user|vertex|account|id)?"
_NOT_USERS = re.compile(
    "|".join([*PROBABILITY_NAMES, *WEIGHT_NAMES, folded(ESCAPE_COLUMN)])
    + "|.*(time|timestamp|date|type|kind|note|comment|rating|sign|score|strength|prob.*)s?"
)
_NAME_THEM = Remedy("Set {source} and {target} to their names or positions.")


@dataclass(frozen=True)
class EdgeColumns:
    """The positions of the columns to read. NetworkX's attributes count as columns."""

    names: list[str]
    source: int
    target: int
    number: int | None
    holds_probabilities: bool
    direction: int | None
    warnings: list[str]
    direction_warnings: list[str]

    def label(self, place: int) -> str:
        return self.names[place] or str(place + 1)


def choose_columns(table: Table, rule: Rule | None, options: NetworkOptions) -> EdgeColumns:
    with prefixed(f"{table.name}:"):
        return _chosen(table, rule, options)


def attribute_pattern(key: str) -> str:
    # NumPy 2 prints its numbers as np.float64(0.5).
    return rf"""[{{,] ?['"]{re.escape(key)}['"]: *(?:np\.\w+\()?['"]?(?P<value>[^,}}'")]*)"""


def _chosen(table: Table, rule: Rule | None, options: NetworkOptions) -> EdgeColumns:
    layout, names, weight = table.layout, list(table.names), options.weight
    is_count_line = layout.header is not None and preamble.counts_in(layout.header) is not None
    if is_count_line and names[0] not in ("", "0") and not table.is_typed:
        layout, names = replace(layout, header=None), [""] * len(names)
    doubts: list[str] = []
    source, target = find_ends(layout, names, options, doubts)
    others = {p: layout.column(p) for p in filled_columns(layout) if p not in (source, target)}
    if layout.has_attributes:
        keys = (key for cell in layout.column(2) for key in _ATTRIBUTE_KEY.findall(cell))
        names, top = [*names[:2], *dict.fromkeys(keys)], "\n".join(layout.column(2))
        patterns = map(attribute_pattern, names[2:SAMPLE_LINES])
        others = {place: re.findall(pattern, top) for place, pattern in enumerate(patterns, 2)}
    elif weight is None and (place := _unnamed_weight(names, others, target)) is not None:
        weight = place + 1
    number, holds_probabilities = number_column(names, rule, weight) or (None, False)
    if number in (source, target):
        raise RRSetsError(f"column {table.label(number)} cannot hold both users and numbers.")

    direction, unused = None, {}
    for place, cells in others.items():
        if not layout.has_attributes and is_direction_column(names[place], cells):
            direction = place
        elif place != number:
            unused[names[place] or str(place + 1)] = cells
    if rule is None and not holds_probabilities:
        doubts += unused_probabilities(unused)
    is_all = len(layout.sample) < SAMPLE_LINES // 2
    direction_warnings: list[str] = [
        Message(
            f"{table.name}: column {name} holds {quoted(word)}, which is not read as a direction.",
            Remedy(
                "Write Directed or Undirected in a column named Type, or add {directed}.",
                directed=False,
            ),
        )
        for name, cells in unused.items()
        if direction is None and (word := unread_direction(name, cells, is_all=is_all))
    ]
    return EdgeColumns(
        names=names,
        source=source,
        target=target,
        number=number,
        holds_probabilities=holds_probabilities,
        direction=direction,
        warnings=[Message(f"{table.name}:", doubt) for doubt in doubts],
        direction_warnings=direction_warnings,
    )


def _unnamed_weight(names: list[str], others: dict[int, list[str]], target: int) -> int | None:
    """The column after the two users, if it has no name and holds neither text nor times."""
    place = next((place for place in others if place > target), None)
    if place is None or (names[place] and not names[place].isdigit()):
        return None
    are_times = all(map(_TIMESTAMP.fullmatch, others[place]))
    return place if any(map(is_number, others[place])) and not are_times else None


def names_the_ends(cells: Sequence[str], options: NetworkOptions) -> bool:
    """Whether a row is a header that names both a source and a target."""
    names = [folded(cell) for cell in cells]
    for choice, words in zip((options.source, options.target), _ANY_PAIR, strict=True):
        is_named = choice is not None and not str(choice).isdigit()
        if not (folded(choice) in names if is_named else _named_like(names, words)):
            return False
    return True


def find_ends(
    layout: Layout, names: Sequence[str], options: NetworkOptions, warnings: list[str]
) -> tuple[int, int]:
    """The positions of the source and the target. Errors and warnings do not name the file."""
    source, target = (
        None if choice is None else chosen_column(names, choice)
        for choice in (options.source, options.target)
    )
    if source is None and target is None:
        source, target = _by_name(names) or _by_position(layout, names, options, warnings)
    elif source is None:
        source = _other_end(layout, names, _ANY_PAIR[0], target)
    elif target is None:
        target = _other_end(layout, names, _ANY_PAIR[1], source)
    if source is None or target is None or source == target:
        raise RRSetsError("the source and the target must be two different columns.", _NAME_THEM)
    return source, target


def filled_columns(layout: Layout) -> list[int]:
    """The columns that hold anything, so not a margin that a spreadsheet leaves."""
    return [place for place, name in enumerate(layout.names) if name or layout.column(place)]


def _named_like(names: Sequence[str], words: str) -> list[int]:
    for pattern in (words, f"{_NOUN}({words}){_NOUN}(id|name|screenname|handle|label)?"):
        if places := [place for place, name in enumerate(names) if re.fullmatch(pattern, name)]:
            return places
    return []


def _by_name(names: Sequence[str]) -> tuple[int, int] | None:
    plain = [folded(name) for name in names]
    for pair in (*_NAME_PAIRS, _ANY_PAIR):
        sources, targets = (_named_like(plain, words) for words in pair)
        if len(sources) == len(targets) == 1:
            return sources[0], targets[0]
        if sources and targets:
            listed = ", ".join(quoted(names[place]) for place in sources + targets)
            raise RRSetsError(f"several columns may hold the users: {listed}.", _NAME_THEM)
    return None


def _other_end(layout: Layout, names: Sequence[str], words: str, taken: int | None) -> int | None:
    places = _named_like([folded(name) for name in names], words) or _user_columns(layout, names)
    places = [place for place in places if place != taken]
    return places[0] if len(places) == 1 else None


def _user_columns(layout: Layout, names: Sequence[str]) -> list[int]:
    """The columns that may hold users, going by their names and their first cells."""
    return [
        place
        for place in filled_columns(layout)
        if (names[place] or not layout.header)
        and not _NOT_USERS.fullmatch(folded(names[place]))
        and not holds_fractions(layout.column(place))
    ]


def _by_position(
    layout: Layout, names: Sequence[str], options: NetworkOptions, warnings: list[str]
) -> tuple[int, int]:
    _refuse_matrix(layout)
    places = _user_columns(layout, names) if layout.header else filled_columns(layout)
    twins = _numbered_twins(names, places)
    if twins and not all(layout.column(place) for place in places[:2]):
        places = list(twins)  # NodeXL has many empty columns, which may come first.
    if len(places) < 2 or not all(layout.column(place) for place in places[:2]):
        raise RRSetsError(
            "an edge needs two columns of users, but there are fewer.",
            Remedy("If the cells are separated in an unusual way, set {separator}."),
            "If whole lines are quoted, unquote them.",
        )
    source, target, *others = places
    if layout.header is None:
        _check_unnamed_users(layout, source, target, options)
        if others and not layout.has_attributes:
            _check_unnamed_others(layout, places, warnings)
        return source, target
    if [folded(names[source]), folded(names[target])] == ["id", "label"]:
        raise RRSetsError("this is a table of nodes. Name the table of edges that goes with it.")
    # Beside two columns of names, a column of numbers holds no users.
    are_numbers = [all(map(is_number, layout.column(place))) for place in places]
    if others and (any(are_numbers[:2]) or not all(are_numbers[2:])):
        if twins is None:
            listed = ", ".join(quoted(names[place]) for place in places[:10])
            raise RRSetsError(f"it is unclear which of {listed} hold the users.", _NAME_THEM)
        source, target = twins
    if _named_like([folded(names[source])], _ANY_PAIR[1]) or _named_like(
        [folded(names[target])], _ANY_PAIR[0]
    ):
        source, target = target, source
    warnings += _doubts_about_direction(layout.header.line, names[source], names[target], options)
    return source, target


def _doubts_about_direction(
    line: int, first: str, second: str, options: NetworkOptions
) -> list[str]:
    """A warning that says which way the edges are read, as the names of the columns do not.

    `line` is that of the header, or 0 if the names are part of the format.
    """
    start, end = (second, first) if options.reverse else (first, second)
    is_follower = _named_like([folded(first)], "follower")
    if options.reverse and is_follower and _named_like([folded(second)], _FOLLOWED):
        return []
    rows = f"line {line} is read as a header, and each row" if line else "each row is read"
    return [
        Message(
            f"{rows} as an edge from {quoted(start)} to {quoted(end)}.",
            Remedy(
                "If stories pass the other way, add {reverse}. To name the columns, set {source} "
                "and {target}.",
                reverse=not options.reverse,
            ),
        )
    ]


def _numbered_twins(names: Sequence[str], places: list[int]) -> tuple[int, int] | None:
    """Two columns such as "Vertex 1" and "Vertex 2", if there is no third of their kind."""
    twin = re.compile(r"(vertex|node|user|account|actor|person)(id)?\d")
    found = [place for place in places if twin.fullmatch(folded(names[place]))]
    found.sort(key=lambda place: folded(names[place]))
    stems = {folded(names[place])[:-1] for place in found}
    return (found[0], found[1]) if len(found) == 2 and len(stems) == 1 else None


def _check_unnamed_users(layout: Layout, source: int, target: int, options: NetworkOptions) -> None:
    for place in source, target:
        cells = layout.column(place)
        if holds_fractions(cells) or all(re.fullmatch("<?[-=]+>?|→", cell) for cell in cells):
            raise RRSetsError(
                f"column {place + 1} holds cells such as {quoted(cells[0])}, not users.",
                _NAME_THEM,
                Remedy("If the cells are split wrongly, set {separator}."),
            )
    sources = layout.column(source)
    if all(re.fullmatch(r"[(\[][^)\]]*", cell) for cell in sources):
        raise RRSetsError(
            f"the rows are in brackets, as in {quoted(sources[0])}. Delete the brackets."
        )
    if options.separator is None and all(re.search(r"\S[,;|]\S", cell) for cell in sources):
        raise RRSetsError(
            f"every source holds another separator, as {quoted(sources[0])} does.",
            Remedy("Set {separator} to the one that is meant."),
        )


def _check_unnamed_others(layout: Layout, places: list[int], warnings: list[str]) -> None:
    first, second, third = (layout.column(place) for place in places[:3])
    shares_users = not set(second).isdisjoint(third) and not any(map(is_number, third))
    is_lopsided = all(map(is_number, first)) and not any(map(is_number, second + third))
    if shares_users or is_lopsided:
        spaces = "Put names that have spaces in double quotes." * (layout.separator == WHITESPACE)
        raise RRSetsError(
            f"there is no header, and column {places[2] + 1} seems to hold users too, such as "
            f"{quoted(third[0])}.",
            _NAME_THEM,
            spaces,
        )
    if len(first) >= 10 and counts_rows(first) and not holds_fractions(third):
        warnings.append(
            Message(
                f"column {places[0] + 1} is read as the source, but it may just number the rows.",
                Remedy("If so, set {source} and {target}."),
            )
        )
    elif layout.separator == "," and len(places) == 4 and {"0"} <= set(third) <= {"0", "1"}:
        warnings.append(
            Message(
                "columns 3 and 4 may be one number with a decimal comma.",
                Remedy("If so, write it with a point."),
            )
        )
    elif layout.separator == WHITESPACE and all(cell[0].isalpha() for cell in third):
        warnings.append(
            Message(
                "only the first two words of a line are read as users, and not "
                f"{quoted(third[0])}.",
                Remedy("Put names that have spaces in double quotes."),
            )
        )


def _refuse_matrix(layout: Layout) -> None:
    rows = [row.cells for row in layout.sample]
    width = len(layout.names)
    labels = list(layout.names[1:]) if layout.header else rows[0][1:]
    firsts = [cells[0] for cells in (rows if layout.header else rows[1:])]
    is_labelled = len(firsts) > 1 and labels[: len(firsts)] == firsts and width > 3
    bare = [cell for cells in rows for cell in cells]
    # A small square of numbers may be an edge list, so it is a matrix only if its diagonal is 0.
    is_square = len(rows) == width > 2 or width > len(rows) > 20
    is_bare = is_square and all(map(is_number, bare))
    if is_bare and width < 6:
        is_bare = all(re.fullmatch(r"[0.,]+", "".join(c[k : k + 1])) for k, c in enumerate(rows))
    if is_labelled or is_bare:
        raise RRSetsError(
            "this is a square matrix, not a list of edges. Put one edge on a line, or load the "
            "matrix and use Network.from_scipy.",
            Remedy("If it is a list, set {source} and {target}."),
        )
