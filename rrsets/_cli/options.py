"""The flags that commands share. Each reaches its command under the library's own name for it."""

from collections.abc import Callable
from typing import Any, TypeAlias

import click

from rrsets._model.keys import KEYS, RULES, SETTING
from rrsets._model.numerals import seconds_in
from rrsets._model.options import DEFAULT_ACCURACY, METHODS

Decorator: TypeAlias = Callable[[Callable[..., Any]], Callable[..., Any]]


def together(*options: Decorator) -> Decorator:
    """One decorator for several options, which the help lists in this order."""

    def decorate(command: Callable[..., Any]) -> Callable[..., Any]:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def _text(*flags: str, metavar: str, help: str, multiple: bool = False) -> Decorator:
    return click.option(*flags, metavar=metavar, help=help, multiple=multiple)


as_json = click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
quiet = click.option("-q", "--quiet", is_flag=True, help="Show no progress. Warnings still appear.")

machines = together(
    click.option(
        "--workers", type=int, metavar="N", help="Threads to use. Default: the cores available."
    ),
    _text("--scheduler", metavar="ADDRESS", help="Work on this Dask scheduler's cluster instead."),
    _text(
        "--max-memory",
        metavar="SIZE",
        help="A limit such as 2GB for the whole process, or for each cell of a run. "
        "Default: 80% of the memory available.",
    ),
)

sampling = together(
    click.option(
        "--accuracy",
        type=float,
        default=DEFAULT_ACCURACY,
        show_default=True,
        metavar="SHARE",
        help="Sample until the saving is known to within this share.",
    ),
    click.option(
        "--seed",
        type=int,
        default=0,
        metavar="N",
        help="The random seed of the sampling. It never changes the problem. Default: 0.",
    ),
)


method = together(
    click.option(
        "--method", default="auto", metavar="NAME", help=f"{', '.join(METHODS)}. Default: auto."
    ),
    click.option(
        "--ratio",
        type=float,
        metavar="SHARE",
        help="Sample more until the certificate reaches this ratio, or say why it can't.",
    ),
)


def _step_or_time(text: str) -> int | str:
    if seconds_in(text) is not None:
        return text
    try:
        return int(text)
    except ValueError:
        raise ValueError(
            f"{text!r} is no whole number of steps, and no time such as 30m, 6h or 2d."
        ) from None


def for_key(name: str, help: str | None = None) -> Decorator:
    """The flag of a scenario's key. `help` is for a command in which it means something less."""
    key, flag = KEYS[name], f"--{name.replace('_', '-')}"
    option = click.option(
        *(["-k", flag] if name == "budget" else [flag]),
        type=_step_or_time if key.form == "step" else str,
        metavar=key.metavar,
        multiple=key.repeats,
        help=help or key.help,
    )
    if key.form != "cascades":
        return option
    from_file = _text(f"{flag}-file", metavar="FILE", multiple=True, help="The same from a file.")
    return together(option, from_file)


problem = together(*(for_key(key.name) for key in (*SETTING, *RULES) if key.help))

reading = together(
    _text(
        "--probability",
        metavar="RULE",
        help="The chance that an edge passes a story on: a number, weighted_cascade, trivalency, "
        "column:NAME, activity:BASE,SCALE, or log:FILE to fit it to a log of shares. Default: the "
        "file's own, else weighted_cascade.",
    ),
    _text("--scale", metavar="FACTOR", help="Multiply every probability by this, up to 1."),
    click.option(
        "--directed/--undirected",
        default=None,
        help="Whether a row is one edge or two. Default: what the file declares, else directed.",
    ),
    click.option(
        "--reverse/--no-reverse",
        default=None,
        help='Flip every edge, as when "A follows B" spreads from B to A.',
    ),
    _text("--source", metavar="COLUMN", help="Where edges start: a name, or a position from 1."),
    _text("--target", metavar="COLUMN", help="Where edges end."),
    _text("--weight", metavar="COLUMN", help="The weights, if their column has an unusual name."),
    click.option(
        "--header/--no-header", default=None, help="Whether the first row names the columns."
    ),
    _text("--separator", metavar="MARK", help="The character between cells, or tab or space."),
    _text("--decimal", metavar="MARK", help="'.' or ',', which settles what 1,234 means."),
    _text("--encoding", metavar="NAME", help="The encoding of a file that marks none."),
    _text("--sheet", metavar="NAME", help="The sheet of a workbook."),
    _text("--label", metavar="NAME", help="The node attribute that holds the ids."),
    click.option(
        "--allow-rounded-ids",
        is_flag=True,
        default=None,
        help="Accept ids such as 1.35E+18, which a spreadsheet has rounded.",
    ),
    click.option(
        "--adjacency/--no-adjacency",
        default=None,
        help="Whether each line is a user and then its neighbours, each with :weight or without.",
    ),
    click.option(
        "--skip-incomplete",
        is_flag=True,
        default=None,
        help="Leave out the rows that lack a source or a target, and say how many.",
    ),
    _text("--missing", metavar="IDS", help="Ids that stand for no user, as in 'NA,[deleted]'."),
)

outputs = together(
    click.option(
        "--sensitivity",
        is_flag=True,
        help="Also measure the seeds at half and double the probabilities, as --report does.",
    ),
    _text("--report", metavar="FILE", help="Write one HTML page to share."),
    _text("--save-seeds", metavar="FILE", help="Write the seeds as CSV."),
    _text("--save-timeline", metavar="FILE", help="Write each cascade's size by step as CSV."),
    _text("--save-risks", metavar="FILE", help="Write each user's chance of being misinformed."),
    _text("--save-trace", metavar="FILE", help="Write who passed what to whom in one world."),
    as_json,
    quiet,
)
