"""Reads Pajek's .net files: numbered vertices, then sections of arcs and of edges.

NetworkX's reader takes one section only, and so drops the rest of a file that has both.
"""

import re
from collections.abc import Iterator

from rrsets._io.networks.listing import Listing
from rrsets._io.networks.preamble import check_implied_users
from rrsets._io.options import NetworkOptions
from rrsets._io.tables.cells import is_number
from rrsets._io.text import Text
from rrsets._model.messages import Message, Remedy, quoted
from rrsets._model.probability import Rule
from rrsets._model.rows import EdgeRows

_WORD = re.compile(r'"([^"]*)"|(\S+)')
_NUMBER = re.compile(r"[0-9]{1,18}")
_ZERO = re.compile(r"[-+]?[0.,]+([eE][-+]?\d+)?%?")
_EDGE_SECTIONS = ("*arcs", "*edges", "*arcslist", "*edgeslist", "*matrix")
# A project file goes on with data about the vertices.
_LATER_SECTIONS = ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy")


def read_pajek(text: Text, rule: Rule | None, options: NetworkOptions) -> EdgeRows:
    return _Reader(text, Listing(text, rule, options)).read()


class _Reader:
    def __init__(self, text: Text, listing: Listing) -> None:
        self._text = text
        self._listing = listing
        self._section = ""
        self._n_vertices = 0
        self._count_line = 0
        self._labels: dict[int, tuple[int, str]] = {}  # A vertex's line and label.
        self._n_entries = 0  # Of the current matrix.
        self._n_first_mode = 0  # Of a two-mode network, whose vertices are of two kinds.
        # The line, place and text of each entry but 0.
        self._entries: list[tuple[int, int, str]] = []
        self._relation = ""  # Of the current section.
        self._relations: dict[str, None] = {}  # The numbers of those that have an edge.
        self._relation_names: dict[str, str] = {}
        self._has_weights = False

    def read(self) -> EdgeRows:
        for line, words in self._lines():
            if words[0].startswith("*"):
                self._start_section(line, words)
            elif self._section == "*vertices":
                self._note_vertex(line, words)
            elif self._section == "*matrix":
                self._add_entries(line, words)
            elif self._section in _EDGE_SECTIONS:
                self._add_edges(line, words)
        self._end_section()
        if len(self._relations) > 1:
            names = [self._relation_names.get(key, key or "unnamed") for key in self._relations]
            self._listing.warnings.append(
                Message(
                    f"{self._text.name} has several relations "
                    f"({', '.join(map(quoted, names[:10]))}), and all are read as edges.",
                    Remedy("Delete those along which no story passes."),
                )
            )
        defaults = {"weight": "1"} if self._has_weights else {}
        return self._listing.rows("Pajek", usual_label="label", edge_defaults=defaults)

    def _lines(self) -> Iterator[tuple[int, list[str]]]:
        for line, text in self._text.lines():
            words = [inner or bare for inner, bare in _WORD.findall(text)]
            if words and not words[0].startswith(("%", "#")):
                yield line, words

    def _start_section(self, line: int, words: list[str]) -> None:
        section = words[0].casefold()
        is_title = not self._count_line and not re.fullmatch(r"\*[a-z]+", section)
        if is_title or (section == "*vertices" and self._section in _LATER_SECTIONS):
            return
        self._end_section()
        if section in ("*network", "*vertices") and self._count_line:
            raise self._listing.error(line, "a second network starts. Put it in its own file.")
        if section == "*vertices":
            if len(words) < 2 or not _NUMBER.fullmatch(words[1]):
                raise self._listing.error(line, "*Vertices needs the number of vertices after it.")
            self._n_vertices, self._count_line = int(words[1]), line
            if len(words) > 2 and _NUMBER.fullmatch(words[2]) and int(words[2]) < int(words[1]):
                self._n_first_mode = int(words[2])
        elif section not in ("*network", *_EDGE_SECTIONS, *_LATER_SECTIONS):
            raise self._listing.error(
                line, f"{quoted(words[0])} is no section. Use *Arcs or *Edges."
            )
        elif section == "*matrix" and not self._n_vertices:
            raise self._listing.error(line, "*Matrix needs *Vertices above it.")
        self._section, self._n_entries, self._entries = section, 0, []
        relation = re.match(r": ?(\d+) ?(.*)", " ".join(words[1:]))
        self._relation = relation[1] if relation else ""
        if relation and relation[2]:
            self._relation_names[relation[1]] = relation[2]

    def _end_section(self) -> None:
        if self._section == "*vertices":
            where = f"{self._text.name}, line {self._count_line}"
            # Vertices need no lines of their own, so the edges below may mention any of them.
            check_implied_users(where, self._n_vertices, len(self._labels) + self._text.file.size)
            for vertex in range(1, self._n_vertices + 1):
                line, label = self._labels.get(vertex, (self._count_line, ""))
                self._listing.add_node(line, str(vertex), {"label": label or str(vertex)})
        if self._section == "*matrix":
            self._add_matrix()

    def _add_matrix(self) -> None:
        """A two-mode matrix has rows for one kind of vertex and columns for the other."""
        n, n_rows = self._n_vertices, self._n_first_mode
        is_two_mode = n_rows > 0 and self._n_entries != n * n
        n_rows, n_columns = (n_rows, n - n_rows) if is_two_mode else (n, n)
        if self._n_entries != n_rows * n_columns:
            raise self._listing.error(
                self._count_line,
                f"{n:,} vertices{' in two modes' * is_two_mode} need a matrix of "
                f"{n_rows * n_columns:,} entries, but it has {self._n_entries:,}. "
                "Export the file again.",
            )
        for line, place, entry in self._entries:
            row, column = divmod(place, n_columns)
            self._relations[self._relation] = None
            self._add_edge(line, row + 1, n - n_columns + column + 1, entry, undirected=is_two_mode)
        if is_two_mode:
            self._listing.direction_warnings.append(
                Message(
                    f"{self._text.name} holds a two-mode matrix. Its rows and its columns are both "
                    "read as users, with an edge each way.",
                    Remedy("For edges from rows to columns only, add {directed}.", directed=True),
                )
            )

    def _note_vertex(self, line: int, words: list[str]) -> None:
        vertex = self._vertex(line, words[0])
        if vertex in self._labels:
            raise self._listing.error(line, f"vertex {vertex} is listed twice. Keep one line.")
        self._labels[vertex] = (line, words[1] if len(words) > 1 else "")

    def _add_edges(self, line: int, words: list[str]) -> None:
        relation = self._relation
        if words[0].endswith(":"):
            relation, words = words[0][:-1], words[1:]
        self._relations[relation] = None
        is_list = self._section.endswith("list")
        if len(words) < (1 if is_list else 2):
            raise self._listing.error(
                line, "the target is missing. Fill it in, or delete the line."
            )
        # What follows the weight says how to draw the edge.
        weight = words[2] if not is_list and len(words) > 2 and is_number(words[2]) else ""
        for target in words[1:] if is_list else words[1:2]:
            ends = self._vertex(line, words[0]), self._vertex(line, target)
            self._add_edge(line, *ends, weight, undirected=self._section.startswith("*edges"))

    def _add_entries(self, line: int, words: list[str]) -> None:
        for place, entry in enumerate(words, self._n_entries):
            if not is_number(entry):
                raise self._listing.error(line, f"{quoted(entry)} is not a number. Correct it.")
            if not _ZERO.fullmatch(entry):
                self._entries.append((line, place, entry))
        self._n_entries += len(words)

    def _add_edge(
        self, line: int, source: int, target: int, weight: str, *, undirected: bool
    ) -> None:
        self._has_weights |= bool(weight)
        attributes = {"weight": weight} if weight else {}
        self._listing.add_edge(line, str(source), str(target), attributes, undirected=undirected)

    def _vertex(self, line: int, word: str) -> int:
        if not _NUMBER.fullmatch(word) or not 1 <= int(word) <= self._n_vertices:
            raise self._listing.error(
                line,
                f"{word[:40]!r} is not the number of a vertex, from 1 to {self._n_vertices:,}. "
                "Correct it, or the number after *Vertices.",
            )
        return int(word)
