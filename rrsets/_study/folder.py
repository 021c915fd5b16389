"""The result folder: one run at a time, of one configuration, saved a cell at a time."""

import hashlib
import json
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import filelock

from rrsets._io.output import check_writable, write_text
from rrsets._model.errors import RRSetsError
from rrsets._study.record import FORMAT, IDENTITY
from rrsets._study.table import Row

PROVENANCE, RESULTS, EXPONENTS = "provenance.json", "results.csv", "exponents.csv"
CELLS, FIGURES = "cells", "figures"
_LOCK = ".lock"
_ELSEWHERE = "Choose another folder with --out, or delete this one to start afresh."


class ResultFolder:
    """Looking at it changes nothing. Write only inside `claimed`."""

    def __init__(self, path: Path, provenance: Mapping[str, Any]) -> None:
        self.path, self._provenance = path, provenance
        self._identity = {part: provenance[part] for part in IDENTITY}
        self._digest = _digest(self._identity)

    def check(self) -> None:
        """Refuse a folder that holds anything this run would mix with, or write over."""
        with self._explaining_failure():
            if self.path.exists() and not self.path.is_dir():
                raise RRSetsError(f"{self.path} is a file. Name a folder for the results.")
            held = [name for name in (RESULTS, EXPONENTS, CELLS, FIGURES) if self._holds(name)]
            if not held and not self._holds(PROVENANCE):
                return
            theirs = _read(self.path / PROVENANCE)
        if "format" not in theirs or "versions" not in theirs:
            raise RRSetsError(
                f"{self.path} holds {(held or [PROVENANCE])[0]}, but no record of a run that "
                f"wrote it, so it is left as it is. {_ELSEWHERE}"
            )
        if theirs["format"] != FORMAT:
            raise RRSetsError(
                f"{self.path} holds results in format {theirs['format']}, and this version of "
                f"rrsets writes format {FORMAT}. {_ELSEWHERE}"
            )
        old = {part: theirs.get(part) for part in IDENTITY}
        if held and (change := _first_change(old, self._identity, "")):
            raise RRSetsError(
                f"{self.path} holds the results of another run: {change}. {_ELSEWHERE}"
            )

    @contextmanager
    def claimed(self) -> Iterator[None]:
        """Hold the folder. The system releases the lock when the process ends, however it does."""
        self.check()
        with ExitStack() as stack:
            with self._explaining_failure():
                self.path.mkdir(parents=True, exist_ok=True)
                stack.enter_context(filelock.FileLock(self.path / _LOCK, timeout=0))
                self.check()  # Another run may have come and gone.
                for folder in (self.path, self.path / CELLS, self.path / FIGURES):
                    for draft in folder.glob(".*.????????.part"):
                        draft.unlink()
                if not self._holds(CELLS):
                    text = json.dumps(self._provenance, indent=1, ensure_ascii=False)
                    write_text(self.path / PROVENANCE, text + "\n")
                for name in (CELLS, FIGURES):
                    (self.path / name).mkdir(exist_ok=True)
            check_writable(self.path / RESULTS)
            check_writable(self._cell_path(1))
            yield

    def load(self, number: int) -> list[Row] | None:
        """The rows of a cell. None if it is missing or damaged, so that it is run again."""
        path = self._cell_path(number)
        with self._explaining_failure():
            saved = _read(path)
        if "rows" not in saved or saved.get("checksum") != _digest(saved["rows"]):
            return None
        if (saved.get("run"), saved.get("cell")) != (self._digest, number):
            raise RRSetsError(
                f"{path} belongs to another run or cell. Move it away, and run again."
            )
        rows: list[Row] = saved["rows"]
        return rows

    def save(self, number: int, rows: list[Row]) -> None:
        header = {"format": FORMAT, "run": self._digest, "cell": number, "checksum": _digest(rows)}
        with keeping_cells():
            write_text(self._cell_path(number), json.dumps(header | {"rows": rows}) + "\n")

    def _cell_path(self, number: int) -> Path:
        return self.path / CELLS / f"{number:05}.json"

    def _holds(self, name: str) -> bool:
        path = self.path / name
        return any(path.glob("[!.]*")) if path.is_dir() else path.exists()

    @contextmanager
    def _explaining_failure(self) -> Iterator[None]:
        try:
            yield
        except filelock.Timeout:
            raise RRSetsError(
                f"Another run is using {self.path}. Wait for it, or choose another folder."
            ) from None
        except OSError as error:
            raise RRSetsError(
                f"Cannot use {self.path}: {error.strerror or error}. Choose another folder."
            ) from None


@contextmanager
def keeping_cells() -> Iterator[None]:
    """Tell the person whose disk is full that nothing needs to be done twice."""
    try:
        yield
    except RRSetsError as error:
        cause = str(error).removesuffix(" Choose another place.")
        raise RRSetsError(
            f"{cause} The finished cells are kept: make room or move the folder, and run the same "
            "command to resume."
        ) from None


def _read(path: Path) -> dict[str, Any]:
    try:
        content = json.loads(path.read_bytes())
    except (FileNotFoundError, ValueError, RecursionError):
        return {}
    return content if isinstance(content, dict) else {}


def _digest(content: object) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def _first_change(old: Any, new: Any, key: str) -> str | None:
    """
    >>> _first_change({"cells": [{"worlds": 100}]}, {"cells": [{"worlds": 200}]}, "")
    'cells.1.worlds was 100 and is now 200'
    """
    if old == new:
        return None
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        old, new = dict(enumerate(old, 1)), dict(enumerate(new, 1))
    if isinstance(old, dict) and isinstance(new, dict):
        step = next((s for s in old | new if old.get(s) != new.get(s)), None)
        return _first_change(old.get(step), new.get(step), f"{key}.{step}")
    key = key.removeprefix(".").removeprefix("configuration.")
    if key.startswith(("inputs.", "own_methods.")):
        return f"{key.partition('.')[2]} has changed"
    if key == "cells":
        return "it has other cells"
    return f"{key} was {_brief(old)} and is now {_brief(new)}"


def _brief(value: object) -> str:
    text = "not set" if value is None else json.dumps(value, ensure_ascii=False)
    return text if len(text) <= 80 else f"{text[:77]}..."
