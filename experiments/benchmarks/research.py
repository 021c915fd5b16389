"""`marginal_gains` beside a solve, and `score` beside a loop over `evaluate`.

From the repository's root: python -m experiments.benchmarks.research
"""

from functools import partial

import numpy as np

import rrsets
from experiments.benchmarks.settings import DATASETS, best_times, load_setting, parser_for
from experiments.refreshing import ROOT, fill, markdown_table

BUDGET, DRAWS = 20, 100_000
PLANS, PLANS_IN_THE_LOOP, PLAN_SIZE = 1000, 100, 3
LEVERS = {"": {}, ", blocking": {"action": "block"}, ", `strength: 0.5`": {"strength": 0.5}}


def main():
    parser = parser_for(__doc__)
    parser.add_argument("--rounds", type=int, default=2)
    arguments = parser.parse_args()
    load = partial(load_setting, folder=arguments.scenarios)
    problems = {f"`{name}-3`": load(f"{name}-3") for name in DATASETS}
    problems |= {f"`higgs-10k-3`{name}": load("higgs-10k-3", **LEVERS[name]) for name in LEVERS}
    rows = [[name, *gains_row(problem, arguments.rounds)] for name, problem in problems.items()]
    header = ["Setting", f"`sample` of {DRAWS:,} draws, s", "`solve`, s", "`marginal_gains`, s"]
    blocks = {
        "gains": markdown_table([*header, "Gains against the solve"], rows),
        "score": score_table(problems["`higgs-10k-3`"], arguments.rounds),
    }
    print(*blocks.values(), sep="\n\n")
    if arguments.update:
        fill(ROOT / "docs/performance.md", blocks)


def gains_row(problem, rounds):
    half = rrsets.solve(problem, BUDGET).seeds[: BUDGET // 2]
    calls = {
        "sample": partial(rrsets.sample, problem, DRAWS),
        "solve": partial(rrsets.solve, problem, BUDGET),
        "gains": partial(rrsets.marginal_gains, problem, half),
    }
    times = best_times({name: (call, 1) for name, call in calls.items()}, rounds)
    return [*(f"{own:.2f}" for own in times.values()), f"{times['gains'] / times['solve']:.2f}×"]


def score_table(problem, rounds):
    pools = {
        "All candidates": problem.candidates,
        "The 200 with the largest gains": rrsets.marginal_gains(problem)["user"][:200],
    }
    generator, rows = np.random.default_rng(0), []
    for name, pool in pools.items():
        plans = [generator.choice(pool, PLAN_SIZE, replace=False).tolist() for _ in range(PLANS)]
        calls = {
            "loop": (partial(evaluate_each, problem, plans[:PLANS_IN_THE_LOOP]), PLANS_IN_THE_LOOP),
            "score": (partial(rrsets.score, problem, plans), PLANS),
        }
        loop, score = best_times(calls, rounds).values()
        rows.append([name, f"{loop * 1e3:.1f}", f"{score * 1e3:.1f}", f"**{loop / score:.1f}×**"])
    return markdown_table(["Seeds drawn from", "`evaluate`, ms", "`score`, ms", "Speed-up"], rows)


def evaluate_each(problem, plans):
    return [rrsets.evaluate(problem, plan) for plan in plans]


if __name__ == "__main__":
    main()
