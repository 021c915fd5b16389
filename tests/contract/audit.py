"""What a result claims, set against exact enumeration.

A promise that always holds is asserted. One that holds 95% of the time goes into a `Tally`.
"""

import math
from collections import defaultdict
from dataclasses import replace

import numpy as np

import rrsets
from tests import exact
from tests.exact import ROUNDING
from tests.problems import draw_keys

ACCURACY = 0.05
# A saving this near a goal may be measured on either side of it.
NEAR = 2 * ACCURACY


class Tally:
    """For each promise, the seeds on which it was tried, and those on which it was broken."""

    def __init__(self):
        self.tried, self.broken = defaultdict(list), defaultdict(list)
        self.figures = defaultdict(list)

    def note(self, promise, seed, kept):
        self.tried[promise].append(seed)
        self.broken[promise] += [] if kept else [seed]

    def estimate(self, name, seed, estimate, truth):
        # Twice an interval's width is eight standard errors: no chance, but a fault.
        width = estimate.high - estimate.low
        assert abs(estimate.mean - truth) <= 2 * width + ROUNDING, (name, seed, estimate, truth)
        if width > 0:
            self.note(name, seed, estimate.low - ROUNDING <= truth <= estimate.high + ROUNDING)


def drawn_problem(seed):
    shape = {"users": 9, "edges": 12, "layered": True} if seed % 5 == 0 else {"users": 7}
    keys = draw_keys(seed, **{"edges": 11} | shape)
    if seed % 7 < 2:
        free = sorted(set(keys["network"].users).difference(*keys["past"].values()))
        keys["keep"] = np.random.default_rng(seed).choice(free, 1 + seed % 7, False).tolist()
    return rrsets.Problem(**keys)


def audit(tally, seed):
    """Solve one drawn problem for a budget, and then solve it for a goal or judge given seeds."""
    problem, random = drawn_problem(seed), np.random.default_rng(seed)
    instance, options = problem._instance, {"accuracy": ACCURACY, "seed": seed, "workers": 1}
    budget = random.choice([1, 2, 3] if instance.costs is None else [0.75, 1, 1.5, 2, 3]).item()
    budget += exact.cost(instance, instance.keep)
    plan = rrsets.solve(problem, budget, **options)
    audit_plan(tally, seed, instance, plan, budget)
    if (best := exact.best_saving(instance, budget)) > ROUNDING:
        share = exact.saved(instance, plan.seeds) / best
        tally.note("saves 90% of the best", seed, share >= 0.9)
        tally.figures["share of the best"].append(share)
        tally.figures["ratio"].append(plan.certificate.ratio)

    if random.random() < 0.6:
        share = random.choice([10, 25, 50, 75]).item()
        goal = f"{share}%" if random.random() < 0.5 else share / 25
        cap = {"budget": budget} if random.random() < 0.25 else {}
        plan = rrsets.solve(problem, goal=goal, **cap, **options)
        audit_plan(tally, seed, instance, plan, cap.get("budget", math.inf))
        audit_goal(tally, seed, instance, plan, goal, cap.get("budget", math.inf))
    else:
        seeds = random.permutation(instance.graph.n_users)[: random.integers(1, 4)].tolist()
        outcome = rrsets.evaluate(problem, seeds, worlds=2000, certify=True, **options)
        assert outcome.certificate.budget == max(
            exact.cost(instance, own) for own in (seeds, instance.keep)
        ), seed
        audit_outcome(tally, seed, instance, outcome)


def audit_plan(tally, seed, instance, plan, budget):
    assert len(set(plan.seeds)) == len(plan.seeds) == len(plan.gains), seed
    assert instance.candidates[plan.seeds].all(), seed
    assert tuple(plan.seeds[: len(instance.keep)]) == instance.keep, seed
    assert plan.cost <= min(budget, plan.budget), seed
    is_the_papers = instance.action == "correct" and instance.strength == 1
    assert is_the_papers or plan.sandwich is None, seed
    savings = [exact.saved(instance, plan.seeds[:size]) for size in range(len(plan.seeds) + 1)]
    if plan.seeds:  # The gains of one plan err together, so only one is counted.
        place = seed % len(plan.seeds)
        tally.estimate("gains", seed, plan.gains[place], savings[place + 1] - savings[place])
    tally.note("does no harm", seed, savings[-1] >= savings[len(instance.keep)] - ROUNDING)
    audit_outcome(tally, seed, instance, plan)


def audit_outcome(tally, seed, instance, outcome):
    seeds = tuple(sorted(outcome.seeds))
    assert (outcome.cost, outcome.action) == (exact.cost(instance, seeds), instance.action), seed
    tally.estimate("before", seed, outcome.before, exact.misinformed(instance))
    tally.estimate("after", seed, outcome.after, exact.misinformed(instance, seeds))
    tally.estimate("saved", seed, outcome.saved, exact.saved(instance, seeds))
    if outcome.priority_range is not None:
        audit_priority_range(tally, seed, instance, seeds, outcome.priority_range)
    else:
        assert instance.strength < 1, seed
    audit_certificate(tally, seed, instance, seeds, outcome.certificate)


def audit_priority_range(tally, seed, instance, seeds, claimed):
    least, most = (exact.misinformed(instance, seeds, wins) for wins in (True, False))
    tally.estimate("priority_range.best", seed, claimed.best, least)
    tally.estimate("priority_range.worst", seed, claimed.worst, most)
    orders = np.tile(np.arange(instance.n_cascades), (3, instance.graph.n_users, 1))
    for ranks in [instance.ranks, *np.random.default_rng(seed).permuted(orders, axis=2)]:
        other = exact.misinformed(replace(instance, ranks=ranks), seeds)
        assert least - ROUNDING <= other <= most + ROUNDING, seed


def audit_certificate(tally, seed, instance, seeds, certificate):
    saving, best = exact.saved(instance, seeds), exact.best_saving(instance, certificate.budget)
    assert 0 <= certificate.ratio <= 1, seed
    excesses = {
        "max_saved": best - certificate.max_saved,
        "max_gap": best - saving - certificate.max_gap,
        "ratio": certificate.ratio * best - saving if certificate.ratio else 0,
    }
    for promise, excess in excesses.items():
        tally.note(promise, seed, excess <= ROUNDING)
        # A bound that is false for one kind of problem would hide among the 5%.
        assert excess <= 3 * ACCURACY * max(best, abs(saving)) + ROUNDING, (promise, seed, excess)


def audit_goal(tally, seed, instance, plan, goal, cap):
    wanted, saving = plan.goal.wanted, exact.saved(instance, plan.seeds)
    if isinstance(goal, str):
        asked = float(goal.removesuffix("%")) / 100 * exact.misinformed(instance)
        tally.note("wanted is the share asked for", seed, abs(wanted - asked) <= NEAR * asked)
    else:
        assert wanted == goal, seed
    assert plan.goal.met == (plan.saved.mean >= wanted - ROUNDING), seed
    least = exact.least_cost(instance, wanted)
    floor = math.inf if plan.goal.min_cost is None else plan.goal.min_cost
    tally.note("min_cost", seed, floor <= least + ROUNDING)
    if 0 < least < math.inf:
        tally.figures["min_cost over the least cost"].append(min(floor / least, 1))

    enough = exact.least_cost(instance, wanted * (1 + NEAR))
    if enough < math.inf and enough <= cap:
        tally.note("a goal within reach is met", seed, plan.goal.met)
        tally.note("a goal costs at most 10% above the least", seed, plan.cost <= 1.1 * enough)
    if plan.goal.met:
        tally.note("a goal that is met is truly near", seed, saving >= wanted * (1 - NEAR))
    else:
        best = exact.best_saving(instance, cap)
        tally.note("an unmet goal gets 90% of the best", seed, saving >= 0.9 * best - ROUNDING)
