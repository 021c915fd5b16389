"""Solves on a real retweet network, where a few huge outbreaks do most of the harm.

From the repository's root: python -m experiments.benchmarks.retweets FILE
"""

import sys
import time
from pathlib import Path

import numpy as np

import rrsets
from experiments.benchmarks.settings import certificate, largest, parser_for
from experiments.refreshing import ROOT, fill, markdown_table

BUDGET = 20
PROBABILITIES = {"weighted cascade": "weighted_cascade", "p = 0.1": 0.1, "p = 0.01": 0.01}


def main():
    parser = parser_for(__doc__, scenarios=False)
    parser.add_argument("file", type=Path, help="SNAP's higgs-retweet_network.edgelist.gz")
    parser.add_argument("--rounds", type=int, default=3)
    arguments = parser.parse_args()
    rows = []
    for name, problem in cases(arguments.file):
        rrsets.solve(problem, BUDGET, accuracy=0.2, workers=1)  # So that no round compiles.
        seconds = []
        for _ in range(arguments.rounds):
            start = time.process_time()
            plan = rrsets.solve(problem, BUDGET, workers=1)
            seconds.append(time.process_time() - start)
        rows.append(
            [name, f"{plan.before.mean:,.0f}", plan.saved, certificate(plan), f"{min(seconds):.2f}"]
        )
        print(*rows[-1], sep=" | ", file=sys.stderr)
    header = ["Case", "Misinformed", "Saved", "Certificate", "Processor seconds"]
    block = markdown_table(header, rows)
    print(block)
    if arguments.update:
        fill(ROOT / "docs/performance.md", {"retweets": block})


def cases(path):
    # The file's edges run from the retweeter to the author, and a story travels the other way.
    networks = {
        name: rrsets.read_network(path, reverse=True, probability=probability)
        for name, probability in PROBABILITIES.items()
    }
    hubs = largest(networks["weighted cascade"], 200)
    seeds = np.random.default_rng(0).choice(hubs, 40, replace=False).tolist()
    rumour, positive = {"m": seeds[:20]}, {"p": seeds[20:]}
    for name, network in networks.items():
        problem = rrsets.Problem(network, rumour, positive=positive, priority="random")
        yield f"Correcting, {name}", problem
    problem = rrsets.Problem(networks["weighted cascade"], {"m": hubs[:20]}, action="block")
    yield "Blocking, weighted cascade", problem


if __name__ == "__main__":
    main()
