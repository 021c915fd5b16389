"""The library's way to read a network file."""

from collections.abc import Iterable

from rrsets._freeing import release_freed_memory
from rrsets._io.files import open_input
from rrsets._io.networks.companion import find_companion
from rrsets._io.networks.formats import read_rows
from rrsets._io.options import NetworkOptions, markers_of
from rrsets._io.output import StrPath
from rrsets._model.network import Network
from rrsets._model.probability import Probability, as_rule, checked_scale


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
