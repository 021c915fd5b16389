"""Seeded property tests: what is written is read back, and damage never causes a crash."""

import csv
import gzip
import io
import random
from collections import Counter

import networkx
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import rrsets
from rrsets._io import files
from rrsets._io.networks import numbering
from rrsets._io.tables.batches import Splitter
from rrsets._io.tables.layout import Layout
from rrsets._io.text import Block
from tests.io.samples import (
    CSV,
    EDGES,
    columns,
    edges_of,
    graph_of,
    json_lines,
    lines,
    node_link,
    parquet,
    workbook,
    written_by,
    zipped,
)
from tests.sweeps import sweep

GRAPH_WRITERS = [networkx.write_graphml, networkx.write_gexf, networkx.write_gml]


def random_edges(generator):
    def random_id():
        inside = "".join(generator.choices("ab07 ,;|'\"\t#%=<&éЖ山\\", k=generator.randrange(6)))
        return generator.choice("ab07=-@'é") + inside + generator.choice("xy1")

    ids = sorted({random_id() for _ in range(20)})
    return {tuple(generator.sample(ids, 2)): generator.random() for _ in range(30)}


@pytest.mark.parametrize("seed", sweep(range(40), quick=10))
def test_a_table_reads_back(read, monkeypatch, seed):
    generator = random.Random(seed)
    monkeypatch.setattr(files, "CHUNK_BYTES", generator.choice([200, 2**20]))
    edges, text = random_edges(generator), io.StringIO()
    writer = csv.writer(
        text,
        delimiter=generator.choice(",;\t|"),
        quoting=generator.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL, csv.QUOTE_NONNUMERIC]),
        lineterminator=generator.choice(["\n", "\r\n", "\r"]),
    )
    order = generator.sample(range(3), 3)
    rows = [("source", "target", "p"), *((*pair, p) for pair, p in edges.items())]
    writer.writerows([row[place] for place in order] for row in rows)
    content = text.getvalue().encode(generator.choice(["utf-8", "utf-8-sig", "utf-16"]))
    assert edges_of(read(generator.choice([bytes, gzip.compress])(content))) == edges


@pytest.mark.parametrize("writer", GRAPH_WRITERS)
@pytest.mark.parametrize("seed", sweep(range(8), quick=2))
def test_a_graph_file_reads_back(read, monkeypatch, writer, seed):
    monkeypatch.setattr(files, "CHUNK_BYTES", 300)
    edges = random_edges(random.Random(seed))
    assert edges_of(read(written_by(writer, graph_of(edges)))) == edges


@pytest.mark.parametrize("seed", sweep(range(10), quick=2))
def test_typed_tables_and_frames_read_back(read, monkeypatch, seed):
    monkeypatch.setattr(files, "CHUNK_BYTES", 300)
    monkeypatch.setattr("rrsets._io.tables.records.ROWS_IN_A_BATCH", 7)
    monkeypatch.setattr("rrsets._io.tables.parquet.ROWS_IN_A_BATCH", 7)
    edges = random_edges(random.Random(seed))
    table = columns(edges)
    networks = [read(parquet(table)), read(json_lines(table)), read(node_link(graph_of(edges)))]
    networks += [
        rrsets.Network.from_frame(f(table)) for f in (pd.DataFrame, pl.DataFrame, pa.table)
    ]
    assert [edges_of(network) for network in networks] == [edges] * 6


@pytest.mark.parametrize("seed", sweep(range(10), quick=2))
def test_json_lines_read_by_arrow_equal_those_read_one_by_one(read, monkeypatch, seed):
    generator = random.Random(seed)
    values = generator.sample([1, 2, 3, -4, 2**62 + 1, 2**64, "a", "é", "2024-01-01", None], 4)
    table = {end: generator.choices(values, k=30) for end in ("source", "target")}
    content = json_lines(table | {"p": [generator.random() for _ in range(30)]})
    monkeypatch.setattr(files, "CHUNK_BYTES", 150)
    at_once = read(content, skip_incomplete=True)
    monkeypatch.setattr("rrsets._io.tables.json_rows._at_once", lambda *_: None)
    by_line = read(content, skip_incomplete=True)
    assert (at_once.users, edges_of(at_once)) == (by_line.users, edges_of(by_line))


@pytest.mark.parametrize("seed", sweep(range(20), quick=5))
def test_an_adjacency_list_reads_back(read, monkeypatch, seed):
    generator = random.Random(seed)
    monkeypatch.setattr(files, "CHUNK_BYTES", generator.choice([200, 2**20]))
    edges, text = random_edges(generator), io.StringIO()
    graph = graph_of(edges)
    writer = csv.writer(text, delimiter=generator.choice(",;\t| "), quoting=csv.QUOTE_ALL)
    writer.writerows([s, *(f"{t}:{edges[s, t]}" for t in graph[s])] for s in graph)
    assert edges_of(read(text.getvalue(), adjacency=True, header=False)) == edges


@pytest.mark.parametrize("separator", [",", "\t", " ", "\n"])
def test_splitting_a_block_at_once_equals_splitting_its_lines(separator):
    generator, n_compared = random.Random(0), 0
    pieces = [
        "a",
        "é",
        "7",
        ",",
        ",",
        " ",
        "\t",
        "\u00a0",
        '"',
        '"b"',
        '"c, d"',
        '""',
        "#",
        "\n",
        "\n",
    ]

    def rows(batch):
        columns = [batch.column(place).to_pylist() for place in range(13)]
        return [row for row in zip(batch.lines.tolist(), *columns, strict=True) if any(row[1:])]

    for _ in range(400):
        block = Block(1, "".join([*generator.choices(pieces, k=8), "\n"]).encode())
        splitter = Splitter("table", Layout(separator, ("",) * 13, 1, []))
        if (batch := splitter.split_at_once(block)) is not None:
            assert rows(batch) == rows(splitter.split_by_line(block)), block
            n_compared += 1
    assert n_compared > 30


@pytest.mark.parametrize("odd_id", [None, "007", "ann", "999999999", "9" * 19])
def test_ids_are_numbered_in_order_of_first_appearance(monkeypatch, odd_id):
    monkeypatch.setattr(numbering, "_LEAST_BYTES_IN_A_ROUND", 500)
    monkeypatch.setattr(numbering, "_WAITING_PER_KNOWN", 1)
    generator = random.Random(1)
    ends = [str(generator.randrange(300)) for _ in range(1000)]
    ends[501] = odd_id or ends[501]
    numberer = numbering.IdNumbering()
    for start in range(0, len(ends), 100):
        batch = ends[start : start + 100]
        numberer.add(pa.array(batch[0::2]), pa.array(batch[1::2]))
    ids, sources, targets = numberer.finish()
    assert ids.to_pylist() == list(dict.fromkeys(ends))
    assert ids.take(sources).to_pylist() == ends[0::2]
    assert ids.take(targets).to_pylist() == ends[1::2]


def test_lines_are_counted_across_blocks(refusal, monkeypatch):
    monkeypatch.setattr(files, "CHUNK_BYTES", 101)
    text = "source,target,p\r\n" + 'a,b,0.5\r\n\r\n# note\r\n"b\r\nb",c,0.5\r\n' * 100 + "c,d,7\r\n"
    assert "line 502: the probability 7" in refusal(text)


def damaged(content, generator):
    content = bytearray(content)
    for _ in range(generator.randint(1, 4)):
        start = generator.randrange(len(content) + 1)
        other = generator.randrange(len(content) + 1)
        content[start : start + generator.choice([0, 1, 1, 5, 10_000])] = generator.choice(
            [
                b"",
                generator.randbytes(1),
                bytes(generator.choices(b"\"',;\t \n\r#%[]{}<>:*&-0e.", k=generator.randint(1, 3))),
                content[other : other + 20],
                b"9" * 30,
            ]
        )
    return bytes(content)


SOUND_FILES = {
    "csv": CSV.encode(),
    "utf-16": CSV.encode("utf-16"),
    "counts": b"% sym\n3 3\n0 1 0.5\n1 2 0.5\n2 0 1\n",
    "pairs": b"4 3\n0 1\n1 2\n2 3\n",
    "R": lines('"{row}";"{s}";"{t}";{comma}', '"V1";"V2";"Weight"').encode(),
    "attributes": written_by(networkx.write_edgelist, graph_of(EDGES)),
    "gzip": gzip.compress(CSV.encode(), mtime=0),
    "zip": zipped({"edges.csv": CSV}),
    "xlsx": workbook(Edges=[["source", "target"], ["a", "b"]]),
    "matrix": b"%%MatrixMarket matrix coordinate real general\n3 3 2\n1 2 0.5\n2 3 0.25\n",
    "pajek": b'*Vertices 3\n1 "a"\n*Arcs\n1 2 0.5\n*Edgeslist\n2 3 1\n*Matrix\n0 1 0 0 0 0 0 0 0\n',
    "adjacency": b"# list\na b:0.5 c:0.25\nb c:1\nc\nd a:0.5\n",
    "gaps": b"source,target,p\na,,\na,b,0.5\nNA,b,1\n",
    "parquet": parquet(columns(EDGES)),
    "JSON Lines": json_lines(columns(EDGES)),
    "node-link": node_link(graph_of(EDGES)),
    **{writer.__name__: written_by(writer, graph_of(EDGES)) for writer in GRAPH_WRITERS},
}
TRIES = sweep([15, 120], quick=1)
OPTIONS = {"adjacency": {"adjacency": True}, "gaps": {"skip_incomplete": True, "missing": ["NA"]}}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("tries", TRIES)
@pytest.mark.parametrize("kind", SOUND_FILES)
def test_a_damaged_network_file_gives_a_sound_network_or_a_message(read, kind, tries):
    generator, outcomes = random.Random(kind), Counter()
    for _ in range(tries):
        try:
            network = read(damaged(SOUND_FILES[kind], generator), **OPTIONS.get(kind, {}))
        except rrsets.RRSetsError as error:
            outcomes["edges.txt" in str(error)] += 1
        else:
            outcomes[all(0 <= p <= 1 and s != t for (s, t), p in edges_of(network).items())] += 1
    assert outcomes == {True: tries}


SOUND_SCENARIO = {
    "scenario.yaml": (
        "network: {path: edges.csv, probability: {activity: {base: 0.1, scale: 5e-1}}}\n"
        "misinformation:\n  hoax: &first [ann]\n  copy: {path: seeds.txt}\n"
        'positive: {fact: {top: 1, by: "out_degree"}}\ncandidates: *first\nbudget: 2\n'
        "priority:\n  table: ranks.csv\n  order: [new, hoax, copy, fact]\n"
        "values: {path: values.csv}\n"
    ),
    "seeds.txt": "user\nann\nben\n",
    "ranks.csv": "user,hoax,copy,fact,new\nann,1,2,3,4\nben,4,3,2,1\n",
    "values.csv": "user;value\nann;1.200,5\nben;3\n",
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("tries", TRIES)
@pytest.mark.parametrize("name", SOUND_SCENARIO)
def test_a_damaged_scenario_gives_a_problem_or_a_message(write, name, tries):
    write(CSV, "edges.csv")
    paths = {other: write(text, other) for other, text in SOUND_SCENARIO.items()}
    assert rrsets.load_scenario(paths["scenario.yaml"]).budget == 2
    generator, outcomes = random.Random(name), Counter()
    for _ in range(tries):
        write(damaged(SOUND_SCENARIO[name].encode(), generator), name)
        try:
            outcomes[rrsets.load_scenario(paths["scenario.yaml"]).problem.network.n_edges == 4] += 1
        except rrsets.RRSetsError as error:
            outcomes["scenario.yaml" in str(error)] += 1
    assert outcomes == {True: tries}
