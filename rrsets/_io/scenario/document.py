"""YAML as plain data that remembers its lines.

Every scalar stays text, and the schema converts it. YAML's own rules would turn the users ``no``
and ``010`` into False and 8, and would not take ``5e-6`` for a number.
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeAlias, TypeGuard

import yaml

from rrsets._io import limits
from rrsets._io.files import open_input
from rrsets._io.output import StrPath
from rrsets._io.text import Text
from rrsets._model.errors import RRSetsError

Key: TypeAlias = tuple[str | int, ...]
"""The keys and list positions that lead to a value."""

# Python's parser words its errors better, and libyaml is ten times as fast.
_MOST_FOR_PYTHON = 2**15  # characters
_AT_SIGN = "\U0010fffd"  # A private-use character, which stands in for @ while libyaml parses.


@dataclass(frozen=True)
class Document:
    """Nested dicts and lists, with the place of each value for messages.

    ``Document({...})`` holds values that come from no file, such as command-line flags.
    """

    data: Any
    name: str = ""
    places: Mapping[Key, str] = field(default_factory=dict)  # "scenario.yaml, line 3"
    sha256: str | None = None
    warnings: tuple[str, ...] = ()

    def place(self, key: Key) -> str:
        """Where the value at `key` was written, or else the nearest one that holds it."""
        while key and key not in self.places:
            key = key[:-1]
        return self.places.get(key, self.name)

    def error(self, key: Key, message: str) -> RRSetsError:
        place = self.place(key)
        return RRSetsError(place and f"{place}:", message)

    def section(self, *key: str | int) -> "Document":
        """The part under `key`, as a document of its own."""
        data = self.data
        for step in key:
            data = data[step]
        places = {at[len(key) :]: to for at, to in self.places.items() if at[: len(key)] == key}
        return replace(self, data=data, places=places | {(): self.place(key)})

    def with_overrides(self, overrides: Mapping[Any, Any]) -> "Document":
        """A copy in which each dotted key, such as ``network.probability``, has a new value.

        A value that is itself a `Document` brings its places along. Any other has none. A key
        whose steps may have dots of their own is a tuple.
        """
        data, places = self.data, dict(self.places)
        for dotted, value in overrides.items():
            key = dotted if isinstance(dotted, tuple) else tuple(dotted.split("."))
            part = value if isinstance(value, Document) else Document(value)
            data = _with_value(data, key, part.data)
            places = {at: to for at, to in places.items() if at[: len(key)] != key}
            places |= {key: part.place(())} | {key + at: to for at, to in part.places.items()}
        return replace(self, data=data, places=places)


def load_document(path: StrPath) -> Document:
    with open_input(path) as file:
        text, content = Text(file), bytearray()
        for block in text.blocks(long_lines=True):
            content += block.data
            if len(content) > limits.MOST_YAML_BYTES:
                raise RRSetsError(
                    f"{file.name} is larger than {limits.MOST_YAML_BYTES >> 20} MiB, the limit for "
                    "YAML. Put a network or a long list in a file of its own: {path: FILE}."
                )
        document = parse_document(content.decode(), file.name)
        return replace(document, sha256=file.sha256(), warnings=tuple(text.warnings))


def parse_document(text: str, name: str) -> Document:
    """`name` says in messages where the text came from."""
    try:
        return _parsed(_with_plain_spaces(text), name)
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(error, text, name) from None
    except yaml.reader.ReaderError as error:
        found = yaml.reader.Reader.NON_PRINTABLE.search(text)  # libyaml's position is in bytes.
        line = text.count("\n", 0, found.start() if found else error.position) + 1
        raise RRSetsError(f"{name}, line {line} has a control character. Delete it.") from None
    except RRSetsError:
        raise
    except (ValueError, OverflowError):  # PyYAML passes any \U escape to chr.
        raise RRSetsError(f"{name} has a bad escape. Put the text in single quotes.") from None


def _parsed(text: str, name: str) -> Document:
    if len(text) > _MOST_FOR_PYTHON and yaml.__with_libyaml__ and _AT_SIGN not in text:
        try:
            return _Builder(name).document(_events_of_libyaml(text))
        except yaml.MarkedYAMLError as error:
            if "unexpected ':'" not in str(error.problem):  # Only Python's takes {key:[a, b]}.
                raise
    return _Builder(name).document(yaml.parse(text, _Loader))


def _events_of_libyaml(text: str) -> Iterator[yaml.Event]:
    """libyaml can't be told to accept a leading @, so another letter stands in for it."""
    has_at_signs = "@" in text
    for event in yaml.parse(text.replace("@", _AT_SIGN), yaml.CBaseLoader):
        if has_at_signs and isinstance(event, yaml.ScalarEvent):
            event.value = event.value.replace(_AT_SIGN, "@")
        yield event


def folder_of(path: StrPath) -> Path:
    """The folder from which the paths in a YAML file count."""
    return Path(path).expanduser().parent


class _Loader(yaml.BaseLoader):
    def check_plain(self) -> bool:
        # YAML reserves a leading @ and gives it no meaning, and people paste handles with one.
        return bool(self.peek() == "@" or super().check_plain())


class _Builder:
    """Builds the data from the parser's events, so that the limits apply before anything grows."""

    def __init__(self, name: str) -> None:
        self.places: dict[Key, str] = {}
        self._name = name
        self._anchors: dict[str, tuple[Any, int, int]] = {}  # The value, its size and its depth.
        self._n_values = self._n_aliased = 0

    def document(self, events: Iterator[yaml.Event]) -> Document:
        found: list[Any] = []
        for event in events:
            if isinstance(event, yaml.NodeEvent) and (data := self._value(event, events, ())):
                if found:
                    raise self._error(event, "a second document starts. Delete the '---' above.")
                found.append(data)
        return Document(found[0] if found else {}, self._name, self.places)

    def _value(self, event: yaml.Event, events: Iterator[yaml.Event], key: Key) -> Any:
        if key:
            self.places.setdefault(key, self._place(event))
        if isinstance(event, yaml.AliasEvent):
            return self._alias(event, key)
        self._check_depth(event, len(key))
        tag = getattr(event, "tag", None)
        if tag is not None and not re.fullmatch(r"tag:yaml.org,2002:(str|int|float|bool)", tag):
            raise self._error(
                event, f"the tag {tag!r} has no meaning here. Quote an id with a '!'."
            )
        n_before = self._n_values
        self._n_values += 1
        value: Any
        if isinstance(event, yaml.ScalarEvent):
            value = event.value
        elif isinstance(event, yaml.SequenceStartEvent):
            value = []
            is_at_key = event.start_mark and self.places.get(key) == self._place(event)
            line = event.start_mark.line if event.start_mark and is_at_key else -1
            while not isinstance(item := next(events), yaml.SequenceEndEvent):
                if _is_plain_on_line(item, line) and len(key) < limits.MOST_NESTING:
                    self._n_values += 1
                    # Messages use the line of the list, so the item needs none.
                    value.append(item.value)
                else:
                    value.append(self._value(item, events, (*key, len(value))))
        else:
            value = self._mapping(events, key)
        if anchor := getattr(event, "anchor", None):
            self._anchors[anchor] = (value, self._n_values - n_before, _depth(value))
        return value

    def _mapping(self, events: Iterator[yaml.Event], key: Key) -> dict[str, Any]:
        mapping: dict[str, Any] = {}
        while not isinstance(event := next(events), yaml.MappingEndEvent):
            if not isinstance(event, yaml.ScalarEvent):
                raise self._error(event, "a key must be plain text. Put it in quotes.")
            inner = (*key, event.value)
            if event.value in mapping:
                first = self.places[inner].rpartition(", ")[2]
                raise self._error(event, f"the key {event.value!r} is also on {first}. Keep one.")
            self.places[inner] = self._place(event)
            mapping[event.value] = self._value(next(events), events, inner)
        merged = mapping.pop("<<", [])
        for defaults in merged if isinstance(merged, list) else [merged]:
            if not isinstance(defaults, dict):
                raise RRSetsError(f"{self.places[*key, '<<']}: '<<' needs keys to merge.")
            mapping |= {name: value for name, value in defaults.items() if name not in mapping}
        return mapping

    def _alias(self, event: yaml.AliasEvent, key: Key) -> Any:
        if event.anchor not in self._anchors:
            raise self._error(event, f"no &{event.anchor} ends above. Quote an id with a '*'.")
        value, size, depth = self._anchors[event.anchor]
        self._check_depth(event, len(key) + depth)
        self._n_values += size
        self._n_aliased += size
        if self._n_aliased > limits.MOST_ALIASED_VALUES:
            raise self._error(
                event,
                f"aliases repeat more than {limits.MOST_ALIASED_VALUES:,} values, which is the "
                "limit. Put a long list in a file: {path: FILE}.",
            )
        return value

    def _check_depth(self, event: yaml.Event, depth: int) -> None:
        if depth > limits.MOST_NESTING:
            raise self._error(event, f"nesting passes the limit of {limits.MOST_NESTING} levels.")

    def _place(self, event: yaml.Event) -> str:
        return f"{self._name}, line {event.start_mark.line + 1}" if event.start_mark else self._name

    def _error(self, event: yaml.Event, message: str) -> RRSetsError:
        return RRSetsError(f"{self._place(event)}: {message}")


def _is_plain_on_line(item: yaml.Event, line: int) -> TypeGuard[yaml.ScalarEvent]:
    if not isinstance(item, yaml.ScalarEvent) or item.tag or item.anchor:
        return False
    return item.start_mark is not None and item.start_mark.line == line


def _depth(value: Any) -> int:
    if isinstance(value, str):
        return 0
    return 1 + max(map(_depth, value.values() if isinstance(value, dict) else value), default=0)


def _with_value(data: Any, key: tuple[str, ...], value: Any) -> Any:
    if not key:
        return value
    mapping = data if isinstance(data, dict) else {}
    return mapping | {key[0]: _with_value(mapping.get(key[0]), key[1:], value)}


def _with_plain_spaces(text: str) -> str:
    """Outside quotes, make spaces of tabs and no-break spaces, except for tabs that indent."""
    pattern = r"""(?m)"[^"\n]*+"|'[^'\n]*+'|^[ \t]++(?=[^\s#])|([\t\u00a0])"""
    return re.sub(pattern, lambda match: " " if match[1] else match[0], text)


def _syntax_error(error: yaml.MarkedYAMLError, text: str, name: str) -> RRSetsError:
    is_unclosed = re.search("flow|quoted|simple key", error.context or "")
    mark = error.context_mark if is_unclosed else error.problem_mark
    line = mark.line if mark else 0
    source = "".join(text.split("\n")[line : line + 1])
    if re.match(r" *\t", source):
        remedy = "Indent with spaces, not tabs."
    elif re.search(r'".*\\', source):
        remedy = "Put a path with backslashes in single quotes."
    elif re.search(r"[\[,]\s*[#%&*!|>`?]", source):
        remedy = "Put an id that starts with a sign in quotes, as in '#tag'."
    else:
        remedy = "Check the indentation and the brackets, and that a space follows each colon."
    return RRSetsError(f"{name}, line {line + 1} is not valid YAML ({error.problem}). {remedy}")
