"""The command fit."""

from functools import partial
from pathlib import Path
from typing import Any

import click

import rrsets
from rrsets._cli import console, options
from rrsets._cli.outputs import Outputs
from rrsets._io.output import check_writable
from rrsets._model.messages import Remedy, Voice, redirected
from rrsets._progress import showing_progress

_NETWORK_FLAGS = ("reverse", "directed", "source", "target")
# This command has no such flags, or they are the log's.
_NETWORK_KEYS = (
    "header",
    "separator",
    "decimal",
    "encoding",
    "sheet",
    "weight",
    "label",
    "adjacency",
)
_IN_A_SCENARIO = Remedy(
    "To set that, give {network} a .yaml file that holds `network: {{path: FILE, ...}}`."
)


@click.command(short_help="Learn the edges' probabilities from a log of shares.")
@click.argument("log")
@click.option(
    "--network", metavar="FILE", help="Who can pass a story to whom. Default: what parents show."
)
@click.option("--out", metavar="FILE", help="Write source,target,p as CSV, and FILE.fit.json.")
@click.option("--report", metavar="FILE", help="Write one HTML page on how well the fit predicts.")
@options.as_json
@options.quiet
@click.option("--story", metavar="COLUMN", help="The log's stories: a name, or a position from 1.")
@click.option("--user", metavar="COLUMN", help="Who shared.")
@click.option("--time", metavar="COLUMN", help="When they did, as a number or a date.")
@click.option("--parent", metavar="COLUMN", help="The user from whom they had the story.")
@click.option(
    "--day-first/--month-first", default=None, help="Whether 01/02/2024 is in February or January."
)
@click.option("--header/--no-header", default=None, help="Whether the log names its columns.")
@click.option("--separator", metavar="MARK", help="The character between the log's cells.")
@click.option("--decimal", metavar="MARK", help="'.' or ',', which settles a time such as 1,234.")
@click.option("--encoding", metavar="NAME", help="The encoding of a log that marks none.")
@click.option("--sheet", metavar="NAME", help="The log's sheet in a workbook.")
@click.option("--allow-rounded-ids", is_flag=True, help="Accept ids such as 1.35E+18.")
@click.option("--skip-incomplete", is_flag=True, help="Leave out the rows that lack a needed cell.")
@click.option("--missing", metavar="IDS", help="Cells that count as empty, as in 'NA,[deleted]'.")
@click.option(
    "--reverse/--no-reverse",
    default=None,
    help='Flip the network\'s edges, as when "A follows B" spreads from B to A.',
)
@click.option(
    "--directed/--undirected", default=None, help="Whether a row of the network is one edge or two."
)
@click.option("--source", metavar="COLUMN", help="Where the network's edges start.")
@click.option("--target", metavar="COLUMN", help="Where they end.")
def fit(
    log: str,
    network: str | None,
    out: str | None,
    report: str | None,
    as_json: bool,
    quiet: bool,
    **flags: Any,
) -> None:
    """Learn the probability of each edge from a LOG of shares, and test how well that predicts.

    The log has a row for each time that a user shared a story: story,user,time. A column parent
    may say from whom, and is needed if there is no network.

    \b
      rrsets fit shares.csv --network follows.csv --reverse --out edges.csv
    """
    reading = {name: flags.pop(name) for name in _NETWORK_FLAGS}
    if network is None and any(value is not None for value in reading.values()):
        raise click.UsageError(
            "--reverse, --directed, --source and --target describe the network. Add --network, or "
            "drop them."
        )
    from rrsets._io.networks.companion import companion_to_write

    beside = None if out is None else companion_to_write(out)
    given = {"out": out, "companion": beside, "report": report}
    paths = {name: Path(path) for name, path in given.items() if path is not None}
    for path in paths.values():
        check_writable(path)
    Outputs({}, paths).check_apart_from(filter(None, [log, network]))
    from rrsets._cli.inputs import network_of
    from rrsets._cli.overrides import split_ids
    from rrsets._io.logs.fitting import ANY_RULE, ID_OPTIONS
    from rrsets._report.fit_words import fit_text

    if network is not None and Path(network).exists():  # A dataset takes no such options.
        reading |= {name: flags[name] for name in ID_OPTIONS if flags[name] is not False}
    reading["probability"] = ANY_RULE
    if flags["missing"] is not None:
        flags["missing"] = split_ids(flags["missing"])
    to_keys = partial(redirected, options=_NETWORK_KEYS, voice=Voice.KEY, where=_IN_A_SCENARIO)
    with showing_progress(not quiet):
        given_network = None if network is None else network_of(network, reading, to_keys)
        fitted = rrsets.fit(log, given_network, **flags)
        console.warn(fitted.warnings)
        if as_json:
            console.show_json(fitted.to_dict())
        else:
            console.show(fit_text(fitted, console.width()))
        if "out" in paths:
            fitted.to_csv(paths["out"])
        if "report" in paths:
            rrsets.write_fit_report(fitted, paths["report"])
    if paths and not quiet:
        console.tell(f"Wrote {', '.join(map(str, paths.values()))}")
    if out is None and not quiet:
        console.tell("To keep the probabilities, add --out edges.csv.")
