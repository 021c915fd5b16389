"""The parts of a scenario that name users, or give them numbers."""

import os
from pathlib import Path
from typing import Annotated, Any, ClassVar, Self

from pydantic import BeforeValidator, model_validator

from rrsets._io.scenario.schema import (
    Count,
    InnerError,
    PathText,
    TableSection,
    as_number,
    as_share,
    is_null,
    keyword,
)
from rrsets._model.errors import RRSetsError
from rrsets._model.priorities import NAMED_PRIORITIES
from rrsets._model.problem import CANDIDATE_RULES
from rrsets._model.quantities import checked_chance

RANKINGS = ("influence", "out_degree")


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
            hint = " A file is written {path: FILE}." if isinstance(as_number(chance), str) else ""
            raise InnerError(user, f"{error}{hint}") from None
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
