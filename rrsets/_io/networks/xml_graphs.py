"""Reads GraphML and GEXF as a stream of tags.

NetworkX's readers build the whole tree, refuse graphs that mix directions and report no lines.
"""

from dataclasses import dataclass, field
from xml.parsers import expat

from rrsets._io import limits
from rrsets._io.networks.directions import unread_direction
from rrsets._io.networks.listing import Listing
from rrsets._io.options import NetworkOptions
from rrsets._io.text import Text
from rrsets._model.errors import RRSetsError
from rrsets._model.messages import Message, Remedy, quoted
from rrsets._model.probability import Rule
from rrsets._model.rows import EdgeRows

_FORMATS = {"graphml": "GraphML", "gexf": "GEXF"}
_IS_UNDIRECTED = {
    **dict.fromkeys(["undirected", "mutual", "false", "0"], True),
    **dict.fromkeys(["directed", "true", "1"], False),
}


@dataclass
class _Element:
    tag: str
    line: int
    markup: dict[str, str]  # The attributes of the tag itself.
    data: dict[str, str] = field(default_factory=dict)  # Those that its children give it.
    text: str = ""


def read_xml_graph(text: Text, rule: Rule | None, options: NetworkOptions) -> EdgeRows:
    return _Reader(text, Listing(text, rule, options)).read()


class _Reader:
    def __init__(self, text: Text, listing: Listing) -> None:
        self._text = text
        self._listing = listing
        self._format = ""
        self._open: list[_Element] = []
        self._names: dict[tuple[str, str], str] = {}  # By "node" or "edge", and the key's id.
        self._edge_defaults: dict[str, str] = {}
        self._n_graphs = self._n_blank_lines = 0
        self._parser = expat.ParserCreate("utf-8")
        self._parser.buffer_text = True
        if hasattr(self._parser, "SetReparseDeferralEnabled"):
            self._parser.SetReparseDeferralEnabled(False)  # It would hide where a long tag ends.
        self._parser.StartElementHandler = self._start
        self._parser.EndElementHandler = self._end
        self._parser.CharacterDataHandler = self._characters
        self._parser.EntityDeclHandler = self._parser.AttlistDeclHandler = self._refuse_definition

    def read(self) -> EdgeRows:
        try:
            self._parse()
        except expat.ExpatError as error:
            raise self._listing.error(
                error.lineno + self._n_blank_lines,
                f"the XML is damaged or cut off ({expat.ErrorString(error.code)}). "
                "Export or download it again.",
            ) from None
        # igraph numbers its nodes n0, n1, ... and keeps their names in an attribute.
        is_igraph = all(key == f"n{k}" for k, key in enumerate(self._listing.node_keys))
        return self._listing.rows(
            self._format,
            usual_label="name" if is_igraph else None,
            edge_defaults=self._edge_defaults,
        )

    def _parse(self) -> None:
        n_bytes = 0
        for block in self._text.blocks(long_lines=True):
            data = block.data if n_bytes else block.data.lstrip()
            self._n_blank_lines += block.data.count(b"\n", 0, len(block.data) - len(data))
            while data:
                # Stop at the byte on which an unfinished tag would reach the limit.
                room = limits.LONGEST_TAG - (n_bytes - max(self._parser.CurrentByteIndex, 0))
                if not room:
                    raise self._error(f"a tag passes the limit of {limits.LONGEST_TAG >> 20} MiB.")
                part, data = data[:room], data[room:]
                self._parser.Parse(part, False)
                n_bytes += len(part)
        self._parser.Parse(b"", True)

    def _start(self, name: str, markup: dict[str, str]) -> None:
        tag = name.rpartition(":")[2]
        if not self._open:
            if tag not in _FORMATS:
                raise self._error(f"<{tag}> is not GraphML or GEXF. Export the network as one.")
            self._format = _FORMATS[tag]
        elif len(self._open) >= limits.MOST_NESTING:
            raise self._error(f"nesting passes the limit of {limits.MOST_NESTING} levels.")
        elif tag == "hyperedge":
            raise self._error("a hyperedge joins any number of users. Write it as edges.")
        elif tag == "graph" and len(self._open) == 1:
            self._n_graphs += 1
            if self._n_graphs > 1:
                raise self._error("a second graph starts. Put each in a file of its own.")
        self._open.append(_Element(tag, self._line(), markup))

    def _characters(self, text: str) -> None:
        element = self._open[-1]
        if element.tag in ("data", "default") and len(element.text) < limits.LONGEST_LINE:
            element.text += text

    def _end(self, _: str) -> None:
        element = self._open.pop()
        markup = element.markup
        match element.tag:
            case "data":
                self._give_owner(markup.get("key", ""), element.text)
            case "attvalue":
                self._give_owner(markup.get("for") or markup.get("id", ""), markup.get("value", ""))
            case "default":
                self._open[-1].text = element.text.strip()
            case "key":
                self._declare(element, markup.get("for", "all"), markup.get("attr.name"))
            case "attribute":
                self._declare(element, self._open[-1].markup.get("class", ""), markup.get("title"))
            case "node":
                label = {"label": markup["label"]} if "label" in markup else {}
                self._listing.add_node(element.line, markup.get("id"), label | element.data)
            case "edge":
                self._add_edge(element)

    def _declare(self, key: _Element, owner: str, name: str | None) -> None:
        key_id = key.markup.get("id", "")
        for tag in ("node", "edge") if owner == "all" else (owner,):
            self._names[tag, key_id] = name or key_id
            if tag == "edge" and key.text:
                self._edge_defaults[name or key_id] = key.text

    def _give_owner(self, key_id: str, value: str) -> None:
        for owner in reversed(self._open[-2:]):
            if owner.tag in ("node", "edge"):
                name = self._names.get((owner.tag, key_id), key_id)
                if owner.tag == "edge" and owner.data.get(name, value) != value:
                    self._listing.note_changing(owner.line, name)
                owner.data[name] = value
            if owner.tag != "attvalues":
                return

    def _add_edge(self, edge: _Element) -> None:
        markup, data = edge.markup, edge.data
        graph = next((e.markup for e in reversed(self._open) if e.tag == "graph"), {})
        if self._format == "GEXF":
            kind = self._direction_in(edge) or graph.get("defaultedgetype", "undirected")
            if "weight" in markup:
                data["weight"] = markup["weight"]
                self._edge_defaults.setdefault("weight", "1")  # Gephi leaves out a weight of 1.
        else:
            kind = markup.get("directed") or graph.get("edgedefault", "directed")
        undirected = _IS_UNDIRECTED.get(kind.strip().casefold())
        if undirected is None:
            raise self._error(f"the direction {quoted(kind)} is neither directed nor undirected.")
        ends = markup.get("source"), markup.get("target")
        self._listing.add_edge(edge.line, *ends, data, undirected=undirected)

    def _direction_in(self, edge: _Element) -> str | None:
        """GEXF's `type` is the direction, but many programs put the kind of interaction there."""
        kind = edge.markup.get("type", "")
        if kind.strip().casefold() in _IS_UNDIRECTED:
            return kind
        if (
            kind
            and not self._listing.direction_warnings
            and unread_direction("type", [kind], is_all=True)
        ):
            self._listing.direction_warnings.append(
                Message(
                    f"{self._text.name}, line {edge.line}: the type {quoted(kind)} is not read as "
                    "a direction.",
                    Remedy("Write directed or undirected, or add {directed}.", directed=False),
                )
            )
        return None

    def _refuse_definition(self, *_: object) -> None:
        raise self._error(
            "the file defines XML entities or defaults, which can expand without bound. "
            "Write their text in place, and delete the DOCTYPE."
        )

    def _line(self) -> int:
        return self._parser.CurrentLineNumber + self._n_blank_lines

    def _error(self, message: str) -> RRSetsError:
        return self._listing.error(self._line(), message)
