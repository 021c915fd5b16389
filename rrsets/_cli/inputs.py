"""Loads what a command names: a scenario with its flags, a network, or seeds."""

import json
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from pathlib import Path

from rrsets._cli import console
from rrsets._cli.overrides import (
    CASCADE_NAMES,
    Flags,
    name_bare_past,
    name_cascades,
    network_keys,
    problem_keys,
    split_ids,
)
from rrsets._io.datasets import DATASETS
from rrsets._io.files import InputFile, open_input
from rrsets._io.options import TableOptions
from rrsets._io.scenario.build import Cache, Scenario, build_scenario
from rrsets._io.scenario.document import Document, folder_of, load_document
from rrsets._io.scenario.schema import as_number, validate
from rrsets._io.scenario.sections import NetworkSpec
from rrsets._io.scenario.spec import check_scenario
from rrsets._io.user_tables import read_users
from rrsets._model.cascades import check_cascade_count
from rrsets._model.errors import RRSetsError, rewording
from rrsets._model.messages import Message, Voice, worded
from rrsets._model.network import Network


def scenario_of(path: str | None, flags: Flags) -> Scenario:
    """The scenario in the file at `path`, if any, with each flag in place of its key."""
    document, folder = (Document({}), Path()) if path is None else _scenario_file(path)
    overrides = network_keys(document, flags, folder) | problem_keys(document, flags, folder)
    renamings = name_cascades(document, overrides)
    name_bare_past(document, overrides)
    try:
        spec = check_scenario(document.with_overrides(overrides), Voice.FLAG)
        scenario = build_scenario(spec, folder, voice=Voice.FLAG)
    except RRSetsError as error:
        raise RRSetsError(*renamings, error._message) from None
    console.warn(scenario.warnings)
    return scenario


def network_of(name: str, flags: Flags, reword: Callable[[str], str] = Message) -> Network:
    """The network that `name` stands for: a file, a dataset, or the one in a scenario."""
    if _is_yaml(name):
        document, folder = _scenario_file(name)
    else:
        document, folder, flags = Document({}), Path(), {**flags, "network": name}
    document = document.with_overrides(network_keys(document, flags, folder))
    if "network" not in document.data:
        raise RRSetsError(f"{name} has no key 'network'. Name a scenario or a network file.")
    if "misinformation" in document.data:
        _check_rest_of_scenario(document)
    spec = validate(NetworkSpec, document.section("network"), Voice.FLAG)
    seed = as_number(document.data.get("seed"))
    with rewording(reword):
        network = Cache().network(spec.drawn_with(seed if isinstance(seed, int) else 0), folder)
    console.warn(map(reword, network.warnings))
    return network


def seeds_of(lists: Iterable[str], path: str | None, network: Network) -> list[str]:
    """The users in each of `lists`, and then those in the file at `path`."""
    seeds = [user for text in lists for user in split_ids(text)]
    if path is not None:
        warnings: list[str] = []
        without_advice = partial(worded, voice=Voice.PAGE)  # The reading flags are the network's.
        with rewording(without_advice), open_input(path) as file:
            saved = _seeds_of_result(file)
            if saved is None:
                saved = read_users(file, network._index, TableOptions(), warnings)
        console.warn(map(without_advice, warnings))
        seeds += saved
    return seeds


def _check_rest_of_scenario(document: Document) -> None:
    """Refuse what passes a limit. Any other fault is a warning, as flags may still mend it."""
    sides = [document.data.get(side) for side in CASCADE_NAMES]
    try:
        check_cascade_count(sum(len(side) for side in sides if isinstance(side, dict)))
    except RRSetsError as error:
        raise document.error(("misinformation",), error._message) from None
    validate(NetworkSpec, document.section("network"))
    try:
        check_scenario(document)
    except RRSetsError as error:
        console.warn([error._message])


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
            raise RRSetsError(error._message, remedy) from None
        raise
    if not isinstance(document.data, dict):
        raise RRSetsError(f"{path} is not a scenario, which has a key on each line. {remedy}")
    return document, folder_of(path)


def _is_yaml(path: str) -> bool:
    return path.casefold().endswith((".yaml", ".yml"))
