"""Checks a document against a pydantic model, and words the first mistake for a person."""

import math
import os
import re
from contextlib import suppress
from typing import Annotated, Any, TypeVar

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainValidator,
    ValidationError,
    model_validator,
)
from pydantic_core import ErrorDetails

from rrsets._io.options import TableOptions
from rrsets._io.scenario.document import Document, Key
from rrsets._model.errors import RRSetsError, suggestion
from rrsets._model.messages import Message, Voice, worded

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


class _ComplaintError(RRSetsError):
    """The end of a sentence, such as "must be a number". The key is put in front of it."""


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
                raise RRSetsError(
                    f"unknown key {key!r}.{spaced or ' ' + suggestion(key, known)}", at=(key,)
                )
        return {key: value for key, value in given.items() if not is_null(value)}


class TableSection(Section):
    """A section that may name a file, with the options for reading it."""

    header: bool | None = None
    separator: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    sheet: str | None = None

    def table_options(self) -> TableOptions:
        return TableOptions(**{name: getattr(self, name) for name in TableSection.model_fields})

    def _check_one_of(self, *keys: str, forms: str) -> None:
        given = [key for key in keys if getattr(self, key) is not None]
        if len(given) != 1:
            raise RRSetsError(f"give {forms}{', and only one of them' if given else ''}.")
        self.table_options()

    def _check_needs(self, needed: str, *keys: str) -> None:
        for key in keys:
            if key in self.model_fields_set and getattr(self, needed) is None:
                raise RRSetsError(f"{key!r} applies only beside {needed!r}. Remove it.", at=(key,))


def is_null(value: object) -> bool:
    return value is None or (isinstance(value, str) and value.casefold() in _NULLS)


def as_word(given: object) -> object:
    """Text in lower case, with underscores for its spaces and hyphens."""
    return re.sub(r"[\s-]+", "_", given.strip().casefold()) if isinstance(given, str) else given


def keyword(value: object, known: tuple[str, ...]) -> str:
    """`value` as one of `known`, whatever its letter case and hyphens."""
    if (word := str(as_word(value))) not in known:
        raise RRSetsError(f"{value!r} is not known. {suggestion(word, known)}")
    return word


def _whole(value: object) -> object:
    """Take 1e4 and 10,000 as whole numbers too."""
    if isinstance(value, str) and re.fullmatch(r"[0-9]{1,9}(\.[0-9]+)?[eE]\+?[0-9]", value):
        return float(value)
    if isinstance(value, str) and re.fullmatch(r"[1-9][0-9]{0,2}(,[0-9]{3})+", value):
        return value.replace(",", "")
    if isinstance(value, str) and re.fullmatch(r"[1-9][0-9]{0,2}\.[0-9]{2}0", value):
        readings = f"{float(value):g} or {value.replace('.', '')}"
        raise RRSetsError(f"{value!r} may be {readings}. Write the one that you mean.")
    return value


def as_number(given: object) -> object:
    """`given` as an int if it is whole, else as a float. What is no number stays as it is.

    >>> as_number("1,400.50"), as_number("1e3"), as_number("lots")
    (1400.5, 1000, 'lots')
    """
    if not isinstance(given, str):
        return given
    text = str(_whole(given))
    if re.fullmatch(r"[1-9][0-9]{0,2}(,[0-9]{3})+\.[0-9]+", text):
        text = text.replace(",", "")
    with suppress(ValueError):
        return int(text)
    with suppress(ValueError):
        return int(number) if (number := float(text)).is_integer() else number
    return given


def as_share(given: object) -> object:
    """`given` as a float, which may be written 50%. What is no number stays as it is."""
    if isinstance(given, str):
        with suppress(ValueError):
            return float(given.removesuffix("%")) / (100 if given.endswith("%") else 1)
    return given


def _amount(given: object) -> object:
    number = as_number(given)
    if isinstance(number, bool) or not isinstance(number, int | float):
        raise _ComplaintError(f"must be a number, but it is {_brief(given)}")
    if not 0 <= number < math.inf:
        raise _ComplaintError(f"must be 0 or more, and finite, but it is {given}")
    return number


def _path_text(given: object) -> object:
    return os.fspath(given) if isinstance(given, os.PathLike) else given


Whole = Annotated[int, BeforeValidator(_whole)]
Natural = Annotated[Whole, Field(ge=0)]
Count = Annotated[Whole, Field(ge=1)]
Amount = Annotated[float, PlainValidator(_amount)]  # It stays an int if it is whole.
PathText = Annotated[str, BeforeValidator(_path_text)]


def validate(model: type[SectionT], document: Document, voice: Voice = Voice.KEY) -> SectionT:
    """`document` as a `model`. An error gives the file, the line, the key and the remedy."""
    try:
        return model.model_validate(document.data)
    except ValidationError as failure:
        error = failure.errors()[0]
    key = _written_part(error["loc"], document.data)
    dotted = ".".join(step for step in key if isinstance(step, str))
    cause = error.get("ctx", {}).get("error")
    if isinstance(cause, _ComplaintError):
        message = f"{dotted} {cause}."
    elif isinstance(cause, RRSetsError):
        key = (*key, *cause._at)
        first, *rest = worded(cause._message, voice).parts
        message = Message(_under(dotted, str(first)), *rest)
    elif error["type"] == "missing":
        message = f"the key {'.'.join(map(str, error['loc']))!r} is missing or empty. Add it."
    else:
        message = f"{dotted or 'the file'} {_complaint(error)}."
    raise document.error(key, message) from None


def _under(dotted: str, sentence: str) -> str:
    """Put the key `dotted` in front of `sentence`, without saying its last part twice."""
    own = dotted.rpartition(".")[2]
    if sentence.startswith(own):
        return dotted + sentence.removeprefix(own)
    return f"{dotted}: {sentence}"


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


def _brief(value: object) -> str:
    text = repr(value)
    return text if len(text) <= 60 else f"{text[:57]}..."


def _complaint(error: ErrorDetails) -> str:
    given, context = _brief(error["input"]), error.get("ctx", {})
    if "ge" in context:
        return f"must be {context['ge']:,} or more, but it is {error['input']}"
    if "le" in context:
        return f"can be at most {context['le']:,}, but it is {error['input']}"
    if expected := _EXPECTED.get(error["type"].partition("_")[0]):
        return f"must be {expected}, but it is {given}"
    return f"is {given}: {error['msg'][0].lower()}{error['msg'][1:]}"
