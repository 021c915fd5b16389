"""A fit in words, which the terminal and the page share."""

from typing import NamedTuple

from rrsets._fit.learning import PERCENTS
from rrsets._fit.verdict import as_factor, as_percent
from rrsets._io.logs.result import Fit
from rrsets._model.messages import Voice, worded
from rrsets._model.numerals import UNITS, counted, decimals_for, down, duration, nearest, short, up
from rrsets._model.results import Estimate
from rrsets._report.terminal import INDENT, labelled, wrapped

_LATENESS = (600, 3600, 6 * 3600, 86_400, 7 * 86_400)  # In seconds.


class Figure(NamedTuple):
    label: str
    mean: str
    interval: str

    def __str__(self) -> str:
        return f"{self.mean} ({self.interval})" if self.interval else self.mean


def fit_text(fit: Fit, width: int | None) -> str:
    """The verdict first, and what it rests on last."""
    verdict, test = fit.backtest._verdict, fit.backtest

    def listed(title: str, rows: list[tuple[str, str]]) -> list[str]:
        return [*wrapped(title, width), *labelled(rows, width, INDENT)]

    sections = [
        [
            line
            for text in (verdict.headline, *verdict.all_reasons)
            for line in wrapped(worded(text, Voice.FLAG), width)
        ],
        listed(
            f"Backtest: fitted on {stories(test.earlier_stories)} and scored on "
            f"{test.later_stories:,} more, with 95% intervals",
            [*((f.label, str(f)) for f in figures(fit)), *_known(fit)],
        ),
        listed(sizes_title(fit), [(f.label, str(f)) for f in sizes(fit)]),
        listed(forecasts_title(fit), [(f.label, str(f)) for f in forecasts(fit)]),
        listed("Log loss, where lower is better", [(f.label, str(f)) for f in losses(fit)]),
        wrapped(step_sentence(fit), width),
        listed("How the log was read", log_facts(fit)),
    ]
    if fit._has_network:
        sections.append(listed("How the network was read", fit.network._reading.lines()))
    return "\n\n".join("\n".join(lines) for lines in sections)


def stories(count: int) -> str:
    return f"{count:,} {'story' if count == 1 else 'stories'}"


def figures(fit: Fit) -> list[Figure]:
    test, intervals = fit.backtest, fit.backtest.intervals
    ratio = test.predicted_over_actual, intervals.get("predicted_over_actual")
    fitted, constant = test.log_loss["fitted"], test.log_loss["constant"]
    gain = constant - fitted if fitted and constant else None
    return [
        _factor("Predicted over actual reshares", *ratio),
        _share("Reshares along known edges", test.explained, intervals.get("explained")),
        _figure(
            "Less log loss than a constant", gain, intervals.get("gain"), 1, 100 / (constant or 1)
        ),
    ]


def _known(fit: Fit) -> list[tuple[str, str]]:
    known = fit.backtest.known
    return [] if known is None else [("Earlier reshares known in time", as_percent(known))]


def sizes_title(fit: Fit) -> str:
    sizes = fit.backtest.sizes
    floor = f" of at least {sizes['floor']:,} users" if sizes["floor"] > 1 else ""
    return f"Users in a story, over {stories(int(sizes['stories']))}{floor}"


def sizes(fit: Fit) -> list[Figure]:
    def of(name: str) -> tuple[float, Estimate | None]:
        return fit.backtest.sizes[name], fit.backtest.intervals.get(f"sizes_{name}")

    return [
        _figure("Predicted", *of("predicted"), 1),
        _figure("Actual", *of("actual"), 1),
        _factor("Predicted over actual", *of("ratio")),
        _share("Stories in their 90% range", *of("in_range")),
    ]


def forecasts_title(fit: Fit) -> str:
    age = duration(fit.backtest.stories["age"] or 0, fit._seconds)
    return f"Later stories, each forecast from its first {age}"


def forecasts(fit: Fit) -> list[Figure]:
    scores = fit.backtest.stories
    return [
        _factor("Predicted over actual further sharers", scores["predicted_over_actual"], None),
        _share("Median error of the final size", scores["median_error"], None),
        _share("Stories in their 90% range", scores["in_range"], None),
        _factor("Predicted over actual saving, 5 blocks", scores["claimed_over_got"], None),
    ]


def losses(fit: Fit) -> list[Figure]:
    test = fit.backtest
    labels = {
        "fitted": "Fitted",
        "constant": f"The best constant, {short(test.constant)}",
        "weighted_cascade": "The weighted cascade",
    }
    decimals = max(decimals_for(test.log_loss["constant"] or 0), 4)
    return [
        _figure(label, test.log_loss[name], test.intervals.get(name), decimals)
        for name, label in labels.items()
    ]


def step_sentence(fit: Fit) -> str:
    """How long a step takes, and how to turn a lateness into steps."""
    if not fit.step:
        return "The log's times do not show how long a step takes."
    quick, slow = (duration(wait, fit._seconds) for wait in quartiles(fit))
    typical = duration(fit.step, fit._seconds)
    sentence = f"A step, from a share to a reshare of it, typically takes {typical}."
    if quick != slow:
        sentence += f" Half of all steps take between {quick} and {slow}."
    if fit._seconds is None:
        return f"{sentence} To get a plan's delay, divide your lateness by the typical step."
    steps = counted(round(6 * UNITS["hour"] / (fit.step * fit._seconds)), "step")
    return f"{sentence} A correction that is six hours late has a delay of about {steps}."


def quartiles(fit: Fit) -> list[float]:
    waits = fit._learned.waits
    return [] if waits is None else [float(waits[percent == PERCENTS][0]) for percent in (25, 75)]


def delays(fit: Fit) -> list[Figure]:
    """The delay for each of some latenesses, and its range from slow steps to quick ones."""
    if not fit.step:
        return []
    if fit._seconds is None:
        round_step = float(f"{fit.step:.1g}")
        latenesses = [round_step * factor for factor in (1, 2, 5, 10)]
    else:
        latenesses = [seconds / fit._seconds for seconds in _LATENESS]
    rows = []
    for late in latenesses:
        most, least = (f"{round(late / wait):,}" if wait else "any" for wait in quartiles(fit))
        span = f"{least} to {most}" if least != most else ""
        rows.append(Figure(duration(late, fit._seconds), f"{round(late / fit.step):,}", span))
    return rows


def log_facts(fit: Fit) -> list[tuple[str, str]]:
    origin, counts, odd = fit._origin, fit.counts, fit._learned.oddities
    order = "by when they began"
    if odd.relative_times:
        order = "by their ids, since times count from each story's start"
    elif odd.placeholder is not None:
        order += "; most start at one time, which is taken for a placeholder"
    outside = f"; the network lacks {counts['outside_users'] or 'none'} of them" * fit._has_network
    parents = (
        f"{counts['absent_parents']:,} never shared the story, "
        f"{counts['later_parents']:,} shared it later"
    )
    if fit._has_network:
        parents += f", {counts['parents_off_network']:,} have no edge to the user"
    ties = counted(counts["equal_times"], "share")
    edges = f"{fit.edges:,}{'' if fit._has_network else ' from the parents'}"
    mean = short(fit.network._reading.mean_probability)
    facts = [
        ("Source", origin.source),
        ("Columns", origin.describe_columns()),
        ("Rows", f"{counts['rows']:,} read, {counts['repeated_rows']:,} merged as repeats"),
        ("Stories", f"{fit.stories:,}, ordered {order}"),
        ("Users", f"{fit.users:,}{outside}"),
        ("Times", f"{fit._time_kind}; {ties} at the same time as another of their story"),
        ("Parents", parents if "parent" in origin.columns else ""),
        ("Edges", f"{edges}; {counts['tried_edges']:,} put to the test; mean probability {mean}"),
    ]
    return [(label, text) for label, text in facts if text]


def _figure(
    label: str, mean: float | None, interval: Estimate | None, decimals: int, percent: float = 0
) -> Figure:
    """With `percent`, the figure is multiplied by that and shown as a percentage."""
    if mean is None:
        return Figure(label, "no data", "")
    scale, sign = (percent, "%") if percent else (1, "")
    span = ""
    if interval is not None and interval.low < interval.high:
        low, high = down(scale * interval.low, decimals), up(scale * interval.high, decimals)
        span = f"{low}{sign} to {high}{sign}"
    return Figure(label, nearest(scale * mean, decimals) + sign, span)


def _share(label: str, mean: float | None, interval: Estimate | None) -> Figure:
    """The verdict quotes shares and factors too, so they are rounded by its rules."""
    figure = _figure(label, mean, interval, 0, 100)
    return figure if mean is None else figure._replace(mean=as_percent(mean))


def _factor(label: str, mean: float | None, interval: Estimate | None) -> Figure:
    figure = _figure(label, mean, interval, 2)
    return figure if mean is None else figure._replace(mean=as_factor(mean))
