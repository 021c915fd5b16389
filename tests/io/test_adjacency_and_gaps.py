"""Adjacency lists, and rows that lack an end."""

import networkx
import pytest

import rrsets
from tests.io.samples import EDGES, edges_of, workbook, written_by

LISTS = {
    "spaces": "ann ben:0.5 Zoë:0.125\nben Zoë:1\nZoë ann:0.25\nlone\n",
    "a tab, then spaces": "ann\tben:0.5 Zoë:0.125\nben\tZoë:1\nZoë\tann:0.25\nlone\t\n",
    "a tab, then commas": "ann\tben:0.5,Zoë:0.125\nben\tZoë:1\nZoë\tann:0.25\nlone\n",
    "a comma, then semicolons": "ann,ben:0.5;Zoë:0.125\nben,Zoë:1\nZoë,ann:0.25\nlone,\n",
    "a comma, then spaces": "ann,ben:0.5 Zoë:0.125\nben,Zoë:1\nZoë,ann:0.25\nlone,\n",
    "one cell": 'user,friends\nann,"ben:0.5, Zoë:0.125"\nben,Zoë:1\nZoë,ann:0.25\nlone,\n',
    "all quoted": '"ann"\t"ben:0.5 Zoë:0.125"\n"ben"\t"Zoë:1"\n"Zoë"\t"ann:0.25"\n"lone"\n',
    "a colon": "ann: ben:0.5, Zoë:0.125\nben: Zoë:1\nZoë: ann:0.25\nlone:\n",
    "an arrow": "ann -> ben:0.5 Zoë:0.125\nben -> Zoë:1\nZoë -> ann:0.25\nlone ->\n",
    "padded": 'user,neighbours,\n"ann",ben:0.5,Zoë:0.125\nben,Zoë:1,\n,,\nZoë,ann:25%,\nlone,,\n',
    "decimal commas": "ann ben:0,5 Zoë:0,125\nben Zoë:1\nZoë ann:0,25\nlone\n",
    "comments": "#run.py -x\n# today\nann ben:0.5\nann Zoë:0.125 # x\nben Zoë:1\nZoë ann:.25\nlone",
    "a sheet": workbook(
        Ties=[["ann", "ben:0.5", "Zoë:0.125"], ["ben", "Zoë:1"], ["Zoë", "ann:0.25"], ["lone"]]
    ),
}


@pytest.mark.parametrize("content", LISTS.values(), ids=LISTS)
def test_usual_forms_of_an_adjacency_list(read, content):
    network = read(content, adjacency=True)
    assert edges_of(network) == EDGES
    assert (network.users, network.warnings) == (("ann", "ben", "Zoë", "lone"), ())
    assert network._reading.dropped_self_loops == 0


@pytest.mark.parametrize(
    ("text", "edges"),
    [
        ("Ann Lee\tBen Ode\nBen Ode\n", {("Ann Lee", "Ben Ode"): 1}),
        ("""from,to\na,"['b', 'c']"\nb,[]\n""", {("a", "b"): 1, ("a", "c"): 1}),
        ("a;x,b\nb,c\nc,d\n", {("a;x", "b"): 1, ("b", "c"): 1, ("c", "d"): 1}),
        ("u:1 u:2\n", {("u:1", "u:2"): 1}),
        ("u:1 u:2:0.5\n", {("u:1", "u:2"): 0.5}),
        ("# Undirected graph\n1 2\n", {("1", "2"): 1, ("2", "1"): 1}),
    ],
)
def test_ids_and_direction_in_an_adjacency_list(read, text, edges):
    assert edges_of(read(text, adjacency=True)) == edges


def test_faults_in_an_adjacency_list_name_their_line(read, refusal):
    assert "line 3: the probability 1.5" in refusal(
        "a\nb a:0.5\nc a:0.5 b:1.5\n", adjacency=True, probability={"column": "weight"}
    )
    assert "line 2: 'high' follows a colon" in refusal("a b:1\nb a:high\n", adjacency=True)
    assert "line 2: the source is missing" in refusal("a,b,c\n,a,b\n", adjacency=True)
    assert "does not apply" in refusal("*Vertices 1\n", adjacency=True)
    mixed = read("a b:0.5 c\n", adjacency=True)
    assert edges_of(mixed) == {("a", "b"): 0.5, ("a", "c"): 1}
    assert "the weight is 1" in mixed.warnings[0]
    assert "skipped as a title" in read("Our club\n1 2 3\n", adjacency=True).warnings[0]


GRAPH = networkx.DiGraph([("x", "NA"), ("a", "b"), ("NA", "a"), ("b", "c")])


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("source,target\nx,\na,b\nNA,a\nb,c\n", {}),
        ("x,\na,b\nb,c\n,a\n", {}),
        ("# Nodes: 3 Edges: 4\nx NA\na b\nb c\nc\n", {}),
        ('{"from": "x"}\n{"from": "a", "to": "b"}\n{"to": "a"}\n{"from": "b", "to": "c"}\n', {}),
        ("a b NA\nNA a\nb c\n", {"adjacency": True}),
        (written_by(networkx.write_gml, GRAPH), {}),
    ],
)
def test_incomplete_rows_are_left_out_and_counted(read, refusal, content, options):
    network = read(content, skip_incomplete=True, missing=["NA"], **options)
    assert set(edges_of(network)) == {("a", "b"), ("b", "c")}
    assert "NA" not in network.users
    assert ["2 rows" in text for text in network.warnings] == [True]
    assert "skip_incomplete=True" in refusal(content, missing=["NA"], **options)


def test_lines_are_still_right_after_rows_are_left_out(refusal):
    text = "source,target,p\na,,x\na,b,0.5\n,b,\nb,c,3\n"
    assert "line 5: the probability 3" in refusal(text, skip_incomplete=True)
    assert "no row with both" in refusal(
        "source,target\na,?\n", skip_incomplete=True, missing=["?"]
    )
    assert "must be a list" in refusal("a b\n", missing="NA")


@pytest.mark.parametrize("missing", ["[null, '[deleted]']", "[null, [deleted]]"])
def test_a_scenario_takes_the_options(write, missing):
    write("a b null\n[deleted] b\n", "ties.txt")
    keys = f"path: ties.txt, adjacency: true, skip_incomplete: yes, missing: {missing}"
    path = write(f"network: {{{keys}}}\nmisinformation: {{hoax: [a]}}", "scenario.yaml")
    assert rrsets.load_scenario(path).problem.network.users == ("a", "b")
