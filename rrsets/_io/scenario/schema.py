"""Checks a document against a pydantic model, and words the first mistake for a person."""

import re
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError, model_validator
from pydantic_core import ErrorDetails

from rrsets._io.scenario.document import Document, Key
from rrsets._model.errors import RRSetsError, suggestion

SectionT = TypeVar("SectionT", bound="Section")

_NULLS = ("", "~", "null")
_EXPECTED = {
    "int": "a whole number",
    "float": "a number",
    "bool": "true or false",
    "string": "a single piece of text",
    "tuple": "a list, such as [a, b]",
    "list": "a list, such as [a, b]",
    "dict": "names, each with a colon and a value",
    "model": "keys, each with a colon and a value",
}


class InnerError(RRSetsError):
    """A validator's complaint about one key or item inside the value that it checks."""

    def __init__(self, step: str | int, message: str) -> None:
        super().__init__(message)
        self.step = step


class Section(BaseModel):
    """A mapping of known keys, in which a key left empty or set to null takes its default."""

    model_config = ConfigDict(frozen=True, extra="forbid", coerce_numbers_to_str=True)

    @classmethod
    def expand(cls, given: Any) -> Any:
        """Turn a short form, such as a bare list, into the keys that it stands for."""
        return given

    @model_validator(mode="before")
    @classmethod
    def _check_keys(cls, given: Any) -> Any:
        given = cls.expand(given)
        if not isinstance(given, dict):
            return given
        known = [field.alias or name for name, field in cls.model_fields.items()]
        for key in given:
            if key not in known:
                spaced = " Put a space after the colon." if ":" in str(key) else ""
                raise InnerError(
                    key, f"unknown key {key!r}.{spaced or ' ' + suggestion(key, known)}"
                )
        return {key: value for key, value in given.items() if not is_null(value)}


def is_null(value: object) -> bool:
    return value is None or (isinstance(value, str) and value.casefold() in _NULLS)


def keyword(value: object, known: tuple[str, ...]) -> str:
    """`value` as one of `known`, whatever its letter case and hyphens."""
    word = re.sub(r"[\s-]+", "_", str(value).strip().casefold())
    if word not in known:
        raise RRSetsError(f"{value!r} is not known. {suggestion(word, known)}")
    return word


def _whole(value: object) -> object:
    """Take 1e4 and 10,000 as whole numbers too."""
    if isinstance(value, str) and re.fullmatch(r"[0-9]{1,9}(\.[0-9]+)?[eE]\+?[0-9]", value):
        return float(value)
    if isinstance(value, str) and re.fullmatch(r"[1-9][0-9]{0,2}(,[0-9]{3})+", value):
        return value.replace(",", "")
    if isinstance(value, str) and re.fullmatch(r"[1-9][0-9]{0,2}\.000", value):
        raise RRSetsError(f"{value!r} may be {value[:-4]} or {value[:-4]}000. Leave out the dot.")
    return value


Whole = Annotated[int, BeforeValidator(_whole)]


def validate(model: type[SectionT], document: Document) -> SectionT:
    """`document` as a `model`. An error gives the file, the line, the key and the remedy."""
    try:
        return model.model_validate(document.data)
    except ValidationError as failure:
        error = failure.errors()[0]
    key = _written_part(error["loc"], document.data)
    dotted = ".".join(step for step in key if isinstance(step, str))
    cause = error.get("ctx", {}).get("error")
    if isinstance(cause, InnerError):
        key = (*key, cause.step)
    if isinstance(cause, ValueError):
        message = str(cause)
        # A check that the library shares names its own key.
        if dotted and message.startswith(dotted.rpartition(".")[2]):
            message = dotted + message.removeprefix(dotted.rpartition(".")[2])
        elif dotted:
            message = f"{dotted}: {message}"
    elif error["type"] == "missing":
        message = f"the key {'.'.join(map(str, error['loc']))!r} is missing or empty. Add it."
    else:
        message = f"{dotted or 'the file'} {_complaint(error)}."
    raise document.error(key, message) from None


def _written_part(location: Key, data: Any) -> Key:
    """`location` without the steps that a short form or a union has added."""
    key = []
    for step in location:
        if step in (range(len(data)) if isinstance(data, list) else _keys(data)):
            key.append(step)
            data = data[step]
    return tuple(key)


def _keys(data: Any) -> list[Any]:
    return list(data) if isinstance(data, dict) else []


def _complaint(error: ErrorDetails) -> str:
    given = repr(error["input"])
    given = given if len(given) <= 60 else f"{given[:57]}..."
    context = error.get("ctx", {})
    if "ge" in context:
        return f"must be {context['ge']:,} or more, but it is {error['input']}"
    if "le" in context:
        return f"can be at most {context['le']:,}, but it is {error['input']}"
    if expected := _EXPECTED.get(error["type"].partition("_")[0]):
        return f"must be {expected}, but it is {given}"
    return f"is {given}: {error['msg'][0].lower()}{error['msg'][1:]}"
