"""One invented log, to be written as analysts' tools write it, and checks on what is read."""

import random
import re
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

import pandas as pd

HANDLES = [first + last for first in ("a", "be", "ka", "mi", "so") for last in "dinr"]
START = datetime(2023, 5, 14, 21, 30, tzinfo=UTC)


class Share(NamedTuple):
    post: int
    root: "Share | None"
    source: "Share | None"
    user: str
    time: datetime

    @property
    def story(self):
        return (self.root or self).post

    @property
    def parent(self):
        return self.source.user if self.source else ""


def invented(seed=0, n_stories=12, largest=7):
    rng, shares = random.Random(seed), []
    for story in range(n_stories):
        rows, time = [], START + timedelta(hours=5 * story)
        for user in rng.sample(HANDLES, rng.randint(1, largest)):
            post = rng.randrange(10**18, 2 * 10**18)
            rows.append(
                Share(post, *((rows[0], rng.choice(rows)) if rows else [None] * 2), user, time)
            )
            time += timedelta(seconds=rng.randint(60, 2000))
        shares += rows
    return shares


SHARES = invented()


def number(handle):
    return str(1_400_000_000_000_000_001 + 7_654_321 * HANDLES.index(handle)) if handle else ""


def table(shares=SHARES, **columns):
    """A column is the name of a share's field, or a function of the share."""
    return pd.DataFrame(
        {
            name: [getattr(share, how) if isinstance(how, str) else how(share) for share in shares]
            for name, how in columns.items()
        }
    )


def plain(shares=SHARES, **changes):
    columns = {"story": "story", "user": "user", "time": "time", "parent": "parent"} | changes
    return table(shares, **{name: how for name, how in columns.items() if how})


def if_reshare(how, otherwise=""):
    return lambda share: str(how(share)) if share.root else otherwise


def assert_holds(log, shares=SHARES, *, name=str, parents=True, warning=None):
    """The same stories of the same users and parents, equally far apart, and no other warning."""
    ids = [*log.ids.to_pylist(), ""]
    seconds = (log.rows.times - log.rows.times.min()) * log.seconds
    start = min(share.time for share in shares)
    read, wanted = {}, {}
    for story, user, time, parent in zip(
        log.rows.stories, log.rows.users, seconds, log.rows.parents, strict=True
    ):
        read.setdefault(story, []).append((round(time), ids[user], ids[parent]))
    for share in shares:
        row = (share.time - start).total_seconds(), name(share.user), name(share.parent) * parents
        wanted.setdefault(share.story, []).append(row)
    assert sorted(map(sorted, read.values())) == sorted(map(sorted, wanted.values()))
    if warning:
        assert_warns(log, warning)
    else:
        assert log.warnings == ()


def assert_warns(log, pattern):
    (warning,) = log.warnings
    assert re.search(pattern, warning)
    assert len(warning.rpartition("log.csv")[2]) < 320
