"""Rewrites the readers' remedies, which name options as a scenario does, for the command line."""

import re
import shlex
from collections.abc import Iterator
from contextlib import contextmanager

from rrsets._model.errors import RRSetsError
from rrsets._model.messages import Voice, worded

_SWITCHES = {
    ("header", "true or false"): "--header or --no-header",
    ("header", "true"): "--header",
    ("header", "false"): "--no-header",
    ("adjacency", "false"): "--no-adjacency",
    ("day_first", "true or false"): "--day-first or --month-first",
    ("directed", "true"): "--directed",
    ("directed", "false"): "--undirected",
    ("reverse", "true"): "--reverse",
    ("reverse", "false"): "--no-reverse",
}
_NAMES = (
    "source|target|weight|label|header|separator|decimal|encoding|sheet|probability|directed"
    "|reverse|adjacency|missing|skip_incomplete|allow_rounded_ids"
    "|story|user|time|parent|network|day_first"
)
_VALUE = r"true or false|true|false|\{column: [^{}]*\}|\[.*?\](?=\.| and the option)|'[^']*'"
_OPTION = re.compile(
    rf"(?P<verb>\b[Ss]et )?\b[Tt]he options? (?P<name>{_NAMES})\b(?P<both> and target)?"
    rf"(?: to (?P<value>{_VALUE}))?"
)
_FORMS = {
    "{column: NAME}": "column:NAME",
    "{log: FILE}": "log:FILE",
    "{activity: {base: B, scale: S}}": "activity:BASE,SCALE",
    "{activity: {base: 0.4, scale: 0.2}}": "activity:0.4,0.2",
}


def with_flags(message: str) -> str:
    """A message about a network or the log of `rrsets fit`, whose options all have flags.

    >>> with_flags("To use it, set the option probability to {column: my p}.")
    "To use it, add --probability 'column:my p'."
    """
    message = worded(message, Voice.FLAG)
    for in_yaml, as_flag in _FORMS.items():
        message = message.replace(in_yaml, as_flag)
    return _OPTION.sub(_as_flag, message)


@contextmanager
def naming_flags() -> Iterator[None]:
    try:
        yield
    except RRSetsError as error:
        raise RRSetsError(with_flags(error._message)) from None


def with_scenario_remedy(message: str) -> str:
    """A message about another table, whose options have no flags."""
    if re.search(r"\b[Ss]et the option ", message):
        return f"{message} For this file, the option goes beside its path in a scenario file."
    return message


def _as_flag(found: re.Match[str]) -> str:
    name, value = found["name"], found["value"]
    flag = f"--{name.replace('_', '-')}{' and --target' if found['both'] else ''}"
    if (name, value) in _SWITCHES:
        flag = _SWITCHES[name, value]
    elif value:
        flag += f" {shlex.quote(_as_typed(value))}"
    # Where a description of the value follows, "set" still fits.
    is_described = found.string.startswith(" to ", found.end()) and not value
    is_described &= name not in ("allow_rounded_ids", "skip_incomplete")
    verb = found["verb"] or ""
    return (verb if is_described else verb.replace("set", "add").replace("Set", "Add")) + flag


def _as_typed(value: str) -> str:
    if value.startswith("{"):
        return value[1:-1].replace(": ", ":", 1)
    return value[1:-1].replace(", ", ",") if value.startswith("[") else value.strip("'")
