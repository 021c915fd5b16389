"""Rerun the paper's study, and refresh its results here and the tables of docs/paper.md.

From the repository's root: python -m experiments.paper.refresh
"""

import math
from itertools import pairwise, product

from experiments.refreshing import ROOT, fill, keep, markdown_table, read_rows, run, working_folder

HOME = ROOT / "experiments/paper"
LEFT_OUT = ("scenario", "repeat", "unit", "seconds", "seeds")
NETWORKS = {"higgs-10k": "Higgs-10K", "higgs-100k": "Higgs-100K", "hepph": "HepPh"}
USERS = {"higgs-10k": 10_000, "higgs-100k": 100_000, "hepph": 34_546}
SETTINGS = list(product(NETWORKS, ("all", "unseeded")))
CASCADES, BUDGETS = (3, 5, 10), range(1, 21)
BASELINES = ("high_weight", "proximity", "random")
METHODS = ("auto", "sandwich", "greedy", "upper", "lower", *BASELINES)


def main():
    results = {}
    with working_folder(__doc__) as work:
        for network in NETWORKS:
            run(ROOT / "configs/paper" / f"{network}.yaml", work / network)
        for network in NETWORKS:
            keep(
                work / network,
                HOME / network,
                columns_left_out=LEFT_OUT,
                figures=("misinformed", "excess", "ratio", "greedy", "certificate"),
            )
            for row in read_rows(work / network / "results.csv"):
                key = network, row["candidates"], row["cascades"], row["method"], row["budget"]
                results[key] = row
        run(HOME / "draws.yaml", work / "draws")
        keep(work / "draws", HOME / "draws", columns_left_out=LEFT_OUT, figures=())
    blocks = {t.__name__: t(results) for t in (savings, against_sandwich, ratios)}
    fill(ROOT / "docs/paper.md", blocks | {"draws": draws(read_rows(HOME / "draws/results.csv"))})


def savings(results):
    methods = ("auto", "sandwich", "upper", "lower", *BASELINES)
    rows = []
    for (network, rule), cascades in product(SETTINGS, CASCADES):
        at = {method: results[network, rule, cascades, method, BUDGETS[-1]] for method in methods}
        before = _interval(at["auto"], "before", "before_low", "before_high")
        saved = [_interval(at[m], "saved", "saved_low", "saved_high") for m in methods]
        rows.append([NETWORKS[network], rule, cascades, before, *saved])
    header = ["Network", "Candidates", "Cascades", "Misinformed", *(f"`{m}`" for m in methods)]
    return markdown_table(header, rows)


def against_sandwich(results):
    methods = ("auto", "greedy", "upper", "lower", *BASELINES)

    def cells(network, curves):
        counts = []
        for method in methods:
            rows = [row for curve in curves[method] for row in curve]
            better = sum(row["excess_high"] < 0 for row in rows)
            counts.append(f"{better} / {sum(row['excess_low'] > 0 for row in rows)}")
        steps = [step for curve in curves["proximity"] for step in pairwise(curve)]
        rises = [more["misinformed"] - fewer["misinformed"] for fewer, more in steps]
        return [*counts, f"{max(0, *rises):.2f}"]

    header = [*(f"`{method}`" for method in methods), "Largest rise of `proximity`"]
    return _by_setting(results, header, cells)


def ratios(results):
    def cells(network, curves):
        rows = [row for curve in curves["sandwich"] for row in curve]
        least = min(rows, key=lambda row: row["ratio"])
        certificates = [row["certificate"] for curve in curves["auto"] for row in curve]
        idle = min(1 - row["before"] / USERS[network] for row in rows)
        return [
            _interval(least, "ratio", "ratio_low", "ratio_high", decimals=5),
            sum(row["ratio"] > 0.9985 for row in rows),
            f"{idle:.3f}",
            f"{math.floor(1000 * min(certificates)) / 1000:.3f}",
        ]

    header = [
        "The paper's ratio, at its lowest",
        "Above 0.9985, of 60",
        "Smallest share safe with no campaign",
    ]
    return _by_setting(results, [*header, "Lowest certified ratio"], cells)


def draws(rows):
    def span(column, rule, method):
        values = [r[column] for r in rows if (r["candidates"], r["method"]) == (rule, method)]
        return f"{min(values):.0f} to {max(values):.0f}"

    methods = ("sandwich", "high_weight", "proximity")
    table = [
        [rule, span("before", rule, "sandwich"), *(span("misinformed", rule, m) for m in methods)]
        for rule in ("all", "unseeded")
    ]
    return markdown_table(["Candidates", "No campaign", *(f"`{m}`" for m in methods)], table)


def _by_setting(results, header, cells):
    """A row for each network and rule. `cells` gets the network and each method's three curves."""
    rows = []
    for setting in SETTINGS:
        curves = {
            method: [[results[*setting, n, method, k] for k in BUDGETS] for n in CASCADES]
            for method in METHODS
        }
        rows.append([NETWORKS[setting[0]], setting[1], *cells(setting[0], curves)])
    return markdown_table(["Network", "Candidates", *header], rows)


def _interval(row, mean, low, high, decimals=1):
    half = max(row[high] - row[mean], row[mean] - row[low], 10**-decimals)
    return f"{row[mean]:z.{decimals}f} ± {half:.{decimals}f}"


if __name__ == "__main__":
    main()
