"""Recognises a network file by its content, and hands it to the reader of its format."""

import re
from collections.abc import Callable
from functools import partial

from rrsets._io.files import InputFile
from rrsets._io.networks.adjacency import read_adjacency
from rrsets._io.networks.edge_list import read_edge_list
from rrsets._io.networks.ends import names_the_ends
from rrsets._io.networks.gml import read_gml
from rrsets._io.networks.matrix_market import read_matrix_market
from rrsets._io.networks.node_link import read_node_link
from rrsets._io.networks.pajek import read_pajek
from rrsets._io.networks.xml_graphs import read_xml_graph
from rrsets._io.options import NetworkOptions
from rrsets._io.tables.records import Records
from rrsets._io.tables.table import Table, content_of
from rrsets._io.text import Text
from rrsets._model.errors import RRSetsError
from rrsets._model.probability import Rule
from rrsets._model.rows import EdgeRows

_COMMENTS = r"(?:\s*+[%#].*+)*+\s*+"
_READERS = {
    r"(?i)\s*+%%?MatrixMarket": read_matrix_market,
    r"\s*+<(\?xml|!--|!DOCTYPE|(\w+:)?(graphml|gexf)[\s>])": read_xml_graph,
    rf'{_COMMENTS}(?:\w++\s++(?:"[^"]*+"|[\d.]++){_COMMENTS})*?graph\s*\[': read_gml,
    rf"(?i){_COMMENTS}\*(vertices|network)(\s|$)": read_pajek,
    r"(?i)(?:\s*+.++){1,50}?\s++\*vertices[ \t]+\d": read_pajek,  # Below a title.
    r'(?:\s*+(?://|#).*+)*+\s*\{\s*("[^"]*"\s*:|\})': read_node_link,
}
_UNREAD_FORMATS = {
    r"\s*\[\s*[\[\]{]": "JSON array",
    r"(?i)\s*(strict\s+)?(di)?graph(\s+\S+)?\s*\{": "Graphviz",
    r"(?i)\s*nodedef>": "GDF",
    r"(?i)\s*dl[\s,]+n\s*=": "UCINET DL",
    r"(?:c(?: .*+)?\n)*+p (?:sp|edge|col|max) \d+ \d+": "DIMACS",
}
_ONLY_FOR_TABLES = ("source", "target", "header", "separator", "adjacency")


def read_rows(file: InputFile, rule: Rule | None, options: NetworkOptions) -> EdgeRows:
    is_header = partial(names_the_ends, options=options)
    content = content_of(file, is_header, options, may_be_graph=True)
    if isinstance(content, Text) and (reader := _reader_of(content)):
        options.check_unset(file.name, *_ONLY_FOR_TABLES)
        if reader is read_matrix_market and any(map(str.isdecimal, options.missing or ())):
            options.check_unset(file.name, "missing")
        return reader(content, rule, options)
    if not file.is_workbook:
        options.check_unset(file.name, "label")
    if isinstance(content, Records):
        options.check_unset(file.name, "adjacency")
    elif options.adjacency:
        options.check_unset(file.name, "source", "target", "weight")
        return read_adjacency(content, rule, options)
    return read_edge_list(Table(content, is_header, options), rule, options)


def _reader_of(text: Text) -> Callable[[Text, Rule | None, NetworkOptions], EdgeRows] | None:
    """None for a table."""
    head = text.head.replace("\r", "\n")
    for pattern, reader in _READERS.items():
        if re.match(pattern, head):
            return reader
    for pattern, name in _UNREAD_FORMATS.items():
        if re.match(pattern, head):
            raise RRSetsError(
                f"{text.name} is a {name} file, which is not a format that is read. Save the "
                "network as CSV or GraphML, or load it and use Network.from_networkx."
            )
    return None
