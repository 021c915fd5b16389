"""How well `rrsets.live` forecasts real stories, and what its plans would have stopped.

From the repository's root: python -m experiments.benchmarks.live --rumours FILE --forum FOLDER

docs/fitting.md says where to get the data. The scoring shares no code with the fit.
"""

import time
from collections import Counter, defaultdict
from pathlib import Path

import numpy as np
import pyarrow as pa

import rrsets
from experiments.benchmarks import held_out
from experiments.benchmarks.settings import parser_for
from experiments.refreshing import ROOT, fill, markdown_table

AGES = {"30 minutes": 1800, "6 hours": 21_600}
FIRST_ROWS, BLOCKED = 5, 5
FIGURES = (
    "Stories",
    "Further sharers, predicted over actual",
    "Stories in their 90% range",
    "Median error of the final size",
    "The same for a log-linear regression on the shares so far",
    "Median seconds in `rrsets.live`",
    "Later shares below five blocked resharers",
    "The same for the five most reshared so far",
    "What the blocks claimed, over what they got",
)


def main():
    parser = parser_for(__doc__, scenarios=False)
    parser.add_argument("--forum", type=Path, metavar="FOLDER", help="Inf-VAE's data/christianity")
    parser.add_argument("--rumours", type=Path, metavar="FILE", help="Twitter15 and 16, as one log")
    arguments, columns = parser.parse_args(), {}
    if not (all if arguments.update else any)([arguments.forum, arguments.rumours]):
        parser.error("Give --forum or --rumours, and both with --update.")
    if arguments.rumours:
        train, test = held_out.split_by_start(held_out.read_rows(arguments.rumours))
        fitted = rrsets.fit(pa.Table.from_pylist(train))
        for name, age in AGES.items():
            columns[f"Rumours at {name}"] = scores(fitted, train, test, at_age(age))
    if arguments.forum:
        edges, train, test = held_out.read_forum(arguments.forum)
        network = rrsets.Network.from_edges(*zip(*edges, strict=True))
        fitted = rrsets.fit(pa.Table.from_pylist(train), network)
        columns["Forum at five rows"] = scores(fitted, train, test, after_first_rows)
    rows = [[name, *(cells.get(name, "") for cells in columns.values())] for name in FIGURES]
    block = markdown_table(["", *columns], rows)
    print(block)
    if arguments.update:
        fill(ROOT / "docs/fitting.md", {"live": block})


def at_age(age):
    return lambda rows: float(rows[0]["time"]) + age


def after_first_rows(rows):
    return float(rows[FIRST_ROWS - 1]["time"]) if len(rows) >= FIRST_ROWS else None


def cut(log, now_of):
    """For each story: the moment, the rows until then, and the later rows."""
    stories = defaultdict(list)
    for row in sorted(log, key=lambda row: float(row["time"])):
        stories[row["story"]].append(row)
    for rows in stories.values():
        if (now := now_of(rows)) is not None:
            n = sum(float(row["time"]) <= now for row in rows)
            yield now, rows[:n], rows[n:]


def scores(fitted, train, test, now_of):
    sizes = [(len(past), len(past) + len(later)) for _, past, later in cut(train, now_of)]
    so_far, final = np.log(sizes).T
    line = np.linalg.lstsq(np.vander(so_far, 2), final)[0]
    rows, blocks = [], []
    for now, past, later in cut(test, now_of):
        resharers = [row["user"] for row in past if row.get("parent")]
        frame, start = pa.Table.from_pylist(past), time.perf_counter()
        story = rrsets.live(fitted, frame, now, action="block", candidates=resharers)
        seconds, rival = time.perf_counter() - start, np.exp(line @ [np.log(len(past)), 1])
        size = len(past) + len(later)
        errors = [abs(guess / size - 1) for guess in (len(past) + story.median, rival)]
        is_inside = story.low <= len(later) <= story.high
        rows.append([story.to_come, len(later), is_inside, *errors, seconds])
        if resharers:
            plan = rrsets.solve(story.problem, BLOCKED, accuracy=0.05, workers=1)
            reshared = Counter(row["parent"] for row in past)
            most = sorted(resharers, key=lambda user: -reshared[user])[:BLOCKED]
            blocks.append([below(plan.seeds, later), below(most, later), plan.saved.mean])
    predicted, actual, inside, *_ = np.sum(rows, axis=0)
    error, rival_error, seconds = np.median(rows, axis=0)[3:]
    cells = [f"{len(rows):,}", f"{predicted / actual:.2f}", f"{inside / len(rows):.0%}"]
    cells += [f"{error:.0%}", f"{rival_error:.0%}", f"{seconds:.2f}"]
    if blocks:
        got, rival_got, claimed = np.sum(blocks, axis=0)
        cells += [f"{got:,.0f}", f"{rival_got:,.0f}", f"{claimed / got:.2f}"]
    return dict(zip(FIGURES, cells, strict=False))


def below(blocked, later):
    """The later shares that came from `blocked`, directly or through other later shares."""
    children = defaultdict(list)
    for row in later:
        children[row["parent"]].append(row["user"])
    reached = list(blocked)
    for user in reached:
        reached += children.pop(user, [])
    return len(reached) - len(blocked)


if __name__ == "__main__":
    main()
