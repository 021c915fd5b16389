"""Large networks, large outbreaks and awkward shapes: from a text file to a certified plan.

From the repository's root: python -m experiments.benchmarks.scale [CASE ...]

Each case is one `rrsets solve` in a process of its own, on all cores, with random priorities.
"""

import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import yaml

import rrsets
from experiments.benchmarks.commands import run
from experiments.benchmarks.generated import heavy_tailed_edges, write_edge_list
from experiments.benchmarks.settings import floored, machine, parser_for
from experiments.refreshing import ROOT, fill, markdown_table

TOP, ANY = {"top": 20, "by": "out_degree"}, {"random": 20}
HIGGS = {"dataset": "higgs-100k"}
HEADER = ["Case", "Misinformed", "Saved", "Certificate", "Seconds", "Reading alone", "Peak GiB"]
GIB = 2**30
LARGEST, CAP = "10,000,000 users, random sources", 12 * GIB


def generated(path, make_edges, **options):
    """A file that an earlier run left whole is used again."""
    if not path.exists():
        write_edge_list(path.with_suffix(".part"), *make_edges())
        path.with_suffix(".part").rename(path)
    return {"path": str(path), **options}


def two_sides(network, seeds=TOP, **options):
    return {"network": network, "misinformation": {"m": seeds}, "positive": {"p": seeds}, **options}


def heavy_tailed(folder, n_users, seeds):
    make_edges = partial(heavy_tailed_edges, n_users, 10 * n_users)
    return two_sides(generated(folder / f"heavy-tailed-{n_users}.txt", make_edges), seeds)


def from_user_0(path, sources, targets, probability):
    network = generated(path, lambda: (sources, targets), probability=probability)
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
            f / "path.txt", np.arange(10**5), np.arange(10**5) + 1, 1
        ),
        "A hub with 1,000,000 neighbours, p = 0.1": lambda f: from_user_0(
            f / "hub.txt", np.zeros(10**6, int), np.arange(10**6) + 1, 0.1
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
    arguments = parsed()
    with tempfile.TemporaryDirectory() as temporary:
        folder = (arguments.files or Path(temporary)).resolve()
        folder.mkdir(parents=True, exist_ok=True)
        warm_up(folder)
        if arguments.ten_million:
            pages = ten_million(folder)
        else:
            pages = {"performance.md": {"scale": all_cases(folder, arguments)}}
    for page, blocks in pages.items():
        print(*blocks.values(), sep="\n\n", end="\n\n")
        if arguments.update:
            fill(ROOT / "docs" / page, blocks)


def parsed():
    parser = parser_for(__doc__, scenarios=False)
    add = parser.add_argument
    add("only", nargs="*", metavar="CASE", help="a part of the names to run")
    add("--email", type=Path, help="SNAP's email-Eu-core.txt.gz, for two more cases")
    add("--files", type=Path, metavar="FOLDER", help="keep the generated files here, for reuse")
    add("--ten-million", action="store_true", help="run only ten million users, within 12 GiB")
    return parser.parse_args()


def warm_up(folder):
    """So that no case pays for compiling. The two kinds of source take different kernels."""
    for seeds in (ANY, TOP):
        run("solve", saved(folder, heavy_tailed(folder, 10**4, seeds)))


def saved(folder, scenario):
    path, scenario = folder / "scenario.yaml", {"priority": "random", "budget": 20} | scenario
    path.write_text(yaml.safe_dump(scenario, sort_keys=False), "utf-8")
    return path


def all_cases(folder, arguments):
    rows = []
    for name, make in cases(arguments.email).items():
        if any(part in name for part in arguments.only or [""]):
            scenario = saved(folder, make(folder))
            reading, solve = run("info", scenario), run("solve", scenario)
            rows.append(row_of(name, reading, solve))
            print(*rows[-1], sep=" | ", file=sys.stderr)
    print(f"One run each on {machine()}.", file=sys.stderr)
    return markdown_table(HEADER, rows)


def ten_million(folder):
    scenario = saved(folder, heavy_tailed(folder, 10**7, ANY))
    reading = run("info", scenario, cap=CAP)
    solve = run("solve", scenario, "--max-memory", CAP, cap=CAP)
    print(*solve.output["notes"], sep="\n", file=sys.stderr)
    measured = markdown_table(HEADER, [row_of(LARGEST, reading, solve)])
    solving = solve.processor_seconds - reading.processor_seconds
    tenfold = [
        ["Reading the file", f"{reading.seconds / 6:.0f} minutes, and {reading.peak / 1e8:.0f} GB"],
        ["The solve, once the file is read", f"{solving / 6:.0f} processor minutes"],
        ["The whole process, with two threads", f"{solve.peak / 1e8:.0f} GB"],
    ]
    return {
        "performance.md": {"ten-million": measured},
        "cluster.md": {
            "billion": markdown_table(["On one machine", "At a billion edges"], tenfold)
        },
    }


def row_of(name, reading, solve):
    plan = solve.output
    limits = {"work limit": " †", "memory limit": " ‡"}
    marks = "".join(mark for limit, mark in limits.items() if limit in " ".join(plan["notes"]))
    return [
        name,
        f"{plan['before']['mean']:,.0f}",
        rrsets.Estimate(**plan["saved"]),
        f"{floored(plan['certificate']['ratio'], 3)}{marks}",
        f"{solve.seconds:.1f}",
        f"{reading.seconds:.1f}" if reading else "",
        f"{solve.peak / GIB:.2f}",
    ]


if __name__ == "__main__":
    main()
