"""Turns flags into the keys of a scenario, so that both are checked and read in one way."""

import json
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from rrsets._cli import console
from rrsets._io.datasets import DATASETS
from rrsets._io.files import InputFile, open_input
from rrsets._io.options import TableOptions
from rrsets._io.scenario.build import Scenario, build_scenario, load_network
from rrsets._io.scenario.document import Document, folder_of, load_document
from rrsets._io.scenario.schema import validate
from rrsets._io.scenario.spec import NetworkSpec, check_scenario
from rrsets._io.tables.cells import OpenQuoteError, split_row
from rrsets._io.user_tables import read_users
from rrsets._model.errors import RRSetsError
from rrsets._model.network import Network
from rrsets._model.priorities import NAMED_PRIORITIES
from rrsets._model.problem import CANDIDATE_RULES

Flags = Mapping[str, Any]

_CASCADE_NAMES = {"misinformation": "rumour", "positive": "positive"}


def scenario_of(path: str | None, flags: Flags) -> Scenario:
    """The scenario in the file at `path`, if any, with each flag in place of its key."""
    document, folder = (Document({}), Path()) if path is None else _scenario_file(path)
    overrides = _network_keys(document, flags, folder) | _problem_keys(flags, folder)
    scenario = build_scenario(check_scenario(document.with_overrides(overrides)), folder)
    console.warn(scenario.warnings)
    return scenario


def network_of(name: str, flags: Flags) -> Network:
    """The network that `name` stands for: a file, a dataset, or the one in a scenario."""
    if _is_yaml(name):
        document, folder = _scenario_file(name)
    else:
        document, folder, flags = Document({}), Path(), {**flags, "network": name}
    document = document.with_overrides(_network_keys(document, flags, folder))
    if "network" not in document.data:
        raise RRSetsError(f"{name} has no key 'network'. Name a scenario or a network file.")
    network = load_network(validate(NetworkSpec, document.section("network")), folder)
    console.warn(network.warnings)
    return network


def seeds_of(lists: Iterable[str], path: str | None, network: Network) -> list[str]:
    """The users in each of `lists`, and then those in the file at `path`."""
    seeds = [user for text in lists for user in split_ids(text)]
    if path is not None:
        warnings: list[str] = []
        with open_input(path) as file:
            saved = _seeds_of_result(file)
            if saved is None:
                saved = read_users(file, network._index, TableOptions(), warnings)
        console.warn(warnings)
        seeds += saved
    return seeds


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


def _seeds_of_result(file: InputFile) -> list[str] | None:
    """The seeds in what ``--json`` printed, or None if the file is something else."""
    with suppress(ValueError, KeyError, TypeError, RecursionError):
        if b"{" in file.head[:4]:  # after any byte-order mark
            seeds = json.loads(b"".join(file.chunks()))["seeds"]
            return seeds if isinstance(seeds, list) else None
    return None


def _scenario_file(path: str) -> tuple[Document, Path]:
    remedy = f"If it is a network, write: --network {path} --misinformation IDS"
    try:
        document = load_document(path)
    except RRSetsError as error:
        if path in DATASETS or (Path(path).is_file() and not _is_yaml(path)):
            raise RRSetsError(f"{error} {remedy}") from None
        raise
    if not isinstance(document.data, dict):
        raise RRSetsError(f"{path} is not a scenario, which has a key on each line. {remedy}")
    return document, folder_of(path)


def _is_yaml(path: str) -> bool:
    return path.casefold().endswith((".yaml", ".yml"))


def _network_keys(document: Document, flags: Flags, folder: Path) -> dict[str, Any]:
    given = [key for key in NetworkSpec.model_fields if flags.get(key) is not None]
    keys = {f"network.{key}": flags[key] for key in given}
    if (name := flags.get("network")) is None:
        return keys
    # Another file keeps the scenario's model of spread, but not the old file's layout.
    old = document.data.get("network")
    kept = ("probability", "directed", "reverse") if isinstance(old, dict) else ()
    is_dataset = name in DATASETS and not Path(name).is_file()
    network = {"dataset": name} if is_dataset else {"path": _located(name, folder)}
    return {"network": {key: old[key] for key in kept if key in old} | network} | keys


def _problem_keys(flags: Flags, folder: Path) -> dict[str, Any]:
    keys = {key: flags[key] for key in ("budget", "delay", "deadline") if flags[key] is not None}
    for side, name in _CASCADE_NAMES.items():
        cascades: list[Any] = [split_ids(text) for text in flags[side]]
        cascades += [{"path": _located(path, folder)} for path in flags[f"{side}_file"]]
        if cascades:
            names = [name, *(f"{name}{number}" for number in range(2, len(cascades) + 1))]
            keys[side] = dict(zip(names, cascades, strict=True))
    if (priority := flags["priority"]) is not None:
        if "," in priority and not Path(priority).is_file():
            keys["priority"] = {"order": split_ids(priority)}
        else:
            keys["priority"] = _rule_or_file(priority, NAMED_PRIORITIES, "table", folder)
    if flags["candidates"] is not None:
        keys["candidates"] = _rule_or_file(flags["candidates"], CANDIDATE_RULES, "path", folder)
    if flags["values"] is not None:
        keys["values"] = {"path": _located(flags["values"], folder)}
    return keys


def _rule_or_file(text: str, rules: tuple[str, ...], key: str, folder: Path) -> dict[str, str]:
    is_file = text not in rules and ("." in text or "/" in text or Path(text).exists())
    return {key: _located(text, folder)} if is_file else {"rule": text}


def _located(path: str, folder: Path) -> str:
    """A flag's path counts from the working folder, and a scenario's from its own."""
    return path if folder == Path() or path.startswith("~") else str(Path(path).absolute())
