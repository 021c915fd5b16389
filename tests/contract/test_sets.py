"""The RR sets against every small plan, world by world, over all scenario keys."""

from collections import Counter
from functools import cached_property
from itertools import combinations, compress, pairwise

import numpy as np
import pytest

from rrsets._engine import PLAN, Campaign, Label, Worlds
from tests import twins
from tests.path_twins import PathSets
from tests.problems import KINDS, problem_over_all_keys
from tests.samples import draw, roots_among, sets_by_world

SHAPES = [
    {"users": 8, "edges": 18},
    {"users": 9, "edges": 14, "layered": True, "most_cascades": 5},
    {"users": 12, "edges": 21, "layered": True, "most_cascades": 5},
]


class Case:
    """A few worlds of a drawn problem, and whom each plan of up to three seeds saves in them."""

    def __init__(self, seed, kind):
        self.instance = problem_over_all_keys(seed, kind=kind, **SHAPES[seed % 5 % 3])._instance
        self.worlds, self.random = Worlds(seed, 0, 3), np.random.default_rng(seed)
        self.live = twins.worlds_of(self.instance, self.worlds)
        candidates = np.flatnonzero(self.instance.candidates).tolist()
        self.plans = [seeds for size in range(4) for seeds in combinations(candidates, size)]

    @cached_property
    def misinformed(self):
        return [
            {seeds: twins.misinformed_users(self.instance, world, seeds) for seeds in self.plans}
            for world in self.live
        ]

    def any_plan(self):
        return self.plans[self.random.integers(len(self.plans))]

    def any_lengths(self):
        choices = [[0], [0, 0, 1], [1], [0, 0.1, 1, 900]][self.random.integers(4)]
        return self.random.choice(choices, self.instance.graph.n_users).astype(float)

    def assert_bounded_by(self, sample):
        """Whoever saves a root is in its set. Returns how many saved roots were checked."""
        checked = 0
        for sets, misinformed in zip(
            sets_by_world(sample, Label.AWARE), self.misinformed, strict=True
        ):
            for seeds, after in misinformed.items():
                for root in (
                    user for user in misinformed[()] - after if twins.value(self.instance, user)
                ):
                    assert sets.get(root, set()) & set(seeds), (self.worlds, root, seeds)
                    checked += 1
        return checked


def check_sets(seed, kind=None):
    case, checked = Case(seed, kind), 0
    for plan in (), case.any_plan(), case.any_plan():
        plan, others = (
            tuple(case.random.permutation(plan).tolist()),
            [case.any_plan() for _ in range(6)],
        )
        options = {"plan": plan, "others": tuple(map(Campaign, others))}
        sample = draw(case.instance, case.worlds, lengths=case.any_lengths(), **options)
        checked += case.assert_bounded_by(sample)
        for number, seeds in enumerate([plan, *others], PLAN):
            found = zip(sample.sets.trials, sample.sets.roots, strict=True)
            assert {*compress(found, sample.misinformed(number))} == {
                (trial, root)
                for trial, own in enumerate(case.misinformed)
                for root in roots_among(case.instance, own[tuple(sorted(seeds))])
            }, (seed, seeds)
        labelled = (sets_by_world(sample, own) for own in (Label.LOWER, Label.SAVES, Label.HARMS))
        for misinformed, lower, saves, harms in zip(case.misinformed, *labelled, strict=True):
            for root, members in lower.items():
                # Whoever would arrive with a step to spare saves the root alone.
                assert not any(root in misinformed[user,] for user in members), (seed, root)
                fates = [root in misinformed[tuple(sorted(plan[:k]))] for k in range(len(plan) + 1)]
                steps = list(zip(plan, pairwise(fates), strict=True))
                assert saves[root] == {user for user, fate in steps if fate == (True, False)}
                assert harms[root] == {user for user, fate in steps if fate == (False, True)}
    return checked


@pytest.mark.parametrize("batch", range(2))
def test_every_root_that_seeds_save_has_one_of_them_in_its_set(batch):
    assert sum(check_sets(batch * len(KINDS) + seed) for seed in range(len(KINDS))) > 10_000


def check_path_sets(seed, kind):
    """Returns how many roots had a safe path, and how many had only their chain."""
    case, counts = Case(seed, kind), Counter()
    plan, lengths = case.any_plan(), case.any_lengths()
    drawn = sets_by_world(draw(case.instance, case.worlds, plan=plan, lengths=lengths), Label.AWARE)
    for world, sets, misinformed in zip(case.live, drawn, case.misinformed, strict=True):
        twin = PathSets(case.instance, world)
        safe_paths = twin.safe_paths()
        for root in roots_among(case.instance, misinformed[()]) - set(
            twins.past_users(case.instance)
        ):
            from_paths = twin.from_paths([path for path in safe_paths if path[-1] == root])
            allowed = (
                [set()]
                if twin.step(root) < case.instance.delay
                else from_paths + twin.from_chains(root)
            )
            assert sets[root] in allowed, (seed, root)
            counts["path" if from_paths else "chain"] += 1
            if case.instance.blocks and not case.instance.has_positive and not case.instance.delay:
                assert bool(sets[root] & set(plan)) == (root not in misinformed[plan])
    return counts


def test_the_path_sets_equal_their_twins():
    kinds = [kind for kind in KINDS if kind[0] != "correct"]
    counts = sum(
        (check_path_sets(seed, kinds[seed % len(kinds)]) for seed in range(320)), Counter()
    )
    assert counts["path"] > 1000
    assert counts["chain"] > 20
