"""The result folder: one run at a time, of one experiment, saved a cell at a time."""

import json
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from pathlib import Path
from typing import Any

import filelock

from rrsets._io.output import check_writable, write_text
from rrsets._model.errors import RRSetsError
from rrsets._model.messages import Remedy, Voice, worded
from rrsets._study.additions import EXTENDED, Catalogue, ChangeError, Record, digest, same_python
from rrsets._study.record import FORMAT, Versions, with_origins
from rrsets._study.table import Row
from rrsets._study.typesetting import SIGNATURE

PROVENANCE, RESULTS, EXPONENTS = "provenance.json", "results.csv", "exponents.csv"
CELLS, FIGURES = "cells", "figures"
# What the first line of each has, if it is ours. Earlier releases left these names to the user.
_SUMMARIES = {"summary.csv": "clearly_best", "summary.md": SIGNATURE, "summary.tex": SIGNATURE}
_LOCK = ".lock"
_ELSEWHERE = Remedy("Choose another folder with {out}.")


class ResultFolder:
    """Making one or loading from it changes no file. Write only inside `claimed`.

    Its record keeps the versions of the run that saved its first cell, whichever ones resume it.
    """

    def __init__(self, path: Path, provenance: Record, without_defaults: Record) -> None:
        self.path, self._ours, self._without_defaults = path, provenance, without_defaults
        self.versions: Versions = provenance["versions"]
        self.check()

    @property
    def first_versions(self) -> Versions:
        versions: Versions = self._record["versions"]
        return versions

    @property
    def has_grown(self) -> bool:
        """Whether the experiment has additions that the record lacks."""
        return self._catalogue.has_grown

    def _adopt(self, record: Record) -> None:
        try:
            self._catalogue = Catalogue(record, self._ours, self._without_defaults)
        except ChangeError as change:
            raise RRSetsError(
                f"{self.path} holds the results of another run: {change}. A folder can only gain "
                "methods, budgets, instances, repeats and points.",
                Remedy("Undo that change, or choose another folder with {out}."),
            ) from None
        self._record = record

    def check(self) -> None:
        """Refuse a folder that holds another experiment, or anything this run would destroy."""
        self._adopt(self._ours)
        with self._explaining_failure():
            if self.path.exists() and not self.path.is_dir():
                raise RRSetsError(f"{self.path} is a file. Name a folder for the results.")
            held = [name for name in (RESULTS, EXPONENTS, CELLS, FIGURES) if self._holds(name)]
            if not held and not self._holds(PROVENANCE):
                return
            theirs = _read(self.path / PROVENANCE)
        if "format" not in theirs or not isinstance(theirs.get("versions"), dict):
            raise RRSetsError(
                f"{self.path} holds {(held or [PROVENANCE])[0]}, but no record of a run that wrote "
                "it, so it is left as it is.",
                _ELSEWHERE,
            )
        if theirs["format"] != FORMAT:
            raise RRSetsError(
                f"{self.path} holds results in format {theirs['format']}, and this version of "
                f"rrsets writes format {FORMAT}.",
                _ELSEWHERE,
            )
        if held:
            self._adopt(theirs)
        if CELLS in held:
            return
        # Without its cells, the folder starts again, which must not lose a table's results.
        would_differ = self.has_grown or EXTENDED in theirs or theirs["versions"] != self.versions
        if RESULTS in held and would_differ:
            raise RRSetsError(
                f"{self.path} holds {RESULTS} without its folder {CELLS}. This run could give "
                "other results in their place, so they are left as they are.",
                _ELSEWHERE,
            )
        self._adopt(self._ours)

    def foreign_summaries(self) -> list[str]:
        """The files that are named like a summary, but that someone else wrote."""
        with self._explaining_failure():
            return [
                name
                for name, mark in _SUMMARIES.items()
                if (path := self.path / name).exists()
                and not (path.is_file() and mark.encode() in path.read_bytes().partition(b"\n")[0])
            ]

    def warnings(self) -> list[str]:
        warnings = [
            f"{self.path / name} was not written by rrsets, so it is left as it is. To get the "
            "summary in its place, move it away and run again."
            for name in self.foreign_summaries()
        ]
        if self._ours["configuration"]["own_methods"] and not same_python(self._record, self._ours):
            warnings.append(
                f"{self.path} was made with another version of Python, so a change to your own "
                "methods can't be seen. If you changed one, choose another folder."
            )
        return warnings

    @contextmanager
    def claimed(self) -> Iterator[None]:
        """Hold the folder, and refuse now any file that could not be written after the work."""
        self.check()
        with ExitStack() as stack:
            with self._explaining_failure():
                self.path.mkdir(parents=True, exist_ok=True)
                stack.enter_context(self._lock())
                self.check()  # Another run may have come and gone.
                for folder in (self.path, self.path / CELLS, self.path / FIGURES):
                    for draft in folder.glob(".*.????????.part"):
                        draft.unlink()
                if not self._holds(CELLS):
                    self._write_record(self._ours)
                for name in (CELLS, FIGURES):
                    (self.path / name).mkdir(exist_ok=True)
            figures = (self.path / FIGURES).glob("*")
            outputs = [path for path in figures if path.suffix in (".pdf", ".png")]
            summaries = _SUMMARIES.keys() - self.foreign_summaries()
            outputs += [self.path / name for name in (RESULTS, EXPONENTS, *summaries)]
            for path in *outputs, self._cell_path(self._catalogue.names[0]):
                check_writable(path)
            yield

    def _lock(self) -> AbstractContextManager[object]:
        """A lock that the system releases when the process ends, even if it is killed.

        On a file system without locks the file itself is the lock, and can outlive a killed run.
        """
        path = self.path / _LOCK
        try:
            return filelock.FileLock(path).acquire(timeout=0)
        except filelock.Timeout:
            raise RRSetsError(
                f"Another run is using {self.path}. Wait for it, or choose another folder. If no "
                f"run is under way, delete {path}."
            ) from None
        except (OSError, NotImplementedError) as error:
            cause = getattr(error, "strerror", None) or "its file system has no locks"
            raise RRSetsError(f"Cannot lock {path}: {cause}.", _ELSEWHERE) from None

    def load(self, number: int) -> list[Row]:
        """The rows of a finished cell. A missing or damaged one has none, and runs again."""
        return self._load(self._catalogue.names[number - 1])

    def load_earlier(self, number: int) -> list[Row]:
        """The rows that a cell had before it gained methods or budgets."""
        name = self._catalogue.earlier[number - 1]
        return [] if name is None else self._load(name)

    def save(self, number: int, rows: list[Row]) -> list[Row]:
        """Returns the rows as `load` would."""
        name = self._catalogue.names[number - 1]
        content = self._header(name) | {"checksum": digest(rows), "versions": self.versions}
        maker = {part: self._ours[part] for part in ("versions", "machine")}
        earlier = self._record.get("resumed", [])
        with keeping_cells():
            if self.first_versions != self.versions and maker not in earlier:
                self._write_record({**self._record, "resumed": [*earlier, maker]})
            write_text(self._cell_path(name), json.dumps(content | {"rows": rows}) + "\n")
        return with_origins(rows, self.versions)

    def record_additions(self) -> None:
        """To be called once all cells are done. From then on, the additions can't be removed."""
        if self.has_grown:
            with keeping_cells():
                self._write_record(self._catalogue.grown(self._record))

    def _load(self, name: str) -> list[Row]:
        path = self._cell_path(name)
        with self._explaining_failure():
            saved = _read(path)
        if "rows" not in saved or saved.get("checksum") != digest(saved["rows"]):
            return []
        if not self._header(name).items() <= saved.items():
            raise RRSetsError(
                f"{path} belongs to another run or cell. Move it away, and run again."
            )
        return with_origins(saved["rows"], saved.get("versions", self.first_versions))

    def _header(self, name: str) -> dict[str, Any]:
        cell = int(name) if name.isdecimal() else name
        return {"format": FORMAT, "run": self._catalogue.run, "cell": cell}

    def _write_record(self, record: Record) -> None:
        write_text(self.path / PROVENANCE, json.dumps(record, indent=1, ensure_ascii=False) + "\n")
        self._adopt(record)

    def _cell_path(self, name: str) -> Path:
        return self.path / CELLS / f"{name}.json"

    def _holds(self, name: str) -> bool:
        path = self.path / name
        return any(path.glob("[!.]*")) if path.is_dir() else path.exists()

    @contextmanager
    def _explaining_failure(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise RRSetsError(
                f"Cannot use {self.path}: {error.strerror or error}. Choose another folder."
            ) from None


@contextmanager
def keeping_cells() -> Iterator[None]:
    """Add to an error in writing, such as a full disk, that the finished cells are safe."""
    try:
        yield
    except RRSetsError as error:
        raise RRSetsError(
            worded(error._message, Voice.PAGE),  # The advice for a single file doesn't fit here.
            "Make room, or move the folder. The finished cells are kept: run the same command to "
            "resume.",
        ) from None


def _read(path: Path) -> dict[str, Any]:
    try:
        content = json.loads(path.read_bytes())
    except (FileNotFoundError, ValueError, RecursionError):
        return {}
    return content if isinstance(content, dict) else {}
