"""Turns flags into the keys of a scenario, so that both are checked and read in one way."""

import os
import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from rrsets._io.datasets import DATASETS
from rrsets._io.scenario.document import Document
from rrsets._io.scenario.schema import as_share
from rrsets._io.scenario.sections import NetworkSpec, parse_probability
from rrsets._io.tables.cells import OpenQuoteError, split_row
from rrsets._model.cascades import RUMOUR
from rrsets._model.errors import RRSetsError
from rrsets._model.keys import KEYS, Key
from rrsets._model.priorities import NAMED_PRIORITIES
from rrsets._model.probability import FromLog
from rrsets._model.problem import CANDIDATE_RULES

Flags = Mapping[str, Any]
Overrides = dict[str | tuple[str, str], Any]  # by dotted key, or by a key and a cascade's name

CASCADE_NAMES = {"misinformation": RUMOUR, "positive": "positive"}
_UNNAMED = ("past", "")  # the key of a --past that names no cascade


def split_ids(text: str) -> list[str]:
    """The ids in a flag, which is read as a row of CSV.

    >>> split_ids('007, 7,"Doe, J."')
    ['007', '7', 'Doe, J.']
    """
    try:
        return [user for user in split_row(text, ",") if user]
    except OpenQuoteError:
        raise RRSetsError(
            f"The list {text!r} opens a quote and never closes it. Put an id that has a comma or "
            'a quote in double quotes, and double its own: a,"b, c","5"" disk".'
        ) from None


def name_cascades(document: Document, overrides: Overrides) -> list[str]:
    """Name the cascades of the flags after those that they replace, if other keys use the names.

    Returns a sentence for each flag that leaves such a name behind, to explain the error to come.
    """
    priority = overrides.get("priority", document.data.get("priority"))
    order = priority.get("order") if isinstance(priority, dict) else priority
    has_table = isinstance(priority, dict) and "table" in priority and "priority" not in overrides
    used = {key[1] for key in overrides if isinstance(key, tuple)}
    for key in "chances", "past":
        used |= set(named) if isinstance(named := document.data.get(key), dict) else set()
    renamings = []
    for side in CASCADE_NAMES:
        old, new = document.data.get(side), overrides.get(side)
        if new is None or not isinstance(old, dict):
            continue
        is_ranked = all(name in order for name in old) if isinstance(order, list) else has_table
        if (is_ranked or used & old.keys()) and len(old) == len(new) and old.keys() != new.keys():
            overrides[side] = dict(zip(old, new.values(), strict=True))
        elif old.keys() != new.keys() and (is_ranked or used & (old.keys() - new.keys())):
            remedy = "" if used & old.keys() else "give --priority too, or "
            renamings.append(
                f"--{side} replaces the scenario's {', '.join(map(repr, old))} with "
                f"{', '.join(map(repr, new))}, so {remedy}use the flag once for "
                "each of the scenario's cascades."
            )
    return renamings


def network_keys(document: Document, flags: Flags, folder: Path) -> Overrides:
    given = [key for key in NetworkSpec.model_fields if flags.get(key) is not None]
    keys: Overrides = {f"network.{key}": flags[key] for key in given}
    rule = parse_probability(flags.get("probability"))
    if isinstance(rule, FromLog):
        keys["network.probability"] = replace(rule, log=_located(rule.log, folder))
    if flags.get("missing") is not None:
        keys["network.missing"] = split_ids(flags["missing"])
    if (name := flags.get("network")) is None:
        return keys
    # --network keeps the scenario's probabilities and direction, but not how its file is read.
    old = document.data.get("network")
    kept = ("probability", "scale", "directed", "reverse") if isinstance(old, dict) else ()
    is_dataset = name in DATASETS and not Path(name).is_file()
    network = {"dataset": name} if is_dataset else {"path": _located(name, folder)}
    whole: Overrides = {"network": {key: old[key] for key in kept if key in old} | network}
    return whole | keys


def problem_keys(document: Document, flags: Flags, folder: Path) -> Overrides:
    keys: Overrides = {}
    for name, key in KEYS.items():
        if key.form == "cascades":
            keys |= _cascades(name, flags, folder)
        elif key.form in ("chances", "past"):
            for cascade, text in _by_cascade(name, flags).items():
                keys[name, cascade] = _of_cascade(key, cascade, text, folder)
        elif key.form != "network" and key.help and flags.get(name) not in (None, ()):
            keys[name] = _value(key, flags[name], folder)
    # Either way to give the rumour replaces the scenario's other way.
    if "so_far" in keys:
        return {"misinformation": None, **keys}
    if "misinformation" in keys and "so_far" in document.data:
        return {"so_far": None, "now": None, **keys}
    return keys


def _value(key: Key, given: Any, folder: Path) -> object:
    """What a scenario file would have for a flag."""
    match key.form:
        case "numbers" | "so_far":
            return {"path": _located(given, folder)}
        case "priority" if "," in given and not Path(given).is_file():
            return {"order": split_ids(given)}
        case "priority":
            return _rule_or_file(given, NAMED_PRIORITIES, "table", folder)
        case "candidates":
            return _rule_or_file(given, CANDIDATE_RULES, "path", folder)
        case "users":
            return _ids_or_file(key.name, given, folder)
    return given


def _cascades(side: str, flags: Flags, folder: Path) -> Overrides:
    cascades: list[object] = [split_ids(text) for text in flags[side]]
    cascades += [{"path": _located(path, folder)} for path in flags[f"{side}_file"]]
    name = CASCADE_NAMES[side]
    names = [name, *(f"{name}{number}" for number in range(2, len(cascades) + 1))]
    return {side: dict(zip(names, cascades, strict=True))} if cascades else {}


def _of_cascade(key: Key, cascade: str, text: str, folder: Path) -> object:
    """The chances or the past of one cascade."""
    if key.form == "chances":
        if not cascade:
            raise RRSetsError(
                "--chances needs a cascade's name and then '='. For the plan's accounts, write "
                f"new={text.removeprefix('new:')}."
            )
        if isinstance(as_share(text), float) or not re.search(r"[^\d,.%]", text):
            return text
    elif "," in text and not os.access(text, os.F_OK):
        raise RRSetsError(
            f"--past takes a file, and there is no file {text}. If those are users, put one on "
            "each line of a file."
        )
    return {"path": _located(text, folder)}


def name_bare_past(document: Document, overrides: Overrides) -> None:
    """Give a --past without a cascade's name to the only rumour."""
    rumours = overrides.get("misinformation", document.data.get("misinformation"))
    if _UNNAMED not in overrides or not isinstance(rumours, dict) or not rumours:
        return
    first, *more = rumours
    if more:
        raise RRSetsError(f"There are several rumours, so name one, as in --past {first}=FILE.")
    if ("past", first) in overrides:
        raise RRSetsError(f"--past is given twice for {first!r}. Put its users in one file.")
    overrides["past", first] = overrides.pop(_UNNAMED)


def _by_cascade(flag: str, flags: Flags) -> dict[str, str]:
    """What each use of a flag has after ``NAME=``. A use without a name is under the empty one."""
    found: dict[str, str] = {}
    for text in flags[flag]:
        has_name = "=" in text and not os.access(text, os.F_OK)
        name, value = text.split("=", 1) if has_name else ("", text)
        if not value:
            raise RRSetsError(f"--{flag} {text!r} lacks its value. Add it, or drop the flag.")
        if re.search(r",\s*\w+=", value) and not os.access(value, os.F_OK):
            raise RRSetsError(
                f"--{flag} {text} names several cascades. Use the flag once for each."
            )
        if name in found:
            raise RRSetsError(
                f"--{flag} is given twice for {repr(name) if name else 'one cascade'}. Use it once "
                f"for each cascade, as in --{flag} CASCADE={value}."
            )
        found[name] = value
    return found


def _rule_or_file(text: str, rules: tuple[str, ...], key: str, folder: Path) -> dict[str, str]:
    is_file = text not in rules and ("." in text or "/" in text or Path(text).exists())
    return {key: _located(text, folder)} if is_file else {"rule": text}


def _ids_or_file(flag: str, texts: tuple[str, ...], folder: Path) -> object:
    """An id may have a dot too, so a file must either exist or be named like a table."""
    for text in texts:
        exists = ("." in text or "/" in text) and os.access(text, os.F_OK)
        if exists or re.search(r"\.(txt|[ct]sv|xlsx)$", text, re.IGNORECASE):
            if len(texts) > 1:
                raise RRSetsError(f"--{flag} takes ids or one file. Put all the users in {text}.")
            return {"path": _located(text, folder)}
    return [user for text in texts for user in split_ids(text)]


def _located(path: str, folder: Path) -> str:
    """A flag's path counts from the working folder, and a scenario's from its own."""
    return path if folder == Path() or path.startswith("~") else str(Path(path).absolute())
