"""The parts of a scenario that have keys of their own: the network, users, and users' numbers."""

import os
import re
from pathlib import Path
from typing import Annotated, Any, ClassVar, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    PlainSerializer,
    PlainValidator,
    model_validator,
)

from rrsets._io.datasets import DATASETS, dataset_name
from rrsets._io.scenario.document import parse_document
from rrsets._io.scenario.schema import (
    Count,
    PathText,
    TableSection,
    as_number,
    as_share,
    is_null,
    keyword,
)
from rrsets._model.errors import RRSetsError
from rrsets._model.priorities import NAMED_PRIORITIES
from rrsets._model.probability import (
    FromLog,
    Rule,
    Trivalency,
    as_rule,
    checked_scale,
    with_brackets,
)
from rrsets._model.problem import CANDIDATE_RULES
from rrsets._model.quantities import checked_chance

RANKINGS = ("influence", "out_degree")


def parse_probability(given: object) -> Rule | None:
    """The rule in a scenario's value or in a flag, which may be ``0.1`` or ``{column: p}``.

    >>> parse_probability("{activity: {base: 0.1, scale: 0.3}}")
    Activity(base=0.1, scale=0.3)
    """
    if isinstance(given, str) and "{" in given:
        given = parse_document(re.sub(r":(?![\\/])", ": ", given), "probability").data
    return as_rule(given)


class NetworkSpec(TableSection):
    path: PathText | None = None
    dataset: Annotated[str, AfterValidator(dataset_name)] | None = None
    users: Count | None = None
    probability: Annotated[
        Rule | None, PlainValidator(parse_probability), PlainSerializer(repr)
    ] = None
    directed: bool | None = None
    reverse: bool = False
    source: str | None = None
    target: str | None = None
    weight: str | None = None
    label: str | None = None
    allow_rounded_ids: bool = False
    # A key that is None stays out of a cell's fingerprint, so stored results keep theirs.
    scale: Annotated[float, BeforeValidator(checked_scale)] | None = None
    adjacency: bool | None = None
    skip_incomplete: bool | None = None
    missing: Annotated[tuple[str, ...], BeforeValidator(with_brackets)] | None = None

    @classmethod
    def expand(cls, given: Any) -> Any:
        if isinstance(given, str):
            key = "dataset" if given in DATASETS else "path"
            raise RRSetsError(f"write it as {{{key}: {given}}}.")
        if isinstance(given, dict) and "log" in given:
            raise RRSetsError("a log is a rule. Write it as probability: {log: FILE}.", at=("log",))
        if isinstance(given, dict) and isinstance(given.get("missing"), str):
            return given if is_null(given["missing"]) else given | {"missing": [given["missing"]]}
        return given

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.path is None and self.dataset is None and isinstance(self.probability, FromLog):
            self._check_needs("path", "directed", "reverse")  # The log's parents give the edges.
        else:
            self._check_one_of("path", "dataset", forms="a path or a dataset")
        self._check_needs("dataset", "users")
        self._check_needs("path", *self.file_options())
        return self

    def file_options(self) -> dict[str, Any]:
        """The arguments that `read_network` takes and `load_dataset` does not."""
        shared = {"path", "dataset", "users", "probability", "scale", "directed", "reverse"}
        return self.model_dump(exclude=shared, exclude_none=True)

    def drawn_with(self, seed: int) -> Self:
        """With the scenario's seed, if the rule draws probabilities and has no seed of its own."""
        if self.probability != Trivalency():
            return self
        return self.model_copy(update={"probability": Trivalency(seed)})

    def unscaled(self) -> Self:
        return self.model_copy(update={"scale": None})


def _user_id(given: object) -> object:
    if given == "":
        raise RRSetsError("an id is empty. Put one that starts with a sign in quotes: '#tag'.")
    return given


class UsersSpec(TableSection):
    """Users in a list or in a file. A subclass adds other ways to name them."""

    ways: ClassVar[tuple[str, ...]] = ("users", "path")
    forms: ClassVar[str] = "a list of users or {path: FILE}"

    users: tuple[Annotated[str, BeforeValidator(_user_id)], ...] | None = None
    path: PathText | None = None

    @classmethod
    def expand(cls, given: Any) -> Any:
        if isinstance(given, str) and given:
            return {"users": [given]}
        return {"users": given} if isinstance(given, list | tuple | str) else given

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._check_one_of(*self.ways, forms=self.forms)
        self._check_needs("top", "by")
        self._check_needs("path", *TableSection.model_fields)
        return self


class SeedSpec(UsersSpec):
    ways = ("users", "path", "top", "random")
    forms = "a list of users, {path: FILE}, {top: N} or {random: N}"

    top: Count | None = None
    by: Annotated[str, BeforeValidator(lambda word: keyword(word, RANKINGS))] = "influence"
    random: Count | None = None


class CandidateSpec(UsersSpec):
    ways = ("rule", "users", "path")
    forms = "unseeded, all, a list of users or {path: FILE}"

    rule: Annotated[str, BeforeValidator(lambda word: keyword(word, CANDIDATE_RULES))] | None = None

    @classmethod
    def expand(cls, given: Any) -> Any:
        if isinstance(given, os.PathLike) or (isinstance(given, str) and Path(given).suffix[1:]):
            return {"path": given}
        return {"rule": given} if isinstance(given, str) else super().expand(given)


class PastSpec(UsersSpec):
    @classmethod
    def expand(cls, given: Any) -> Any:
        return super().expand([] if is_null(given) else given)


class SoFarSpec(TableSection):
    path: PathText
    story: str | None = None
    user: str | None = None
    time: str | None = None
    parent: str | None = None
    day_first: bool | None = None

    @classmethod
    def expand(cls, given: Any) -> Any:
        return {"path": given} if isinstance(given, str) else given


class PrioritySpec(TableSection):
    rule: Annotated[str, BeforeValidator(lambda word: keyword(word, NAMED_PRIORITIES))] | None = (
        None
    )
    order: tuple[str, ...] | None = None
    table: PathText | None = None

    @classmethod
    def expand(cls, given: Any) -> Any:
        if isinstance(given, list | tuple):
            return {"order": given}
        return {"rule": given} if isinstance(given, str) else given

    @model_validator(mode="after")
    def _check(self) -> Self:
        forms = f"{', '.join(NAMED_PRIORITIES)}, {{order: [winner, ...]}} or {{table: FILE}}"
        self._check_one_of("rule", "order" if self.table is None else "table", forms=forms)
        self._check_needs("table", *TableSection.model_fields)
        return self


class NumbersSpec(TableSection):
    """A file with a number for each user."""

    path: PathText

    @classmethod
    def expand(cls, given: Any) -> Any:
        is_by_user = isinstance(given, dict) and "path" not in given
        if is_by_user and any(isinstance(as_share(number), float) for number in given.values()):
            raise RRSetsError("put the users and their numbers in a table, and give {path: FILE}.")
        return {"path": given} if isinstance(given, str | os.PathLike) else given

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.table_options()
        return self


def _chances_by_user(given: Any) -> Any:
    chances = {}
    for user, chance in given.items():
        try:
            chances[user] = _chance(chance, f"the chance of {user!r}")
        except RRSetsError as error:
            hint = "A file is written {path: FILE}." if isinstance(as_number(chance), str) else ""
            raise RRSetsError(error._message, hint, at=(user,)) from None
    return chances


def _chance(given: object, subject: str = "a chance") -> float:
    return checked_chance(as_share(given), subject)


class ChanceSpec(TableSection):
    of_all: Annotated[float, BeforeValidator(_chance)] | None = None
    of_users: Annotated[dict[str, float], BeforeValidator(_chances_by_user)] | None = None
    path: PathText | None = None

    @classmethod
    def expand(cls, given: Any) -> Any:
        if isinstance(given, dict):
            return given if "path" in given else {"of_users": given}
        if is_null(given):
            return {"of_all": 1}
        is_file = isinstance(as_share(given), str) and Path(given).suffix[1:].isalpha()
        return {"path" if is_file else "of_all": given}

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._check_one_of("of_all", "of_users", "path", forms="a number or {path: FILE}")
        return self
