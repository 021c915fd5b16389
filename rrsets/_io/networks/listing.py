"""Collects the nodes and edges of the formats that list both: GraphML, GEXF, GML and Pajek."""

from array import array
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pyarrow as pa

from rrsets._io.networks.ids import check_ids
from rrsets._io.options import NetworkOptions
from rrsets._io.tables.numbers import NumberReader
from rrsets._io.text import Text
from rrsets._model.columns import (
    PROBABILITY_NAMES,
    WEIGHT_NAMES,
    NumberColumn,
    folded,
    number_column,
)
from rrsets._model.errors import RRSetsError, suggestion
from rrsets._model.probability import FromColumn, Rule
from rrsets._model.rows import EdgeRows


class Listing:
    """Nodes and edges as a parser meets them. Only the attributes that may be needed are kept."""

    def __init__(self, text: Text, rule: Rule | None, options: NetworkOptions) -> None:
        self._text = text
        self._rule = rule
        self._options = options
        self._number_of: dict[str, int] = {}
        self._node_lines = array("q")  # Negative until the node's own entry has been met.
        self._node_attributes: dict[str, dict[int, str]] = {}
        self._sources, self._targets = array("i"), array("i")
        self._edge_lines, self._undirected = array("q"), array("b")
        self._edge_attributes: dict[str, list[str] | None] = {}
        asked = [options.weight, rule.name if isinstance(rule, FromColumn) else None]
        self._edge_names = {*PROBABILITY_NAMES, *WEIGHT_NAMES, *map(folded, filter(None, asked))}
        self._node_names = {"label", "name", folded(options.label or "label")}
        self.warnings: list[str] = []

    @property
    def node_keys(self) -> list[str]:
        return list(self._number_of)

    def first_of(self, *labels: str) -> str | None:
        """The first of these attributes that any node has."""
        return next((label for label in labels if self._node_attributes.get(label)), None)

    def error(self, line: int, message: str) -> RRSetsError:
        return RRSetsError(f"{self._text.name}, line {line}: {message}")

    def add_node(self, line: int, key: str | None, attributes: Mapping[str, str]) -> None:
        if not key:
            raise self.error(line, "a node has no id. Give it one.")
        number = self._number(key, line)
        if self._node_lines[number] > 0:
            raise self.error(line, f"a second node has the id {key!r}. Give each its own.")
        self._node_lines[number] = line
        for name, value in attributes.items():
            values = self._node_attributes.setdefault(name, {})
            if value and folded(name) in self._node_names:
                values[number] = value

    def add_edge(
        self,
        line: int,
        source: str | None,
        target: str | None,
        attributes: Mapping[str, str],
        *,
        undirected: bool,
    ) -> None:
        if not source or not target:
            raise self.error(line, "an edge lacks its source or its target. Fill it in.")
        row = len(self._sources)
        self._sources.append(self._number(source, line))
        self._targets.append(self._number(target, line))
        self._edge_lines.append(line)
        self._undirected.append(undirected)
        for name, value in attributes.items():
            if name not in self._edge_attributes:
                self._edge_attributes[name] = [] if folded(name) in self._edge_names else None
            if (cells := self._edge_attributes[name]) is not None:
                cells += [""] * (row - len(cells))
                cells.append(value.strip())

    def rows(
        self, format_name: str, *, usual_label: str | None, edge_defaults: Mapping[str, str]
    ) -> EdgeRows:
        """`usual_label` is the node attribute that names the users unless the caller chooses."""
        for key, line in zip(self._number_of, self._node_lines, strict=True):
            if line < 0:
                self.warnings.append(
                    f"{self._text.name}, line {-line}: an edge names {key!r}, which is not among "
                    "the nodes. It is read as a user."
                )
                break
        label, ids = self._ids(usual_label)
        self.warnings += check_ids(
            pa.array(ids, pa.large_string()),
            lambda user: f"{self._text.name}, line {abs(self._node_lines[user])}",
            allow_rounded=self._options.allow_rounded_ids,
        )
        numbers = self._numbers(edge_defaults)
        unused = [name for name in self._edge_attributes if not numbers or name != numbers.name]
        origin = self._text.origin(format_name)
        return EdgeRows(
            origin=replace(origin, columns={"user": f"node {label}"}, unused_columns=(*unused,)),
            ids=ids,
            sources=np.asarray(self._sources),
            targets=np.asarray(self._targets),
            locate=self._locate,
            numbers=numbers,
            undirected=np.asarray(self._undirected, dtype=bool),
            warnings=(*self._text.warnings, *self.warnings),
        )

    def _number(self, key: str, line: int) -> int:
        number = self._number_of.setdefault(key, len(self._number_of))
        if number == len(self._node_lines):
            self._node_lines.append(-line)
        return number

    def _locate(self, row: int) -> str:
        return f"{self._text.name}, line {self._edge_lines[row]}"

    def _ids(self, usual_label: str | None) -> tuple[str, list[str]]:
        name, keys = self._text.name, self.node_keys
        labels = {folded(label): values for label, values in self._node_attributes.items()}
        usable = {
            label: [values[number] for number in range(len(keys))]
            for label, values in labels.items()
            if len(set(values.values())) == len(keys) > 0
        }
        asked = self._options.label
        wanted = folded(asked or usual_label or "id")
        if wanted in usable:
            return wanted, usable[wanted]
        if wanted != "id" and (asked or labels.get(wanted)):
            flaw = f"{name}: some nodes have no {wanted}, or share one"
            if wanted not in labels:
                flaw = f"{name}: the nodes have no {asked!r}. {suggestion(asked, [*labels, 'id'])}"
                raise RRSetsError(flaw)
            if asked:
                raise RRSetsError(f"{flaw}. Set the option label to 'id' or to another attribute.")
            self.warnings.append(f"{flaw}, so users go by their node ids, such as {keys[0]!r}.")
        elif not asked and (other := next((k for k in usable if usable[k] != keys), None)):
            self.warnings.append(
                f"{name}: users go by their node ids, such as {keys[0]!r}. To name them like "
                f"{usable[other][0]!r}, set the option label to {other!r}."
            )
        return "id", keys

    def _numbers(self, defaults: Mapping[str, str]) -> NumberColumn | None:
        names = list(dict.fromkeys([*self._edge_attributes, *filter(defaults.get, defaults)]))
        try:
            wanted = number_column(names, self._rule, self._options.weight)
        except RRSetsError as error:
            raise RRSetsError(f"{self._text.name}: among the edges' attributes, {error}") from None
        if wanted is None:
            return None
        name = names[wanted[0]]
        cells = self._edge_attributes.get(name) or []
        cells += [""] * (len(self._sources) - len(cells))
        reader = NumberReader(self._options.decimal, usual_decimal=".")
        reader.add(pa.array([cell or defaults.get(name, "") for cell in cells], pa.string()))
        values = reader.finish(self._locate)
        return NumberColumn(name, values, wanted[1], reader.first_unreadable or "")
