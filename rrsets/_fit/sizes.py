"""Simulates the later stories from the users who started them, to compare their sizes.

Many logs leave out the small stories. So both sides count only the stories that reach a *floor*,
which nearly all of the log's do. That is fair to a complete log too, whose floor is mostly 1.
"""

import math
from typing import NamedTuple

import numpy as np

from rrsets._fit.cases import Edges
from rrsets._fit.shares import Shares
from rrsets._jit import helper, kernel
from rrsets._model.arrays import Flags, Floats, Ints
from rrsets._progress import progress

_BELOW_THE_FLOOR = 5  # The percentage of stories, so that a few stray ones do not set it.
_FEWEST_STORIES, _MOST_STORIES = 30, 2000
_FEWEST_WORLDS, _MOST_WORLDS = 20, 200
# Past the fewest worlds or stories, simulation stops after this many random numbers.
_DRAWS_FOR_A_STORY, _DRAWS_IN_ALL = 200_000, 50_000_000
# If fewer than this part of a story's worlds reach the floor, its largest count in their place.
# A model that all but rules out the real stories then still predicts too few users.
_LEAST_KEPT = 0.05


class Sizes(NamedTuple):
    """For each story that was simulated, how many users shared it."""

    actual: Ints
    mean: Floats
    is_in_range: Flags  # The range leaves out the smallest and the largest 5% of the worlds.
    floor: int


class Spreading(NamedTuple):
    """A network's probabilities, and room to simulate it."""

    probabilities: Floats
    largest: Floats  # For each user, among their edges.
    queue: Ints
    is_reached: Flags

    @classmethod
    def of(cls, edges: Edges, probabilities: Floats) -> "Spreading":
        largest, n = np.zeros(edges.n_users), edges.n_users
        np.maximum.at(largest, edges.sources(), probabilities)
        return cls(probabilities, largest, np.empty(n, np.int32), np.zeros(n, bool))


def story_sizes(edges: Edges, probabilities: Floats, later: Shares, whole: Shares) -> Sizes:
    """The real and simulated sizes of the `later` stories, or of a random sample of them."""
    floor = min(
        int(np.percentile(np.diff(log.starts), _BELOW_THE_FLOOR, method="lower"))
        for log in (later, whole)
    )
    actual, is_start = np.diff(later.starts), ~later.are_reshares()
    random, spreading = np.random.default_rng(0), Spreading.of(edges, probabilities)
    stories = random.permutation(np.flatnonzero(actual >= floor))[:_MOST_STORIES]
    means, are_in_range, n_draws = [], [], 0
    with progress("Simulating", len(stories), "story") as advance:
        for story in stories:
            own = slice(later.starts[story], later.starts[story + 1])
            sizes, drawn = _sorted_sizes(edges, spreading, later.users[own][is_start[own]], random)
            sizes = sizes[sizes >= min(floor, sizes[-math.ceil(_LEAST_KEPT * len(sizes))])]
            tail = len(sizes) // 20
            means.append(sizes.mean())
            are_in_range.append(sizes[tail] <= actual[story] <= sizes[-1 - tail])
            advance(1)
            n_draws += drawn
            if len(means) >= _FEWEST_STORIES and n_draws > _DRAWS_IN_ALL:
                break
    return Sizes(actual[stories[: len(means)]], np.array(means), np.array(are_in_range), floor)


def _sorted_sizes(
    edges: Edges, spreading: Spreading, starters: Ints, random: np.random.Generator
) -> tuple[Ints, int]:
    """A size for each world of one story, and the random numbers that they took."""
    states = random.integers(2**63, size=_MOST_WORLDS, dtype=np.uint64)
    sizes, n_worlds, n_draws = np.empty(_MOST_WORLDS, np.int64), 0, 0
    while n_worlds < _FEWEST_WORLDS:
        done, drawn = spread(edges, spreading, starters, states[n_worlds:], sizes[n_worlds:])
        n_worlds, n_draws = n_worlds + done, n_draws + drawn
    return np.sort(sizes[:n_worlds]), n_draws


@helper
def _draw(state: np.uint64) -> tuple[np.uint64, float]:
    """Knuth's 64-bit congruential generator, whose high bits make a number between 0 and 1."""
    state = state * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return state, (float(state >> np.uint64(32)) + 0.5) / 2.0**32


@kernel
def spread(
    edges: Edges, spreading: Spreading, starters: Ints, states: Ints, sizes: Ints
) -> tuple[int, int]:
    """Fill `sizes` with a cascade for each of `states`. Return how many were done, and the draws.

    Most of a hub's edges fail. So jump to the next edge that would be live at the user's largest
    probability, and keep it with the ratio of its own probability to that.
    """
    queue, is_reached, n_draws = spreading.queue, spreading.is_reached, 0
    for world, state in enumerate(states):
        head = size = 0
        for user in starters:
            queue[size], is_reached[user] = user, True
            size += 1
        while head < size:
            user = queue[head]
            edge, end, largest = edges.starts[user], edges.starts[user + 1], spreading.largest[user]
            log_miss = math.log1p(-largest)
            while edge < end:
                state, jump = _draw(state)
                state, coin = _draw(state)
                n_draws += 2
                edge += int(math.log(jump) / log_miss)
                if edge < end and coin * largest < spreading.probabilities[edge]:
                    target = edges.targets[edge]
                    if not is_reached[target]:
                        queue[size], is_reached[target] = target, True
                        size += 1
                edge += 1
            head += 1
        for place in range(size):
            is_reached[queue[place]] = False
        sizes[world] = size
        if n_draws > _DRAWS_FOR_A_STORY:
            return world + 1, n_draws
    return len(states), n_draws
