"""Holds a whole command to --max-memory, from reading its input to writing its report."""

import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import click
import psutil

from rrsets._cli import console
from rrsets._cli.console import BAD_INPUT, OWN_PROCESS
from rrsets._engine import LEAST_PROCESS_BYTES, format_size, limiting_process, parse_size
from rrsets._model.network import Network

# The memory keeps filling between two checks, so reading stops a little short of the limit.
_SECONDS_BETWEEN_LOOKS, _SAFE_SHARE = 0.005, 0.92
_SHORT_ID_BYTES, _IDS_JUDGED = 72, 10_000


def hold_command_to(max_memory: str, network: Network) -> None:
    """From now to the command's end, whatever doesn't fit is refused before it starts."""
    ids = network.users[:: network.n_users // _IDS_JUDGED + 1]
    beyond_short = sum(max(sys.getsizeof(user) - _SHORT_ID_BYTES, 0) for user in ids)
    held = beyond_short * network.n_users // len(ids)
    click.get_current_context().with_resource(limiting_process(parse_size(max_memory), held))


@contextmanager
def reading_within(max_memory: str) -> Iterator[None]:
    """End the process if the code inside nears the limit.

    How much memory a file needs shows only while it is read. A limit that is too low for any
    problem is not watched here, because the engine can then say what this problem needs.
    """
    limit, done = parse_size(max_memory), threading.Event()
    if click.get_current_context().obj == OWN_PROCESS:
        threading.Thread(target=_watch, args=(limit, done), name="memory", daemon=True).start()
    try:
        yield
    finally:
        done.set()


def _watch(limit: int, done: threading.Event) -> None:
    process, ceiling = psutil.Process(), _SAFE_SHARE * max(limit, LEAST_PROCESS_BYTES)
    while not done.wait(_SECONDS_BETWEEN_LOOKS):
        if process.memory_info().rss > ceiling:
            console.complain(
                f"Reading the input takes more memory than the limit of {format_size(limit)}. "
                f"Raise --max-memory: a problem needs about {format_size(LEAST_PROCESS_BYTES)}, "
                "and then 65 bytes for each edge and 500 for each user."
            )
            os._exit(BAD_INPUT)  # An exception would have to wait for the main thread.
