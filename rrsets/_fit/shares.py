"""Turns the rows of a log into stories, counts what was odd about them, and parts them in time.

If times count from the start of each story, they say nothing about its date. The stories then
stay in the order of their ids.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rrsets._model.arrays import Flags, Floats, Ints
from rrsets._model.graph import pair_keys

NOBODY = -1
_EARLIER_SHARE = 0.8
# If median times correlate with sizes more than this, times count from the start of each story.
_TELLS_SIZE = 0.5


class Rows(NamedTuple):
    """A log as it was listed. Stories are numbered in order of their ids, without gaps."""

    stories: Ints
    users: Ints
    times: Floats
    parents: Ints  # Users, or NOBODY.

    def take(self, which: Flags | Ints) -> "Rows":
        return Rows._make(column[which] for column in self)


class Shares(NamedTuple):
    """Story s has the shares ``starts[s]:starts[s + 1]``, in order of time and one for a user."""

    starts: Ints  # int64
    users: Ints  # int32
    times: Floats
    parents: Ints  # int32: users, or NOBODY.
    is_timed: Flags  # False where the time only stands in for one that is not known.

    @property
    def n_stories(self) -> int:
        return len(self.starts) - 1

    def stories(self) -> Ints:
        """The story of each share."""
        return np.repeat(np.arange(self.n_stories, dtype=np.int32), np.diff(self.starts))

    def are_reshares(self) -> Flags:
        """Which shares came from someone. The others started their story."""
        first_times = np.repeat(self.times[self.starts[:-1]], np.diff(self.starts))
        reshares: Flags = (self.parents != NOBODY) | (self.times > first_times)
        return reshares

    def beginnings(self) -> Floats:
        """The first real time of each story, or its first time if it has no real one."""
        real = np.minimum.reduceat(np.where(self.is_timed, self.times, np.inf), self.starts[:-1])
        return np.where(np.isfinite(real), real, self.times[self.starts[:-1]])

    def median_times(self) -> Floats:
        firsts, sizes = self.starts[:-1], np.diff(self.starts)
        low, high = self.times[firsts + (sizes - 1) // 2], self.times[firsts + sizes // 2]
        return np.asarray(low / 2 + high / 2)

    def split(self, *, has_dates: bool) -> "Split":
        """Each part has at least one story. Without dates, the earlier stories are known whole."""
        order = np.arange(self.n_stories)
        n_earlier, now = int(_EARLIER_SHARE * self.n_stories), np.inf
        if has_dates:
            real_times = np.where(self.is_timed, self.times, np.inf)
            began = np.minimum.reduceat(real_times, self.starts[:-1])
            # Stories with no real time would pile up at the end, so each follows the one before it.
            dated = np.maximum.accumulate(np.where(np.isfinite(began), order, 0))
            order = np.argsort(began[dated], kind="stable")
            now = began[order[n_earlier:]].min()
            if np.isfinite(now):  # Stories that began together stay together.
                n_earlier = max(min(int(np.argmax(began[order] == now)), n_earlier), 1)
        earlier = self.of_stories(order[:n_earlier])
        # An absent parent's share is put just before the reshare that tells of it.
        is_known = earlier.times < np.nextafter(now, -np.inf)
        is_known[earlier.starts[:-1]] = True
        starts = np.append(0, np.cumsum(is_known))[earlier.starts]
        known = Shares._make([starts, *(column[is_known] for column in earlier[1:])])
        in_time = is_known[earlier.are_reshares()]
        share = float(in_time.mean()) if has_dates and len(in_time) else None
        return Split(known, self.of_stories(order[n_earlier:]), share)

    def of_stories(self, which: Flags | Ints) -> "Shares":
        sizes = np.diff(self.starts)[which]
        starts = np.append(0, np.cumsum(sizes))
        kept = np.repeat(self.starts[:-1][which] - starts[:-1], sizes) + np.arange(starts[-1])
        return Shares._make([starts, *(column[kept] for column in self[1:])])


class Split(NamedTuple):
    """A log, parted at the moment when the first of its later stories began."""

    earlier: Shares  # Only the shares before that moment.
    later: Shares
    known: float | None  # The part of the earlier stories' reshares that came before it.


@dataclass(frozen=True)
class Oddities:
    """How the rows differ from a clean log.

    In a clean log, each user shares a story once, and later than their parent did.
    """

    repeated_rows: int
    equal_times: int  # Shares at the same time as the one before them in their story.
    absent_parents: int  # Pairs of a story and a parent who has no row in it.
    later_parents: int
    own_parents: int
    placeholder: float | None  # The made-up time, such as 0, at which most stories start.
    relative_times: bool  # Times count from the start of each story.


def tidy(rows: Rows) -> tuple[Shares, Oddities, Floats]:
    """The shares, what was odd, and each known wait from a parent's share to its reshare."""
    is_own = rows.parents == rows.users
    firsts, keys = _first_rows(rows._replace(parents=np.where(is_own, NOBODY, rows.parents)))
    children = firsts.take(firsts.parents != NOBODY)
    wanted = pair_keys(children.stories, children.parents)
    places = np.searchsorted(keys, wanted).clip(max=len(keys) - 1)
    is_present = keys[places] == wanted
    stand_ins = _stand_ins(children.take(~is_present))

    everyone = Rows._make(map(np.concatenate, zip(firsts, stand_ins, strict=True)))
    order = np.lexsort((everyone.times, everyone.stories))
    sizes = np.bincount(everyone.stories)
    starts, is_timed = np.append(0, np.cumsum(sizes)), order < len(keys)
    placed = everyone.take(order)
    shares = Shares(starts, placed.users, placed.times, placed.parents, is_timed)
    start = _common_start(shares.times[starts[:-1]])
    is_relative = start is not None and not _are_dates(shares.median_times(), sizes)
    is_wait_known = is_present
    if start is not None and not is_relative:
        shares = shares._replace(is_timed=is_timed & (shares.times != start))
        is_wait_known = is_present & (firsts.times[places] != start)

    waits = children.times - firsts.times[places]
    is_tied = (np.diff(placed.times) == 0) & (np.diff(placed.stories) == 0)
    oddities = Oddities(
        repeated_rows=len(rows.users) - len(keys),
        equal_times=int(np.count_nonzero(is_tied & is_timed[1:])),
        absent_parents=len(stand_ins.users),
        later_parents=int(np.count_nonzero(is_present & (waits < 0))),
        own_parents=int(np.count_nonzero(is_own)),
        placeholder=None if is_relative else start,
        relative_times=is_relative,
    )
    return shares, oddities, waits[is_wait_known & (waits >= 0)]


def _first_rows(rows: Rows) -> tuple[Rows, Ints]:
    """Each user's earliest row in each story, and its key. The keys are sorted."""
    keys = pair_keys(rows.stories, rows.users)
    order = np.argsort(keys)
    keys = keys[order]
    is_first = np.diff(keys, prepend=-1) != 0
    is_repeated = ~(is_first & np.append(is_first[1:], True))
    repeated = order[is_repeated]
    # Among rows of one time, one that names a parent says more.
    best_first = np.lexsort((-rows.parents[repeated], rows.times[repeated], keys[is_repeated]))
    order[is_repeated] = repeated[best_first]
    return rows.take(order[is_first]), keys[is_first]


def _stand_ins(orphans: Rows) -> Rows:
    """A share for each absent parent, just before the first reshare that names it."""
    nobody = np.full_like(orphans.parents, NOBODY)
    just_before = np.nextafter(orphans.times, -np.inf)
    return _first_rows(Rows(orphans.stories, orphans.parents, just_before, nobody))[0]


def _common_start(first_times: Floats) -> float | None:
    """The time at which most stories start, if there is one."""
    values, counts = np.unique(first_times, return_counts=True)
    return float(values[counts.argmax()]) if counts.max() > max(len(first_times) / 2, 1) else None


def _are_dates(medians: Floats, sizes: Ints) -> bool:
    """For stories that all start at one time: whether their later times are real dates."""
    if len(np.unique(medians)) <= len(medians) / 2:
        return False
    ranks = np.array([np.searchsorted(np.sort(column), column) for column in (medians, sizes)])
    return not ranks[1].any() or bool(np.asarray(np.corrcoef(ranks))[0, 1] < _TELLS_SIZE)
