"""A result as the HTML that a notebook displays."""

from collections.abc import Mapping, Sequence
from html import escape
from typing import Any

import numpy as np

from rrsets._model.results import Estimate, Outcome, Plan
from rrsets._wording import certificate, probabilities, summary, terms
from rrsets._wording.headline import headline, joined
from rrsets._wording.story import ABOUT_THE_RANGE

_MOST_SEEDS, _MOST_STEPS = 30, 8
# The classes keep MathJax away from ids like $x$.
_FRAME = '<div class="tex2jax_ignore mathjax_ignore">{}</div>'


def notebook_html(outcome: Outcome) -> str:
    """The answer, the figures and the seeds."""
    gains = outcome.gains if isinstance(outcome, Plan) else []
    shown = outcome.seeds[:_MOST_SEEDS]
    ids = [f"<code><bdi>{escape(str(user))}</bdi></code>" for user in shown]
    preface, answer, *rest = headline(outcome)
    opening = joined(preface, f"<strong>{answer}</strong>", *rest)
    one, many = ("Block", "Blocked") if terms.blocks(outcome) else ("Seed", "Seeds")
    parts = [
        f"<p>{opening}</p>",
        *(f"<p>{with_code(text)}</p>" for text in [probabilities.guess(outcome)] if text),
        *(f"<p>Warning: {with_code(warning)}</p>" for warning in outcome.warnings),
        *(f"<p>Note: {escape(note)}</p>" for note in outcome.notes),
        _table("", "Expected", summary.figures(outcome) + summary.priority_figures(outcome)),
        *(
            _table(title, "Expected", rows)
            for title, rows in probabilities.sensitivity_figures(outcome)
        ),
    ]
    if gains:
        parts.append(_table(one, "Adds", list(zip(ids, gains, strict=False))))
    elif ids:
        parts.append(f"<p>{many}: {', '.join(ids)}</p>")
    if len(outcome.seeds) > len(shown):
        parts.append(f"<p>{len(outcome.seeds) - len(shown):,} more are in <code>seeds</code>.</p>")
    small_print = f"{summary.basis(outcome)} {certificate.most_saved(outcome)}"
    small_print += f" {ABOUT_THE_RANGE}" * bool(outcome._story)
    parts.append(f"<p><small>{small_print}</small></p>")
    return _FRAME.format("".join(parts))


def timeline_html(timeline: Mapping[str, Any], worlds: int) -> str:
    steps = np.unique(timeline["step"])
    shown = steps[np.linspace(0, len(steps) - 1, _MOST_STEPS).round().astype(int)]
    is_shown = np.isin(timeline["step"], shown)
    columns = (timeline[name][is_shown] for name in ("step", "cascade", "before", "after"))
    rows = [("Step", "Cascade", "Without the plan", "With the plan")]
    rows += [
        (f"{s:,}", name, f"{a:,.2f}", f"{b:,.2f}") for s, name, a, b in zip(*columns, strict=True)
    ]
    title = f"What each cascade has taken by each step, in the mean of {worlds:,} worlds."
    return summary_html(
        [title, "The tables timeline and risks have it all, with intervals."], rows=rows
    )


def summary_html(
    paragraphs: Sequence[str], warnings: Sequence[str] = (), rows: Sequence[Sequence[str]] = ()
) -> str:
    """Plain text as HTML. The first paragraph is the answer, and the first row is a header."""
    first, *rest = map(with_code, [*paragraphs, *(f"Warning: {text}" for text in warnings)])
    parts = [f"<p>{text}</p>" for text in (f"<strong>{first}</strong>", *rest)]
    lines = ["".join(f"<td>{escape(cell)}</td>" for cell in row) for row in rows]
    if lines:
        lines[0] = lines[0].replace("td>", "th>")
        parts.append(f"<table><tr>{'</tr><tr>'.join(lines)}</tr></table>")
    return _FRAME.format("".join(parts))


def with_code(text: str) -> str:
    """`text` as HTML, in which the command that it may name is set as code."""
    return escape(text).replace("`rrsets fit`", "<code>rrsets fit</code>")


def _table(subject: str, measure: str, rows: Sequence[tuple[str, Estimate]]) -> str:
    decimals = summary.shared_decimals(estimate for _, estimate in rows)
    row = '<tr><td style="text-align: left">{}</td><td>{}</td><td>{}</td></tr>'
    body = "".join(row.format(label, *estimate._as_text(decimals)) for label, estimate in rows)
    head = row.replace("td", "th").format(subject, measure, "95% interval")
    return f"<table><thead>{head}</thead><tbody>{body}</tbody></table>"
