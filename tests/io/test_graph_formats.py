import io

import networkx
import numpy as np
import pytest
import scipy.io
import scipy.sparse

from tests.io.samples import EDGES, edges_of, graph_of, written_by

WRITERS = [networkx.write_graphml, networkx.write_gexf, networkx.write_gml, networkx.write_pajek]
BANNER = "%%MatrixMarket matrix coordinate"


def graphml(body, keys="", direction="directed"):
    return f'<graphml>{keys}\n<graph edgedefault="{direction}">\n{body}\n</graph></graphml>'


@pytest.mark.parametrize("writer", WRITERS)
def test_a_directed_graph_keeps_its_ids_weights_and_lone_users(read, writer):
    graph = graph_of(EDGES)
    graph.add_node("lone wolf")
    network = read(written_by(writer, graph))
    assert edges_of(network) == EDGES
    assert network.users == ("ann", "ben", "Zoë", "lone wolf")
    assert network.warnings == ()


@pytest.mark.parametrize("writer", WRITERS)
def test_parallel_undirected_edges_are_attempts_in_both_directions(read, writer):
    graph = networkx.MultiGraph([("a", "b", {"weight": 0.5}), ("b", "a", {"weight": 0.5})])
    network = read(written_by(writer, graph))
    assert edges_of(network) == pytest.approx({("a", "b"): 0.75, ("b", "a"): 0.75})


@pytest.mark.parametrize(
    "text",
    [
        graphml(
            '<node id="1"/><node id="2"/><node id="3"/><edge source="1" target="2"/>'
            '<edge source="2" target="3" directed="false"><data key="d">0.5</data></edge>',
            keys='<key id="d" for="edge" attr.name="p"><default>1</default></key>',
        ),
        '<gexf><graph defaultedgetype="directed"><nodes><node id="1"/><node id="2"/><node id="3"/>'
        '</nodes><edges><edge source="1" target="2"/>'
        '<edge source="2" target="3" type="undirected" weight="0.5"/></edges></graph></gexf>',
        "% Pajek\n*Vertices 3\n*Arcs\n1 2\n*Edges\n2 3 0.5 c Blue\n*Partition x\n*Vertices 3\n1\n",
        "*vertices 3\n*arcslist\n1 2\n*edges\n3 2 0.5\n",
        "*Vertices 3\n*Matrix\n0 1 0\n0 0 0.5\n0 0.5 0\n",
    ],
)
def test_mixed_directions_and_default_weights(read, text):
    assert edges_of(read(text)) == {("1", "2"): 1, ("2", "3"): 0.5, ("3", "2"): 0.5}


def test_a_named_attribute_can_hold_the_probabilities(read, refusal):
    content = written_by(networkx.write_gexf, networkx.DiGraph([("a", "b", {"chance": 0.3})]))
    assert edges_of(read(content, probability={"column": "chance"})) == {("a", "b"): 0.3}
    assert "Did you mean 'chance'?" in refusal(content, probability={"column": "chanse"})


def test_the_label_option_chooses_the_ids(read, refusal):
    text = (
        '<gexf><graph><nodes><node id="0" label="Ann"/><node id="1" label="Ben"/></nodes>'
        '<edges><edge source="0" target="1"/></edges></graph></gexf>'
    )
    assert read(text).users == ("0", "1")
    assert "add `label='label'`" in read(text).warnings[0]
    assert read(text, label="label").users == ("Ann", "Ben")
    assert "share one" in refusal(text.replace("Ben", "Ann"), label="label")
    assert "Did you mean 'label'?" in refusal(text, label="lable")


def test_igraph_names_its_users_in_an_attribute(read):
    body = '<node id="n0"><data key="v">Ann</data></node><edge source="n0" target="n0"/>'
    assert read(graphml(body, '<key id="v" for="node" attr.name="name"/>')).users == ("Ann",)


def test_gml_with_shared_labels_falls_back_to_ids(read):
    network = read(
        'Creator "someone"\ngraph\n[\n node [ id 1 label "x" ] node [ id 2 label "x" ]\n'
        " edge [ source 1 target 2 value 0.5 graphics [ width 2 ] ] directed 1 ]"
    )
    assert edges_of(network) == {("1", "2"): 0.5}
    assert "users go by their node ids" in network.warnings[0]


def test_xml_is_decoded_as_it_declares(read):
    text = '\n<?xml version="1.0" encoding="KOI8-R"?>' + graphml('<node id="Мария"/>')
    assert read(text.encode("koi8-r")).users == ("Мария",)


def test_one_long_line_of_xml_is_read_but_one_endless_tag_is_not(read, refusal):
    assert read(graphml(f"<desc>{'x' * 1000}</desc>" * 3000 + '<node id="a"/>')).users == ("a",)
    assert "a tag passes the limit" in refusal('<graphml id="' + "x" * 20 * 2**20)


@pytest.mark.parametrize("dense", [False, True])
@pytest.mark.parametrize("symmetric", [False, True])
def test_matrix_market_as_scipy_writes_it(read, dense, symmetric):
    matrix = np.array([[0, 0.5, 0.1, 0], [0, 0, 0.25, 0], [0, 0, 0, 0], [0, 0, 0, 0]])
    matrix = matrix + matrix.T if symmetric else matrix
    file = io.BytesIO()
    scipy.io.mmwrite(file, matrix if dense else scipy.sparse.coo_array(matrix))
    network = read(file.getvalue())
    assert network.users == ("1", "2", "3", "4")
    assert edges_of(network) == {
        (f"{i + 1}", f"{j + 1}"): matrix[i, j] for i, j in np.argwhere(matrix)
    }


def test_matrix_market_as_network_repository_writes_it(read):
    network = read("%MatrixMarket matrix coordinate pattern symmetric\n3 3 2\n2 1\n")
    assert edges_of(network) == {("1", "2"): 1, ("2", "1"): 1}
    assert "promises 2 edges, but the file holds 1" in network.warnings[0]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"{BANNER} real general\n2 3 1\n1 2 0.5\n", "line 2: the matrix is 2 by 3"),
        (f"{BANNER} real general\n2 2 1\n0 1 0.5\n", "line 3: the row '0' is not a number from 1"),
        (f"{BANNER} complex general\n2 2 1\n1 2 1 1\n", "no network"),
        (f"{BANNER} pattern general\n{10**12} {10**12} 1\n1 2\n", "claims 1,000,000,000,000"),
        (f"{BANNER} pattern general\n{10**9} {10**9} {10**12}\n1 2\n", "claims 1,000,000,000 "),
        ("%%MatrixMarket matrix array real general\n99999 99999\n1\n", "the file holds 1"),
        (f"*Vertices {10**12}\n*Arcs\n1 2\n", "line 1 claims 1,000,000,000,000 users"),
        ("*Vertices 2\n*Arcs\n1 3\n", "line 3: '3' is not the number of a vertex"),
        ("*Vertices 2\n*Matrix\n0 1\n", "need a matrix of 4 entries"),
        ("*Vertices 1\n*Network b\n", "a second network"),
        ("graph [\n node [ id 1 ]\n edge [ source 1", "line 3: this list is cut off"),
        ("graph [\n edge [ source 1 ] ]", "line 2: an edge lacks its source or its target"),
        ('graph [\n node [ id "1 ] ]', "line 2: a double quote is not closed"),
        ("graph [" + " a [" * 100, "nesting passes the limit"),
        (graphml('<node id="a"/>\n<node id="a"/>'), "line 4: a second node has the id 'a'"),
        (graphml('<node id="a"/>')[:-12], "cut off"),
        (graphml("</graph><graph>"), "a second graph"),
        (graphml("<hyperedge/>"), "hyperedge"),
        (graphml('<edge source="a" target="b"/>', direction="both"), "'both'"),
        (graphml("<a>" * 100), "nesting passes the limit"),
        ('<!DOCTYPE graphml [<!ENTITY a "aaaa">]>' + graphml("&a;"), "XML entities"),
        ('<?xml version="1.0"?><svg/>', "<svg> is not GraphML or GEXF"),
    ],
    ids=lambda text: text[:30],
)
def test_a_refusal_names_the_file_and_the_cause(refusal, text, cause):
    message = refusal(text)
    assert "edges.txt" in message
    assert cause in message


def test_the_type_of_a_gexf_edge_may_be_the_kind_of_interaction(read):
    graph = networkx.DiGraph([("a", "b", {"type": "quote"})])
    network = read(written_by(networkx.write_gexf, graph))
    assert (edges_of(network), network.warnings) == ({("a", "b"): 1}, ())


def test_a_weight_that_changes_over_time_is_pointed_out(read):
    graph = networkx.DiGraph([("a", "b", {"p": [(0.5, 1, 2), (0.25, 2, 3)]})], mode="dynamic")
    content = written_by(networkx.write_gexf, graph)
    assert "changes over time" in read(content).warnings[0]
    assert read(content, probability=0.1).warnings == ()


@pytest.mark.parametrize("title", ["", "A small forum\n\n*** 2024 ***\n"])
def test_pajek_may_have_a_title_and_zeros_in_any_form(read, title):
    network = read(f"{title}*Vertices 2\n*Matrix\n-0.0 5.0e-01\n0.00e+00 0\n")
    assert (edges_of(network), network.warnings) == ({("1", "2"): 0.5}, ())


def test_a_two_mode_matrix_joins_its_rows_to_its_columns(read):
    text = "*Vertices 5 2\n*Matrix\n1 0 0\n0 1 1\n"
    assert set(edges_of(read(text, directed=True))) == {("1", "3"), ("2", "4"), ("2", "5")}
    assert read(text).n_edges == 6
    assert "two-mode" in read(text).warnings[0]


def test_the_limits_of_xml_are_exact(read, refusal):
    def nested(levels):
        return graphml('<node id="a"/>' + "<a>" * (levels - 2) + "</a>" * (levels - 2))

    def with_tag(size):
        return graphml('<node id="a" x="'.ljust(size - 3, "x") + '"/>')

    assert read(nested(50)).users == read(with_tag(2**24)).users == ("a",)
    assert "nesting passes the limit" in refusal(nested(51))
    assert "a tag passes the limit" in refusal(with_tag(2**24 + 1))
