"""The keys of a scenario, checked as far as they can be without reading the network."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated, Any, Self

from pydantic import (
    BeforeValidator,
    Field,
    PlainSerializer,
    PlainValidator,
    PrivateAttr,
    WrapValidator,
    model_validator,
)

from rrsets._io.scenario.document import Document
from rrsets._io.scenario.network_spec import NetworkSpec
from rrsets._io.scenario.schema import (
    Amount,
    InnerError,
    PathText,
    Section,
    TableSection,
    Whole,
    as_number,
    as_share,
    is_null,
    keyword,
    validate,
)
from rrsets._io.scenario.user_specs import (
    CandidateSpec,
    ChanceSpec,
    NumbersSpec,
    PastSpec,
    PrioritySpec,
    SeedSpec,
)
from rrsets._model.cascades import (
    NEW,
    RUMOUR,
    check_cascade_count,
    check_has_past,
    check_known_cascade,
)
from rrsets._model.errors import RRSetsError
from rrsets._model.goal import checked_goal
from rrsets._model.levers import LAST_STEP, STRENGTH_BESIDE_BLOCK, checked_strength
from rrsets._model.numerals import seconds_in
from rrsets._model.options import ACTIONS, MODELS
from rrsets._model.priorities import build_ranks
from rrsets._model.users import UserIndex

# A number of steps, or else a clock time, which stays text.
Step = Annotated[
    Whole,
    Field(ge=0, le=LAST_STEP),
    WrapValidator(lambda given, check: check(given) if seconds_in(given) is None else given),
    PlainSerializer(lambda given: given),
]


def _none_as_null(given: object) -> object:
    return None if str(given).casefold() == "none" else given


def _cascades(given: Any) -> Any:
    if given == []:
        return {}
    if not isinstance(given, dict):
        raise RRSetsError("name each cascade before its seed users, as in {story: [alice, bob]}.")
    check_cascade_count(len(given))
    if NEW in given:
        raise InnerError(NEW, f"{NEW!r} is the campaign being planned. Rename the cascade.")
    return given


def _by_cascade(example: str) -> BeforeValidator:
    def check(given: Any) -> Any:
        if not isinstance(given, dict) or isinstance(given.get("path"), str):
            raise RRSetsError(f"name the cascade first, as in {example}.")
        return given

    return BeforeValidator(check)


def _goal(given: object) -> str | float | None:
    return None if _none_as_null(given) is None else checked_goal(as_number(given)).as_given()


def _strength(given: object) -> float:
    return checked_strength(as_share(given))


Chances = Annotated[dict[str, ChanceSpec], _by_cascade("{hoax: 0.5, new: {path: FILE}}")]
Past = Annotated[dict[str, PastSpec], _by_cascade("{hoax: {path: FILE}}")]
Cascades = Annotated[dict[str, SeedSpec], BeforeValidator(_cascades)]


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


class ScenarioSpec(Section):
    network: NetworkSpec
    misinformation: Cascades = Field(default_factory=dict)
    positive: Cascades = Field(default_factory=dict)
    priority: PrioritySpec = PrioritySpec(rule="m_dominant")
    candidates: CandidateSpec = CandidateSpec(rule="unseeded")
    budget: Annotated[Amount | None, BeforeValidator(_none_as_null)] = None
    seed: Annotated[Whole, Field(ge=0)] = 0
    delay: Step = 0
    deadline: Annotated[Step | None, BeforeValidator(_none_as_null)] = None
    values: NumbersSpec | None = None
    action: Annotated[str, BeforeValidator(lambda word: keyword(word, ACTIONS))] = "correct"
    strength: Annotated[float, BeforeValidator(_strength)] = 1
    model: Annotated[str, BeforeValidator(lambda word: keyword(word, MODELS))] = MODELS[0]
    costs: NumbersSpec | None = None
    goal: Annotated[str | float | None, PlainValidator(_goal)] = None
    chances: Chances | None = None
    past: Past | None = None
    so_far: SoFarSpec | None = None
    now: str | None = None

    _document: Document = PrivateAttr(default_factory=lambda: Document({}))

    @classmethod
    def expand(cls, given: Any) -> Any:
        for key in "probability", "scale":
            if isinstance(given, dict) and key in given:
                raise InnerError(key, f"unknown key {key!r} here. Put it inside 'network'.")
        keys = given if isinstance(given, dict) else {}
        if "network" in keys and all(
            is_null(keys.get(key)) for key in ("misinformation", "so_far")
        ):
            raise RRSetsError(
                "the key 'misinformation' is missing or empty. Add it, or so_far for a story "
                "under way."
            )
        if not is_null(keys.get("so_far")) and is_null(keys.get("candidates")):
            return given | {"candidates": "all"}
        return given

    @property
    def document(self) -> Document:
        """Where the keys were written, for errors that show only once the network is read."""
        return self._document

    @property
    def cascades(self) -> list[str]:
        return [*(self.misinformation or [RUMOUR]), *self.positive, NEW]

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._check_cascades()
        if self.priority.order is not None:
            order, blocks = {"order": self.priority.order}, self.action == "block"
            with _inside("priority"):
                build_ranks(order, self.cascades, 0, UserIndex([]), 0, may_omit_new=blocks)
        if self.action == "block" and "strength" in self.model_fields_set:
            raise InnerError("strength", STRENGTH_BESIDE_BLOCK)
        if self.costs is None and isinstance(self.budget, float):
            raise InnerError("budget", fractional_budget(self.budget))
        return self

    def _check_cascades(self) -> None:
        if self.so_far is not None and self.misinformation:
            raise InnerError("so_far", "so_far takes the place of misinformation. Give only one.")
        if self.so_far is None and self.now is not None:
            raise InnerError("now", "now is the time of a story under way. Give so_far too.")
        if self.so_far is None and not self.misinformation:
            raise InnerError("misinformation", "misinformation is empty. Name a cascade in it.")
        for name in self.positive:
            if name in self.misinformation:
                message = f"{name!r} is both misinformation and positive. Rename one of them."
                raise InnerError("positive", message)
        check_cascade_count(len(self.cascades) - 1)
        for name in self.chances or {}:
            with _inside("chances", name):
                check_known_cascade("chances", name, self.cascades)
        for name in self.past or {}:
            with _inside("past", name):
                check_has_past(name, self.cascades)
        for side, cascades in ("misinformation", self.misinformation), ("positive", self.positive):
            for name, seeds in cascades.items():
                if seeds.users == () and name not in (self.past or {}):
                    message = "there are no seed users. Name some, or remove the cascade."
                    raise InnerError((side, name), f"{side}.{name}: {message}")


def fractional_budget(budget: float) -> str:
    return (
        f"budget must be a whole number, but it is {budget}. It counts seeds, unless the scenario "
        "has costs."
    )


@contextmanager
def _inside(*key: str) -> Iterator[None]:
    try:
        yield
    except RRSetsError as error:
        raise InnerError(key, str(error)) from None


def check_scenario(document: Document) -> ScenarioSpec:
    """Check a scenario's keys. No other file is opened."""
    spec = validate(ScenarioSpec, document)
    spec._document = document
    return spec
