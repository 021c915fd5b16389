"""The keys under a scenario's `network`."""

import re
from typing import Annotated, Any, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    PlainSerializer,
    PlainValidator,
    model_validator,
)

from rrsets._io.datasets import DATASETS, dataset_name
from rrsets._io.scenario.document import parse_document
from rrsets._io.scenario.schema import Count, InnerError, PathText, TableSection, is_null
from rrsets._model.errors import RRSetsError
from rrsets._model.probability import (
    FromLog,
    Rule,
    Trivalency,
    as_rule,
    checked_scale,
    with_brackets,
)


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
            raise InnerError("log", "a log is a rule. Write it as probability: {log: FILE}.")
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
