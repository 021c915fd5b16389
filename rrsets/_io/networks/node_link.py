"""Reads node-link JSON, as NetworkX and D3 write it: a list of nodes and a list of edges."""

from dataclasses import replace
from typing import Any

from rrsets._io.networks.listing import Listing
from rrsets._io.options import NetworkOptions
from rrsets._io.tables.json_rows import parse_json
from rrsets._io.tables.records import text_of
from rrsets._io.text import Text, composed
from rrsets._model.errors import RRSetsError
from rrsets._model.probability import Rule
from rrsets._model.rows import EdgeRows

_ENDS = {"source": "from", "target": "to"}  # Some programs write "from" and "to".


def read_node_link(text: Text, rule: Rule | None, options: NetworkOptions) -> EdgeRows:
    graph = parse_json(text.whole(), text.name)
    nodes, edges = _lists(graph, text.name)
    directed = graph.get("directed")
    if directed not in (None, True, False):
        raise RRSetsError(f"{text.name}: 'directed' must be true or false, without quotes.")
    ends = [[_id(edge.get(end, edge.get(_ENDS[end]))) for end in _ENDS] for edge in edges]
    keys = [_id(node.get("id")) for node in nodes]
    places = [str(place) for place in range(len(nodes))]
    named = {end for pair in ends for end in pair}
    listing, usual_label = Listing(text, rule, options, unit="entry"), None
    if not any(keys):  # D3 lets an edge give the places of its nodes in the list.
        keys, usual_label = places, "name"
    elif named.isdisjoint(keys) and named <= set(places):
        ends = [[keys[int(end)] for end in pair] for pair in ends]
    for entry, (key, node) in enumerate(zip(keys, nodes, strict=True), 1):
        listing.add_node(entry, key, _attributes(node, "id"))
    for entry, ((source, target), edge) in enumerate(zip(ends, edges, strict=True), 1):
        attributes = _attributes(edge, *_ENDS, *_ENDS.values())
        listing.add_edge(entry, source, target, attributes, undirected=False)
    rows = listing.rows("node-link JSON", usual_label=usual_label, edge_defaults={})
    return replace(rows, undirected=None if directed is None else not directed)


def _lists(graph: Any, name: str) -> tuple[list[dict[str, Any]], list[dict[str, Any]]]:
    found = [key for key in ("edges", "links") if key in graph]
    if len(found) == 1:
        nodes, edges = graph.get("nodes", []), graph[found[0]]
        if all(isinstance(items, list) for items in (nodes, edges)) and all(
            isinstance(item, dict) for item in (*nodes, *edges)
        ):
            return nodes, edges
    raise RRSetsError(
        f"{name} is JSON, but not in node-link form. That has a list of objects under 'nodes', and "
        "one under either 'edges' or 'links'. Write it with NetworkX's node_link_data, or as CSV."
    )


def _id(value: Any) -> str:
    # D3 puts the node itself in place of its id once it has drawn the graph.
    return composed(text_of(value.get("id") if isinstance(value, dict) else value))


def _attributes(item: dict[str, Any], *taken: str) -> dict[str, str]:
    return {text_of(key): _id(value) for key, value in item.items() if key not in taken}
