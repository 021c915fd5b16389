"""The companion of a file of fitted edges: what the fit knows, and the file's columns cannot hold.

docs/fitting.md gives the format. A reader skips the keys that it does not know, so a new key needs
no new format number.
"""

import hashlib
import json
import os
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

from rrsets._io.output import StrPath, check_writable, is_stream, write_text
from rrsets._model.messages import Message, Remedy, Voice, field, worded
from rrsets._model.probability import FITTED
from rrsets._model.reading import Reading
from rrsets._model.rows import EdgeRows

_FORMAT, _SUFFIX = 1, ".fit.json"


@dataclass(frozen=True)
class Companion:
    log: str
    log_sha256: str | None
    trusted: bool
    reasons: list[str]
    users_without_edges: list[str]
    stories: dict[str, Any] | None = None  # See `logs/habits.py`.

    def describe(self, reading: Reading) -> Reading:
        """`reading`, for probabilities that came from this fit."""
        distrust = Message(f"The fit to {self.log} is not to be trusted.", *self.reasons)
        return replace(
            reading,
            probability=FITTED,
            probability_basis=f"to {self.log}",
            log=self.log,
            log_sha256=self.log_sha256,
            distrust=None if self.trusted else distrust,
        )


@dataclass(frozen=True)
class Found:
    """What lies beside a network's file: its companion, one that can't be used, or nothing."""

    companion: Companion | None = None
    file: tuple[str, str] | None = None  # The companion's name and checksum.
    warnings: tuple[str, ...] = ()

    def with_users(self, rows: EdgeRows) -> EdgeRows:
        if self.companion and (users := self.companion.users_without_edges):
            return replace(rows, ids=list(dict.fromkeys([*rows.ids, *users])))
        return rows

    def with_verdict(self, reading: Reading) -> Reading:
        """The verdict is about the file's own probabilities, so another rule sets it aside."""
        warnings = self.warnings
        if self.companion and "probability" in reading.origin.columns:
            reading = replace(self.companion.describe(reading), companion=self.file)
            if reading.reversed or reading.direction != "directed":
                undo = {"reverse": False} if reading.reversed else {"directed": True}
                warnings += (
                    Message(
                        f"The probabilities in {reading.origin.source} were fitted for the "
                        "direction in which it lists its edges.",
                        Remedy("To keep that, add " + field(*undo) + ".", **undo),
                    ),
                )
        return replace(reading, edge_warnings=(*reading.edge_warnings, *warnings))


def companion_to_write(edges: StrPath) -> Path | None:
    """Where the companion goes, if `edges` can be written. A pipe or a device has none."""
    check_writable(edges)
    return None if is_stream(Path(edges)) else _places(Path(edges))[0]


def write_companion(edges: StrPath, companion: Companion) -> None:
    """Write the companion of the file `edges`, as that is now."""
    if (path := companion_to_write(edges)) is not None:
        with Path(edges).open("rb") as file:
            checksum = hashlib.file_digest(file, "sha256").hexdigest()
        # The file may be sent on to others, so it names no folder and no option.
        reasons: list[str] = [worded(reason, Voice.PAGE) for reason in companion.reasons]
        companion = replace(companion, log=Path(companion.log).name, reasons=reasons)
        content = {"format": _FORMAT, "edges_sha256": checksum, **vars(companion)}
        lines = (f'  "{key}": {json.dumps(value)}' for key, value in content.items())
        write_text(path, "{\n" + ",\n".join(lines) + "\n}\n")


def find_companion(edges: StrPath, edges_sha256: str | None) -> Found:
    """One that can't be used is no error, since people edit the edges and they still make sense."""
    # Unlike Path.exists, this raises nothing for a name that is too long.
    path = next(filter(os.path.exists, _places(Path(edges).expanduser())), None)
    if path is None:
        return Found()
    try:
        stored = path.read_bytes()
        content = json.loads(stored)
        if content["format"] != _FORMAT:
            fault = f"has format {content['format']!r:.20}, which needs a newer rrsets"
        elif content["edges_sha256"] != edges_sha256:
            fault = f"was written for another {Path(edges).name}, or that has been edited since"
        else:
            return Found(_checked(content), (str(path), hashlib.sha256(stored).hexdigest()))
    except OSError as error:
        fault = f"cannot be read ({error.strerror})"
    except (ValueError, KeyError, TypeError, RecursionError):
        fault = "is damaged"
    warning = Message(
        f"{path.name} {fault}. It is not used, so the fit's verdict and its users without an edge "
        "are unknown.",
        Remedy("Run `rrsets fit` again, or delete it."),
    )
    return Found(warnings=(warning,))


def _places(edges: Path) -> list[Path]:
    """A link's companion lies beside the file that it leads to, or else beside the link."""
    files = [edges.resolve(), edges] if edges.is_symlink() else [edges]
    return [Path(f"{file}{_SUFFIX}") for file in files]


def _checked(content: dict[str, object]) -> Companion:
    values = [content[field.name] for field in fields(Companion)[:-1]]
    stories = content.get("stories")
    match values:
        case [str(log), str() | None as checksum, bool(trusted), list(reasons), list(users)]:
            if all(isinstance(text, str) for text in (*reasons, *users)) and isinstance(
                stories, dict | None
            ):
                return Companion(log, checksum, trusted, reasons, users, stories)
    raise TypeError
