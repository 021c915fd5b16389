"""Independent draws: their masses, their plain twin, and that they are unbiased."""

from collections import Counter, deque

import numpy as np
import pytest

from rrsets import Network, Problem
from rrsets._engine import BASE, PLAN, Campaign, Worlds
from rrsets._engine.diffusion.layout import layout_of
from rrsets._engine.diffusion.starts import starters_of
from rrsets._engine.rr.mass import walks_of
from tests import exact, twins
from tests.problems import KINDS, network_of, problem_over_all_keys
from tests.samples import draw, roots_among


def uniform(key, number):
    bits = ((key << 32 | number) + 1) * 0x9E3779B97F4A7C15 % 2**64
    for shift, multiplier in (30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB):
        bits = (bits ^ bits >> shift) * multiplier % 2**64
    return ((bits ^ bits >> 31) >> 11) / 2**53


class PlainDraws:
    """It draws the whole walk first, forces it in a whole world, and then looks for the chain."""

    def __init__(self, instance):
        self.instance, self.walks = instance, walks_of(instance)
        self.inward, self.starters = layout_of(instance).inward(), starters_of(instance)
        self.roots = sorted(roots_among(instance, np.flatnonzero(self.walks.rows["mass"]).tolist()))
        self.tickets = np.cumsum([self.mass(u) * twins.value(instance, u) for u in self.roots])

    def mass(self, user):
        return self.walks.rows["mass"][user]

    def walk(self, key, user):
        """The edges that it forces and the start, if any. None if it is lost."""
        edges, n_edges = [], len(self.inward.neighbours)
        while self.mass(user) < 1:
            _, first, last = self.walks.rows[user]
            point = uniform(key, 2 * len(edges) + 1) * self.mass(user)
            step = first + np.searchsorted(self.walks.cumulative[first:last], point, "right")
            if step == last or len(edges) > self.instance.graph.n_users:
                return None
            if (term := int(self.walks.terms[step])) >= n_edges:
                starter = term - n_edges
                return edges, (self.starters.cascades[starter], self.starters.users[starter])
            target = int(np.searchsorted(self.inward.starts, term, "right")) - 1
            user = int(self.inward.neighbours[term])
            edges.append((user, target))
        return edges, None

    def draw(self, key, world):
        """The root and its world, or None."""
        instance = self.instance
        root = self.roots[
            np.searchsorted(self.tickets, uniform(key, 0) * self.tickets[-1], "right")
        ]
        if (walked := self.walk(key, root)) is None:
            return None
        edges, start = walked
        listening = {v for _, v in edges} if instance.model == "linear_threshold" else ()
        weak = {e for i, e in enumerate(edges) if uniform(key, 2 * i + 2) >= instance.strength}
        live = {edge for edge in world if edge[1] not in listening} | set(edges)
        world = twins.World(
            sorted(live), world.too_weak - set(edges) | weak, world.failures - {start}
        )
        found = self.chain(world, root)
        is_chain = (
            found and [e for e in found[0] if e in edges] == edges and start in (None, found[1])
        )
        return (root, world) if is_chain else None

    def chain(self, world, root):
        """The edges from the root back to the first rumour that a search finds, and its start."""
        instance, past = self.instance, twins.past_users(self.instance)
        last = np.inf if instance.deadline is None else instance.deadline
        paths, queue = {root: []}, deque([root])
        while queue and len(paths[user := queue.popleft()]) <= last:
            starts = [
                c
                for c, seeds in enumerate(instance.seeds)
                if user in seeds and world.starts(c, user)
            ]
            starts += [past[user]] if user in past else []
            if starts and starts[0] < instance.n_misinformation:
                return paths[user], (starts[0], user)
            if starts and not instance.has_detours:
                last = len(paths[user])
            for source, target in () if starts else world:
                if target == user and source not in paths and source not in past:
                    paths[source] = [*paths[user], (source, user)]
                    queue.append(source)
        return None


@pytest.mark.parametrize("seed", range(len(KINDS)))
def test_the_draws_equal_their_twin(seed):
    instance = problem_over_all_keys(seed, users=12, edges=24)._instance
    worlds, plan, twin = Worlds(seed, 5, 40), (seed % 12, (seed + 5) % 12), PlainDraws(instance)
    sample, expected = draw(instance, worlds, stride=None, plan=plan), []
    pairs = zip(worlds.keys().tolist(), twins.worlds_of(instance, worlds), strict=True)
    for trial, (key, natural) in enumerate(pairs if twin.roots else (), worlds.first):
        if drawn := twin.draw(key, natural):
            root, world = drawn
            fates = [root in twins.misinformed_users(instance, world, own) for own in ((), plan)]
            expected.append((trial, root, *fates))
    columns = (
        sample.sets.trials,
        sample.sets.roots,
        sample.misinformed(BASE),
        sample.misinformed(PLAN),
    )
    assert list(zip(*columns, strict=True)) == expected


def assert_unbiased(instance, campaigns, stride=None):
    sample = draw(instance, Worlds(1, 0, 40_000), 0, stride=stride, others=campaigns)
    for number, campaign in enumerate(campaigns, PLAN + 1):
        chances = Counter()
        for chance, taken in exact.spreads(instance, campaign.seeds, campaign.positive_wins):
            chances.update(
                {u: chance for u, (_, c) in taken.items() if c < instance.n_misinformation}
            )
        for root in roots_among(instance, range(instance.graph.n_users)):
            amounts = sample.sets.weights * sample.misinformed(number) * (sample.sets.roots == root)
            truth = chances[root] * twins.value(instance, root) / sample.unit
            noise = 5 * sample.error_of(amounts) + 12 * sample.sets.weights.max(initial=0) * (
                truth > 0
            )
            assert amounts.sum() == pytest.approx(truth, abs=noise + 1e-6), (root, campaign)


@pytest.mark.parametrize("seed", range(len(KINDS)))
def test_each_users_chance_of_being_misinformed_is_that_of_enumeration(seed):
    instance = problem_over_all_keys(seed, users=7, edges=11)._instance
    seeds = (seed % 7, (seed + 3) % 7)
    campaigns = (Campaign(), Campaign(seeds), Campaign(seeds, seed % 2 == 0))
    assert_unbiased(instance, campaigns, stride=1.7 if seed % 5 == 0 else None)


RING = [("a", "b", 0.9), ("b", "c", 0.9), ("c", "a", 0.9), ("b", "a", 0.9), ("c", "b", 0.9)]


@pytest.mark.parametrize("action", ["correct", "block"])
@pytest.mark.parametrize(
    "edges",
    [
        [("s", "a", 1e-3), ("a", "b", 1e-3), ("b", "c", 1e-3), ("c", "d", 0.9)],
        [("s", "a", 1e-6), ("s", "c", 3e-6), *RING, ("c", "d", 0.5)],
    ],
    ids=["a chain of rare edges", "a community behind rare edges"],
)
def test_an_outbreak_is_drawn_however_rare_it_is(edges, action):
    values = {"a": 1e-6, "b": 1e-3} if len(edges) == 4 else None
    instance = Problem(network_of(edges), {"m": ["s"]}, action=action, values=values)._instance
    assert draw(instance, Worlds(0, 0, 1000), 0, stride=None).n_sets > 300
    assert_unbiased(instance, (Campaign(), Campaign((2,))))


@pytest.mark.parametrize("first_step", [1, 0.05])
def test_masses_stay_near_the_least_valid_ones_where_an_outbreak_dies_out_slowly(first_step):
    # Under the weighted cascade, each step here passes on 99% of the mass of the one before.
    random, n_users = np.random.default_rng(0), 3000
    matrix = Network.from_edges(*random.integers(n_users, size=(2, 10 * n_users))).to_scipy()
    matrix.data[: matrix.indptr[2]] *= first_step
    network = Network.from_scipy(matrix)
    problem = Problem(
        network, {"m": network.users[:2]}, positive={"p": network.users[2:30]}, candidates="all"
    )
    masses = walks_of(problem._instance).rows["mass"]
    edges, least = network.to_scipy().T, np.zeros(n_users)
    for _ in range(3000):
        least = np.minimum(edges @ least, 1)
        least[:30] = [1] * 2 + [0] * 28
    assert (masses[30:] >= (edges @ masses)[30:].clip(max=1) * (1 - 1e-9)).all()
    assert least.sum() <= masses.sum() < 1.5 * least.sum() < n_users / 5
