"""The containment problem: a network, the cascades on it, and what a plan may do about them."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from types import MappingProxyType
from typing import Any

import numpy as np

from rrsets._model.arrays import Flags, Floats, Ints
from rrsets._model.cascades import NEW, Cascades, settle_cascades
from rrsets._model.errors import RRSetsError, suggestion, under
from rrsets._model.instance import Instance
from rrsets._model.keys import checked
from rrsets._model.levers import check_model_fits, check_strength_beside, length_of
from rrsets._model.network import Network
from rrsets._model.priorities import Priority, build_ranks, with_new_first
from rrsets._model.probability import checked_scale
from rrsets._model.quantities import COST, VALUE, by_user, settle_chances
from rrsets._model.users import UserIndex

CANDIDATE_RULES = ("unseeded", "all")


class Problem:
    """Competing cascades on a network, and the rules under which a new campaign may join them.

    Args:
        network: Who passes stories to whom.
        misinformation: The seed users of each misinformation cascade, by its name.
        positive: The same for the positive cascades that already run.
        priority: Who wins a tie: ``"m_dominant"``, ``"p_dominant"``, ``"random"``,
            ``{"order": [winner, ...]}`` or ``{"table": {user: {cascade: number}}}``.
            The campaign being planned is the cascade ``"new"``.
        candidates: Who may be seeded: ``"unseeded"``, ``"all"`` or a list of users.
        keep: The users who must be in the plan. They come first in it, count toward the budget,
            and are added to the candidates.
        delay: The step at which the new campaign starts.
        deadline: Count only the users misinformed by this step. If the network was fitted to a
            log of dates, this and `delay` may be a time such as ``"6h"``. It is rounded to steps.
        values: What each user counts for, by id. A user who is not listed counts as 1.
        action: Whether the plan's users ``"correct"`` the rumour or are the accounts to
            ``"block"``. A block wins every tie, so `priority` may then leave out ``"new"``.
        strength: A correction crosses an edge with this share of the edge's probability.
        model: How cascades spread: ``"independent_cascade"`` or ``"linear_threshold"``.
        costs: What each user costs as a seed, by id. A user who is not listed costs 1.
        chances: The chance that a seed really starts its cascade, by the cascade's name. Give one
            number, or a number for each user. A user who is not listed is sure to start.
        past: The users who took up a cascade earlier and have finished passing it on, by the
            cascade's name. One who is also a seed of that cascade counts as a seed.
        scale: Multiply every probability of the network by this, up to 1.
        seed: Draws the ``"random"`` priorities.

    The problem shows each of these as it was settled, in an attribute of the same name. That of
    `priority` is the table `priorities`. A problem never changes, so make another to try other
    rules.

    >>> import rrsets
    >>> network = rrsets.Network.from_edges(["ann", "bo"], ["bo", "cy"], probability=1)
    >>> problem = rrsets.Problem(network, {"hoax": ["ann"]}, action="block", costs={"bo": 250})
    >>> problem.candidates, problem.costs["bo"], problem.costs["cy"]
    (['bo', 'cy'], 250.0, 1.0)
    """

    _story: Any = None  # The `Posed` story under way that this problem stands for, if any.

    def __init__(
        self,
        network: Network,
        misinformation: Mapping[str, Iterable[Any]],
        *,
        positive: Mapping[str, Iterable[Any]] | None = None,
        priority: Priority = "m_dominant",
        candidates: str | Iterable[Any] = "unseeded",
        keep: Iterable[Any] | None = None,
        delay: int | str = 0,
        deadline: int | str | None = None,
        values: Mapping[Any, float] | None = None,
        action: str = "correct",
        strength: float = 1,
        model: str = "independent_cascade",
        costs: Mapping[Any, float] | None = None,
        chances: Mapping[str, float | Mapping[Any, float]] | None = None,
        past: Mapping[str, Iterable[Any]] | None = None,
        scale: float = 1,
        seed: int = 0,
    ) -> None:
        if not isinstance(network, Network):
            raise RRSetsError(
                f"network must be an rrsets.Network, not a {type(network).__name__}. "
                "Make one with rrsets.read_network or Network.from_networkx."
            )
        self._scale = checked_scale(scale)
        network, index = network._scaled(scale), network._index
        cascades = settle_cascades(misinformation, positive, past, index)
        settled = settle_chances({} if chances is None else chances, cascades, index)
        prices, self._has_listed_cost = by_user(COST, costs, index, "costs")
        action, strength = checked("action", action), checked("strength", strength)
        model, seed = checked("model", model), checked("seed", seed)
        check_strength_beside(action, strength)
        check_model_fits(model, network)
        kept = () if keep is None else _kept(keep, cascades, index)
        last_step = None if deadline is None else round(length_of("deadline", deadline, network))
        with under("priority"):
            ranks = build_ranks(
                priority,
                cascades.names,
                cascades.n_misinformation,
                index,
                seed,
                may_omit_new=action == "block",
            )

        self._network = network
        self._cascades = cascades.names
        self._random_seed: int = seed
        self._instance = Instance(
            graph=network._graph,
            seeds=cascades.seeds,
            n_misinformation=cascades.n_misinformation,
            ranks=ranks,
            candidates=_candidate_flags(candidates, kept, cascades, index),
            delay=round(length_of("delay", delay, network)),
            deadline=last_step,
            values=by_user(VALUE, values, index, "values")[0],
            action=action,
            strength=strength,
            model=model,
            costs=prices,
            seed_chances=settled.of_seeds,
            new_chances=settled.of_new,
            past=cascades.past,
            keep=kept,
        )
        self._lost_seeds, self._unused_chances = cascades.lost_seeds, settled.unused
        self._priority_form = priority if isinstance(priority, str) else _form_of(priority)
        self._candidate_rule = candidates if isinstance(candidates, str) else "list"

    @property
    def network(self) -> Network:
        return self._network

    @property
    def cascades(self) -> tuple[str, ...]:
        """The names of all cascades: the misinformation, the positive ones, then ``"new"``."""
        return self._cascades

    @property
    def misinformation(self) -> dict[str, list[Any]]:
        """The seed users of each misinformation cascade."""
        return dict(self._by_cascade(self._instance.seeds)[: self._instance.n_misinformation])

    @property
    def positive(self) -> dict[str, list[Any]]:
        """The seed users of each existing positive cascade."""
        return dict(self._by_cascade(self._instance.seeds)[self._instance.n_misinformation :])

    @property
    def priorities(self) -> dict[str, list[Any]]:
        """A table with the column ``user``, and a column of ranks for each cascade.

        When cascades reach a user in the same step, the one with the highest rank wins. Ranks
        count from 0, and a block has the highest. A cascade that is itself named ``user`` has the
        column ``user_``.

        >>> network = Network.from_edges(["ann"], ["bo"])
        >>> Problem(network, {"hoax": ["ann"]}).priorities
        {'user': ['ann', 'bo'], 'hoax': [1, 1], 'new': [0, 0]}
        """
        users, ranks = self._network.users, self._instance.ranks
        if self._instance.blocks:
            ranks = with_new_first(ranks)
        table = {"user": list(users)}
        for name, column in zip(self._cascades, ranks.T, strict=True):
            heading = name
            while name == "user" and heading in self._cascades:
                heading += "_"
            table[heading] = np.broadcast_to(column, len(users)).tolist()
        return table

    @property
    def candidates(self) -> list[Any]:
        """The users who may be seeded."""
        return self._network._index.named(np.flatnonzero(self._instance.candidates))

    @property
    def keep(self) -> list[Any]:
        """The users who must be in the plan."""
        return self._network._index.named(self._instance.keep)

    @property
    def delay(self) -> int:
        return self._instance.delay

    @property
    def deadline(self) -> int | None:
        return self._instance.deadline

    @property
    def values(self) -> Mapping[Any, float] | None:
        """What every user counts for, or None if no values were given."""
        return None if self._instance.values is None else MappingProxyType(self._value_of)

    @property
    def action(self) -> str:
        return self._instance.action

    @property
    def strength(self) -> float:
        return self._instance.strength

    @property
    def model(self) -> str:
        return self._instance.model

    @property
    def costs(self) -> Mapping[Any, float] | None:
        """What every user costs, or None if no costs were given."""
        return None if self._instance.costs is None else MappingProxyType(self._cost_of)

    @property
    def chances(self) -> dict[str, Mapping[Any, float]]:
        """For each cascade that may fail to start somewhere, the chance of each of its seeds.

        Under ``"new"`` it has every user.
        """
        return {name: MappingProxyType(chances) for name, chances in self._chances_of.items()}

    @property
    def past(self) -> dict[str, list[Any]]:
        """For each cascade that has any, the users who have finished passing it on."""
        past = self._instance.past
        return {name: users for name, users in self._by_cascade(past) if users} if past else {}

    @property
    def scale(self) -> float:
        """The `scale` that was passed here. The probabilities of `network` already include it."""
        return self._scale

    @property
    def seed(self) -> int:
        return self._random_seed

    @property
    def unit(self) -> str:
        """What results count: ``"users"``, or ``"value"`` when users have values."""
        if self._story is not None and self._story.keys.get("values") is None:
            return "users"  # Its values are audiences.
        return "users" if self._instance.values is None else "value"

    # These are cached, because a method of one's own may look up one user at a time.
    @cached_property
    def _value_of(self) -> dict[Any, float]:
        return self._by_id(self._instance.values)

    @cached_property
    def _cost_of(self) -> dict[Any, float]:
        return self._by_id(self._instance.costs)

    @cached_property
    def _chances_of(self) -> dict[str, dict[Any, float]]:
        instance = self._instance
        existing = zip(self._by_cascade(instance.seeds), instance.seed_chances or (), strict=False)
        found = {
            name: dict(zip(users, chances.tolist(), strict=True))
            for (name, users), chances in existing
            if (chances < 1).any()
        }
        if instance.new_chances is not None:
            found[NEW] = self._by_id(instance.new_chances)
        return found

    def _by_id(self, numbers: Floats | None) -> dict[Any, float]:
        users = self._network.users
        return {} if numbers is None else dict(zip(users, numbers.tolist(), strict=True))

    def _by_cascade(self, groups: tuple[Ints, ...]) -> list[tuple[str, list[Any]]]:
        existing = zip(self._cascades[:-1], groups, strict=True)
        return [(name, self._network._index.named(users)) for name, users in existing]

    def __repr__(self) -> str:
        return (
            f"Problem(users={self._network.n_users}, cascades={list(self._cascades)}, "
            f"priority={self._priority_form!r}, candidates={self._candidate_rule!r})"
        )


def _kept(keep: Iterable[Any], cascades: Cascades, index: UserIndex) -> tuple[int, ...]:
    kept = index.distinct_numbers(keep, "keep")
    for name, past in zip(cascades.names, cascades.past or (), strict=False):
        if finished := index.named(np.intersect1d(past, kept).tolist()):
            raise RRSetsError(
                f"keep: {finished[0]!r} is in the past of {name!r}, and has finished passing it "
                "on, so no plan can hold them. Take them out of one of the two lists.",
                at=("keep",),
            )
    return kept


def _candidate_flags(
    candidates: str | Iterable[Any], kept: tuple[int, ...], cascades: Cascades, index: UserIndex
) -> Flags:
    flags = np.full(len(index.ids), isinstance(candidates, str))
    if not isinstance(candidates, str):
        flags[index.numbers(candidates, "candidates")] = True
    elif candidates == "unseeded":
        flags[np.concatenate(cascades.seeds)] = False
    elif candidates != "all":
        raise RRSetsError(
            f"candidates: {candidates!r} is neither a rule nor a list of users. "
            f"{suggestion(candidates, CANDIDATE_RULES)}"
        )
    if cascades.past is not None:
        flags[np.concatenate(cascades.past)] = False
    flags[list(kept)] = True
    return flags


def _form_of(priority: Mapping[str, Any]) -> str:
    return "order" if priority.get("table") is None else "table"
