"""Parquet, JSON Lines, node-link JSON and data frames."""

import gzip
import json

import networkx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import rrsets
from rrsets import Network, RRSetsError
from rrsets._io import files
from tests.io.samples import EDGES, columns, edges_of, graph_of, json_lines, node_link, parquet

FRAMES = [pd.DataFrame, pl.DataFrame, pa.table, pa.record_batch]
LONG = 2**63 + 1


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize("write_as", [parquet, json_lines])
def test_a_typed_file_is_read_as_a_table(read, write_as, pack):
    table = {"tags": [["x"], [], None, ["y"]], **columns(EDGES)}
    table["source"][3] = "Zoe\u0308"
    network = read(pack(write_as(table)))
    assert (edges_of(network), network.warnings) == (EDGES, ())
    assert network._reading.origin.unused_columns == ("tags",)


@pytest.mark.parametrize("write_as", [parquet, json_lines])
def test_a_nested_field_is_a_column(read, write_as):
    content = write_as({"user": [{"id": 1}, {"id": 2}], "quoted": [{"user": {"id": 2}}, None]})
    network = read(content, source="quoted.user.id", target="user.id", skip_incomplete=True)
    assert edges_of(network) == {("2", "1"): 1}


@pytest.mark.parametrize(
    "ends",
    [(LONG, LONG + 1), (2**62 + 1, "x"), ("2024-01-01", "2024-01-02"), (2**62 + 1, 0.5), ("07", 7)],
)
def test_ids_in_json_stay_as_typed(read, ends):
    content = json_lines({"source": ends, "target": ends[::-1]})
    assert read(content).users == tuple(map(str, ends))


def test_a_key_may_first_occur_late(refusal, monkeypatch):
    monkeypatch.setattr(files, "CHUNK_BYTES", 100)
    text = '\n{"from": 1, "to": 2}\n' * 600 + '{"to": 1, "from": 2, "p": 0.5}\n'
    assert "line 2: the probability is missing" in refusal(text)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ('{"from": 1, "to": 2}\n\n{"from": 1, "to"\n', "line 3 is not valid JSON"),
        ('{"from": 1, "to": 2}\nnull\n', "line 2 is not an object"),
        ('{"from": 1, "to": 2}\n{"from": 1, "to": null}\n', "line 2: the target is missing"),
        ('{"from": 1, "to": 2}\n{"x": ' + "[" * 10**5 + "]" * 10**5 + "}\n", "nested too deeply"),
        ("".join(f'{{"k{k}": 1}}\n' for k in range(3000)), "different keys"),
        (parquet({"from": [1, None], "to": [2, 1]}), "row 2: the source is missing"),
        (parquet({"from": [1.35e18], "to": [2.0]}), "allow_rounded_ids"),
        (parquet({"from": np.float32([2**25]), "to": [2]}), "too large to be exact"),
        (parquet(columns(EDGES))[:-9], "damaged or cut off"),
        ('// ties\n{"from": 1, "to": 2}\n', "JSON below a comment"),
        ('{"nodes": [{"id": 1}], "adjacency": [[]]}', "not in node-link form"),
        ('{"nodes": [{"id": 1}],\n"links": [{"source": 1}]}', "entry 1: an edge lacks"),
        ('{"nodes": [{"id": 1}],\n"links": [{"sou', "line 2 is not valid JSON"),
    ],
    ids=lambda text: repr(text)[:30],
)
def test_a_refusal_names_the_place_and_the_cause(refusal, content, cause):
    assert cause in refusal(content)


@pytest.mark.parametrize("indent", [None, 2])
@pytest.mark.parametrize("key", ["edges", "links"])
def test_node_link_json_keeps_lone_users_and_direction(read, key, indent):
    graph = graph_of(EDGES)
    graph.add_node("lone")
    network = read(node_link(graph, key, indent))
    assert (edges_of(network), network.users[-1], network.warnings) == (EDGES, "lone", ())
    ties = read(node_link(networkx.Graph([(LONG, 2)]), key, indent))
    assert set(edges_of(ties)) == {(str(LONG), "2"), ("2", str(LONG))}


@pytest.mark.parametrize("key", ["id", "name"])
def test_links_may_give_the_places_of_their_nodes(read, key):
    graph = {"nodes": [{key: "a"}, {key: "b"}], "links": [{"source": 1, "target": 0, "value": 0.5}]}
    assert edges_of(read(json.dumps(graph))) == {("b", "a"): 0.5}


@pytest.mark.parametrize("write_as", [parquet, json_lines])
def test_other_tables_may_be_typed_too(write, write_as):
    write("1 2\n2 3\n")
    write(write_as({"note": ["x"], "user": [2]}), "seeds")
    write(write_as({"user": [3, 1], "value": [2.5, 7.0]}), "values")
    text = "network: {path: edges.txt}\nmisinformation: {a: {path: seeds}}\nvalues: {path: values}"
    problem = rrsets.load_scenario(write(text, "scenario.yaml")).problem
    assert problem.misinformation == {"a": ["2"]}
    assert problem._instance.values.tolist() == [7, 1, 2.5]


@pytest.mark.parametrize("frame", FRAMES)
def test_a_frame_takes_the_options_of_a_file(frame):
    assert edges_of(Network.from_frame(frame(columns(EDGES)))) == EDGES
    log = frame({"user": [5, 6, 7, 8], "parent": [None, 5, 6, -1], "odds": [1.0, 0.5, 0.25, 1]})
    options = {"source": "parent", "target": 1, "probability": {"column": "odds"}}
    network = Network.from_frame(log, skip_incomplete=True, missing=[-1], **options)
    assert edges_of(network) == {(5, 6): 0.5, (6, 7): 0.25}
    with pytest.raises(RRSetsError, match="the data frame, row 0: the source is missing"):
        Network.from_frame(log, **options)
    doubtful = Network.from_frame(frame({"from": ["a", "b"], "to": ["[deleted]", "a"]}))
    assert "may mark a missing one" in doubtful.warnings[0]


def test_frames_as_pandas_leaves_them():
    pairs = pd.DataFrame({"source": ["a", "a", "b"], "target": pd.Categorical(["b", "b", "c"])})
    shares = (pairs.groupby(["source", "target"], observed=True).size() / 4).to_frame("weight")
    assert edges_of(Network.from_frame(shares)) == {("a", "b"): 0.5, ("b", "c"): 0.25}
    unnamed = pd.DataFrame([[1, "x", 0.5], ["x", 2, 0.25]])
    network = Network.from_frame(unnamed, source=1, target=0)
    assert edges_of(network) == {("x", "1"): 0.5, ("2", "x"): 0.25}
    with pytest.raises(RRSetsError, match="collect"):
        Network.from_frame(pl.LazyFrame({"source": [1]}))
    with pytest.raises(RRSetsError, match="has no edges"):
        Network.from_frame(pairs[:0])


def test_every_way_to_make_a_network_gives_the_public_class(read):
    assert type(read("a b\n")) is type(Network.from_edges([1], [2])) is Network
