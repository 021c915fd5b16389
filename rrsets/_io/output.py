"""Writing for people: whole files or none, and ids that stay text wherever they are shown.

This module imports nothing heavy, so the command line can use it before any work starts.
"""

import csv
import errno
import io
import os
import re
import secrets
import socket
import stat
import time
import zlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, TypeAlias

from rrsets._model.errors import RRSetsError
from rrsets._model.messages import Remedy

StrPath: TypeAlias = str | os.PathLike[str]

ESCAPE_COLUMN = "rrsets_escaped"
"""The last column of a CSV file of ours that has escaped cells. It counts them in each row."""

# Control characters, line separators, marks of text and byte order, and lone surrogates.
_CONTROLS = r"\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ufeff\ud800-\udfff"
_UNPRINTABLE = re.compile(f"[{_CONTROLS}]")
# The reader trims these at either end of a cell.
_PADDING = r"\s\u200b"
_NEEDS_ESCAPE = re.compile(rf"\A[-=+@'{_PADDING}]|[{_PADDING}]\Z|[{_CONTROLS}]|\A[#%]|;\s*[-=+@]")
_SPELLED_OUT = re.compile(rf"[\\;{_CONTROLS}]|[{_PADDING}]\Z")

# A draft that has not grown for this long is abandoned, whichever machine began it.
_ABANDONED_SECONDS = 24 * 3600


def printable(text: object) -> str:
    r"""`text` with its control characters spelled out, so that it cannot steer a terminal.

    >>> print(printable("red\x1b[31m"))
    red\x1b[31m
    """
    return _UNPRINTABLE.sub(_spell_out, str(text))


def check_writable(path: StrPath) -> None:
    """Raise now the error that writing `path` would raise after the work is done."""
    destination = Path(path)
    with _explaining_failure(destination):
        if not is_stream(destination):
            draft = _make_way(destination)
            draft.touch(exist_ok=False)
            draft.unlink()


@contextmanager
def whole_file(path: StrPath) -> Iterator[BinaryIO]:
    """Yield a file that takes the place of `path` only if the block ends without an error."""
    destination = Path(path)
    with _explaining_failure(destination):
        if is_stream(destination):
            with destination.open("wb") as stream:
                yield stream
            return
        real, draft = destination.resolve(), _make_way(destination)
        try:
            with draft.open("xb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            if real.exists():
                draft.chmod(stat.S_IMODE(real.stat().st_mode))
            draft.replace(real)
        finally:
            draft.unlink(missing_ok=True)


def write_text(path: StrPath, text: str) -> None:
    """Write `text` as UTF-8, whole or not at all."""
    with whole_file(path) as file:
        file.write(text.encode("utf-8", "backslashreplace"))


def write_csv(path: StrPath, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write a table, whole or not at all, in which no text can act as a spreadsheet's formula.

    Such text gets an apostrophe in front, and the file then gets the column `ESCAPE_COLUMN`,
    by which the reader knows to take it off. Pass ids as text, and numbers as numbers.
    """
    table = [header, *rows]
    escaped = [[_escaped(cell) for cell in row] for row in table]
    counts = [
        sum(new is not old for new, old in zip(*pair, strict=True))
        for pair in zip(escaped, table, strict=True)
    ]
    if any(counts):
        for row, mark in zip(escaped, [ESCAPE_COLUMN, *counts[1:]], strict=True):
            row.append(mark)
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(escaped)
    write_text(path, text.getvalue())


def unescaped(cell: str) -> str:
    """The text behind a cell of a file that has `ESCAPE_COLUMN`."""
    if not cell.startswith("'"):
        return cell
    code = r"\\(?:x([0-9a-f]{2})|u((?!d[89a-f])[0-9a-f]{4}))"
    return re.sub(code, lambda match: chr(int(match[1] or match[2], 16)), cell[1:])


def _escaped(cell: object) -> object:
    if isinstance(cell, str) and _NEEDS_ESCAPE.search(cell):
        return "'" + _SPELLED_OUT.sub(_spell_out, cell)
    return cell


def _spell_out(match: re.Match[str]) -> str:
    code = ord(match[0])
    return f"\\x{code:02x}" if code < 256 else f"\\u{code:04x}"


def is_stream(destination: Path) -> bool:
    """Whether this is a pipe or a device, which can be written but must not be replaced."""
    if destination.is_dir():
        raise RRSetsError(f"Cannot write {destination}: it is a folder. Name a file in it.")
    if destination.exists() and not os.access(destination, os.W_OK):
        raise RRSetsError(f"Cannot write {destination}: it is read-only. Choose another name.")
    is_descriptor = destination.parent in (Path("/dev"), Path("/dev/fd"))
    return destination.exists() and (is_descriptor or not destination.is_file())


def _make_way(destination: Path) -> Path:
    """Remove the drafts that killed runs left of `destination`, and return the path of a new one.

    A draft's name says which machine and process write it, so that one under way is left alone.
    """
    _check_not_held(destination)
    real = destination.resolve()
    start, machine = f".{real.name[:50]}.", f"{zlib.crc32(os.fsencode(socket.gethostname())):08x}"
    # Releases up to 0.2.0 named no writer.
    ours = re.compile(rf"{re.escape(start)}(?:(\w{{8}})-(\d{{1,9}})\.)?[0-9a-f]{{8}}\.part")
    with suppress(OSError):  # A folder can be writable and yet not be listed.
        for match in filter(None, map(ours.fullmatch, os.listdir(real.parent))):  # noqa: PTH208
            process = int(match[2]) if match[1] == machine else None
            _remove_if_abandoned(real.with_name(match[0]), process)
    return real.with_name(f"{start}{machine}-{os.getpid()}.{secrets.token_hex(4)}.part")


def _remove_if_abandoned(draft: Path, process: int | None) -> None:
    """`process` is the id of its writer, if that ran on this machine."""
    import psutil

    with suppress(OSError):
        has_ended = process is not None and not psutil.pid_exists(process)
        if has_ended or time.time() - draft.stat().st_mtime > _ABANDONED_SECONDS:
            draft.unlink()


def _check_not_held(destination: Path) -> None:
    """On Windows and its network drives, a file that a program has open can't be replaced."""
    try:
        os.close(os.open(destination, os.O_WRONLY))
        destination.replace(destination)  # Some programs allow writing, and forbid only this.
    except OSError as error:
        if error.errno in (errno.EACCES, errno.EBUSY, errno.ETXTBSY) and destination.exists():
            raise RRSetsError(
                f"Cannot write {destination}: another program has it open. Close it there."
            ) from None


@contextmanager
def _explaining_failure(destination: Path) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except FileNotFoundError:
        raise RRSetsError(
            f"Cannot write {destination}: there is no folder {destination.parent}.",
            Remedy("Create it first."),
        ) from None
    except OSError as error:
        raise RRSetsError(
            f"Cannot write {destination}: {error.strerror or error}.",
            Remedy("Choose another place."),
        ) from None
