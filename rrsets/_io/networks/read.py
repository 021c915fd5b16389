"""`read_network`: recognises a file by its content, and hands it to the reader of its format."""

import re
from collections.abc import Callable, Iterable
from functools import partial

from rrsets._freeing import release_freed_memory
from rrsets._io.files import InputFile, open_input
from rrsets._io.networks.adjacency import read_adjacency
from rrsets._io.networks.companion import find_companion
from rrsets._io.networks.edge_columns import names_the_ends
from rrsets._io.networks.edge_list import read_edge_list
from rrsets._io.networks.gml import read_gml
from rrsets._io.networks.matrix_market import read_matrix_market
from rrsets._io.networks.node_link import read_node_link
from rrsets._io.networks.pajek import read_pajek
from rrsets._io.networks.xml_graphs import read_xml_graph
from rrsets._io.options import NetworkOptions, markers_of
from rrsets._io.output import StrPath
from rrsets._io.tables.records import Records
from rrsets._io.tables.table import Table, content_of
from rrsets._io.text import Text
from rrsets._model.errors import RRSetsError
from rrsets._model.network import Network
from rrsets._model.probability import Probability, Rule, as_rule, checked_scale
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


def read_network(
    path: StrPath,
    *,
    probability: Probability | None = None,
    scale: float = 1,
    directed: bool | None = None,
    reverse: bool = False,
    source: str | int | None = None,
    target: str | int | None = None,
    weight: str | int | None = None,
    header: bool | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    label: str | None = None,
    allow_rounded_ids: bool = False,
    adjacency: bool | None = None,
    skip_incomplete: bool = False,
    missing: Iterable[str] | None = None,
) -> Network:
    """Read a network from a table, an adjacency list, a matrix or a graph file.

    A table is an edge list, CSV, xlsx, Parquet or JSON Lines. A matrix is Matrix Market. A graph
    file is GraphML, GEXF, GML, Pajek or node-link JSON.

    The format and any compression are recognised by content, and ids stay text as typed. Most
    files need no options. What looked doubtful is listed in the network's ``warnings``. For a
    file of fitted edges, that includes any distrust in the companion that `Fit.to_csv` wrote.

    Args:
        path: The file.
        probability: A rule, as described in `Network`. By default, a column named ``p``,
            ``prob`` or ``probability``; else a weight column whose values lie in [0, 1] and are
            not all 0 or 1; else the weighted cascade.
        scale: Multiply every probability by this, up to 1.
        directed: False makes each row an edge in both directions. By default, what the file
            declares, else True.
        reverse: Flip every edge first, as when "A follows B" spreads from B to A.
        source: The column in which edges start: its name, or its position from 1.
        target: The column in which they end.
        weight: The column or attribute that holds weights, if it has an unusual name.
        header: Whether the first row names the columns.
        separator: The character between cells, or ``"tab"`` or ``"space"``.
        decimal: ``"."`` or ``","``, which settles what 1,234 means.
        encoding: The encoding of a file that marks none, such as ``"cp1251"``.
        sheet: The sheet of a workbook.
        label: The node attribute that holds the ids in a graph file.
        allow_rounded_ids: Accept ids such as 1.35E+18, which a spreadsheet has rounded.
        adjacency: Whether each line is a user and then its neighbours, each with ``:weight`` or
            without. False also ends the warning that it may be so.
        skip_incomplete: Leave out the rows that lack a source or a target, and say how many.
        missing: Ids that stand for no user, such as ``["NA", "[deleted]"]``. An empty list says
            that every id is a user.

    Raises:
        RRSetsError: If the file is damaged or ambiguous. The message gives the remedy.

    >>> from pathlib import Path
    >>> _ = Path("edges.csv").write_text("source,target,p\\nann,bo,0.5")
    >>> read_network("edges.csv").edges
    {'source': ['ann'], 'target': ['bo'], 'p': [0.5]}
    """
    options = NetworkOptions(
        source=source,
        target=target,
        weight=weight,
        header=header,
        separator=separator,
        decimal=decimal,
        encoding=encoding,
        sheet=sheet,
        label=label,
        reverse=reverse,
        allow_rounded_ids=allow_rounded_ids,
        adjacency=adjacency,
        skip_incomplete=skip_incomplete,
        missing=markers_of(missing),
    )
    rule, scale = as_rule(probability), checked_scale(scale)
    with open_input(path) as file:
        rows = read_rows(file, rule, options)
    release_freed_memory()  # Merging the rows needs the memory that reading has freed.
    found = find_companion(path, rows.origin.sha256)
    network = Network(found.with_users(rows), rule, directed=directed, reverse=reverse)
    network._reading = found.with_verdict(network._reading)
    if found.companion and network._reading.companion:
        network._stories = found.companion.stories
    return network._scaled(scale)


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
