"""Plain Python twins of the kernels, written from the definitions and with no tricks.

Users and cascades are numbers.
"""

from collections import defaultdict
from functools import partial
from itertools import product

import numpy as np

from rrsets._engine.diffusion.models import edge_keys


class World(list):
    """One outcome of all coins, as the list of its live edges (source, target).

    `too_weak` has those of them that the new campaign can't cross, and `failures` has each
    (cascade, user) that would not start if seeded.
    """

    def __init__(self, live, too_weak=(), failures=()):
        super().__init__(live)
        self.too_weak, self.failures = set(too_weak), set(failures)

    def edges_from(self, source):
        return [edge for edge in self if edge[0] == source]

    def carries(self, edge, is_new):
        return not (is_new and edge in self.too_weak)

    def starts(self, cascade, user):
        return (cascade, user) not in self.failures


def uniform(world_key, key):
    """A coin's number, from 0 to 2³² − 1."""
    mixed = (world_key + key) % 2**32
    mixed = (mixed ^ mixed >> 16) * 0x21F0AAAD % 2**32
    return (mixed ^ mixed >> 15) * 0x735A2D97 % 2**32


def coin(world_key, edge_key, probability):
    return uniform(world_key, edge_key) < probability * 2**32


def edges_of(graph):
    columns = graph.sources(), graph.targets, graph.probabilities
    return list(zip(*(column.tolist() for column in columns), strict=True))


def start_chances(instance):
    """{(cascade, user): chance} for each start that could fail."""
    chances = {}
    for cascade, own in enumerate(instance.seed_chances or ()):
        for user, chance in zip(instance.seeds[cascade].tolist(), own.tolist(), strict=True):
            chances[cascade, user] = chance
    for user, chance in enumerate(() if instance.new_chances is None else instance.new_chances):
        chances[instance.n_cascades - 1, user] = float(chance)
    return {start: chance for start, chance in chances.items() if chance < 1}


def live_intervals(graph, model):
    """(edge, key, low, width): an edge is live when its key's number is in that interval."""
    edges = edges_of(graph)
    if model == "independent_cascade":
        keys = edge_keys(np.arange(graph.n_edges)).tolist()
        return [((u, v), key, 0, p * 2**32) for (u, v, p), key in zip(edges, keys, strict=True)]
    keys, weights, intervals = edge_keys(np.arange(graph.n_users)).tolist(), defaultdict(float), []
    for u, v, p in edges:
        low, high = (min(round(2**32 * weight), 2**32) for weight in (weights[v], weights[v] + p))
        intervals.append(((u, v), keys[v], low, high - low))
        weights[v] += p
    return intervals


def live_worlds(graph, worlds):
    """Each world of the paper's model, on the engine's own keys."""
    intervals = live_intervals(graph, "independent_cascade")
    return [_world(key, intervals, 1, []) for key in worlds.keys().tolist()]


def worlds_of(instance, worlds):
    """Each world under the instance's model, strength and chances, on the engine's own keys."""
    intervals, starts = live_intervals(instance.graph, instance.model), []
    for (cascade, user), chance in start_chances(instance).items():
        slot = (cascade + 1) % instance.n_cascades
        (key,) = edge_keys(np.array([2**32 - 2 - slot * instance.graph.n_users - user])).tolist()
        starts.append(((cascade, user), key, chance))
    return [_world(key, intervals, instance.strength, starts) for key in worlds.keys().tolist()]


def _world(world_key, intervals, strength, starts):
    places = [(edge, uniform(world_key, key) - low, width) for edge, key, low, width in intervals]
    return World(
        [edge for edge, place, width in places if 0 <= place < width],
        [edge for edge, place, width in places if strength * width <= place < width],
        [start for start, key, chance in starts if not coin(world_key, key, chance)],
    )


def rank(instance, user, cascade):
    return int(instance.ranks[user if len(instance.ranks) > 1 else 0, cascade])


def value(instance, user):
    return 1 if instance.values is None else float(instance.values[user])


def past_users(instance):
    """{user: cascade}"""
    return {user: c for c, users in enumerate(instance.past or ()) for user in users.tolist()}


def spread(instance, world, new_seeds=(), positive_wins=None):
    """The diffusion process: {user: (step, cascade)} for whoever is taken in time.

    A blocked user is taken by the new campaign, and passes nothing on.
    """
    new, blocks = instance.n_cascades - 1, instance.action == "block"

    def preference(user, cascade):
        is_positive = cascade >= instance.n_misinformation
        return (
            blocks and cascade == new,
            is_positive == positive_wins,
            rank(instance, user, cascade),
        )

    taken = {user: (0, cascade) for user, cascade in past_users(instance).items()}
    spreaders, step = [], 0
    while instance.deadline is None or step <= instance.deadline:
        offers = defaultdict(list)
        for source in spreaders:
            cascade = taken[source][1]
            for edge in world.edges_from(source):
                if edge[1] not in taken and world.carries(edge, cascade == new):
                    offers[edge[1]].append(cascade)
        starters = list(enumerate(seeds.tolist() for seeds in instance.seeds)) if step == 0 else []
        for cascade, seeds in starters + [(new, new_seeds)] * (step == instance.delay):
            for seed in dict.fromkeys(seeds):
                if seed not in taken and world.starts(cascade, seed):
                    offers[seed].append(cascade)
        for user, own in offers.items():
            taken[user] = step, max((preference(user, c), c) for c in own)[1] if own[1:] else own[0]
        spreaders = [user for user in offers if not (blocks and taken[user][1] == new)]
        if not spreaders and step >= instance.delay:
            break
        step += 1
    return taken


def misinformed_users(instance, live, new_seeds=(), positive_wins=None):
    taken = spread(instance, live, new_seeds, positive_wins)
    return {user for user, (_, cascade) in taken.items() if cascade < instance.n_misinformation}


def misinformed(instance, live, new_seeds=(), positive_wins=None):
    users = misinformed_users(instance, live, new_seeds, positive_wins)
    return sum(value(instance, user) for user in users)


def distances(edges, origins):
    found = dict.fromkeys(origins, 0)
    frontier, step = set(origins), 0
    while frontier:
        step += 1
        frontier = {v for u, v in edges if u in frontier and v not in found}
        found.update(dict.fromkeys(frontier, step))
    return found


def labelled_set(instance, live, root):
    """{user: steps to spare} for whoever could reach `root` no later than it is taken."""
    spare = spread(instance, live)[root][0] - instance.delay
    backward = distances([(v, u) for u, v in live], [root])
    return {user: spare - distance for user, distance in backward.items() if distance <= spare}


def aware_sets(instance, live, root):
    """Every priority-aware set of a misinformed root: one for each choice of blockers."""
    taken, new = spread(instance, live), instance.n_cascades - 1
    reach = [distances(live, seeds.tolist()) for seeds in instance.seeds]
    spare = labelled_set(instance, live, root)

    def holder_at(user, step):
        return taken[user][1] if user in taken and taken[user][0] == step else None

    def ways_on(user, wishes, step):
        """Each way is the pairs of a source and a wish that the user passes on."""
        holder, order = holder_at(user, step), partial(rank, instance, user)
        contenders = {new} | {c for c in range(new) if reach[c].get(user) == step}
        wishes = wishes & contenders - {holder}
        lower = {c for c in wishes if holder is not None and order(c) < order(holder)}
        sources = {source for source, target in live if target == user}
        passed = set(product(sources, wishes - lower))
        if not lower:
            return [passed]
        limit = max(map(order, lower))
        return [
            passed | {(source, c) for c in contenders if order(c) <= limit}
            for source in sources
            if holder_at(source, step - 1) is not None and order(taken[source][1]) > limit
        ]

    def wins(user):
        holder = holder_at(user, instance.delay)
        return holder is None or rank(instance, user, new) > rank(instance, user, holder)

    def search(pairs, step):
        pairs = {(user, wish) for user, wish in pairs if spare.get(user) == step - instance.delay}
        if step == instance.delay:
            early = {user for user in spare if spare[user] > 0}
            return {frozenset(early | {user for user, c in pairs if c == new and wins(user)})}
        level = {user: {c for own, c in pairs if own == user} for user, _ in pairs}
        choices = product(*(ways_on(user, wishes, step) for user, wishes in level.items()))
        return set().union(*(search(set().union(*chosen), step - 1) for chosen in choices))

    wishes = set(product([root], range(instance.n_misinformation, new + 1)))
    return search(wishes, taken[root][0]) if taken[root][0] >= instance.delay else set()
