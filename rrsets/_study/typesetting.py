"""The summary as Markdown and as LaTeX. A user's labels and names stay text in both."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from rrsets._io.output import printable
from rrsets._model.numerals import decimals_for, down, nearest, up
from rrsets._study.experiment import Experiment
from rrsets._study.slices import grouped
from rrsets._study.table import COST, Row

SIGNATURE = "Written by rrsets, and replaced by its next run."
_MOST_LINES = 36  # LaTeX can't break a tabular between pages.

# An underscore inside a word starts no emphasis.
_MARKDOWN_SIGNS = re.compile(r"[\\`*\[\]<>|&~#$]|(?<![^\W_])_|_(?![^\W_])|:(?=/)|(?<=www)\.")
_LATEX = str.maketrans(
    {sign: f"\\{sign}" for sign in "#$%&_{}"}
    | {sign: f"{{{sign}}}" for sign in "[]*"}  # These could continue the command before them.
    | {
        "\\": r"\textbackslash{}",
        "^": r"\textasciicircum{}",
        "~": r"\textasciitilde{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "`": r"\textasciigrave{}",
        "'": r"\textquotesingle{}",
        '"': r"\texttt{\char34}",
        "-": "-{}",  # Two in a row would make a dash.
    }
)


class _Line(NamedTuple):
    budget: str
    method: str
    figures: list[str]
    is_bold: bool


class _Table(NamedTuple):
    title: str
    headings: list[str]
    blocks: list[list[_Line]]  # one for each budget


def markdown(experiment: Experiment, summary: Sequence[Row]) -> str:
    def text(given: str) -> str:
        return _MARKDOWN_SIGNS.sub(r"\\\g<0>", printable(given))

    lines = [f"<!-- {SIGNATURE} -->", "", _legend(experiment)]
    for title, headings, blocks in _tables(experiment, summary):
        rows = [headings, ["--:", ":--", *["--:"] * (len(headings) - 2)]]
        for budget, method, (mean, *others), is_bold in (line for own in blocks for line in own):
            rows.append([budget, text(method), f"**{mean}**" if is_bold else mean, *others])
        lines += ["", f"## {text(title)}", "", *(f"| {' | '.join(row)} |" for row in rows)]
    return "\n".join(lines) + "\n"


def latex(experiment: Experiment, summary: Sequence[Row]) -> str:
    """For ``\\input``. It needs no package."""

    def text(given: str) -> str:
        return printable(given).translate(_LATEX)

    lines = [f"% {SIGNATURE}", text(_legend(experiment))]
    for title, headings, blocks in _tables(experiment, summary):
        per_page = max(_MOST_LINES // len(blocks[0]), 1)
        for first in range(0, len(blocks), per_page):
            lines += ["", r"\begin{center}\footnotesize\samepage", rf"{text(title)}\par\smallskip"]
            lines += [rf"\begin{{tabular}}{{rl{'r' * (len(headings) - 2)}}}", r"\hline"]
            lines += [" & ".join(map(text, headings)) + r" \\", r"\hline"]
            for block in blocks[first : first + per_page]:
                for budget, method, figures, is_bold in block:
                    mean, *others = (f.replace("-", "$-$").replace("%", r"\%") for f in figures)
                    cells = budget, text(method), rf"\textbf{{{mean}}}" if is_bold else mean
                    lines.append(" & ".join([*cells, *others]) + r" \\")
                lines.append(r"\hline")
            lines += [r"\end{tabular}", r"\end{center}"]
    return "\n".join(lines) + "\n"


def _legend(experiment: Experiment) -> str:
    instances, repeats = experiment.spec.instances, experiment.spec.repeats
    over = f"{repeats:,} repeats of one instance" if repeats > 1 else "the worlds of one instance"
    return (
        f"Each figure is a mean over {f'{instances:,} instances' if instances > 1 else over}, with "
        "its 95% interval. The differences from the best method are paired. The best mean is bold "
        "only if its lead over every other method is beyond the interval."
    )


def _tables(experiment: Experiment, summary: Sequence[Row]) -> Iterator[_Table]:
    priced = {cell.label for cell in experiment.cells if cell.scenario.costs is not None}
    for title, rows in grouped(summary, lambda row: row["scenario"]).items():
        figure = [f"Saved ({rows[0]['unit']})", "Interval"]
        if rows[0]["measure"] == COST:
            figure = [f"Cost ({'money' if title in priced else 'seeds'})", "Interval", "Goal met"]
        by_budget = grouped(rows, lambda row: row["budget"]).values()
        headings = ["Budget", "Method", *figure, "Behind the best"]
        yield _Table(title, headings, [_block(own) for own in by_budget])


def _block(rows: Sequence[Row]) -> list[_Line]:
    """The methods at one budget. Their means have the same decimals, so that they line up."""
    measure, budget = rows[0]["measure"], rows[0]["budget"]
    decimals = max(decimals_for(max(abs(row[measure]) for row in rows)), 1)
    limit, lines = "no limit" if budget is None else f"{budget:,.15g}", []
    for row in rows:
        figures = [nearest(row[measure], decimals), _interval(row, measure, decimals)]
        if measure == COST:
            figures.append(f"{down(100 * row['met'], 0)}%")
        figures.append(_behind(row, decimals))
        lines.append(_Line(limit, row["method"], figures, row["clearly_best"]))
    return lines


def _behind(row: Row, decimals: int) -> str:
    if row["behind"] is None or row["method"] == row["best_method"]:
        return ""
    # A paired difference can be known far more precisely than the means are.
    decimals = min(max(decimals_for(row["behind_high"] or 0) - 1, decimals), decimals + 2)
    mean, interval = nearest(row["behind"], decimals), _interval(row, "behind", decimals)
    return f"{mean} ({interval})" if interval else mean


def _interval(row: Row, column: str, decimals: int) -> str:
    low, high = row[f"{column}_low"], row[f"{column}_high"]
    return "" if low is None else f"{down(low, decimals)} to {up(high, decimals)}"
