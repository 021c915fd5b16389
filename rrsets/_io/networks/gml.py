"""Reads GML, in which each key is followed by a number, a "string" or a [ list of more keys ].

NetworkX's reader refuses repeated edges and letters beyond ASCII, and real files have both.
"""

import html
import re
from collections.abc import Iterator
from dataclasses import replace

from rrsets._io import limits
from rrsets._io.networks.listing import Listing
from rrsets._io.options import NetworkOptions
from rrsets._io.text import Text
from rrsets._model.probability import Rule
from rrsets._model.rows import EdgeRows

_TOKEN = re.compile(r'\n|#[^\n]*+|"[^"]*+"?|[\[\]]|[^\s\[\]"]++')
_DAMAGED = "Export or download the file again."


def read_gml(text: Text, rule: Rule | None, options: NetworkOptions) -> EdgeRows:
    listing = Listing(text, rule, options)
    graphs = []
    for line, path, values in _lists(text, listing):
        if path == ["graph", "node"]:
            listing.add_node(line, values.pop("id", None), values)
        elif path == ["graph", "edge"]:
            ends = values.pop("source", None), values.pop("target", None)
            listing.add_edge(line, *ends, values, undirected=False)
        elif path == ["graph"]:
            graphs.append(values)
            if len(graphs) > 1:
                raise listing.error(line, "a second graph starts. Put each in a file of its own.")
    rows = listing.rows("GML", usual_label=listing.first_of("label", "name"), edge_defaults={})
    # The key may follow the edges. A graph without it is undirected.
    return replace(rows, undirected=all(graph.get("directed", "0") == "0" for graph in graphs))


def _lists(text: Text, listing: Listing) -> Iterator[tuple[int, list[str], dict[str, str]]]:
    """For each list as it ends: its first line, the keys that lead to it, and its plain values."""
    path: list[str] = []
    unfinished: list[tuple[int, dict[str, str]]] = [(1, {})]
    key = None
    for line, token in _tokens(text, listing):
        if key is None and token == "]" and path:
            first_line, values = unfinished.pop()
            yield first_line, path, values
            path.pop()
        elif key is None and token[0] not in '[]"':
            key = token
        elif key is None or token == "]":
            raise listing.error(line, f"{token[:40]!r} is out of place in GML. {_DAMAGED}")
        elif token == "[":
            path.append(key)
            unfinished.append((line, {}))
            key = None
            if len(path) > limits.MOST_NESTING:
                raise listing.error(line, f"nesting passes the limit of {limits.MOST_NESTING}.")
        else:
            unfinished[-1][1][key], key = _value(token), None
    if path:
        raise listing.error(unfinished[-1][0], f"this list is cut off. {_DAMAGED}")


def _tokens(text: Text, listing: Listing) -> Iterator[tuple[int, str]]:
    line, open_string = 1, ""
    for block in text.blocks(long_lines=True):
        content, open_string = open_string + block.data.decode(), ""
        for token in _TOKEN.findall(content):
            if token == "\n":
                line += 1
            elif token[0] == '"' and token.count('"') == 1:
                open_string = token  # The next block may close it.
            elif token[0] != "#":
                yield line, token
                line += token.count("\n")
        if len(open_string) > limits.LONGEST_LINE:
            break
    if open_string:
        raise listing.error(line, f"a double quote is not closed. {_DAMAGED}")


def _value(token: str) -> str:
    if token[0] != '"':
        return token
    return re.sub(r"&#?\w{1,10};", lambda entity: html.unescape(entity[0]), token[1:-1])
