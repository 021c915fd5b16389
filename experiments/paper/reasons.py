"""Test the likely reasons why some of the paper's claims don't reproduce.

From the repository's root: python -m experiments.paper.reasons
"""

from itertools import chain, product

import numpy as np

import rrsets
from experiments.benchmarks.settings import DATASETS, load_setting, parser_for
from experiments.refreshing import ROOT, fill, markdown_table

BUDGET, REPEATS, ACCURACY = 20, 3, 0.02
WORLDS_IN_CALL, WORLDS_IN_SCORE = 5_000, 10_000  # as in the paper
SETTINGS = [f"{name}-3" for name in DATASETS]
PRIORITIES = {"greedy": "random", "upper": "p_dominant", "lower": "m_dominant"}


def main():
    arguments = parser_for(__doc__, scenarios=False).parse_args()
    blocks = {"baselines": baselines(), "noise": noise()}
    print(*blocks.values(), sep="\n\n")
    if arguments.update:
        fill(ROOT / "docs/paper.md", blocks)


def baselines():
    """The misinformed under two other readings of the baselines."""
    rows = []
    for name in SETTINGS:
        problem = load_setting(name, candidates="all")
        taken = {*chain(*problem.misinformation.values(), *problem.positive.values())}
        at_random = rrsets.solve(problem, BUDGET, method="random").seeds
        for method, among in pools(problem).items():
            ours = rrsets.solve(problem, BUDGET, method=method).seeds
            free = [seed for seed in ours if seed not in taken]
            plans = [], at_random, ours, free, by_in_edges(problem.network, among)
            left = [rrsets.evaluate(problem, seeds).after.mean for seeds in plans]
            rows.append([f"`{name}`", f"`{method}`", *(f"{own:,.0f}" for own in left)])
    header = ["Setting", "Method", "No campaign", "`random`", "Ours", "Seeds wasted", "In-edges"]
    return markdown_table(header, rows)


def pools(problem):
    """The users whom each baseline ranks, as rows of the network's matrix."""
    users, sources = problem.network.users, {*chain(*problem.misinformation.values())}
    rows = [number for number, user in enumerate(users) if user in sources]
    near = np.unique(problem.network.to_scipy()[rows].indices)
    return {"high_weight": np.arange(len(users)), "proximity": near}


def by_in_edges(network, among):
    # Rounding errors must not decide among the equal sums of the weighted cascade.
    weights = network.to_scipy().sum(axis=0)[among].round(6)
    return [network.users[n] for n in among[np.argsort(-weights, kind="stable")[:BUDGET]]]


def noise():
    """The sandwich against greedy on f, if each call of f, f̄ or f̲ has an error of its own."""
    rows = []
    for name, candidates in product(SETTINGS, ("all", "unseeded")):
        variants = {
            solution: load_setting(name, candidates=candidates, priority=priority)
            for solution, priority in PRIORITIES.items()
        }
        runs = np.array([one_run(variants, seed) for seed in range(REPEATS)])
        greedy, lead = runs[:, 0], runs[:, 1] - runs[:, 0]
        saved = f"{greedy[:, -1].min():.1f} to {greedy[:, -1].max():.1f}"
        counts = f"{(lead > 0).sum()} / {(lead < 0).sum()}"
        rows.append([f"`{name}`", candidates, saved, counts, f"{lead.max():z.1f}"])
    header = ["Setting", "Candidates", "Saved by greedy on f"]
    counted = f"Sandwich better / worse, of {REPEATS * BUDGET}"
    return markdown_table([*header, counted, "Its largest lead"], rows)


def one_run(variants, seed):
    """What greedy on f and the sandwich save at each budget, in worlds that chose neither."""
    generator = np.random.default_rng(seed)
    orders = [noisy_greedy(problem, seed, generator) for problem in variants.values()]
    plans = [order[:budget] for order in orders for budget in range(1, BUDGET + 1)]
    picking, scoring = (
        rrsets.score(variants["greedy"], plans, worlds=count, seed=own)["saved"].reshape(3, -1)
        for count, own in ((WORLDS_IN_CALL, REPEATS + seed), (WORLDS_IN_SCORE, seed))
    )
    return scoring[0], scoring[picking.argmax(axis=0), np.arange(BUDGET)]


def noisy_greedy(problem, seed, generator):
    """Each candidate's gain gets the normal error of a mean over worlds of its own."""
    seeds, numbers = [], {user: number for number, user in enumerate(problem.candidates)}
    for _ in range(BUDGET):
        spread = rrsets.simulate(problem, seeds, worlds=1000, seed=seed).misinformed.std()
        gains = generator.normal(0, spread / WORLDS_IN_CALL**0.5, len(numbers))
        true = rrsets.marginal_gains(problem, seeds, accuracy=ACCURACY, seed=seed)
        gains[[numbers[user] for user in true["user"]]] += true["gain"]
        gains[[numbers[user] for user in seeds]] = -np.inf
        seeds.append(problem.candidates[gains.argmax()])
    return seeds


if __name__ == "__main__":
    main()
