"""What a caller can say about a file, to settle what its content leaves open."""

import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from rrsets._model.columns import Choice
from rrsets._model.errors import RRSetsError
from rrsets._model.messages import Remedy, field

WHITESPACE = " "  # As a separator, it stands for any run of spaces and tabs.
SEPARATOR_NAMES = {"\t": "tab", ";": "semicolon", "|": "bar", ",": "comma", WHITESPACE: "space"}


@dataclass(frozen=True, kw_only=True)
class TableOptions:
    """For any table. None means "detect it"."""

    header: bool | None = None
    separator: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    sheet: str | None = None

    def __post_init__(self) -> None:
        check_switch("header", self.header)
        if self.decimal not in (None, ".", ","):
            raise RRSetsError(f"decimal must be '.' or ',', but it is {self.decimal!r}.")
        if self.separator is not None:
            object.__setattr__(self, "separator", _separator(self.separator))

    def check_unset(self, file_name: str, *names: str) -> None:
        """Refuse the options that mean nothing for this file."""
        for name in names:
            value = getattr(self, name)
            if value is not None and (value or name not in ("adjacency", "missing")):
                refusal = field(name) + " does not apply to {}. Leave it out."
                raise RRSetsError("The option", Remedy(refusal, file_name))


@dataclass(frozen=True, kw_only=True)
class IdOptions(TableOptions):
    """For a table that brings its own ids, as a network and a log do."""

    allow_rounded_ids: bool = False
    skip_incomplete: bool = False
    missing: tuple[str, ...] | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        check_switch("skip_incomplete", self.skip_incomplete)


@dataclass(frozen=True, kw_only=True)
class NetworkOptions(IdOptions):
    """For a network file. `rrsets.read_network` describes each option."""

    source: Choice | None = None
    target: Choice | None = None
    weight: Choice | None = None
    label: str | None = None
    reverse: bool = False  # Readers flip nothing, but their warnings allow for it.
    adjacency: bool | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        check_switch("adjacency", self.adjacency)


def check_switch(name: str, value: object) -> None:
    if value not in (None, True, False):
        raise RRSetsError(f"{name} must be true or false, but it is {value!r}.")


def markers_of(missing: object) -> tuple[str, ...] | None:
    """The option `missing` as ids in the form that files are read in."""
    if missing is None:
        return None
    if isinstance(missing, str | bytes | Mapping) or not isinstance(missing, Iterable):
        raise RRSetsError(f"missing must be a list of ids, such as ['NA'], not {missing!r}.")
    return tuple(unicodedata.normalize("NFC", str(marker)) for marker in missing)


def _separator(given: object) -> str:
    by_name = {name: mark for mark, name in SEPARATOR_NAMES.items()}
    by_name |= {r"\t": "\t", "whitespace": WHITESPACE, "pipe": "|"}
    mark = by_name.get(str(given).casefold(), str(given))
    if len(mark) != 1 or not mark.isascii() or mark.isalnum() or mark in '"\r\n\0':
        raise RRSetsError(
            f"separator must be one punctuation mark, 'tab' or 'space', but it is {given!r}."
        )
    return mark
