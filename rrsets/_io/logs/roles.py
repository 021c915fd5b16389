"""Chooses by their values among the columns that may hold a log's stories, users and parents.

An export has several of each, such as an id beside a handle. The likeliest name is taken unless the
values speak against it: stories repeat, the users of a story differ and are in the network, and a
parent is a user or a post of the same story.
"""

from collections.abc import Sequence
from itertools import product

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rrsets._io.logs.cells import (
    EMPTY,
    TEXT,
    Cells,
    among,
    filled,
    joined,
    listed,
    n_distinct,
    or_else,
    references,
    without_floats,
)
from rrsets._io.logs.columns import RESHARED_POST, RESHARER, ROLES, SURE_STORY, THREAD, named
from rrsets._model.columns import folded
from rrsets._model.errors import RRSetsError
from rrsets._model.messages import Message, Remedy, field, quoted
from rrsets._model.numerals import counted

_FEWEST_ROWS = 10  # In fewer, the stories may all differ by chance.
_MOST_DOUBLINGS = 32  # Of the steps taken along a chain of reshares. Only a circle needs more.
_KIND_OF_POST = r"^t[13]_"  # Reddit puts this before an id that refers to a post.


class Roles:
    """`places` has the column of each role. Those columns of `cells` are rewritten as plain ids."""

    def __init__(
        self,
        cells: Cells,
        candidates: dict[str, list[int]],
        known: Sequence[object],
        warnings: list[str],
    ) -> None:
        self._cells, self._warnings, self._label = cells, warnings, cells.table.label
        self._candidates = {
            role: [place for place in places if filled(cells[place]).any()] or places[:1]
            for role, places in candidates.items()
        }
        self.places = {role: found[0] for role in ROLES if (found := self._candidates[role])}
        self._choose_story()
        self._check_no_twin("story")
        self._add_originals()
        self._split_lists()
        users = self._likely_users(known)
        self.places["user"] = users[0]
        key = self._choose_parent(users) if "parent" in self.places else None
        for role in self.places.keys() - {"story"}:
            self._check_no_twin(role)
        self._add_authors()
        if key is not None:
            self._trace_parents(key)

    def _is_named(self, place: int, patterns: Sequence[str]) -> bool:
        return bool(named([self._cells.table.names[place]], patterns))

    def _check_no_twin(self, role: str) -> None:
        """Columns such as author_id and author.id may both be there, if they agree."""
        place, labels = self.places[role], self._cells.table.names
        name, own = labels[place], self._cells[place]
        for other in self._candidates[role]:
            is_twin = labels[other] == name or folded(labels[other]) == folded(name) != name
            if other != place and is_twin and not or_else(self._cells[other], own).equals(own):
                raise RRSetsError(
                    f"{self._cells.table.name}: two columns are named {quoted(name)}, and they "
                    "differ.",
                    Remedy(
                        "Set " + field(role) + " to the position of one: {} or {}.",
                        place + 1,
                        other + 1,
                    ),
                )

    def _choose_story(self) -> None:
        cells, (first, *others) = self._cells, self._candidates["story"]
        if not others or self._is_named(first, SURE_STORY):
            return
        shares = joined(cells[first], cells[self.places["user"]], cells[self.places["time"]])

        def never_repeats(rows: np.ndarray) -> bool:
            return n_distinct(cells[first].filter(rows)) > 0.98 * n_distinct(shares.filter(rows))

        # A retweet has a conversation id of its own, and names the original in another column.
        for other in (place for place in others if self._is_named(place, RESHARED_POST)):
            originals = references(cells[other], cells[first])
            rows = filled(originals) & filled(cells[first])
            groups = n_distinct(originals.filter(rows)) < n_distinct(cells[first].filter(rows))
            if never_repeats(rows) and (groups or among(originals, cells[first])[rows].any()):
                self.places["story"] = other
                return
        if len(shares) < _FEWEST_ROWS or not never_repeats(filled(cells[first])):
            return
        for other in others:
            if filled(cells[other]).all() and 1 < n_distinct(cells[other]) < 0.9 * len(shares):
                self.places["story"] = other
                self._warnings.append(
                    Message(
                        f"{cells.table.name}: column {self._label(first)} differs in nearly every "
                        f"row, so {self._label(other)} is read as the story.",
                        Remedy("To choose, set {story} to a column's name."),
                    )
                )
                return

    def _add_originals(self) -> None:
        """If the story is the post that a row reshares, then an original is its own story."""
        cells, story = self._cells, self.places["story"]
        threads = [at for at in self._candidates["story"] if self._is_named(at, THREAD)]
        keys = [at for at in (*threads, *self._candidates["post"]) if at != story]
        keys = [at for at in keys if filled(cells[at]).all()]

        def has_originals(key: int) -> bool:
            stories = references(cells[story], cells[key])
            is_named = among(cells[key], stories)
            return bool((is_named & ~filled(stories)).sum() > is_named.sum() / 2)

        fallback = keys if self._is_named(story, RESHARED_POST) else []
        if (key := next(filter(has_originals, keys), next(iter(fallback), None))) is None:
            return
        self._without_floats(story, key)
        stories = or_else(references(cells[story], cells[key]), cells[key])
        for _ in range(_MOST_DOUBLINGS):  # A reshare may itself be reshared.
            earlier = pc.coalesce(stories.take(pc.index_in(stories, cells[key])), stories)
            if earlier.equals(stories):
                break
            stories = earlier
        cells.columns[story] = stories

    def _split_lists(self) -> None:
        """A row with several hashtags or links is a share of each. Hashtags have no letter case."""
        cells, story = self._cells, self.places["story"]
        are_tags = self._is_named(story, [".*hashtags?"])
        if (lists := listed(cells[story], are_tags=are_tags)) is not None:
            for row in (empty := np.flatnonzero(pc.list_value_length(lists).to_numpy() == 0))[:1]:
                self._warnings.append(
                    f"{cells.locate(row)}: column {self._label(story)} lists a row's stories, and "
                    f"here it lists none. The fit leaves out {counted(len(empty), 'such row')}."
                )
            cells.keep(pc.list_parent_indices(lists).to_numpy())
            cells.columns[story] = lists.flatten()
        is_tag = pc.match_substring_regex(cells[story], r"^#[\pL\pN_]")
        tags = pc.utf8_lower(cells[story])
        if are_tags:
            cells.columns[story] = pc.utf8_ltrim(tags, "#")
        else:
            cells.columns[story] = pc.if_else(is_tag, tags, cells[story])

    def _likely_users(self, known: Sequence[object]) -> list[int]:
        cells, users = self._cells, self._candidates["user"]
        if len(users) == 1:
            return users
        stories = cells[self.places["story"]]
        n_stories = n_distinct(stories)
        users = [at for at in users if n_distinct(stories, cells[at]) > n_stories] or users
        ids = pa.array(map(str, known), TEXT)
        n_known = {at: among(cells[at], ids).sum() for at in users}
        return [at for at in users if n_known[at] * 10 >= max(n_known.values())]

    def _add_authors(self) -> None:
        """Nobody reshared an original post, so in its row the user is the author."""
        cells, user = self._cells, self.places["user"]
        others = [at for at in self._candidates["alias"] if not self._is_named(at, [RESHARER])]
        if self._is_named(user, [RESHARER]) and not filled(cells[user]).all():
            n_shared = {at: among(cells[at], cells[user]).sum() for at in others}
            if any(n_shared.values()):
                author = max(others, key=n_shared.__getitem__)
                cells.columns[user] = or_else(cells[user], cells[author])

    def _choose_parent(self, users: list[int]) -> int:
        """Settle the user and the parent. Returns the column whose ids the parents are."""
        cells, parents = self._cells, self._candidates["parent"]
        keys = [*self._candidates["alias"], *self._candidates["post"]]
        keys = [at for at in keys if at not in (users[0], self.places["story"], *parents)]
        pairs = list(product(users, parents))
        if len(pairs) == 1 and not keys:
            return users[0]
        scores = {}
        for user, parent in pairs:
            in_story, anywhere = self._found(parent, user)
            # If the originals are left out, only the look of the ids may show which go together.
            are_alike = _are_numbers(cells[user]) == _are_numbers(cells[parent])
            scores[user, parent] = in_story + 0.1 * anywhere + 0.001 * are_alike
            if in_story > 0.9:
                break
        best = max(scores.values())
        user, parent = next(pair for pair, score in scores.items() if score * 2 >= best)
        for other, key in product(parents, keys) if best < 0.9 else ():
            in_story = self._found(other, key)[0]
            if in_story > 2 * best + 0.1 or in_story > max(best, 0.9):
                self.places["parent"] = other
                return key
        self.places |= {"user": user, "parent": parent}
        return user

    def _found(self, parent: int, key: int) -> tuple[float, float]:
        """The share of the parents that column `key` has in the same story, and in any story."""
        parents, ids, stories = self._spelled_alike(parent, key)
        is_other = filled(parents) & ~np.asarray(pc.equal(parents, ids))
        in_story = among(joined(stories, parents), joined(stories, ids))
        if key in self._candidates["post"]:  # A dump of comments lacks the post that they answer.
            in_story = in_story | np.asarray(pc.equal(parents, stories))
        n_parents = max(filled(parents).sum(), 1)
        return in_story[is_other].sum() / n_parents, among(parents, ids)[is_other].sum() / n_parents

    def _spelled_alike(self, parent: int, key: int) -> list[pa.Array]:
        cells = self._cells
        columns = [references(cells[parent], cells[key]), cells[key], cells[self.places["story"]]]
        if key not in self._candidates["post"]:
            return columns
        return [pc.replace_substring_regex(column, _KIND_OF_POST, "") for column in columns]

    def _trace_parents(self, key: int) -> None:
        """Turn each parent into the user of the row that has it in column `key`."""
        cells, parent, user = self._cells, self.places["parent"], self.places["user"]
        self._without_floats(parent, key)
        if key == user:
            return
        parents, ids, stories = self._spelled_alike(parent, key)
        if key in self._candidates["post"]:
            rows = pc.index_in(joined(stories, parents), joined(stories, ids))
        else:
            rows = pc.index_in(parents, ids)
        for row in (lost := np.flatnonzero(filled(parents) & np.asarray(rows.is_null())))[:1]:
            self._warnings.append(
                Message(
                    f"{cells.locate(row)}: the parent {quoted(cells[parent][row].as_py())} is not "
                    f"in column {self._label(key)}, so its user is not known. That is read as no "
                    f"parent, in {counted(len(lost), 'row')}.",
                    Remedy("Add the rows that they refer to, if you have them."),
                )
            )
        users = cells[user].take(rows).fill_null(EMPTY)
        cells.columns[parent] = pc.if_else(filled(parents), users, EMPTY)

    def _without_floats(self, place: int, key: int) -> None:
        cells = self._cells
        restored, lost = without_floats(cells[place], cells[key])
        if lost:
            self._warnings.append(
                Message(
                    f"{cells.locate(pc.index(cells[place], lost[0]).as_py())}: column "
                    f"{self._label(place)} holds floats, which have lost their last digits, and "
                    f"{quoted(lost[0])} fits no single id in {self._label(key)}. It is read as an "
                    "id of its own.",
                    Remedy("Export the column again as text."),
                )
            )
        cells.columns[place] = restored


def _are_numbers(cells: pa.Array) -> bool:
    return bool(
        pc.sum(pc.match_substring_regex(cells, r"^\d[\d.e+]*$")).as_py() * 2 > filled(cells).sum()
    )
