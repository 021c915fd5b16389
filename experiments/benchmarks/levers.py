"""Blocking, weak corrections, the threshold model, costs and goals. It needs the extra `benchmark`.

From the repository's root: python -m experiments.benchmarks.levers [PART ...]

The contenders take turns in each round, and each keeps its best round.
"""

import sys
import tempfile
from functools import partial
from importlib.metadata import version
from itertools import chain
from pathlib import Path

import numpy as np
from cynetdiff.models import LinearThresholdModel
from scipy import stats

import rrsets
from experiments.benchmarks.generated import heavy_tailed_edges
from experiments.benchmarks.settings import (
    best_times,
    certificate,
    floored,
    largest,
    load_setting,
    machine,
    out_degrees,
    parser_for,
)
from experiments.benchmarks.speed import PEER_WORLDS, peer_arrays, seed_numbers
from experiments.refreshing import ROOT, fill, markdown_table

BUDGET = 20
WORLDS = 100_000  # on which two plans are compared
OTHER_SEED = 1  # Its worlds played no part in a solve.


def main():
    parts = {part.__name__: part for part in (blocking, methods, strength, threshold, costs)}
    parser = parser_for(__doc__)
    parser.add_argument("only", nargs="*", metavar="PART", help=f"some of: {', '.join(parts)}")
    parser.add_argument("--nethept", type=Path, help="NetHEPT's edge list, for one more case")
    parser.add_argument("--email", type=Path, help="SNAP's email-Eu-core.txt.gz, a dense network")
    parser.add_argument("--million", action="store_true", help="block among a million users too")
    parser.add_argument("--rounds", type=int, default=3)
    arguments = parser.parse_args()
    if unknown := set(arguments.only) - set(parts):
        parser.error(f"{min(unknown)!r} is not a part. Choose among: {', '.join(parts)}.")
    blocks = {}
    for name in arguments.only or parts:
        blocks[name] = parts[name](arguments)
        print(blocks[name], end="\n\n", flush=True)
    print(f"Measured on {machine()}, against CyNetDiff {version('CyNetDiff')}.")
    if arguments.update:
        fill(ROOT / "docs/performance.md", blocks)


def blocking(arguments):
    rows = []
    for name, network, sources in blocking_cases(arguments):
        calls = {
            action: partial(rrsets.solve, rrsets.Problem(network, sources, action=action), BUDGET)
            for action in ("block", "correct")
        }
        is_small = network.n_users < 10**6
        plans, times = timed(calls, arguments.rounds if is_small else 1)
        plan, saved = plans["block"], plans["block"].saved
        if is_small:
            problem = calls["block"].args[0]
            saved = rrsets.evaluate(problem, plan.seeds, worlds=4 * WORLDS, seed=OTHER_SEED).saved
        seconds = [f"{times[action]:.2f}" for action in calls]
        ratio = f"{times['block'] / times['correct']:.2f}×"
        rows.append([name, f"{plan.before.mean:,.0f}", saved, certificate(plan), *seconds, ratio])
    header = ["Network", "Misinformed", "Saved", "Certificate"]
    return markdown_table([*header, "Block, s", "Correction, s", "Ratio"], rows)


def blocking_cases(arguments):
    """Each has the weighted cascade and one rumour from 20 sources."""
    if arguments.nethept:
        network = rrsets.read_network(arguments.nethept, probability="weighted_cascade")
        yield "NetHEPT", network, {"m": largest(network, 20)}
    network = rrsets.load_dataset("hepph")
    yield "HepPh", network, {"m": largest(network, 20)}
    if arguments.million:
        network = rrsets.Network.from_edges(*heavy_tailed_edges(10**6, 10**7))
        numbers = np.random.default_rng(0).choice(network.n_users, 20, replace=False)
        yield "1,000,000 users, one round", network, {"m": [network.users[n] for n in numbers]}


def methods(arguments):
    """Three ways to choose blocks, scored on the same worlds."""
    cases = [(*next(blocking_cases(arguments)), BUDGET)]
    if arguments.email:
        network = rrsets.read_network(arguments.email, probability=0.05)
        sources = np.random.default_rng(0).choice(network.users, 10, replace=False).tolist()
        cases.append(("email-Eu-core", network, {"m": sources}, 2 * BUDGET))
    rows, names = [], ("auto", "greedy_replace", "high_weight")
    for case, network, sources, budget in cases:
        problem = rrsets.Problem(network, sources, action="block")
        calls = {name: partial(rrsets.solve, problem, budget, method=name) for name in names}
        plans, times = timed(calls, arguments.rounds)
        for name, plan in plans.items():
            saved = rrsets.evaluate(problem, plan.seeds, worlds=WORLDS, seed=OTHER_SEED).saved
            rows.append([case, budget, f"`{name}`", saved, f"{times[name]:.2f}"])
    return markdown_table(["Network", "Budget", "Method", "Saved", "Seconds"], rows)


def strength(arguments):
    rows = []
    for name in PEER_WORLDS:
        weak = load_setting(name, arguments.scenarios, strength=0.5)
        plan = rrsets.solve(weak, BUDGET)
        full = rrsets.solve(load_setting(name, arguments.scenarios), BUDGET)
        none, own, other = (
            rrsets.simulate(weak, seeds, worlds=WORLDS, seed=OTHER_SEED).misinformed
            for seeds in ((), plan.seeds, full.seeds)
        )
        savings = map(mean_of, (none - own, none - other, other - own))
        rows.append([f"`{name}`", certificate(plan), *savings])
    header = ["Setting", "Certificate", "Saved", "By the plan for full strength", "Difference"]
    return markdown_table(header, rows)


def threshold(arguments):
    rows = []
    for name, worlds in PEER_WORLDS.items():
        setting, dataset = load_setting(name, arguments.scenarios), name.rpartition("-")[0]
        network = rrsets.load_dataset(dataset, probability="weighted_cascade")
        sources = list(chain(*setting.misinformation.values(), *setting.positive.values()))
        problem = rrsets.Problem(network, {"m": sources}, model="linear_threshold")
        starts, targets, weights = peer_arrays(network)
        peer = LinearThresholdModel(starts, targets, influence=weights, rng=0)
        calls = {
            "peer": partial(peer.compute_marginal_gains, seed_numbers(problem), [], worlds),
            "ours": partial(rrsets.simulate, problem, worlds=10 * worlds, workers=1),
        }
        results, times = timed(calls, arguments.rounds)
        theirs, ours = results["peer"][0], results["ours"].misinformed
        margin = 1.96 * ours.std() / worlds**0.5  # The peer gives no variance, and has ours.
        if abs(theirs - ours.mean()) > 2.5 * margin:
            sys.exit(f"{dataset}: CyNetDiff spreads to {theirs}, and rrsets to {ours.mean()}.")
        each = times["peer"] / worlds, times["ours"] / len(ours)
        rows.append(
            [
                f"`{dataset}`",
                f"{theirs:,.1f} ± {margin:.1f}",
                mean_of(ours),
                *(f"{seconds * 1e6:.1f}" for seconds in each),
                f"**{each[0] / each[1]:.1f}×**",
            ]
        )
    header = ["Network", "CyNetDiff's mean", "Our mean", "CyNetDiff, µs", "rrsets, µs", "Ratio"]
    return markdown_table(header, rows)


def costs(arguments):
    network = rrsets.load_dataset("higgs-10k")
    prices = ((user, 1 + degree / 10) for user, degree in out_degrees(network).items())
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "costs.csv")
        path.write_text("user,cost\n" + "".join(f"{user},{cost}\n" for user, cost in prices))
        problem = load_setting("higgs-10k-3", arguments.scenarios, costs={"path": str(path)})
    rows = []
    for goal in "10%", "25%", "50%":
        calls = {"goal": partial(rrsets.solve, problem, goal=goal)}
        calls["budget"] = partial(rrsets.solve, problem, calls["goal"]().cost)
        plans, times = timed(calls, arguments.rounds)
        plan = plans["goal"]
        rows.append(
            [
                goal if plan.goal.met else f"{goal}, not met",
                len(plan.seeds),
                f"{plan.cost:.1f}",
                "–" if plan.goal.min_cost is None else floored(plan.goal.min_cost, 1),
                certificate(plans["budget"]),
                *(f"{seconds:.2f}" for seconds in times.values()),
                f"{times['goal'] / times['budget']:.2f}×",
            ]
        )
    header = ["Goal", "Seeds", "Cost", "`min_cost`", "Certificate for that budget"]
    return markdown_table([*header, "Goal, s", "Budget, s", "Ratio"], rows)


def timed(calls, rounds):
    """Each call's last result, and its best time."""
    results = {}

    def keep(name):
        results[name] = calls[name]()

    return results, best_times({name: (partial(keep, name), 1) for name in calls}, rounds)


def mean_of(amounts):
    return f"{amounts.mean():,.2f} ± {1.96 * stats.sem(amounts):.2f}"


if __name__ == "__main__":
    main()
