"""The spread that the edges do not show: how many reshares a post draws, and how soon.

A post's *audience* is the accounts that reshare it along no known edge. Their number is Poisson,
and its rate is what is usual for the author, times a factor for the post. The factors follow a
mixture of gammas, since a single gamma has too thin a tail and understates a post that takes off.

Shares that came from nobody known are the audience of one more post, which stands for the outside
world and begins with the story.
"""

from typing import NamedTuple

import numpy as np

from rrsets._fit.em import Fitted
from rrsets._fit.shares import NOBODY, Shares
from rrsets._jit import kernel
from rrsets._model.arrays import Flags, Floats, Ints
from rrsets._model.graph import pair_keys

# The kinds of post. A later post is one that names no parent, and came along no edge.
KINDS = FIRST, RESHARE, LATER, OUTSIDE = range(4)
_LEVELS = np.linspace(0, 1, 201)  # Of the quantiles that describe the waits.
_FEWEST_WAITS = 30  # With fewer, a kind of post takes the waits of all kinds.
# The means of the gammas that are mixed, and their shape, at which neighbours overlap.
_FACTORS, _SHAPE = 2.0 ** np.arange(-6, 9), 8
_ROUNDS, _RAREST = 40, 1e-9
_LEAST_WAITED = 0.01
_PULLS = 4.0 ** np.arange(-2, 6)  # How many posts the pull toward the usual may be worth.
_MOST_COMPARED = 2000  # Distinct posts, when choosing among those.


class Posts(NamedTuple):
    """The shares of some stories, and then the outside world's post for each story."""

    stories: Ints
    users: Ints  # The outside world's post has the story's first user.
    ages: Floats  # Of the story, when the post was made.
    kinds: Ints
    senders: Ints  # The post that it came from, or NOBODY if that is not known.
    is_unseen: Flags  # Whether it is in the audience of its sender.

    @classmethod
    def of(cls, shares: Shares, is_explained: Flags) -> "Posts":
        stories, firsts, n = shares.stories(), shares.starts[:-1], len(shares.users)
        keys, has_parent = pair_keys(stories, shares.users), shares.parents != NOBODY
        order, is_reshare = np.argsort(keys), shares.are_reshares()
        is_later = is_reshare & ~has_parent & ~is_explained
        senders = np.where(is_later, n + stories, NOBODY)
        wanted = pair_keys(stories, shares.parents)[has_parent]
        senders[has_parent] = order[np.searchsorted(keys[order], wanted).clip(max=n - 1)]
        each = np.ones(shares.n_stories, int)
        return cls(
            np.append(stories, stories[firsts]),
            np.append(shares.users, shares.users[firsts]),
            np.append((shares.times - shares.beginnings()[stories]).clip(0), 0 * each),
            np.append(
                np.where(is_later, LATER, np.where(is_reshare, RESHARE, FIRST)), OUTSIDE * each
            ),
            np.append(senders, NOBODY * each),
            np.append(is_reshare & ~is_explained, each == 0),
        )

    def drawn(self, age: float = np.inf) -> Ints:
        """The audience of each post, by the time that its story is `age` old."""
        senders = self.senders[self.is_unseen & (self.ages <= age)]
        return np.bincount(senders, minlength=len(self.users))

    def sizes(self) -> Floats:
        """For each post, 1 and the number of shares that descend from it."""
        sizes = np.ones(len(self.users))
        _add_to_senders(self.senders, sizes)
        return sizes


class Audiences(NamedTuple):
    """The first four have an entry for each kind of post."""

    waits: Floats  # The quantiles of the time from a post to a reshare of it.
    usual: Floats  # The audience of an author who is not listed.
    mixes: Floats  # The weight of each of the factors.
    offspring: Floats  # One who joins the audience, and all the shares that follow from them.
    keys: Ints  # Pairs of a kind and an author, sorted.
    listed: Floats  # The usual audience for each of those.

    @classmethod
    def fitted_to(cls, shares: Shares, fitted: Fitted) -> "Audiences":
        evidence = fitted.evidence
        posts = Posts.of(shares, evidence.is_explained)
        # A share that names no parent is put down to its likeliest link.
        links = np.flatnonzero(np.repeat(~evidence.has_parent, np.diff(evidence.starts)))
        links = links[np.argsort(fitted.brought[links], kind="stable")]
        posts.senders[evidence.receivers[links]] = evidence.senders[links]

        has_sender, drawn, sizes = posts.senders != NOBODY, posts.drawn(), posts.sizes()
        waits = (posts.ages - posts.ages[posts.senders]).clip(0)
        parts = []
        for kind in KINDS:
            is_own = posts.kinds == kind
            is_child = has_sender & is_own[posts.senders]
            timed = waits[is_child if is_child.sum() >= _FEWEST_WAITS else has_sender]
            audience = sizes[is_child & posts.is_unseen]
            usual, mix, users, listed = _by_author(posts.users[is_own], drawn[is_own])
            keys = pair_keys(np.full(len(users), kind), users)
            offspring = audience.sum() / max(len(audience), 1)
            parts.append((quantiles(timed), usual, mix, offspring, keys, listed))
        columns = list(zip(*parts, strict=True))
        return cls._make([*map(np.array, columns[:4]), *map(np.concatenate, columns[4:])])

    def waited(self, kinds: Ints, ages: Floats) -> Floats:
        """The share of their reshares that posts have had at these ages."""
        shares = np.empty(len(kinds))
        for kind in KINDS:
            shares[kinds == kind] = share_by(ages[kinds == kind], self.waits[kind])
        return shares

    def expected(self, kinds: Ints, users: Ints) -> Floats:
        """The usual audience of each post's author."""
        wanted = pair_keys(kinds, users)
        places = np.searchsorted(self.keys, wanted)
        is_listed = np.append(self.keys, NOBODY)[places] == wanted
        return np.where(is_listed, np.append(self.listed, 0)[places], self.usual[kinds])

    def of_newcomers(self, n_users: int) -> Floats:
        """For each user, the unseen shares that follow if they reshare."""
        audiences, is_own = np.full(n_users, self.usual[RESHARE]), self.keys >> 32 == RESHARE
        audiences[self.keys[is_own] & 0xFFFFFFFF] = self.listed[is_own]
        return np.asarray(audiences * self.offspring[RESHARE])

    def rates(self, posts: Posts, age: float) -> tuple[Floats, Floats]:
        """How well each post is doing when its story is `age` old, and how long it has waited.

        The first is the audience that it would draw in a whole life. The second is as in `waited`.
        A post that has yet to be made has the rate 0.
        """
        waited, rates = self.waited(posts.kinds, age - posts.ages), np.zeros(len(posts.users))
        made = posts.ages <= age
        usual, drawn = self.expected(posts.kinds[made], posts.users[made]), posts.drawn(age)[made]
        # With coarse times, reshares seem to come before any could, which would prove too much.
        due = usual * np.maximum(waited[made], _LEAST_WAITED * (drawn > 0))
        chances = _likelihoods(drawn, due)[0] * self.mixes[posts.kinds[made]]
        factors = (chances / (_SHAPE / _FACTORS + due[:, None])).sum(axis=1) / chances.sum(axis=1)
        rates[made] = usual * (_SHAPE + drawn) * factors
        return rates, waited


def _likelihoods(drawn: Ints, due: Floats) -> tuple[Floats, Floats]:
    """How well each factor explains that posts drew so many, where `due` would be usual.

    Each row is divided by its largest, whose logarithm is returned too.
    """
    n = drawn[:, None]
    logs = n * np.log(_FACTORS) - (n + _SHAPE) * np.log(_SHAPE + due[:, None] * _FACTORS)
    tops = logs.max(axis=1)
    return np.exp(logs - tops[:, None]), tops


def quantiles(times: Floats) -> Floats:
    """Sorting first is faster than letting NumPy select so many."""
    return np.asarray(np.quantile(np.sort(times) if len(times) else [0.0], _LEVELS))


def share_by(times: Floats, quantiles: Floats) -> Floats:
    """The share of a distribution that lies at or below each of `times`."""
    return np.asarray(np.interp(times, quantiles, _LEVELS))


def _by_author(users: Ints, drawn: Ints) -> tuple[float, Floats, Ints, Floats]:
    """The usual audience and the mix for some posts, and the authors who differ, with theirs.

    The pull and the mix are those that best predict each post from its author's other posts.
    """
    if not drawn.any():
        return 0.0, np.ones(len(_FACTORS)), users[:0], np.empty(0)
    counts, totals = np.bincount(users), np.bincount(users, drawn)
    usual = float((totals[counts > 0] / counts[counts > 0]).mean())
    # Posts with the same three numbers are scored once.
    others, of_others = counts[users] - 1, totals[users] - drawn
    codes = (of_others * (drawn.max() + 1) + drawn) * counts.max() + others
    _, kept, weights = np.unique(codes, return_index=True, return_counts=True)
    one_in = len(kept) // _MOST_COMPARED + 1
    is_kept = (weights >= one_in) | (np.arange(len(kept)) % one_in < weights)
    kept, weights = kept[is_kept], np.maximum(weights[is_kept], one_in)
    n, best = drawn[kept], (-np.inf, 1.0, _FACTORS)
    for pull in _PULLS:
        means = (pull * usual + of_others[kept]) / (pull + others[kept])
        likelihoods, tops = _likelihoods(n, means)
        mix: Floats = np.ones(len(_FACTORS))
        for _ in range(_ROUNDS):  # Expectation maximisation.
            mix = mix * ((weights / (likelihoods @ mix)) @ likelihoods) / weights.sum() + _RAREST
        score = weights @ (np.log(likelihoods @ mix) + tops + n * np.log(means))
        best = max(best, (score, pull, mix), key=lambda found: found[0])
    _, pull, mix = best
    # Most users have one post that drew nobody, which says too little to be worth storing.
    authors = np.flatnonzero((counts > 1) | (totals > 0))
    own = (pull * usual + totals[authors]) / (pull + counts[authors])
    return usual, mix, authors, own.round(4)


@kernel
def _add_to_senders(senders: Ints, sizes: Floats) -> None:
    for post in range(len(senders) - 1, -1, -1):
        if senders[post] != NOBODY:
            sizes[senders[post]] += sizes[post]
