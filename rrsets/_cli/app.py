"""The ``rrsets`` command, and the exit status that each way of ending gets."""

import sys
from collections.abc import Sequence
from typing import NoReturn

import click

from rrsets._cli import commands, console, fit, run
from rrsets._cli.console import BAD_INPUT, OWN_PROCESS
from rrsets._cli.interrupts import INTERRUPTED, exit_interrupted, watch_for_interrupt
from rrsets._model.errors import RRSetsError
from rrsets._version import __version__

CLOSED_PIPE = 141  # What a shell reports for any program that SIGPIPE ends.


_SETTINGS = {
    "help_option_names": ["-h", "--help"],
    "max_content_width": 100,
    # A scenario's spelling of a key, such as day_first, works as a flag too.
    "token_normalize_func": lambda flag: flag.replace("_", "-"),
}


@click.group(context_settings=_SETTINGS)
@click.version_option(__version__, prog_name="rrsets")
def cli() -> None:
    """Choose the accounts that should carry a correction or be blocked, so that a rumour
    misinforms the fewest users, and certify how good the choice is.

    Start with: rrsets demo
    """


cli.add_command(commands.demo)
cli.add_command(commands.solve)
cli.add_command(commands.evaluate)
cli.add_command(commands.info)
cli.add_command(fit.fit)
cli.add_command(run.run)


def main() -> NoReturn:
    """Run the command that this process was started with."""
    pressed = watch_for_interrupt()
    try:
        status = execute(sys.argv[1:], OWN_PROCESS)
    except Exception:
        # A library that is interrupted while it loads may raise an error of its own.
        if not pressed.is_set():
            raise
        status = INTERRUPTED
    if status == INTERRUPTED:
        exit_interrupted()
    sys.exit(status)


def execute(arguments: Sequence[str], place: str | None = None) -> int:
    """Run one command and return its exit status. Only a fault of ours raises."""
    try:
        with cli.make_context("rrsets", list(arguments) or ["--help"], obj=place) as context:
            cli.invoke(context)
    except click.exceptions.Exit as stop:
        return stop.exit_code
    except (KeyboardInterrupt, click.Abort):
        return INTERRUPTED
    except BrokenPipeError:
        console.discard(sys.stdout, sys.stderr)
        return CLOSED_PIPE
    except (click.UsageError, RRSetsError, MemoryError, OSError) as error:
        console.complain(_message(error))
        return BAD_INPUT
    return 0


def _message(error: Exception) -> str:
    if isinstance(error, click.UsageError):
        command = error.ctx.command_path if error.ctx else "rrsets"
        cause = error.format_message()
        return f"{cause}{'' if cause.endswith(('.', '?', '?)')) else '.'} See '{command} --help'."
    if isinstance(error, MemoryError):
        return "The memory ran out. Set a lower --max-memory, or ask for fewer worlds."
    if isinstance(error, OSError):
        place = f"{error.filename}: " if error.filename else ""
        return f"{place}{error.strerror or error}."
    return error._message if isinstance(error, RRSetsError) else str(error)
