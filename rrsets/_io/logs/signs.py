"""Warns if what was read does not look like a log. A warning changes nothing that was read."""

from collections import Counter
from collections.abc import Callable, Collection

import numpy as np
import pyarrow as pa

from rrsets._fit.shares import NOBODY, Rows
from rrsets._io.logs.cells import Cells
from rrsets._io.networks.ids import Evidence, check_ids, spelled_alike
from rrsets._io.networks.signs import lists_among, placeholders
from rrsets._io.options import IdOptions, NetworkOptions
from rrsets._io.tables.table import Table
from rrsets._model.arrays import Flags
from rrsets._model.graph import pair_keys
from rrsets._model.messages import Message, Remedy, quoted

# With fewer rows or stories to go by, a sign may show by chance.
_FEW = 10
_FEW_STORIES = 20
_FEW_RESHARES = 15


def doubts_about_ids(
    cells: Cells, rows: Rows, story_ids: pa.Array, user_ids: pa.Array, options: IdOptions
) -> list[str]:
    """Each id should stand for one story or one user, as in a network."""
    as_network = NetworkOptions(
        missing=options.missing, allow_rounded_ids=options.allow_rounded_ids
    )
    stories = Evidence(story_ids, rows.stories, rows.stories, cells.locate, as_network, cells.table)
    users = Evidence(user_ids, rows.users, rows.parents, cells.locate, as_network, cells.table)
    check_ids(stories)  # Only its errors apply.
    doubts = check_ids(users)
    for noun, read in ("story", stories), ("user", users):
        doubts += placeholders(read, noun)
        doubts += lists_among(read, noun, Remedy("Give each {} a row of its own.", noun))
    return doubts + spelled_alike(stories, "stories")


def doubt_about_shape(
    table: Table, places: dict[str, int], rows: Rows, user_ids: pa.Array
) -> str | None:
    """The first sign that a column holds something else than its role, if any."""
    sizes, has_parent = np.bincount(rows.stories), rows.parents != NOBODY
    is_alone = sizes[rows.stories] == 1
    story, user = table.label(places["story"]), table.label(places["user"])
    if _nearly_all(sizes == 1, 0.95) or _nearly_all(is_alone[has_parent], 0.95):
        others = _other_columns(table, places.values(), lambda n, n_rows: 1 < n < 0.9 * n_rows)
        return Message(
            f"{table.name}: {(sizes == 1).sum():,} of the {len(sizes):,} stories have only one "
            "row.",
            Remedy(
                "If column {} is each post's own id, set {story} to the column that says what "
                "was shared{}.",
                story,
                others,
            ),
        )
    if (place := _column_of_originals(table, places)) is not None:
        return Message(
            f"{table.name}: many rows are a story of their own in column {story}, but name "
            f"another story in {table.label(place)}.",
            Remedy("If they reshare it, set {story} to that column."),
        )
    pairs = np.sort(pair_keys(rows.stories, rows.users))
    pairs = pairs[np.diff(pairs, prepend=-1) != 0]
    if _nearly_all(np.bincount(pairs >> 32)[rows.stories[~is_alone]] == 1, 0.95, fewest=6):
        n_users = len(set(table.layout.column(places["user"])))
        others = _other_columns(table, places.values(), lambda n, _: n > n_users)
        return Message(
            f"{table.name}: the rows of a story have one and the same user.",
            Remedy(
                "If column {} is the original's author, set {user} to the column of those who "
                "shared{}.",
                user,
                others,
            ),
        )
    if _nearly_all(_have_the_first_parent(rows.take(has_parent)), 0.99, fewest=_FEW_RESHARES):
        return Message(
            f"{table.name}: column {table.label(places['parent'])} names the first poster as "
            "the parent of every reshare, as X's API does. That hides the true paths, so those "
            "who pass a story on get no credit.",
            Remedy("Give a follower network, and delete that column."),
        )
    n_stories = np.bincount(pairs & 0xFFFFFFFF)
    busiest = int(n_stories.argmax())
    is_lone = np.count_nonzero(n_stories > len(sizes) / 2) == 1
    if n_stories[busiest] == len(sizes) >= _FEW_STORIES and is_lone and len(n_stories) > _FEW:
        is_busiest, text = rows.users == busiest, user_ids[busiest].as_py()
        if are_first(rows, is_busiest).mean() < 0.5:  # One account may well start every story.
            return Message(
                f"{table.name}: the user {quoted(text)} joins every story.",
                Remedy(
                    "If it is a bot, or stands for several users, add {missing} and "
                    "{skip_incomplete}.",
                    missing=[text],
                    skip_incomplete=True,
                ),
            )
    return None


def are_first(rows: Rows, chosen: Flags) -> Flags:
    """Which of the `chosen` rows are the earliest of their story."""
    first_times = np.full(rows.stories.max() + 1, np.inf)
    np.minimum.at(first_times, rows.stories, rows.times)
    return np.asarray(rows.times[chosen] == first_times[rows.stories[chosen]])


def _nearly_all(are_so: Flags, share: float, fewest: int = _FEW) -> bool:
    return len(are_so) >= fewest and bool(are_so.mean() >= share)


def _column_of_originals(table: Table, places: dict[str, int]) -> int | None:
    """An unused column in which the rows that stand alone keep naming the same other stories."""
    story = places["story"]
    sizes = Counter(table.layout.column(story))
    rows = [cells for _, cells in table.layout.sample if len(cells) == len(table.names)]
    alone = [cells for cells in rows if sizes[cells[story]] == 1]
    others = {text for text in sizes if len(text) > 5}  # A short id may equal a count by chance.
    for place in sorted(set(range(len(table.names))) - set(places.values())):
        named = [row[place] for row in alone if row[place] in others and row[place] != row[story]]
        if len(named) - len(set(named)) >= max(3, len(rows) / 10):
            return place
    return None


def _have_the_first_parent(reshares: Rows) -> Flags:
    """For each reshare but the first of its story: whether both have the same parent."""
    order = np.lexsort((reshares.times, reshares.stories))
    stories, parents = reshares.stories[order], reshares.parents[order]
    is_first = np.diff(stories, prepend=-1) != 0
    return np.asarray((parents == parents[is_first][np.cumsum(is_first) - 1])[~is_first])


def _other_columns(table: Table, used: Collection[int], suits: Callable[[int, int], bool]) -> str:
    """A clause that names unused columns. `suits` takes the numbers of values and of cells."""
    n_values = {
        place: len(set(cells))
        for place in range(len(table.names))
        if place not in used and suits(len(set(cells := table.layout.column(place))), len(cells))
    }
    likeliest = sorted(n_values, key=n_values.__getitem__, reverse=True)[:3]
    return f", perhaps {' or '.join(map(table.label, likeliest))}" if likeliest else ""
