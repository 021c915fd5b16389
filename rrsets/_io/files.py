"""Opens an input file, unpacks it whatever its name, and turns every failure into a message."""

import bz2
import difflib
import gzip
import hashlib
import lzma
import os
import re
import tempfile
import zipfile
import zlib
from collections.abc import Generator, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path, PurePosixPath
from typing import IO, Any

from rrsets._io import limits
from rrsets._io.output import StrPath, printable
from rrsets._model.errors import RRSetsError
from rrsets._progress import progress

CHUNK_BYTES = 2**20

_PACKINGS = {
    "gzip": re.compile(rb"\x1f\x8b"),
    "bzip2": re.compile(rb"BZh[1-9](1AY&SY|\x17rE8P)"),
    "xz": re.compile(rb"\xfd7zXZ\x00"),
    "zip": re.compile(rb"PK(\x03\x04|\x05\x06)"),
}
_STREAM_OPENERS: dict[str, Any] = {"gzip": gzip.open, "bzip2": bz2.open, "xz": lzma.open}
_MOST_LAYERS = 2  # A web server may pack a packed file again.
# zipfile raises the last three for encrypted, unsupported and garbled members.
UNPACKING_ERRORS = (
    *(OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile),
    *(RuntimeError, ValueError, OverflowError),
)


class InputFile:
    """An open file whose unpacked bytes can be read from the start any number of times."""

    def __init__(self, name: str, stored: IO[bytes]) -> None:
        self.name = name
        self.stored = stored
        self.size = stored.seek(0, os.SEEK_END)
        self.compression: str | None = None
        self.is_workbook = False
        self._reader: Generator[bytes] | None = None
        with ExitStack() as stack, self._explaining_damage():
            self.head = self._unpacked(stack).read(2**16)

    def sha256(self) -> str:
        self.stored.seek(0)
        digest = hashlib.sha256()
        while chunk := self.stored.read(CHUNK_BYTES):
            digest.update(chunk)
        return digest.hexdigest()

    def chunks(self) -> Iterator[bytes]:
        self.stop_reading()
        self._reader = self._read_chunks()
        return self._reader

    def stop_reading(self) -> None:
        """End any unfinished reading, so that its progress bar is gone before an error shows."""
        if self._reader is not None:
            self._reader.close()

    def _read_chunks(self) -> Generator[bytes]:
        with ExitStack() as stack, self._explaining_damage():
            stream = self._unpacked(stack)
            label = printable(f"Reading {Path(self.name).name}")
            advance = stack.enter_context(progress(label, self.size, "B"))
            n_unpacked = n_stored = 0
            while chunk := stream.read(CHUNK_BYTES):
                n_unpacked += len(chunk)
                advance(self.stored.tell() - n_stored)
                n_stored = self.stored.tell()
                check_unpacked_size(self.name, n_unpacked, n_stored)
                yield chunk

    def _unpacked(self, stack: ExitStack) -> IO[bytes]:
        stream = self.stored
        layers: list[str] = []
        while packing := _packing_of(stream):
            if len(layers) == _MOST_LAYERS or (layers and packing == "zip"):
                raise RRSetsError(f"{self.name} is an archive inside an archive. Unpack it first.")
            if packing == "zip":
                archive = stack.enter_context(zipfile.ZipFile(stream))
                if "xl/workbook.xml" in archive.namelist():
                    self.is_workbook = True
                    break
                stream = stack.enter_context(archive.open(self._only_member(archive)))
            else:
                stream = stack.enter_context(_STREAM_OPENERS[packing](stream))
            layers.append(packing)
            self.compression = " and ".join(layers)
        return stream

    def _only_member(self, archive: zipfile.ZipFile) -> zipfile.ZipInfo:
        members = [member for member in archive.infolist() if not _is_clutter(member.filename)]
        if len(members) > 1:
            members = [m for m in members if not _is_companion(m.filename)] or members
        if len(members) != 1:
            names = ", ".join(repr(member.filename) for member in members[:5]) or "none"
            raise RRSetsError(
                f"{self.name} is a zip archive of {len(members):,} files ({names}). Unpack it and "
                "name the one to read. If it is a spreadsheet, save it as CSV or xlsx."
            )
        if members[0].flag_bits & 1:
            raise RRSetsError(f"{self.name} is protected by a password. Unpack it first.")
        if members[0].compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            # zipfile unpacks the other methods with no bound on memory.
            raise RRSetsError(f"{self.name} uses an unusual zip method. Unpack it first.")
        return members[0]

    @contextmanager
    def _explaining_damage(self) -> Iterator[None]:
        try:
            yield
        except RRSetsError:
            raise
        except UNPACKING_ERRORS as error:
            state = "is cut off" if isinstance(error, EOFError) else "is damaged or cut off"
            raise RRSetsError(
                f"{self.name} {state}, as after an incomplete download ({error}). "
                "Download or copy it again."
            ) from None


class Folder(InputFile):
    """A table in Parquet `parts`, as Spark and Dask write it. It looks like its first part."""

    def __init__(self, name: str, first: InputFile, parts: list[Path]) -> None:
        super().__init__(name, first.stored)
        self.path, self.parts = Path(name).expanduser(), parts

    def sha256(self) -> str:
        digest = hashlib.sha256()
        for part in self.parts:
            with open_input(part) as file:
                digest.update(os.fsencode(part.relative_to(self.path).as_posix() + file.sha256()))
        return digest.hexdigest()


def is_parquet(file: InputFile) -> bool:
    # The first page follows the mark, or the footer if there are no rows.
    return file.head.startswith(b"PAR1\x15")


@contextmanager
def open_input(path: StrPath) -> Iterator[InputFile]:
    if not isinstance(path, str | os.PathLike):
        raise RRSetsError(f"path must be the name of a file, not a {type(path).__name__}.")
    name = os.fspath(path)
    if os.path.isdir(os.path.expanduser(name)):  # noqa: PTH111, PTH112 (These never raise.)
        parts = _parts_in(name)
        with open_input(parts[0]) as first:
            yield Folder(name, first, parts)
        return
    with ExitStack() as stack:
        try:
            stored: IO[bytes] = stack.enter_context(Path(name).expanduser().open("rb"))
            if not stored.seekable():
                stored = _copy_of_pipe(name, stored, stack.enter_context(tempfile.TemporaryFile()))
        except FileNotFoundError:
            raise RRSetsError(f"There is no file {name}. {_nearest_file(name)}") from None
        except (OSError, ValueError, RuntimeError) as error:
            cause = getattr(error, "strerror", None) or error
            raise RRSetsError(f"Cannot read {name}: {cause}.") from None
        file = InputFile(name, stored)
        stack.callback(file.stop_reading)
        yield file


def check_unpacked_size(name: str, n_unpacked: int, n_stored: int) -> None:
    if n_unpacked > limits.MOST_UNPACKED_BYTES:
        raise RRSetsError(
            f"{name} holds more than {limits.MOST_UNPACKED_BYTES >> 30} GiB, which is the limit. "
            "Cut the network down."
        )
    if n_unpacked > limits.EXPANSION_ALLOWANCE + limits.MOST_EXPANSION * n_stored:
        raise RRSetsError(
            f"{name} unpacks to more than {limits.MOST_EXPANSION} times its size, which is the "
            "limit. If you trust it, unpack it first."
        )


def _parts_in(name: str) -> list[Path]:
    """The files of a folder, without the markers and checksums that its writer adds."""
    folder, parts = Path(name).expanduser(), []
    if (folder / "_delta_log").exists():
        raise RRSetsError(
            f"{name} is a Delta table, whose parts include deleted rows. Export it as Parquet."
        )

    def refuse(error: OSError) -> None:
        raise RRSetsError(f"Cannot read {error.filename}: {error.strerror}.")

    for root, folders, files in os.walk(folder, onerror=refuse, followlinks=True):
        folders[:] = sorted(inner for inner in folders if not inner.startswith((".", "_")))
        for part in (Path(root, file) for file in sorted(files) if not file.startswith((".", "_"))):
            with open_input(part) as file:
                if not is_parquet(file):
                    raise RRSetsError(
                        f"{name} is a folder, and {part.name} in it is no Parquet part. Name a "
                        "file. If the folder holds the parts of one table, join them first."
                    )
            parts.append(part)
    if not parts:
        raise RRSetsError(f"{name} is a folder without Parquet parts. Name a file.")
    return parts


def _packing_of(stream: IO[bytes]) -> str | None:
    stream.seek(0)
    magic = stream.read(10)
    stream.seek(0)
    return next((name for name, pattern in _PACKINGS.items() if pattern.match(magic)), None)


def _is_clutter(member: str) -> bool:
    """Whether a zip member is a folder, or something that macOS adds."""
    return member.endswith("/") or any(
        part.startswith((".", "__MACOSX")) for part in PurePosixPath(member).parts
    )


def _is_companion(member: str) -> bool:
    return PurePosixPath(member).name.casefold().startswith(("readme", "license", "licence"))


def _copy_of_pipe(name: str, pipe: IO[bytes], copy: IO[bytes]) -> IO[bytes]:
    while chunk := pipe.read(CHUNK_BYTES):
        copy.write(chunk)
        check_unpacked_size(name, copy.tell(), copy.tell())
    return copy


def _nearest_file(name: str) -> str:
    if re.match("https?:/", name):
        return "Download it first, and name the copy."
    path = Path(name)
    try:
        by_folded = {other.name.casefold(): other for other in path.parent.iterdir()}
    except OSError:
        by_folded = {}
    nearest = difflib.get_close_matches(path.name.casefold(), by_folded, n=1, cutoff=0.75)
    return f"Did you mean {by_folded[nearest[0]]}?" if nearest else "Check the path."
