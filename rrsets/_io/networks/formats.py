"""Recognises a network file by its content, and hands it to the reader of its format."""

import re
from functools import partial

from rrsets._io.files import InputFile
from rrsets._io.networks.edge_list import read_edge_list
from rrsets._io.networks.ends import names_the_ends
from rrsets._io.networks.gml import read_gml
from rrsets._io.networks.matrix_market import read_matrix_market
from rrsets._io.networks.pajek import read_pajek
from rrsets._io.networks.xml_graphs import read_xml_graph
from rrsets._io.options import NetworkOptions
from rrsets._io.tables.table import Table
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
}
_UNREAD_FORMATS = {
    r'\s*(\{\s*"[^"]*"\s*:|\[\s*[\[{]|\[\s*\]|\{\s*\})': "JSON",
    r"(?i)\s*(strict\s+)?(di)?graph(\s+\S+)?\s*\{": "Graphviz",
    r"(?i)\s*nodedef>": "GDF",
    r"(?i)\s*dl[\s,]+n\s*=": "UCINET DL",
    r"(?:c(?: .*+)?\n)*+p (?:sp|edge|col|max) \d+ \d+": "DIMACS",
}
_ONLY_FOR_TABLES = ("source", "target", "header", "separator")


def read_rows(file: InputFile, rule: Rule | None, options: NetworkOptions) -> EdgeRows:
    is_header = partial(names_the_ends, options=options)
    if file.is_workbook:
        return read_edge_list(Table.open(file, is_header, options), rule, options)
    text = Text(file, options.encoding)
    head = text.head.replace("\r", "\n")
    for pattern, reader in _READERS.items():
        if re.match(pattern, head):
            _check_unset(file, options, _ONLY_FOR_TABLES)
            return reader(text, rule, options)
    for pattern, name in _UNREAD_FORMATS.items():
        if re.match(pattern, head):
            raise RRSetsError(
                f"{file.name} is a {name} file, which is not a format that is read. Save the "
                "network as CSV or GraphML, or load it and use Network.from_networkx."
            )
    _check_unset(file, options, ("label",))
    return read_edge_list(Table(text, is_header, options), rule, options)


def _check_unset(file: InputFile, options: NetworkOptions, names: tuple[str, ...]) -> None:
    for name in names:
        if getattr(options, name) is not None:
            raise RRSetsError(f"The option {name} does not apply to {file.name}. Leave it out.")
