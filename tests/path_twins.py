"""The plain twin of the path sets, which lists every path in place of a search."""

import math
from dataclasses import dataclass

from rrsets._model.instance import Instance
from tests import twins


@dataclass
class PathSets:
    """The sets that the roots of one world may get. Any safe path will do."""

    instance: Instance
    world: twins.World

    def __post_init__(self):
        instance, past = self.instance, twins.past_users(self.instance)
        self.new, self.rumours = instance.n_cascades - 1, range(instance.n_misinformation)
        self.positives = range(instance.n_misinformation, self.new)
        self.taken = twins.spread(instance, self.world)
        self.edges = [edge for edge in self.world if past.keys().isdisjoint(edge)]
        spreads = instance.action == "correct" and instance.strength > 0
        self.own_edges = [e for e in self.edges if spreads and self.world.carries(e, True)]
        holders = {u: c for u, (step, c) in self.taken.items() if step == 0 and u not in past}
        self.sources = [user for user in holders if holders[user] in self.rumours]
        self.positive_steps = self.race(self.edges, holders.keys() - self.sources, 0)
        self.last_step = math.inf if instance.deadline is None else instance.deadline

    def step(self, user):
        return self.taken.get(user, (math.inf,))[0]

    def outranks(self, user, cascade, others):
        """Whether `cascade` would win a tie at `user` from any of the `others`."""
        if cascade == self.new and self.instance.action == "block":
            return True
        ranks = [twins.rank(self.instance, user, other) for other in others]
        return twins.rank(self.instance, user, cascade) > min(ranks)

    def race(self, edges, origins, start):
        """When a side could reach each user, past none whom the rumour holds before any plan."""
        first = max(self.instance.delay, 1)
        lost = {u for u, (step, c) in self.taken.items() if step < first and c in self.rumours}
        found = twins.distances([edge for edge in edges if edge[1] not in lost], origins)
        return {user: start + distance for user, distance in found.items()}

    def is_threatened(self, user, step, steps, cascades):
        threat = steps.get(user, math.inf)
        may_win = any(self.outranks(user, cascade, self.rumours) for cascade in cascades)
        return threat < step or (threat == step and may_win)

    def safe_paths(self):
        paths = [[source] for source in self.sources]
        for path in paths:
            for u, v in self.edges if len(path) <= self.last_step else ():
                is_next = u == path[-1] and v not in path
                if is_next and not self.is_threatened(
                    v, len(path), self.positive_steps, self.positives
                ):
                    paths.append([*path, v])
        return paths

    def from_paths(self, paths):
        """The sets of some safe paths to one root."""
        return [
            self.members({u: i - (not self.outranks(u, self.new, self.rumours)) for i, u in own})
            for own in map(enumerate, paths)
        ]

    def from_chains(self, user, anchors=None):
        """The sets of a root with no safe path: one for each choice of users' parents."""
        (step, holder), is_root = self.taken[user], anchors is None
        anchors = (anchors or {}) | {user: step - (not self.outranks(user, self.new, [holder]))}
        if step == 0:
            return [self.members(anchors)]
        on_time = [(v, u) for u, v in self.edges if self.step(u) + 1 == self.step(v) < math.inf]
        ancestors = twins.distances(on_time, [user])
        for rival in self.positives if is_root else range(self.new):
            seeds = [s for s in self.instance.seeds[rival].tolist() if self.world.starts(rival, s)]
            if ancestors.keys() & seeds and self.outranks(user, rival, [holder]):
                return [self.members({u: self.step(u) for u in ancestors} | anchors)]
        parents = [u for v, u in on_time if v == user and self.taken[u][1] == holder]
        return [own for parent in parents for own in self.from_chains(parent, anchors)]

    def members(self, anchors):
        """The willing candidates among the anchors and those who could reach one by its slack."""
        slacks, delay = dict(anchors), self.instance.delay
        for slack in range(max(slacks.values()), delay, -1):
            for u, v in self.own_edges:
                if slacks.get(v) == slack and self.step(v) > delay:
                    slacks.setdefault(u, slack - 1)

        def can_start(user):
            step, holder = self.taken.get(user, (math.inf, None))
            wins = step > delay or (step == delay and self.outranks(user, self.new, [holder]))
            return wins and self.instance.candidates[user] and self.world.starts(self.new, user)

        return set(filter(can_start, slacks))
