"""rrsets beside CyNetDiff and PyNetIM, as ratios from one run. It needs the extra `benchmark`.

From the repository's root: python -m experiments.benchmarks.speed

The contenders take turns in each round, and each keeps its best round.
"""

import array
import json
import os
import statistics
import subprocess
import sys
import tempfile
from functools import partial
from importlib.metadata import version
from itertools import chain

import llvmlite.binding
import numpy as np
import pynetim
from cynetdiff.models import IndependentCascadeModel

import rrsets
from experiments.benchmarks.settings import best_times, load_setting, machine, parser_for
from experiments.refreshing import ROOT, fill, markdown_table

# Worlds in one timed call: rrsets gets ten times as many, so that the calls are about as long.
PEER_WORLDS = {"higgs-10k-3": 10_000, "higgs-100k-3": 10_000, "hepph-3": 640}


def main():
    parser = parser_for(__doc__)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--forward-only", action="store_true", help="print the ratios as JSON")
    arguments = parser.parse_args()
    problems = {name: load_setting(name, arguments.scenarios) for name in PEER_WORLDS}
    if arguments.forward_only:
        times = {n: best_times(forward_calls(n, p), arguments.rounds) for n, p in problems.items()}
        print(json.dumps({name: lead(own) for name, own in times.items()}))
        return

    times = {}
    for name, problem in problems.items():
        calls = forward_calls(name, problem) | solver_calls(problem)
        times[name] = best_times(calls, arguments.rounds)
        times[name]["threads' gain"] = threads_gain(name, problem, 4 * arguments.rounds)
        print(name, times[name], file=sys.stderr)
    peers = ", ".join(f"{name} {version(name)}" for name in ("CyNetDiff", "PyNetIM"))
    blocks = {
        "forward": forward_table(
            times, without_avx512(sys.argv[1:]) if "AVX-512" in machine() else None
        ),
        "solve": solve_table(times),
        "start": start_times(arguments.rounds),
    }
    blocks["machine"] = (
        f"The machine: {machine()}.\n"
        f"The peers: {peers}. Each time is the best of {arguments.rounds} rounds."
    )
    print(*blocks.values(), sep="\n\n")
    if arguments.update:
        fill(ROOT / "docs/performance.md", blocks)


def peer_arrays(network):
    """CyNetDiff's form of a network: where each user's edges start, their targets and their p."""
    matrix = network.to_scipy()
    return (
        array.array("I", matrix.indptr[:-1].tolist()),
        array.array("I", matrix.indices.tolist()),
        array.array("f", matrix.data.tolist()),
    )


def pynetim_graph(network):
    matrix = network.to_scipy().tocoo()
    edges = list(zip(matrix.row.tolist(), matrix.col.tolist(), strict=True))
    return pynetim.IMGraph(edges, matrix.data.tolist(), True, False)


def seed_numbers(problem):
    """Every cascade's seeds, as rows of the network's matrix."""
    numbers = {user: number for number, user in enumerate(problem.network.users)}
    seeds = chain(*problem.misinformation.values(), *problem.positive.values())
    return [numbers[user] for user in seeds]


def forward_calls(name, problem):
    """One cascade from all the seeds for the peers, and the competing cascades for rrsets."""
    seeds, worlds = seed_numbers(problem), PEER_WORLDS[name]
    starts, targets, probabilities = peer_arrays(problem.network)
    cynetdiff = IndependentCascadeModel(starts, targets, activation_probs=probabilities)
    netim = pynetim.IndependentCascadeModel(pynetim_graph(problem.network), set(seeds))
    peers = {
        "CyNetDiff": lambda: cynetdiff.compute_marginal_gains(seeds, [], worlds)[0],
        "PyNetIM": lambda: netim.run_monte_carlo_diffusion(worlds, 0),
    }
    ours = partial(rrsets.simulate, problem, worlds=10 * worlds, workers=1)
    totals = sum(ours().counts.values())
    for peer, call in peers.items():
        if abs((spread := call()) - totals.mean()) > 5 * totals.std() / worlds**0.5:
            sys.exit(f"{name}: {peer} spreads to {spread}, and rrsets to {totals.mean()}.")
    return {peer: (call, worlds) for peer, call in peers.items()} | {
        "simulate": (ours, 10 * worlds)
    }


def threads_gain(name, problem, pairs):
    """The median and quartiles of two threads' gain in `simulate`, over pairs of adjacent runs.

    These runs are short, so the machine's drift would show in a ratio of two best times.
    """
    simulate = partial(rrsets.simulate, problem, worlds=10 * PEER_WORLDS[name])
    calls = {workers: (partial(simulate, workers=workers), 1) for workers in (1, 2)}
    times = [best_times(calls, 1) for _ in range(pairs)]
    return np.percentile([pair[1] / pair[2] for pair in times], [50, 25, 75])


def solver_calls(problem):
    rrsets.solve(problem, 20)
    return {
        "solve": (partial(rrsets.solve, problem, 20, workers=1), 1),
        "solve on 2": (partial(rrsets.solve, problem, 20, workers=2), 1),
    }


def faster_peer(times):
    return min(times["CyNetDiff"], times["PyNetIM"])


def lead(times):
    return faster_peer(times) / times["simulate"]


def without_avx512(arguments):
    """The forward ratios from a process whose kernels may use no AVX-512 instruction."""
    features = llvmlite.binding.get_host_cpu_features()
    allowed = ",".join(
        f"{'+' if present and not name.startswith(('avx512', 'avx10', 'evex')) else '-'}{name}"
        for name, present in features.items()
    )
    command = [sys.executable, "-m", __spec__.name, "--forward-only", *arguments]
    environment = os.environ | {"NUMBA_CPU_FEATURES": allowed}
    return json.loads(
        subprocess.run(command, env=environment, check=True, capture_output=True).stdout
    )


def forward_table(times, narrow):
    """`narrow` has the leads without AVX-512, on a machine that has it."""
    leads = {"Against the faster peer": {name: lead(own) for name, own in times.items()}}
    leads |= {"Without AVX-512": narrow} if narrow else {}
    rows = [
        [
            f"`{name}`",
            *(f"{own[who] * 1e6:.1f}" for who in ("CyNetDiff", "PyNetIM", "simulate")),
            *(f"**{column[name]:.1f}×**" for column in leads.values()),
            "{:.2f}× ({:.2f} to {:.2f})".format(*own["threads' gain"]),
        ]
        for name, own in times.items()
    ]
    means = (statistics.geometric_mean(column.values()) for column in leads.values())
    rows.append(["Geometric mean", "", "", "", *(f"**{mean:.1f}×**" for mean in means), ""])
    header = ["Setting", "CyNetDiff, µs", "PyNetIM, µs", "rrsets, µs", *leads]
    return markdown_table([*header, "Two threads against one"], rows)


def solve_table(times):
    rows = [
        [
            f"`{name}`",
            f"{own['solve']:.2f}",
            f"{own['solve on 2']:.2f}",
            f"{own['solve'] / own['solve on 2']:.2f}×",
            f"**{round(own['solve on 2'] / faster_peer(own), -2):,.0f}**",
        ]
        for name, own in times.items()
    ]
    header = ["Setting", "One thread, s", "Two threads, s", "Speed-up"]
    return markdown_table([*header, "Peer simulations in that time"], rows)


def start_times(rounds):
    with tempfile.TemporaryDirectory() as cache:
        demo = partial(
            subprocess.run,
            [sys.executable, "-m", "rrsets", "demo"],
            env=os.environ | {"NUMBA_CACHE_DIR": cache},
            check=True,
            capture_output=True,
        )
        cold, warm = (best_times({"demo": (demo, 1)}, n)["demo"] for n in (1, rounds))
    return (
        f"`rrsets demo` takes {cold:.0f} s the first time, when it compiles, and then {warm:.1f} s."
    )


if __name__ == "__main__":
    main()
