"""What the columns of a log are called, as patterns for folded names. The likeliest comes first."""

import re
from collections.abc import Sequence

from rrsets._model.columns import folded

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
