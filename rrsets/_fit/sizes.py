"""Simulates the later stories from the users who started them, to compare their sizes.

Many logs leave out the small stories. So both sides count only the stories that reach a *floor*,
which nearly all of the log's do. That is fair to a complete log too, whose floor is mostly 1.
"""

import math
from typing import NamedTuple

import numpy as np

from rrsets._fit.cases import Edges
from rrsets._fit.shares import NOBODY, Shares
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
    """A network's probabilities, what its users count for, and room to simulate it."""

    probabilities: Floats
    values: Floats
    largest: Floats  # For each user, among their edges.
    queue: Ints
    is_reached: Flags

    @classmethod
    def of(cls, edges: Edges, probabilities: Floats, values: Floats) -> "Spreading":
        largest, n = np.zeros(edges.n_users), edges.n_users
        np.maximum.at(largest, edges.sources(), probabilities)
        return cls(probabilities, values, largest, np.empty(n, np.int32), np.zeros(n, bool))


class Starters(NamedTuple):
    users: Ints
    chances: Floats  # That each really starts.
    # For the first users, who are sure to start: the share of a post's reshares that are past.
    waited: Floats


def story_sizes(edges: Edges, probabilities: Floats, later: Shares, whole: Shares) -> Sizes:
    """The real and simulated sizes of the `later` stories, or of a random sample of them."""
    floor = min(
        int(np.percentile(np.diff(log.starts), _BELOW_THE_FLOOR, method="lower"))
        for log in (later, whole)
    )
    actual, is_start = np.diff(later.starts), ~later.are_reshares()
    random, spreading = (
        np.random.default_rng(0),
        Spreading.of(edges, probabilities, np.ones(edges.n_users)),
    )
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
    edges: Edges, spreading: Spreading, users: Ints, random: np.random.Generator
) -> tuple[Floats, int]:
    """A size for each world of one story, and the random numbers that they took."""
    states = random.integers(2**63, size=_MOST_WORLDS, dtype=np.uint64)
    sizes, n_worlds, n_draws = np.empty(_MOST_WORLDS), 0, 0
    starters = Starters(users, np.ones(len(users)), np.empty(0))
    while n_worlds < _FEWEST_WORLDS:
        done, drawn = spread(
            edges,
            spreading,
            starters,
            states[n_worlds:],
            sizes[n_worlds:],
            _DRAWS_FOR_A_STORY,
            NOBODY,
        )
        n_worlds, n_draws = n_worlds + done, n_draws + drawn
    return np.sort(sizes[:n_worlds]), n_draws


@helper
def _draw(state: np.uint64) -> tuple[np.uint64, float]:
    """Knuth's 64-bit congruential generator, whose high bits make a number between 0 and 1."""
    state = state * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return state, (float(state >> np.uint64(32)) + 0.5) / 2.0**32


@helper
def _still_live(p: float, waited: float) -> float:
    """The chance that an edge is live, given that it has not delivered after `waited`."""
    return p * (1 - waited) / (1 - p * waited + 1e-300)


@kernel
def spread(
    edges: Edges,
    spreading: Spreading,
    starters: Starters,
    states: Ints,
    sizes: Floats,
    most_draws: int,
    deadline: int,
) -> tuple[int, int]:
    """Fill `sizes` with a cascade for each of `states`. Return how many were done, and the draws.

    No world is begun after `most_draws`. A `deadline` of -1 is none.

    Most of a hub's edges fail. So jump to the next edge that would be live at the user's largest
    probability, and keep it with the ratio of its own probability to that.
    """
    queue, is_reached, n_draws = spreading.queue, spreading.is_reached, 0
    for world, state in enumerate(states):
        head = size = 0
        for place, user in enumerate(starters.users):
            coin = 0.0
            if starters.chances[place] < 1:
                state, coin = _draw(state)
            if coin < starters.chances[place]:
                queue[size], is_reached[user] = user, True
                size += 1
        step, step_end = 0, size
        while head < size:
            if head == step_end:
                step, step_end = step + 1, size
            if step == deadline:
                break
            user, waited = (
                queue[head],
                starters.waited[head] if head < len(starters.waited) else 0.0,
            )
            edge, end = edges.starts[user], edges.starts[user + 1]
            largest = min(_still_live(spreading.largest[user], waited), 1 - 1e-12)
            log_miss = math.log1p(-largest) if edge < end else 0.0
            while edge < end and largest > 1e-15:
                state, jump = _draw(state)
                state, coin = _draw(state)
                n_draws += 2
                edge += int(math.log(jump) / log_miss)
                if edge < end and coin * largest < _still_live(
                    spreading.probabilities[edge], waited
                ):
                    target = edges.targets[edge]
                    if not is_reached[target]:
                        queue[size], is_reached[target] = target, True
                        size += 1
                edge += 1
            head += 1
        sizes[world] = 0
        for user in queue[:size]:
            is_reached[user] = False
            sizes[world] += spreading.values[user]
        if n_draws > most_draws:
            return world + 1, n_draws
    return len(states), n_draws
