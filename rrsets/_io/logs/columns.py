"""Finds the columns of a log that may hold each role, by their names or positions.

The names are patterns for what `folded` leaves of them, and the likeliest comes first.
"""

import re
from collections.abc import Mapping, Sequence

from rrsets._io.tables.table import Table
from rrsets._model.columns import Choice, chosen_column, folded
from rrsets._model.errors import RRSetsError, prefixed
from rrsets._model.messages import Message, Remedy, field, quoted

_ACCOUNT = "(user|author|account)?(id|idstr|did|name|screenname|handle|acct)?"
_POST = "(tweet|status|post|message|comment)"
_RESHARED = "(retweet|repost|reshare|reblog|boost|forward)(ed|d|ged)?"


def _with_ids(words: str) -> tuple[str, ...]:
    return tuple(name for word in words.split() for name in (word, f"{word}id"))


# A column with one of these names is the story, whatever its values look like.
SURE_STORY = _with_ids("story cascade rumour rumor")
THREAD = _with_ids("thread conversation root")
# The post that a row reshares. It is empty in the row of an original post.
RESHARED_POST = (
    f"(referencedtweets)?({_RESHARED}|rt|shared)(of|from)?{_POST}?(id|idstr|uri)",
    f"original{_POST}?(id|idstr|uri)",
    "(retweet|repost|reblog)of|(referenced|source)tweets?id",
)
TOPIC = _with_ids(
    "originaltweet originalpost retweetedstatus item article news claim meme url link hashtag topic"
)
ADDRESS = _with_ids("storyurl articleurl")
OTHER_TOPIC = ("(entities)?(hashtag|tag|url|link)s?", "expandedurl", "subject(uri|id)", "objectid")
ANY_STORY = (*SURE_STORY, *THREAD, *ADDRESS, *TOPIC, *RESHARED_POST, *OTHER_TOPIC)
OWN_POST = (f"({_POST}|content)?(id|idstr|uri)", "name|fullname|mid")
# Beside one of these, the column "author" holds whoever wrote the original.
RESHARER = f"(({_RESHARED}|shared)by|sharer|resharer|retweeter|reposter){_ACCOUNT}"
ANY_USER = f"(user|author|account|actor|sender){_ACCOUNT}|did|login"

ROLES = {  # In the order of a log without a header.
    "story": (
        *SURE_STORY,
        *THREAD,
        *TOPIC,
        *_with_ids("content post message tweet"),
        *ADDRESS,
        *_with_ids("posturl tweeturl"),
        *RESHARED_POST,
        *OTHER_TOPIC,
        "posturi",
    ),
    "user": (
        *_with_ids(
            "user username screenname account sharer resharer retweeter reposter handle node actor "
            "person member uid child target"
        ),
        RESHARER,
        *_with_ids("author"),
        ANY_USER,
    ),
    "time": (
        *("time", "timestamp", "datetime", "createdat", "createdutc", "created", "sharedat"),
        *("postedat", "date", "when", "ts", "t", "step", "day"),
        f"{_RESHARED}(at|time)|timestamp(utc|ms|share)|(post|record)created(at)?",
        "(published|indexed)at|(create|tweet|post)time|elapsed",
        # "Date Posted" may be the original's, and "Date Created" the account's, so they come last.
        *(
            name
            for act in (f"{_RESHARED}|shared?", "(post|tweet)(ed)?", "created|creation")
            for name in (
                f"(date)?time(stamp)?({act})|({act})(date)?time(stamp)?",
                f"date({act})|({act})(date|on|at)",
            )
        ),
    ),
    "parent": (
        *_with_ids(
            "parent parentuser parentusername parentaccount parentauthor resharedfrom sharedfrom "
            "retweetedfrom retweeteduser repostedfrom sourceuser fromuser via from infector"
        ),
        f"(parent|via|({_RESHARED}|shared)from|retweeted(status)?user){_ACCOUNT}",
        f"parent{_POST}(id|uri)",
    ),
}
# These are parents only if no network shows any edges. The first may be the original's author
# whatever the path was, and a reply need not pass a story on.
UNSURE_PARENT = (
    f"({_RESHARED}|sourcetweet)(user|author|account|screenname){_ACCOUNT}",
    f"(in)?replyto({_ACCOUNT}|{_POST}id)|replyid",
)

NEEDED = ("story", "user", "time")
_MOST_LABELS = 20
_ANY_NAME = {role: re.compile("|".join(patterns)) for role, patterns in ROLES.items()}
_PAIRS = re.compile(r"(?<!\S)([^\s,:]+[,:]\d+(\.\d+)?(\s+|$)){3}")  # A user and a time, thrice.
_ENDS_IN_NUMBER = re.compile(r"(.*:)?\d+(\.\d+)?")
_ONE_ROW_EACH = "Give each share a row of its own, with the columns story, user, time and parent."


def named(names: Sequence[str], patterns: Sequence[str]) -> list[int]:
    """The positions of the names that match, in the order of the patterns.

    >>> named(["Author ID", "text", "user"], ROLES["user"])
    [2, 0]
    """
    words = [folded(name) for name in names]
    # Of "User" and "user", the one that is spelled like the pattern comes first.
    order = sorted(range(len(names)), key=lambda place: names[place] != words[place])
    found = (at for pattern in patterns for at in order if re.fullmatch(pattern, words[at]))
    return list(dict.fromkeys(found))


def is_header(cells: Sequence[str], chosen: Mapping[str, Choice]) -> bool:
    words = {folded(cell) for cell in cells if not cell.isdecimal()}
    has_role = (
        folded(chosen.get(role, role)) in words or any(map(name.fullmatch, words))
        for role, name in _ANY_NAME.items()
    )
    return sum(has_role) >= 2


def candidates(
    table: Table,
    chosen: Mapping[str, Choice],
    warnings: list[str],
    like: Mapping[str, str] | None,
    *,
    has_network: bool,
) -> dict[str, list[int]]:
    """The positions that each role may have, the likeliest first.

    "date" is for a time that is only a time of day. "post" has the rows' own ids, and "alias"
    every column that names the users, also if the caller chose one. With `like`, the table has
    a single story, so that role may have no position.
    """
    chosen = {role: name for role, name in (like or {}).items() if name in table.names} | {**chosen}
    with prefixed(f"{table.name}:"):
        given = {role: chosen_column(table.names, choice) for role, choice in chosen.items()}
    if len(set(given.values())) < len(given):
        raise RRSetsError(f"{table.name}: one column is named for two roles. Give each its own.")
    if not given and not is_header(table.names, {}):
        _check_one_share_a_line(table)
    if not given and table.layout.header is None:
        given = dict(zip(ROLES, range(len(table.names)), strict=False))
        warnings.append(
            Message(
                f"{table.name} has no header, so its columns are read as {', '.join(given)}.",
                Remedy("If they are not, add a header that names them."),
            )
        )
    free = ["" if place in given.values() else name for place, name in enumerate(table.names)]
    found = {role: named(free, patterns) for role, patterns in ROLES.items()}
    found |= {"date": named(free, ("date", "day")), "post": named(free, OWN_POST)}
    found["alias"] = found["user"]
    found |= {role: [place] for role, place in given.items()}
    for place in found["time"][:1]:  # "Time Posted" goes with "Date Posted".
        if "time" in (word := folded(table.names[place])):
            found["date"] += named(free, [word.replace("time", "date")])
    if "parent" not in given:
        # "source" often names a website or an app. So it is the parent only beside "target".
        if named([table.names[place] for place in found["user"][:1]], ["target(id)?"]):
            found["parent"] += named(free, ("source", "sourceid"))
        if not has_network:
            found["parent"] += named(free, UNSURE_PARENT)
    if like is not None and "story" not in given:
        found["story"] = named(free, SURE_STORY)
    if lacking := [role for role in NEEDED[like is not None :] if not found[role]]:
        raise _lack_error(table, lacking)
    return found


def _lack_error(table: Table, lacking: list[str]) -> RRSetsError:
    places = range(len(table.names))
    labels = ", ".join(map(table.label, places[:_MOST_LABELS]))
    if len(places) > _MOST_LABELS:
        labels += f" and {len(places) - _MOST_LABELS:,} more"
    lists = [
        f"Column {table.label(place)} holds lists. If a line is a page of posts or a whole story, "
        "flatten it to a row for each share."
        for place in places
        if (cells := table.layout.column(place)) and all(cell[0] == "[" for cell in cells)
    ]
    options = " and ".join(map(field, lacking))
    return RRSetsError(
        f"{table.name} has no column for the {' or the '.join(lacking)}. Its columns are: "
        f"{labels}. A log needs story, user and time.",
        Remedy("Add what it lacks, or say which column is which with " + options + "."),
        *lists[:1],
    )


def _check_one_share_a_line(table: Table) -> None:
    """Research datasets often put a cascade on each line, as in "ann,10 bo,25 cy,31"."""
    lines = [text for _, text in table.top_lines]
    words = [re.split(r"[\s,;|]+", text.strip()) for text in lines]
    counts = [sum(bool(_ENDS_IN_NUMBER.fullmatch(word)) for word in line) for line in words]
    # The rows of a log hold equally many numbers, but for a parent or a title.
    is_ragged = len(set(counts)) > 3 and sum(counts) * 5 > 2 * sum(map(len, words))
    if is_ragged or sum(bool(_PAIRS.search(text)) for text in lines) * 3 > len(lines):
        number, text = table.top_lines[counts.index(max(counts))]
        raise RRSetsError(
            f"{table.name} seems to hold a whole story on each line, as line {number} does: "
            f"{quoted(text)}. {_ONE_ROW_EACH}"
        )
