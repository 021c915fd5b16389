"""Warns if what was read does not look like a network. Every reader of text ids calls this.

This module checks that each id stands for one user. An id such as "[deleted]" stands for nobody,
"bob;carol" for two users, and "bob:0.5" for a user and a weight. `shapes` checks that the two
columns which were read are the right ones.

A warning changes nothing that was read. Most checks look only at the first rows, and none costs
more than one pass over the ids unless those rows have raised a doubt.
"""

import re
from collections import Counter

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rrsets._io.networks import shapes
from rrsets._io.networks.ids import AS_ADJACENCY, Evidence, check_ids
from rrsets._io.tables.batches import flags
from rrsets._io.tables.cells import COMMENT_MARKS
from rrsets._model.messages import Message, Remedy, quoted

_IDS_JUDGED = 10_000
# Nobody has one of these as a name.
_SURE_PLACEHOLDERS = [
    *(
        f"{opening}{spelling}{closing}"
        for word in ("deleted", "removed", "unknown", "blank", "empty", "missing", "none", "null")
        for spelling in (word, word.title(), word.upper())
        for opening, closing in ("[]", "()", "<>")
    ),
    *("<NA>", "\\N", "NaT", "[deleted user]", "Deleted Account", "Deleted User", "deleted user"),
]
# These may be real names. They are doubted only if they are at the same end of several rows.
_LIKELY_PLACEHOLDERS = [
    *("NA", "N/A", "n/a", "N.A.", "n.a.", "NaN", "nan", "nil", "-", "--", "–", "—", "?", ".", "-1"),
    *(
        spelling
        for word in ("null", "none", "undefined", "unknown", "missing", "deleted", "anonymous")
        for spelling in (word, word.title(), word.upper())
    ),
]
_BRACKETED_LIST = re.compile(r"""c?[\[({]\s*(['"].*|.*,.*)?[\])}]|character\(0\)""", re.DOTALL)
_WEIGHTED_LIST = re.compile(r"[^:]+:\d*\.\d+[ ,;|].+|(\w+:\d+[ ,;|]+){2}\w+:\d.*")
_WITH_WEIGHT = re.compile(r"(.+):(\d*[.,]?\d+([eE]-?\d+)?)")


def doubts_about(read: Evidence) -> list[str]:
    """The warnings. Only ids that have surely merged users are refused."""
    doubts = check_ids(read) + placeholders(read)
    if not read.lists_its_users:
        # A file of another shape shows several signs, and the first names the cause best.
        doubts += _weights_in_ids(read) or _lists_in_ids(read) or shapes.doubts_about(read)
        doubts += _comments_as_users(read)
    return doubts


def placeholders(read: Evidence, noun: str = "user") -> list[str]:
    if read.options.missing == ():
        return []
    ids, found = read.ids, []
    for user in _suspects(read):
        text = ids[user].as_py()
        counts = [np.count_nonzero(ends == user) for ends in (read.sources, read.targets)]
        if max(counts) > 1 or (
            any(counts) and (text in _SURE_PLACEHOLDERS or _is_bare(text, read))
        ):
            found.append(user)
    if not found:
        return []
    texts = [ids[user].as_py() for user in found]
    listed = [*(read.options.missing or ()), *texts]
    return [
        Message(
            f"{read.locate_user(found[0])}: {quoted(texts[0])} is read as one {noun}, but may mark "
            "a missing one.",
            Remedy(
                "To leave such rows out, add {missing} and {skip_incomplete}.",
                missing=listed,
                skip_incomplete=True,
            ),
            Remedy("If it is a {}, add {missing}.", noun, missing=[]),
        )
    ]


def _suspects(read: Evidence) -> list[int]:
    ids = read.ids
    if read.ids_are_digits:
        # Among long numbers, 0 stands for nobody.
        short = np.flatnonzero(flags(pc.less(pc.binary_length(ids), 6)))
        is_lone_zero = len(ids) > 3 and len(short) == 1 and ids[int(short[0])].as_py() == "0"
        return short.tolist() if is_lone_zero else []
    words = pa.array(_SURE_PLACEHOLDERS + _LIKELY_PLACEHOLDERS, ids.type)
    users: list[int] = np.flatnonzero(flags(pc.is_in(ids, words))).tolist()
    minus_one = [user for user in users if ids[user].as_py() == "-1"]
    if minus_one and pc.sum(pc.starts_with(ids, "-")).as_py() > 1:
        users.remove(minus_one[0])  # It is one of several negative ids.
    return users


def _is_bare(text: str, read: Evidence) -> bool:
    """Whether the id lacks the quotes that the writer gave the other ids, as R's NA does."""
    top = "\n".join(line for _, line in read.table.top_lines) if read.table else ""
    if f'"{text}"' in top or text not in top:
        return False
    return all(f'"{other}"' in top for other in read.ids[:10].to_pylist() if other != text)


def _weights_in_ids(read: Evidence) -> list[str]:
    """Targets such as "bob:0.5", or sources such as "ann:", are parts of an adjacency list."""
    if read.table is None or read.options.adjacency is not None:
        return []
    sources, targets = read.top(read.sources), read.top(read.targets)
    if all(source.endswith(":") for source in sources):
        return [Message(f"{read.locate(0)}: {quoted(sources[0])} is read as a user.", AS_ADJACENCY)]
    found = [match for target in targets if (match := _WITH_WEIGHT.fullmatch(target))]
    if len(found) * 2 < len(targets) or any(map(_WITH_WEIGHT.fullmatch, sources)):
        return []
    # "post:7" and "host:80" are ids, but no user is called "post".
    if all(match[2].isdigit() for match in found) and not read.known([m[1] for m in found]):
        return []
    where = read.locate(targets.index(found[0][0]))
    return [
        Message(
            f"{where}: {quoted(found[0][0])} is read as one id, with its weight inside.",
            AS_ADJACENCY,
        )
    ]


def lists_among(read: Evidence, noun: str, *remedies: Remedy | None) -> list[str]:
    """Warn of an id that seems to list several."""
    if read.ids_are_digits:
        return []
    ids = read.ids[:_IDS_JUDGED].to_pylist()
    lists = [text for text in ids if _BRACKETED_LIST.fullmatch(text)]
    if len(lists) == len(ids) or all(text[0] == "(" and text[-2:] != ",)" for text in lists):
        lists = _joined_users(ids, read)  # NetworkX's nodes may be tuples.
    lists = lists or [text for text in ids if _WEIGHTED_LIST.fullmatch(text)]
    if not lists:
        return []
    example = max(lists[:20], key=lambda text: any(map(str.isalnum, text)))
    where = read.locate_user(ids.index(example))
    cause = f"{where}: {quoted(example)} is read as one {noun}, but seems to list several."
    return [Message(cause, *remedies)]


def _lists_in_ids(read: Evidence) -> list[str]:
    explode = Remedy("Give each pair of users a row of its own, as a data frame's explode does.")
    may_be_adjacency = read.table and not read.table.is_typed
    return lists_among(read, "user", explode, AS_ADJACENCY if may_be_adjacency else None)


def _joined_users(ids: list[str], read: Evidence) -> list[str]:
    """The ids whose parts are users themselves, if that holds for most ids that have parts."""
    for marks in r"\s*[;|]\s*", r"\s*,\s*", r"\s+":
        split = re.compile(marks).split
        parts_of = {text: parts for text in ids if len(parts := split(text)) > 1}
        counts = Counter(part.lstrip("@") for parts in parts_of.values() for part in set(parts))
        known = read.known([*counts, *(f"@{part}" for part in counts)])
        users = {user.lstrip("@") for user in known}
        joined = [
            text
            for text, parts in parts_of.items()
            # Real names have spaces and commas too, so with those every part must be a user. With a
            # semicolon or a bar, one part is enough.
            if (any if ";" in marks else all)(part.lstrip("@") in users for part in parts)
        ]
        if len(joined) * 2 >= len(parts_of) > 0:
            return joined
    return []


def _comments_as_users(read: Evidence) -> list[str]:
    if read.ids_are_digits or (read.table and read.table.is_typed):
        return []
    is_marked = np.any([flags(pc.starts_with(read.ids, mark)) for mark in COMMENT_MARKS], axis=0)
    if is_marked.any():
        is_marked[read.targets] = False
    return [
        Message(
            f"{read.locate_user(user)} is read as an edge from {quoted(read.ids[user].as_py())}.",
            Remedy("If it is a comment, put a space after its first character."),
        )
        for user in np.flatnonzero(is_marked)[:1].tolist()
    ]
