"""The words with which a table or a graph file says whether an edge runs both ways."""

import re
from collections.abc import Iterable

import numpy as np
import pyarrow.compute as pc

from rrsets._io.tables.batches import Batch
from rrsets._io.tables.table import Table
from rrsets._model.arrays import Flags
from rrsets._model.columns import folded
from rrsets._model.errors import RRSetsError
from rrsets._model.messages import quoted

# Whether a row is undirected, by the name of a column and the word in it. "type" is Gephi's.
_IS_UNDIRECTED = {
    ("type", "directed"): False,
    ("type", "undirected"): True,
    ("directed", "true"): False,
    ("directed", "false"): True,
}
# Gephi writes "directed" in its user's language. These patterns match the word after `folded`.
_STEMS = (
    r"(orient(?!al|ation)\w+|direct(e?d|ional|ée?)|gerich\w+|dirig\w+|dire(tt|cion)\w+|skierowan\w+"
    r"|riktad|irányít\w+|ориентир\w+|направлен\w+)"
)
_ONE_WAY = re.compile(rf"{_STEMS}|有向\w*")
_BOTH_WAYS = re.compile(rf"(no[nt]?|un|on|o|nicht|não|nie|ne|sin|не|in|bi){_STEMS}|[无無]向\w*")
_BOTH_WAYS_UNDER = {
    "type": ("mutual",),
    "direction": ("mutual", "both", "none"),
    "directed": ("false", "no", "n", "f", "0", "falsch", "faux", "falso"),
    "undirected": ("true", "yes", "y", "t", "1"),
}


def is_direction_column(name: str, cells: Iterable[str]) -> bool:
    words = {(folded(name), cell.casefold()) for cell in cells}
    return bool(words) and words <= _IS_UNDIRECTED.keys()


def unread_direction(name: str, cells: Iterable[str], *, is_all: bool) -> str | None:
    """A word that seems to make edges undirected, in a column that is not read as a direction.

    If the column also has words that are read, it is the first that keeps the column from being
    read. If `cells` are only the first of the column, a word for "directed" counts too, because
    one for "undirected" may follow.
    """
    words = {folded(cell): cell for cell in cells}
    typos = [cell for cell in words.values() if not is_direction_column(name, [cell])]
    if 0 < len(typos) < len(words):
        return typos[0]
    column = folded(name).removeprefix("is").removeprefix("edge")
    is_about_direction = column != "type" or any(map(_ONE_WAY.fullmatch, words))
    short = _BOTH_WAYS_UNDER.get(column, ()) if is_about_direction else ()
    for word, cell in words.items():
        if _BOTH_WAYS.fullmatch(word) or word in short:
            return cell
    is_unsure = not is_all and column == "type" and all(map(_ONE_WAY.fullmatch, words))
    return next(iter(words.values()), None) if is_unsure else None


def undirected_rows(table: Table, batch: Batch, place: int) -> Flags:
    name, cells = folded(table.names[place]), pc.utf8_lower(batch.column(place)).dictionary_encode()
    words = cells.dictionary.to_pylist()
    codes = cells.indices.to_numpy()
    for code, word in enumerate(words):
        if word and (name, word) not in _IS_UNDIRECTED:
            known = " or ".join(other for column, other in _IS_UNDIRECTED if column == name)
            line = batch.lines[(codes == code).argmax()]
            raise RRSetsError(f"{table.at(line)}: {quoted(word)} is no direction. Write {known}.")
    return np.isin(codes, [k for k, word in enumerate(words) if _IS_UNDIRECTED.get((name, word))])
