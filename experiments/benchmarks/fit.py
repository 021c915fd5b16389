"""How well `rrsets fit` predicts real logs, how near it comes to known probabilities, and its cost.

From the repository's root: python -m experiments.benchmarks.fit [PART ...]

The parts "simulated" and "cost" generate their logs. The part "real" reads public data, and
docs/fitting.md says where to get it.
"""

import csv
import gzip
import tempfile
from itertools import chain
from pathlib import Path
from statistics import median

import numpy as np
import pyarrow as pa

import rrsets
from experiments.benchmarks import held_out
from experiments.benchmarks.commands import run
from experiments.benchmarks.generated import heavy_tailed_edges
from experiments.benchmarks.settings import parser_for
from experiments.generated_logs import about_an_hour, one_step, simulated_log, social_network
from experiments.refreshing import ROOT, fill, markdown_table
from rrsets._fit.backtest import best_constant

COLUMNS = ("story", "user", "time", "parent")
STORIES, BUDGET = (300, 1000, 5000), 10
TIMED_USERS, TIMED_EVENTS, RUNS, COPIES = 100_000, 1_000_000, 3, 10
APART = 10**6  # The time from the start of one simulated story to the next.


def main():
    parser = parser_for(__doc__, scenarios=False)
    parser.add_argument("only", nargs="*", metavar="PART", help="any of simulated, cost and real")
    parser.add_argument("--forum", type=Path, metavar="FOLDER", help="Inf-VAE's data/christianity")
    parser.add_argument("--rumours", type=Path, metavar="FILE", help="Twitter15 and 16, as one log")
    arguments = parser.parse_args()
    sources = arguments.forum, arguments.rumours
    parts = {"simulated": simulated, "cost": cost, "real": lambda folder: real(folder, *sources)}
    names = arguments.only or [name for name in parts if name != "real" or any(sources)]
    if unknown := set(names) - set(parts):
        parser.error(f"There is no part {min(unknown)}. Choose from {', '.join(parts)}.")
    if "real" in names and not (all if arguments.update else any)(sources):
        parser.error("The part real needs --forum or --rumours, and both with --update.")
    for name in names:
        with tempfile.TemporaryDirectory() as folder:
            block = parts[name](Path(folder))
        print(block, end="\n\n", flush=True)
        if arguments.update:
            fill(ROOT / "docs/fitting.md", {name: block})


def real(folder, forum, rumours):
    splits = {}
    if forum:
        edges, train, test = held_out.read_forum(forum)
        write_table(folder / "network.csv.gz", ("source", "target"), edges)
        write_table(folder / "forum.csv.gz", COLUMNS[:3], (row.values() for row in train))
        splits["Forum"] = [folder / "forum.csv.gz", folder / "network.csv.gz"], test
    if rumours:
        train, test = held_out.split_by_start(held_out.read_rows(rumours))
        write_table(folder / "rumours.csv.gz", COLUMNS, (map(row.get, COLUMNS) for row in train))
        splits["Rumours"] = [folder / "rumours.csv.gz"], test
    rows = []
    for name, (arguments, test) in splits.items():
        fitted = rrsets.fit(*arguments)
        fitted.to_csv(folder / "edges.csv")
        edges = held_out.read_edges(folder / "edges.csv")
        # The backtest's constant saw less of the log, so it would be too weak a rival.
        constant = best_constant(fitted._learned.fitted.evidence)
        models = {
            "Fitted": edges,
            f"The best constant, {constant:.3f}": [(*edge[:2], constant) for edge in edges],
            "The weighted cascade": held_out.weighted_cascade(edges),
        }
        for model, probabilities in models.items():
            loss, ratio = held_out.score(probabilities, test)
            rows.append([name, model, f"{loss:.4f}", f"{ratio:.2f}"])
    return markdown_table(["Log", "Probabilities", "Log loss", "Predicted over actual"], rows)


def simulated(folder):
    random = np.random.default_rng(0)
    pairs = sorted(
        {(u, v) for u, v in np.transpose(heavy_tailed_edges(1000, 8000)).tolist() if u != v}
    )
    networks = {
        "Clustered, uneven users, in steps": (social_network(1000, 3, 0.07, random), one_step),
        "The same, with uneven waits": (None, about_an_hour),
        "Dense, large outbreaks": (social_network(300, 10, 0.05, random), one_step),
        "Heavy-tailed, weighted cascade": (
            held_out.weighted_cascade([(u, v, 0) for u, v in pairs]),
            one_step,
        ),
        "Heavy-tailed, p of 0.3, 0.1 or 0.01": (
            [(u, v, random.choice([0.3, 0.1, 0.01])) for u, v in pairs],
            about_an_hour,
        ),
    }
    rows, edges = [], None
    for name, (own, wait) in networks.items():
        edges = own or edges
        sources, targets, known = map(np.array, zip(*sorted(edges), strict=True))
        users = range(max(sources.max(), targets.max()) + 1)
        truth = rrsets.Network.from_edges(sources, targets, probability=known, users=users)
        log = pa.table(
            list(zip(*simulated_log(edges, STORIES[-1], random, wait, APART), strict=True)), COLUMNS
        )
        errors = []
        for n_stories in STORIES:
            part = log.filter(log["story"].to_numpy() < n_stories).drop_columns("parent")
            fitted = rrsets.fit(part, truth).network
            errors.append(f"{np.abs(fitted._graph.probabilities - known).mean():.4f}")
        rumour = {"rumour": np.argsort(-np.bincount(sources), kind="stable")[:5].tolist()}
        plan, problem = (
            rrsets.solve(rrsets.Problem(fitted, rumour), BUDGET),
            rrsets.Problem(truth, rumour),
        )
        got, best = (
            rrsets.evaluate(problem, seeds, worlds=50_000, seed=1).saved.mean
            for seeds in (plan.seeds, rrsets.solve(problem, BUDGET).seeds)
        )
        rows.append([name, *errors, f"{got / best:.1%}", f"{plan.saved.mean / got:.2f}"])
    errors = [f"Error at {n:,} stories" for n in STORIES]
    return markdown_table(
        ["Network", *errors, "Share of the best saving", "Claimed over got"], rows
    )


def cost(folder):
    log, larger, edges = folder / "log.csv.gz", folder / "larger.csv.gz", folder / "edges.csv"
    rows = reshares(TIMED_USERS, TIMED_EVENTS)
    # Each copy has stories and users of its own, so that the network grows with the log.
    copies = (
        (f"{k}-{story}", f"{k}-{user}", time, "" if parent is None else f"{k}-{parent}")
        for k in range(COPIES)
        for story, user, time, parent in rows
    )
    write_table(log, COLUMNS, rows)
    write_table(larger, COLUMNS, copies)
    run("fit", log, "--out", edges)  # So that no run pays for compiling.
    commands = {
        "`rrsets info` on the fitted edges": ["info", edges],
        "`rrsets fit`": ["fit", log, "--out", edges],
        f"`rrsets fit` on {COPIES} copies": ["fit", larger, "--out", folder / "more.csv"],
    }
    rounds = [[run(*command) for command in commands.values()] for _ in range(RUNS)]
    table, before = [], None
    for name, runs in zip(commands, zip(*rounds, strict=True), strict=True):
        results, _, times, peaks = zip(*runs, strict=True)
        events, seconds = results[0].get("events"), median(times)
        ratio = f"{seconds / before:.1f}" if before else ""
        table.append(
            [
                name,
                f"{events:,}" if events else "",
                f"{seconds:.1f}",
                ratio,
                f"{max(peaks) / 2**30:.2f}",
            ]
        )
        before = seconds
    header = ["Command", "Events", "Processor seconds", "Times the row above", "Peak GiB"]
    return f"{markdown_table(header, table)}\n\nMedians of {RUNS} runs."


def reshares(n_users, n_events):
    """The first rows of a simulated log with parents."""
    random, rows = np.random.default_rng(0), []
    edges = social_network(n_users, 3, 0.04, random)
    while len(rows) < n_events:
        first = rows[-1][0] + 1 if rows else 0
        batch = simulated_log(edges, n_users // 10, random, about_an_hour, APART)
        rows += [(first + s, user, first * APART + time, parent) for s, user, time, parent in batch]
    return rows[:n_events]


def write_table(path, header, rows):
    with gzip.open(path, "wt", compresslevel=1, encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(chain([header], rows))


if __name__ == "__main__":
    main()
