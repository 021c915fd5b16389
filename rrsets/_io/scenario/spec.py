"""The keys of a scenario, checked as far as they can be without reading the network."""

from functools import partial
from typing import Annotated, Any, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PlainSerializer,
    PrivateAttr,
    TypeAdapter,
    WrapValidator,
    create_model,
    model_validator,
)

from rrsets._io.scenario import schema, sections
from rrsets._io.scenario.document import Document
from rrsets._io.scenario.schema import Section, is_null
from rrsets._io.scenario.sections import NetworkSpec
from rrsets._model.budget import checked_limit
from rrsets._model.cascades import NEW, RUMOUR, _checked_names, check_has_past, check_known_cascade
from rrsets._model.errors import RRSetsError, rewording, under
from rrsets._model.keys import KEYS, Form, Key
from rrsets._model.levers import LAST_STEP, check_strength_beside
from rrsets._model.messages import Message, Voice
from rrsets._model.numerals import seconds_in
from rrsets._model.priorities import build_ranks
from rrsets._model.users import UserIndex

# A number of steps, or else a clock time, which stays text.
Step = Annotated[
    schema.Natural,
    Field(le=LAST_STEP),
    WrapValidator(lambda given, check: check(given) if seconds_in(given) is None else given),
    PlainSerializer(lambda given: given),
]


def _cascades(given: Any) -> Any:
    if given == []:
        return {}
    if not isinstance(given, dict):
        raise RRSetsError("name each cascade before its seed users, as in {story: [alice, bob]}.")
    return given


def _by_cascade(example: str) -> BeforeValidator:
    def check(given: Any) -> Any:
        if not isinstance(given, dict) or isinstance(given.get("path"), str):
            raise RRSetsError(f"name the cascade first, as in {example}.")
        return given

    return BeforeValidator(check)


_TYPES: dict[Form, Any] = {
    "text": str,
    "word": Annotated[Any, BeforeValidator(schema.as_word)],
    "whole": schema.Natural,
    "step": Step,
    "share": Annotated[Any, BeforeValidator(schema.as_share)],
    "amount": schema.Amount,
    "goal": Annotated[Any, BeforeValidator(schema.as_number)],
    "network": NetworkSpec,
    "cascades": Annotated[dict[str, sections.SeedSpec], BeforeValidator(_cascades)],
    "so_far": sections.SoFarSpec,
    "priority": sections.PrioritySpec,
    "candidates": sections.CandidateSpec,
    "users": sections.UsersSpec,
    "numbers": sections.NumbersSpec,
    "chances": Annotated[
        dict[str, sections.ChanceSpec], _by_cascade("{hoax: 0.5, new: {path: FILE}}")
    ],
    "past": Annotated[dict[str, sections.PastSpec], _by_cascade("{hoax: {path: FILE}}")],
}


def _field(key: Key) -> tuple[Any, Any]:
    """The type and the default of a key, as pydantic takes them."""
    kind: Any = Annotated[_TYPES[key.form], AfterValidator(partial(key.check, key.name))]
    if key.default is ...:
        return kind, ...
    if key.default is not None:
        return kind, TypeAdapter(kind).validate_python(key.default)
    if key.form in ("step", "amount", "goal"):  # Elsewhere "none" could be a user or a file.
        return Annotated[kind | None, BeforeValidator(_none_as_null)], None
    return kind | None, None


def _none_as_null(given: object) -> object:
    return None if str(given).casefold() == "none" else given


_FIELDS: dict[str, Any] = {name: _field(key) for name, key in KEYS.items()}
_Keys: Any = create_model("Keys", __base__=Section, **_FIELDS)


class ScenarioSpec(_Keys):  # type: ignore[misc]
    """It has an attribute for each of `KEYS`."""

    _document: Document = PrivateAttr(default_factory=lambda: Document({}))

    @classmethod
    def expand(cls, given: Any) -> Any:
        for key in "probability", "scale":
            if isinstance(given, dict) and key in given:
                raise RRSetsError(f"unknown key {key!r} here. Put it inside 'network'.", at=(key,))
        keys = given if isinstance(given, dict) else {}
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

    def check_budget(self, budget: float | None) -> None:
        hint = "It counts seeds, unless the scenario has costs."
        with rewording(lambda message: Message(message, hint)):
            checked_limit(budget or 0, has_costs=self.costs is not None)

    @model_validator(mode="after")
    def _check_rumour(self) -> Self:
        if self.so_far is not None and self.misinformation:
            raise RRSetsError(
                "so_far takes the place of misinformation. Give only one.", at=("so_far",)
            )
        if self.so_far is None and self.now is not None:
            raise RRSetsError("now is the time of a story under way. Give so_far too.", at=("now",))
        if self.so_far is None and not self.misinformation:
            raise RRSetsError(
                "the key 'misinformation' is missing or empty. Add it, or so_far for a story "
                "under way.",
                at=("misinformation",),
            )
        return self

    @model_validator(mode="after")
    def _check_early(self) -> Self:
        """Run the model's own checks, so that a mistake shows before a large network is read."""
        with under("misinformation"):
            _checked_names([*self.misinformation])
        with under("positive"):
            _checked_names(self.cascades[:-1])
        for name in self.chances or {}:
            with under("chances", name):
                check_known_cascade("chances", name, self.cascades)
        for name in self.past or {}:
            with under("past", name):
                check_has_past(name, self.cascades)
        if self.priority.order is not None:
            order, blocks = {"order": self.priority.order}, self.action == "block"
            with under("priority"):
                build_ranks(order, self.cascades, 0, UserIndex([]), 0, may_omit_new=blocks)
        with under("strength"):
            check_strength_beside(self.action, self.strength)
        with under("budget"):
            self.check_budget(self.budget)
        return self


def check_scenario(document: Document, voice: Voice = Voice.KEY) -> ScenarioSpec:
    """Check a scenario's keys. No other file is opened."""
    spec = schema.validate(ScenarioSpec, document, voice)
    spec._document = document
    return spec
