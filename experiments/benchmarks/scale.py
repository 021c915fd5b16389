"""Large networks, large outbreaks and awkward shapes: from a text file to a certified plan.

From the repository's root: python -m experiments.benchmarks.scale [CASE ...]

Each case is one `rrsets solve` in a process of its own, on all cores, with random priorities.
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import yaml

import rrsets
from experiments.benchmarks.generated import heavy_tailed_edges, write_edge_list
from experiments.benchmarks.settings import Steal, load_setting, machine, parser_for
from experiments.refreshing import ROOT, fill, markdown_table

TOP, ANY = {"top": 20, "by": "out_degree"}, {"random": 20}
HIGGS = {"dataset": "higgs-100k"}

# Linux only. `getrusage` would not do: a child's figure starts from that of its parent.
WITH_PEAK = """
import pathlib, sys
from rrsets._cli.app import execute
status = execute(sys.argv[1:])
peak = pathlib.Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]
print(1024 * int(peak), file=sys.stderr)
sys.exit(status)
"""


def written(folder, sources, targets, **options):
    write_edge_list(folder / "edges.txt", sources, targets)
    return {"path": "edges.txt", **options}


def two_sides(network, seeds=TOP, **options):
    return {"network": network, "misinformation": {"m": seeds}, "positive": {"p": seeds}, **options}


def heavy_tailed(folder, n_users, seeds):
    return two_sides(written(folder, *heavy_tailed_edges(n_users, 10 * n_users)), seeds)


def from_user_0(folder, sources, targets, probability):
    network = written(folder, sources, targets, probability=probability)
    return {"network": network, "misinformation": {"m": ["0"]}}


def email(path, probability):
    return two_sides({"path": str(path.resolve()), "probability": probability}, TOP | {"top": 5})


def cases(email_file):
    known = {
        "100,000 users, random sources": lambda f: heavy_tailed(f, 10**5, ANY),
        "1,000,000 users, random sources": lambda f: heavy_tailed(f, 10**6, ANY),
        "100,000 users, hubs as sources": lambda f: heavy_tailed(f, 10**5, TOP),
        "1,000,000 users, hubs as sources": lambda f: heavy_tailed(f, 10**6, TOP),
        "All of Higgs, reversed": lambda f: two_sides({"dataset": "higgs", "reverse": True}),
        "A sure path of 100,000 steps": lambda f: from_user_0(
            f, np.arange(10**5), np.arange(10**5) + 1, 1
        ),
        "A hub with 1,000,000 neighbours, p = 0.1": lambda f: from_user_0(
            f, np.zeros(10**6, int), np.arange(10**6) + 1, 0.1
        ),
        "Higgs-100K, 50 cascades": lambda f: {
            "network": HIGGS,
            "misinformation": {f"m{i}": TOP | {"top": 10} for i in range(25)},
            "positive": {f"p{i}": TOP | {"top": 10} for i in range(24)},
        },
        "Higgs-100K, k = 500": lambda f: two_sides(HIGGS, budget=500),
    }
    for p in (0.1, 0.5) if email_file else ():
        known[f"email-Eu-core, p = {p}"] = lambda f, p=p: email(email_file, p)
    return known


def main():
    parser = parser_for(__doc__, scenarios=False)
    parser.add_argument("only", nargs="*", metavar="CASE", help="a part of the names to run")
    parser.add_argument(
        "--email", type=Path, help="SNAP's email-Eu-core.txt.gz, for two more cases"
    )
    arguments = parser.parse_args()
    rrsets.solve(load_setting("higgs-10k-3"), 20)  # So that no case pays for compiling.
    steal, rows = Steal(), []
    for name, make in cases(arguments.email).items():
        if any(part in name for part in arguments.only or [""]):
            with tempfile.TemporaryDirectory() as folder:
                path = Path(folder, "scenario.yaml")
                scenario = {"priority": "random", "budget": 20} | make(Path(folder))
                path.write_text(yaml.safe_dump(scenario, sort_keys=False), "utf-8")
                rows.append([name, *measure(path)])
            print(*rows[-1], sep=" | ", file=sys.stderr)
    header = ["Case", "Misinformed", "Saved", "Certificate", "Seconds", "Reading alone", "Peak GiB"]
    block = f"{markdown_table(header, rows)}\n\nOne run each on {machine()}. The host took {steal}."
    print(block)
    if arguments.update:
        fill(ROOT / "docs/performance.md", {"scale": block})


def measure(scenario):
    _, reading, _ = run("info", scenario)
    plan, seconds, peak = run("solve", scenario)
    limited = any("work limit" in note for note in plan["notes"])
    return [
        f"{plan['before']['mean']:,.0f}",
        rrsets.Estimate(**plan["saved"]),
        f"{plan['certificate']['ratio']:.3f}{' †' * limited}",
        f"{seconds:.1f}",
        f"{reading:.1f}",
        f"{peak / 2**30:.2f}",
    ]


def run(command, scenario):
    """A command's JSON, its seconds, and the most memory that it held."""
    arguments = [sys.executable, "-c", WITH_PEAK, command, scenario, "--json"]
    start = time.perf_counter()
    done = subprocess.run(arguments, check=True, capture_output=True, text=True)
    return json.loads(done.stdout), time.perf_counter() - start, int(done.stderr.split()[-1])


if __name__ == "__main__":
    main()
