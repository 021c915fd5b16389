"""Results go to stdout and all else to stderr, in a form that any terminal can show."""

import json
import os
import shutil
import sys
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any, TextIO

from rrsets._io.output import printable
from rrsets._model.errors import RRSetsError
from rrsets._model.messages import Voice, worded

BAD_INPUT = 2
OWN_PROCESS = "own process"
"""Click's `obj` when the process was started for this command alone."""

_NARROWEST, _WIDEST = 40, 100


def show(text: str) -> None:
    """Print a result. A reader that has seen enough, such as ``head``, is no error."""
    try:
        _write(sys.stdout, "\n".join(map(printable, text.split("\n"))))
    except OSError as error:
        discard(sys.stdout)
        if not isinstance(error, BrokenPipeError):
            raise RRSetsError(f"Cannot write the result: {error.strerror or error}.") from None


def show_json(result: Mapping[str, Any]) -> None:
    show(json.dumps(result, indent=2, allow_nan=False))


def tell(message: str) -> None:
    """Print one line on stderr, if there is still someone to read it."""
    try:
        _write(sys.stderr, printable(message))
    except OSError:
        discard(sys.stderr)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        tell(f"Warning: {worded(warning, Voice.FLAG)}")


def complain(message: str) -> None:
    tell(f"Error: {worded(message, Voice.FLAG)}")


def width() -> int | None:
    """The columns to wrap sentences at. In a pipe or a file each stays on one line."""
    if sys.stdout is None or not sys.stdout.isatty():
        return None
    return min(max(shutil.get_terminal_size().columns, _NARROWEST), _WIDEST)


def discard(*streams: TextIO) -> None:
    """Drop what is still buffered, which Python would fail to flush again as it exits."""
    for stream in streams:
        with suppress(OSError, ValueError, AttributeError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def _write(stream: TextIO | None, text: str) -> None:
    if stream is not None:  # It is None in a process that was started with it closed.
        encoding = stream.encoding or "utf-8"
        stream.write(text.encode(encoding, "backslashreplace").decode(encoding) + "\n")
        stream.flush()
