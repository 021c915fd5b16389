"""Rerun the scalability study, and refresh its results here and the tables of docs/scalability.md.

From the repository's root, on a quiet machine: python -m experiments.scalability.refresh
"""

import json
from statistics import fmean

from experiments.refreshing import ROOT, fill, keep, markdown_table, read_rows, run, working_folder

HOME = ROOT / "experiments/scalability"
EXTRAPOLATED = "plain_greedy_seconds_extrapolated"
COSTS = {
    "seconds": "Time",
    "seconds_sampling": "Sampling",
    "seconds_greedy_on_f": "Greedy on f",
    "added_memory_mb": "Added memory",
    EXTRAPOLATED: "Plain greedy, extrapolated",
}


def main():
    with working_folder(__doc__) as work:
        run(ROOT / "configs/scalability/higgs-100k.yaml", work)
        publish(work)


def publish(folder):
    keep(folder, HOME, columns_left_out=("seeds",), figures=("time", "memory", "plain-greedy"))
    rows = read_rows(HOME / "results.csv")
    blocks = {
        "machine": machine(json.loads((HOME / "provenance.json").read_text(encoding="utf-8"))),
        "costs": costs([row for row in rows if row["sweep"] != "plain_greedy"]),
        "exponents": exponents(read_rows(HOME / "exponents.csv")),
        "small case": small_case([row for row in rows if row["sweep"] == "plain_greedy"]),
    }
    fill(ROOT / "docs/scalability.md", blocks)


def machine(provenance):
    facts, repeats = provenance["machine"], provenance["configuration"]["repeats"]
    return (
        f"Machine: {facts['system']}, {facts['cores']} cores, {facts['memory'] / 1e9:.0f} GB, "
        f"Python {facts['python']}, Numba {provenance['versions']['numba']}. "
        f"Repeats of each point: {repeats}."
    )


def costs(rows):
    table = []
    for label in dict.fromkeys(row["scenario"] for row in rows):
        own = [row for row in rows if row["scenario"] == label]
        memories = [
            _spread(own, column, ",.0f") for column in ("peak_memory_mb", "added_memory_mb")
        ]
        plain = _spread(own, EXTRAPOLATED, ",.1f", scale=3600)
        certificate = _spread(own, "certificate", ".3f")
        table.append([f"`{label}`", _spread(own, "seconds", ".2f"), *memories, certificate, plain])
    header = ["Point", "Seconds", "Peak MB", "Added MB", "Certificate"]
    return markdown_table([*header, "Plain greedy, extrapolated hours"], table)


def exponents(rows):
    fits = {
        (row["axis"], row["cost"]): "{exponent:z.2f} ({low:z.2f} to {high:z.2f})".format(**row)
        for row in rows
    }
    axes = dict.fromkeys(axis for axis, _ in fits)
    table = [[f"`{axis}`", *(fits.get((axis, cost), "") for cost in COSTS)] for axis in axes]
    return markdown_table(["Axis", *COSTS.values()], table)


def small_case(rows):
    plain, auto = ([row for row in rows if row["method"] == m] for m in ("plain_greedy", "auto"))
    table = [
        ["Plain greedy, measured", _spread(plain, "seconds", ".2f"), _saved(plain[0])],
        ["Plain greedy, extrapolated", _spread(plain, EXTRAPOLATED, ".2f"), ""],
        ["`auto`, measured", _spread(auto, "seconds", ".2f"), _saved(auto[0])],
    ]
    return markdown_table(["Method", "Seconds", "Users saved, first repeat"], table)


def _saved(row):
    return "{saved:.1f} ({saved_low:.1f} to {saved_high:.1f})".format(**row)


def _spread(repeats, column, form, scale=1):
    """The mean of the repeats, with their range if it shows."""
    values = [row[column] / scale for row in repeats]
    mean, least, most = (format(summary(values), form) for summary in (fmean, min, max))
    return mean if least == most else f"{mean} ({least} to {most})"


if __name__ == "__main__":
    main()
