"""Errors, warnings and notes: a cause, and a remedy that each reader gets in their own terms.

A message that names no option is a plain string. Advice about an option is a `Remedy`, in which
each ``{field}`` is an option's name in Python, and a keyword gives the value to set, if any:

>>> odd = Message("Line 1 is odd.", Remedy("If it is a header, add {header}.", header=True))
>>> for voice in Voice:
...     print(worded(odd, voice))
Line 1 is odd. If it is a header, add `header=True`.
Line 1 is odd. If it is a header, add `header: true`.
Line 1 is odd. If it is a header, add --header.
Line 1 is odd.

A tuple of values is a choice. Never write a remedy as an f-string, since a user's text may hold
braces. Pass such text for an empty field:

>>> Message(Remedy("Raise {max_memory} to {}, or add {header}.", "2GB", header=(True, False)))
'Raise `max_memory` to 2GB, or add `header=True` or `header=False`.'

A `Message` is a `str`, worded for Python, so it goes wherever a warning or a note does, and it
pickles. `RRSetsError` takes the same sentences, and has them as ``_message``. An f-string, ``+``
or ``join`` would freeze the wording, so add to a message by making another:

>>> worded(Message("edges.csv:", odd), Voice.FLAG)
'edges.csv: Line 1 is odd. If it is a header, add --header.'

The command line and the pages word all that they show. Code in between speaks up only where it
knows better, with `worded` and `beside`, or for errors with `rewording` in `errors.py`:

- Whoever reads a scenario for a caller who has no flags for its keys asks for `Voice.KEY`. The
  first voice that is asked for stays, but a page still drops the remedy.
- Whoever reads a file whose options are not the caller's own says which key they go `beside`.
- Whoever takes only some of a file's options has the advice on the others `redirected`.

>>> worded(beside(odd, "path"), Voice.FLAG)
'Line 1 is odd. If it is a header, add `header: true`. In a scenario, that goes beside `path`.'
"""

import copy
import json
import shlex
from collections.abc import Collection, Iterator, Mapping
from enum import Enum, auto
from string import Formatter
from typing import Self

_LONGEST_QUOTE = 90
_OPPOSITE_FLAGS = {"directed": "undirected", "day-first": "month-first"}


class Voice(Enum):
    """How a reader sets an option."""

    ARGUMENT = auto()
    KEY = auto()  # of a scenario or an experiment
    FLAG = auto()
    PAGE = auto()  # A page is sent on to people who can set nothing, so it gives no advice.


class Remedy:
    """A sentence of advice. The module's docstring says how to write one."""

    voice: Voice | None = None
    beside: str | None = None

    def __init__(self, template: str, /, *texts: object, **values: object) -> None:
        self.template, self.texts, self.values = template, texts, values

    @property
    def options(self) -> set[str]:
        return {name for _, name, _, _ in Formatter().parse(self.template) if name}

    def __str__(self) -> str:
        options = {name: self._option(name) for name in self.options}
        sentence = self.template.format(*self.texts, **options)
        if not (options and self.beside):
            return sentence
        if self.voice in (Voice.KEY, Voice.FLAG):
            return f"{sentence} In a scenario, that goes beside `{self.beside}`."
        return f"{sentence} That goes in the dict, beside {self.beside!r}."

    def _option(self, name: str) -> str:
        is_flag = self.voice is Voice.FLAG and not self.beside
        if name not in self.values:
            return f"--{name.replace('_', '-')}" if is_flag else f"`{name}`"
        given = self.values[name]
        values = given if isinstance(given, tuple) else (given,)
        if is_flag:
            settings = [_as_flag(name.replace("_", "-"), value) for value in values]
        elif self.voice in (Voice.KEY, Voice.FLAG):
            settings = [f"`{name}: {json.dumps(value, ensure_ascii=False)}`" for value in values]
        else:
            start = f"{name!r}: " if self.beside else f"{name}="
            settings = [f"`{start}{value!r}`" for value in values]
        *others, last = settings
        return f"{', '.join(others)} or {last}" if others else last


class Message(str):
    """Sentences, joined by spaces, that remember their remedies. Empty ones are left out."""

    parts: tuple[str | Remedy, ...]

    def __new__(cls, *sentences: str | Remedy | None) -> Self:
        parts = tuple(part for sentence in sentences if sentence for part in _parts(sentence))
        message = super().__new__(cls, " ".join(map(str, parts)))
        message.parts = parts
        return message


def worded(message: str, voice: Voice) -> Message:
    """`message` for a reader who sets options by `voice`."""
    if voice is Voice.PAGE:
        return Message(*(part for part in _parts(message) if not isinstance(part, Remedy)))
    return Message(*_with_default(message, "voice", voice))


def beside(message: str, key: str) -> Message:
    """`message` about a file whose options go beside the `key` that names it, and have no flags."""
    return Message(*_with_default(message, "beside", key))


def redirected(message: str, options: Collection[str], voice: Voice, where: Remedy) -> Message:
    """`message` for a reader who can set these `options` only by `voice`, and `where` it says."""
    parts, end = list(_parts(message)), 0
    for at, part in enumerate(parts):
        if isinstance(part, Remedy) and part.options.intersection(options):
            parts[at], end = worded(Message(part), voice), at + 1
    return Message(*parts[:end], where if end else None, *parts[end:])


def field(option: str) -> str:
    """The place of `option` in a remedy, for one whose option is known only at run time."""
    return f"{{{option}}}"


def quoted(cell: object) -> str:
    """A cell of a file as `repr` has it, but cut short, since it may hold a whole line."""
    quote = repr(cell)
    return (
        quote if len(quote) <= _LONGEST_QUOTE else f"{quote[: _LONGEST_QUOTE - 20]}...{quote[-1]}"
    )


def _parts(sentence: str | Remedy) -> tuple[str | Remedy, ...]:
    return sentence.parts if isinstance(sentence, Message) else (sentence,)


def _with_default(message: str, attribute: str, value: object) -> Iterator[str | Remedy]:
    """The parts of `message`, with `value` for each remedy that has no such `attribute` yet."""
    for part in map(copy.copy, _parts(message)):
        if isinstance(part, Remedy) and getattr(part, attribute) is None:
            setattr(part, attribute, value)
        yield part


def _as_flag(name: str, value: object) -> str:
    if isinstance(value, bool):
        return f"--{name if value else _OPPOSITE_FLAGS.get(name, f'no-{name}')}"
    return f"--{name} {shlex.quote(_as_typed(value))}"


def _as_typed(value: object) -> str:
    """
    >>> _as_typed({"activity": {"base": 0.4, "scale": 0.2}}), _as_typed(["NA", "-"])
    ('activity:0.4,0.2', 'NA,-')
    """
    if isinstance(value, Mapping):
        ((kind, terms),) = value.items()
        return f"{kind}:{_as_typed(list(terms.values()) if isinstance(terms, Mapping) else terms)}"
    if isinstance(value, list):
        return ",".join(map(str, value))
    return "null" if value is None else str(value)
