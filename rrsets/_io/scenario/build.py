"""Reads the files that a scenario names, settles its seed rules, and builds its problem."""

import os
import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from rrsets._io.datasets import load_dataset
from rrsets._io.files import open_input
from rrsets._io.networks.log_rule import fitted_network
from rrsets._io.networks.read import read_network
from rrsets._io.output import StrPath
from rrsets._io.scenario.document import folder_of, load_document
from rrsets._io.scenario.schema import TableSection
from rrsets._io.scenario.sections import (
    CandidateSpec,
    ChanceSpec,
    NetworkSpec,
    NumbersSpec,
    PastSpec,
    PrioritySpec,
    SeedSpec,
    UsersSpec,
)
from rrsets._io.scenario.spec import ScenarioSpec, check_scenario
from rrsets._io.user_tables import read_numbers, read_past, read_priorities, read_users
from rrsets._model.arrays import Ints
from rrsets._model.errors import RRSetsError, rewording
from rrsets._model.graph import Graph
from rrsets._model.keys import RULES
from rrsets._model.messages import Voice, beside, worded
from rrsets._model.network import Network
from rrsets._model.options import DEFAULT_BUDGET
from rrsets._model.priorities import Priority
from rrsets._model.probability import FromLog
from rrsets._model.problem import Problem
from rrsets._model.quantities import CHANCE, COST, VALUE

_QUANTITIES = {"values": VALUE, "costs": COST, "chances": CHANCE}
# Keeps this draw apart from the others that one random seed makes.
_RANDOM_STREAM = 100


@dataclass(frozen=True, eq=False)
class Scenario:
    """What a scenario file describes.

    Attributes:
        problem: The network, its cascades and the rules for the new campaign.
        budget: The most that a plan may cost. Without costs, that is a number of seeds.
        warnings: What looked doubtful in any of the files, the network included.
        goal: What a plan should save, as `solve` takes it, or None.
        given_budget: The budget if the file gives one, else None. Only that one caps a goal.

    >>> from pathlib import Path
    >>> import rrsets
    >>> _ = Path("edges.csv").write_text("source,target,p\\nann,bo,1\\nbo,cy,1")
    >>> keys = "{network: {path: edges.csv}, misinformation: {hoax: [ann]}, budget: 1}"
    >>> _ = Path("hoax.yaml").write_text(keys)
    >>> scenario = rrsets.load_scenario("hoax.yaml")
    >>> scenario.problem.misinformation, scenario.budget, scenario.goal
    ({'hoax': ['ann']}, 1, None)
    """

    problem: Problem
    budget: float
    warnings: tuple[str, ...] = field(default=(), repr=False)
    _files: Mapping[str, str] = field(default_factory=dict, repr=False)  # name: sha256
    goal: str | float | None = None
    given_budget: float | None = field(default=None, repr=False)


class Cache:
    """Lets scenarios in a row share a network and its rankings.

    It holds one network at a time, and all that were fitted to a log, as a fit is slow.
    """

    def __init__(self, with_fits_of: "Cache | None" = None) -> None:
        self._fitted: dict[tuple[NetworkSpec, Path], Network] = (
            {} if with_fits_of is None else with_fits_of._fitted
        )
        self._networks: dict[tuple[NetworkSpec, Path], Network] = {}
        self._rankings: dict[tuple[Network, int, int], Ints] = {}

    def network(self, spec: NetworkSpec, folder: Path) -> Network:
        if (spec, folder) not in self._networks:
            key = spec.unscaled(), folder
            network = self._networks.get(key) or self._fitted.get(key)
            self._networks.clear()
            self._rankings.clear()
            self._networks[key] = network = network or _unscaled_network(*key)
            if isinstance(spec.probability, FromLog):
                self._fitted[key] = network
            if spec.scale is not None:
                self._networks[spec, folder] = network._scaled(spec.scale)
        return self._networks[spec, folder]

    def most_influential(self, network: Network, random_seed: int, count: int) -> Ints:
        from rrsets._engine import most_influential

        if (network, random_seed, count) not in self._rankings:
            self._rankings[network, random_seed, count] = most_influential(
                network._graph, count, random_seed
            )
        return self._rankings[network, random_seed, count]


def load_scenario(path: StrPath) -> Scenario:
    """Read a scenario file, and the files that it names.

    Seed rules, random priorities and trivalency are settled here, from the file's ``seed``.

    >>> from pathlib import Path
    >>> import rrsets
    >>> _ = Path("edges.csv").write_text("source,target,p\\nann,bo,1\\nbo,cy,1")
    >>> keys = "{network: {path: edges.csv}, misinformation: {hoax: [ann]}, budget: 1}"
    >>> _ = Path("hoax.yaml").write_text(keys)
    >>> scenario = rrsets.load_scenario("hoax.yaml")
    >>> rrsets.solve(scenario.problem, scenario.budget).seeds
    ['bo']
    """
    return build_scenario(check_scenario(load_document(path)), folder_of(path))


def build_scenario(
    spec: ScenarioSpec, folder: Path, cache: Cache | None = None, voice: Voice = Voice.KEY
) -> Scenario:
    """Build the problem of `spec`, whose relative paths count from `folder`."""
    with rewording(partial(worded, voice=voice)):
        scenario = _Builder(spec, folder, cache or Cache()).scenario()
    return replace(scenario, warnings=tuple(worded(each, voice) for each in scenario.warnings))


def _unscaled_network(spec: NetworkSpec, folder: Path) -> Network:
    rule = spec.probability
    if isinstance(rule, FromLog):
        rule = replace(rule, log=resolve(rule.log, folder))
        if spec.path is None and spec.dataset is None:
            return fitted_network(rule)
    shared: dict[str, Any] = {
        "probability": rule,
        "directed": spec.directed,
        "reverse": spec.reverse,
    }
    if spec.path is None:
        return load_dataset(str(spec.dataset), users=spec.users, **shared)
    return read_network(resolve(spec.path, folder), **shared, **spec.file_options())


def resolve(path: str, folder: Path) -> Path:
    """The file that `path` names in a YAML file in `folder`, on whatever system it was typed."""
    if path.startswith(("~/", "~\\")):
        return Path(path.replace("\\", "/"))
    spellings = [path, path.replace("\\", "/"), unicodedata.normalize("NFD", path)]
    found = (text for text in spellings if "\0" not in text and os.access(folder / text, os.F_OK))
    return folder / next(found, path)


class _Builder:
    def __init__(self, spec: ScenarioSpec, folder: Path, cache: Cache) -> None:
        self._spec = spec
        self._folder = folder
        self._cache = cache
        with self._at("network"):
            # A story under way is scaled later, together with its audiences.
            network = spec.network.drawn_with(spec.seed)
            self._network = cache.network(network.unscaled() if spec.so_far else network, folder)
        document, self._so_far = spec.document, None
        self._warnings = list(document.warnings)
        if spec.so_far is not None:
            from rrsets._io.logs.so_far import read_so_far  # It needs Numba, which loads slowly.

            path = resolve(spec.so_far.path, folder)
            options = spec.so_far.model_dump(exclude={"path"}, exclude_none=True)
            with self._at("so_far"), rewording(partial(beside, key="path")):
                self._so_far = read_so_far(self._network, path, spec.now, **options)
            self._network = self._so_far.network
            self._warnings += [beside(each, "path") for each in self._so_far.warnings]
        reading = self._network._reading
        self._warnings += self._network.warnings
        checksums = [
            (document.name, document.sha256),
            (reading.origin.source, reading.origin.sha256),
            reading.companion or (reading.log, reading.log_sha256),
        ]
        if self._so_far is not None:
            checksums.append((self._so_far.origin.source, self._so_far.origin.sha256))
        self._files = {name: sha256 for name, sha256 in checksums if name and sha256}

    def scenario(self) -> Scenario:
        spec = self._spec
        keys = {key.name: self._settled(getattr(spec, key.name), key.name) for key in RULES}
        seeds = self._seeds(keys["past"] or {})
        keys["positive"] = {name: seeds[name] for name in spec.positive}
        try:
            if self._so_far is None:
                rumours = {name: seeds[name] for name in spec.misinformation}
                problem = Problem(self._network, rumours, **keys)
            else:
                from rrsets._io.logs.live import story_of

                scale = 1 if spec.network.scale is None else spec.network.scale
                problem = story_of(self._so_far, keys | {"scale": scale}).problem
        except RRSetsError as error:
            raise spec.document.error(error._at, error._message) from None
        budget = DEFAULT_BUDGET if spec.budget is None else spec.budget
        warnings = tuple(dict.fromkeys(self._warnings))
        return Scenario(problem, budget, warnings, self._files, spec.goal, spec.budget)

    def _settled(self, given: object, *key: str) -> Any:
        """What is written at `key`, as `Problem` takes it: files are read, and users are known."""
        match given:
            case dict() if key == ("past",):
                return self._past(given)
            case dict():
                return {name: self._settled(part, *key, name) for name, part in given.items()}
            case PrioritySpec():
                return self._priority(given)
            case CandidateSpec(rule=str(rule)):
                return rule
            case UsersSpec(path=str(path)):
                return self._read(read_users, path, given, *key)
            case UsersSpec():
                for position, user in enumerate(given.users or ()):
                    self._check_known(user, key, position)
                return list(given.users or ())
            case NumbersSpec(path=path) | ChanceSpec(path=str(path)):
                reader = partial(read_numbers, quantity=_QUANTITIES[key[0]])
                return self._read(reader, path, given, *key)
            case ChanceSpec():
                for user in given.of_users or {}:
                    self._check_known(user, key, user)
                return given.of_users or {} if given.of_all is None else given.of_all
        return given

    def _seeds(self, past: Mapping[str, list[str]]) -> dict[str, list[Any]]:
        spec, index = self._spec, self._network._index
        seeds: dict[str, list[Any]] = {}
        rules: dict[str, SeedSpec] = {}
        for side, cascades in ("misinformation", spec.misinformation), ("positive", spec.positive):
            for name, given in cascades.items():
                if given.top is None and given.random is None:
                    seeds[name] = self._settled(given, side, name)
                else:
                    rules[name] = given
        taken = (*seeds.values(), *past.values())
        named = {user for users in taken for user in index.numbers(users, "").tolist()}
        rank = partial(self._cache.most_influential, self._network, spec.seed)
        with self._at("positive" if rules.keys() <= spec.positive.keys() else "misinformation"):
            chosen = _by_seed_rules(rules, named, self._network._graph, spec.seed, rank)
        return seeds | {name: index.named(users) for name, users in chosen.items()}

    def _priority(self, given: PrioritySpec) -> Priority:
        if given.table is None:
            return given.rule or {"order": given.order}
        reader = partial(
            read_priorities, cascades=self._spec.cascades, may_omit_new=self._spec.action == "block"
        )
        table = self._read(reader, given.table, given, "priority", "table")
        return {"order": given.order, "table": table}

    def _past(self, cascades: Mapping[str, PastSpec]) -> dict[str, list[str]]:
        past: dict[str, list[str]] = {}
        cascade_of: dict[str, str] = {}
        for name, given in cascades.items():
            if given.path is not None:
                reader = partial(read_past, cascade=name, cascade_of=cascade_of)
                past[name] = self._read(reader, given.path, given, "past", name)
            else:
                past[name] = self._settled(given, "past", name)
            for user in past[name]:  # So that a later file can name the line of a clash.
                cascade_of.setdefault(unicodedata.normalize("NFC", user), name)
        return past

    def _check_known(self, user: str, key: tuple[str, ...], step: str | int) -> None:
        index = self._network._index
        if index.find(user) is None:
            hint = " A list needs brackets: [a, b]." if "," in user else ""
            if re.search(r"\.(txt|[ct]sv|xlsx)$", user, re.IGNORECASE):
                hint = f" A file is written {{path: {user}}}."
            message = f"{'.'.join(key)}: {index.describe_unknown(user)}{hint}"
            raise self._spec.document.error((*key, step), message)

    def _read(self, reader: Callable[..., Any], path: str, given: TableSection, *key: str) -> Any:
        of_table = partial(beside, key="table" if isinstance(given, PrioritySpec) else "path")
        warnings: list[str] = []
        with self._at(*key), rewording(of_table), open_input(resolve(path, self._folder)) as file:
            content = reader(file, self._network._index, given.table_options(), warnings)
            self._files[file.name] = file.sha256()
        self._warnings += map(of_table, warnings)
        return content

    @contextmanager
    def _at(self, *key: str) -> Iterator[None]:
        """Start the message of an error inside with the place of `key`."""
        try:
            yield
        except RRSetsError as error:
            raise self._spec.document.error(key, error._message) from None


def _by_seed_rules(
    rules: Mapping[str, SeedSpec],
    named: set[int],
    graph: Graph,
    random_seed: int,
    most_influential: Callable[[int], Ints],
) -> dict[str, Ints]:
    """The seeds of each cascade in `rules`, dealt in order.

    A rule skips the users whom an earlier rule chose, and those `named` for any cascade.
    """
    counts = {name: rule.top or rule.random or 0 for name, rule in rules.items()}
    if len(named) + sum(counts.values()) > graph.n_users:
        raise RRSetsError(
            f"the seed rules ask for {sum(counts.values()):,} users, but the network has only "
            f"{graph.n_users - len(named):,} who seed nothing else. Ask for fewer."
        )
    is_taken = np.zeros(graph.n_users, dtype=bool)
    is_taken[list(named)] = True
    rankings: dict[str, Ints] = {}
    chosen = {}
    for name, rule in rules.items():
        kind = "random" if rule.random else rule.by
        if kind == "influence" and kind not in rankings:
            rankings[kind] = most_influential(len(named) + sum(counts.values()))
        elif kind == "out_degree" and kind not in rankings:
            rankings[kind] = np.argsort(-graph.out_degrees(), kind="stable")
        elif kind not in rankings:
            generator = np.random.default_rng([random_seed, _RANDOM_STREAM])
            rankings[kind] = generator.permutation(graph.n_users)
        chosen[name] = rankings[kind][~is_taken[rankings[kind]]][: counts[name]]
        is_taken[chosen[name]] = True
    return chosen
