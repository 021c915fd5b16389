"""A file that does not look like a network says so, and an ordinary one says nothing."""

import json
import random

import networkx
import pytest

import rrsets
from rrsets._cli.app import execute
from tests.io.samples import edges_of, workbook, written_by
from tests.outside import located
from tests.sweeps import sweep

HEAD = "source,target\n"
CONTACTS = [(t // 9, *random.Random(t).sample(range(12), 2)) for t in range(108)]


def text_of(rows, separator=" "):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


@pytest.fixture
def said(read):
    """The warnings or the refusal."""

    def message(content, **options):
        try:
            return " ".join(read(content, **options).warnings)
        except rrsets.RRSetsError as error:
            return str(error)

    return message


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (HEAD + "ann,NULL\nben,NULL\nann,ben\n", "missing=['NULL']"),
        (HEAD + "ann,ben\n[removed],ann\n", "line 3: '[removed]'"),
        ('"from","to"\n"ann","ben"\n"ben",NA\n', "'NA' is read as one user"),
        ("1\t\\N\n2\t1\n", "may mark a missing one"),
        ("1 -1\n2 -1\n3 1\n", "'-1' is read as one user"),
        ("8100001 0\n8100002 0\n8100003 8100001\n", "'0' is read as one user"),
        (HEAD + "ann,[]\nben,\"['ann', 'cy']\"\n", "['ann', 'cy']"),
        (HEAD + 'ann,"c(""ben"", ""cy"")"\nben,ann\n', "list several"),
        (HEAD + "ann,ben;cy\nben,dee\n", "'ben;cy'"),
        (HEAD + "ann,@ben @cy\nben,@cy\ncy,@ann\n", "'@ben @cy'"),
        ("1\t2,3\n2\t3\n3\t1,2\n", "adjacency=True"),
        ("a b:0.5\nb c:0.5\n", "adjacency=True"),
        ("a b:2 c:7\nb c:1\nc a:4\n", "adjacency=True"),
        ("1: 2\n2: 3\n", "adjacency=True"),
        ("0 1 2\n1 2 0\n2 0 1\n3 0 1\n", "adjacency=True"),
        ("1 2 3\n2 4 5\n3 6 7\n", "adjacency=True"),
        ("1 2 3\n2 3\n3 1 2\n", "adjacency=True"),
        ("1,2,3,\n2,3,,\n3,1,2,4\n4,1,,\n", "adjacency=True"),
        ("a b c\nb c a\nc a b\n", "adjacency=True"),
        ("0 1\n1 2\n2\n", "adjacency=True"),
        ("user,first,second\na,b,c\nb,c,a\n", "adjacency=True"),
        ("7 8 9 5\n8 9\n9 7 5\n5 7\n", "lines of 2 to 4 cells"),
        ("3 3 4 5\n4 5 5 6\n", "each column is an edge"),
        ("a,a,b,c,d\nb,c,c,d,a\n", "column"),
        ("5,5,6,7\n6,7,7,8\n0.5,0.1,0.2,0.3\n", "each column is an edge"),
        ("1600000900 1 2\n1600000100 2 3\n1600000500 3 1\n", "columns 2 and 3"),
        ("20 1 2\n40 2 3\n40 1 3\n80 3 4\n100 4 1\n", "columns 2 and 3"),
        ("1.5 1 2\n2.25 2 3\n7.5 3 1\n", "columns 2 and 3"),
        (text_of(CONTACTS), "columns 2 and 3"),
        ("ann,likes,ben\nben,likes,cy\ncy,cites,ann\n", "columns 1 and 3"),
        ("1 replies_to 2\n2 likes 3\n3 likes 1\n", "columns 1 and 3"),
        ("2024-03-01,ann\n2024-03-02,ben\n", "holds times"),
        ("source_name,target_id\nann,17\nben,18\n", "column target_id holds numbers"),
        ("1 ann\n2 ben\n3 cy\n#\n1 2\n3 1\n", "line 5 seems to start the edges"),
        (text_of([*((k, f"n{k}") for k in range(700)), (3, 9), (9, 4)]), "line 701 seems to start"),
        ("a b {'chance': 0.5}\nb c {'chance': 0.1}\n", "{'column': 'chance'}"),
        ("Source,Target,Typ\na,b,Ungerichtet\n", "'Ungerichtet'"),
        ("Source,Target,Type\na,b,Directed\nb,c,Mutual\n", "'Mutual'"),
        ("source,target,directed\na,b,yes\nb,c,no\n", "holds 'no'"),
        ("source,target,weight\na,b,high\n", "column weight holds no number"),
        (workbook(Ties=[["source", "target", "weight"], ["a", "b", "=1/4"]]), "holds no number"),
        ('*Vertices 2\n*Arcs :2 "avoids"\n*Arcs\n1: 1 2\n2: 2 1\n', "('1', 'avoids')"),
        (
            written_by(networkx.write_graphml, networkx.DiGraph([("a", "b", {"chance": 0.3})])),
            "{'column': 'chance'}",
        ),
        (written_by(networkx.write_gml, networkx.DiGraph([("a", "[deleted]")])), "'[deleted]'"),
    ],
    ids=lambda text: repr(text)[:30],
)
def test_a_file_of_another_shape_names_the_cause(said, text, words):
    assert words in said(text)


@pytest.mark.parametrize("seed", range(12))
def test_any_adjacency_list_of_networkx_is_noticed_and_can_be_read(said, read, seed):
    n_users = random.Random(seed).choice([6, 40, 800])
    graph = [
        networkx.gnm_random_graph(n_users, 3 * n_users, seed, directed=True),
        networkx.DiGraph(networkx.random_regular_graph(2 + seed % 3, n_users, seed)),
        networkx.gn_graph(n_users, seed=seed).reverse(),
    ][seed % 3]
    graph = networkx.relabel_nodes(graph, "u{}x".format if seed % 2 else str)
    content = written_by(networkx.write_adjlist, graph)
    assert "adjacency=True" in said(content)
    network = read(content, adjacency=True)
    assert (set(edges_of(network)), set(network.users)) == (set(graph.edges), set(graph))
    assert network.warnings == ()


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("a,NA\nb,NA\n", {"missing": []}),
        ("1 2 3\n2 4 5\n3 6 7\n", {"adjacency": False}),
        ("20 1 2\n40 2 3\n60 1 3\n80 3 4\n", {"source": 1, "target": 2}),
        ("Source,Target,Type\na,b,No dirigido\n", {"directed": False}),
        ("source,target,weight\na,b,high\n", {"probability": 0.1}),
        ("a,NA\nNA,null\nnull,b\n", {}),
        ("-1 -2\n-1 3\n", {}),
        ("source,target,bot_score,toxicity,sentiment\na,b,0.9,0.1,0.3\n", {}),
        ("source,target,type,value\na,b,direct message,like\nb,c,mutual,share\n", {}),
        ("Source,Target,Type\na,b,Orienté\n", {}),
        (HEAD + "ann,17\nben,18\nben,17\n", {}),
        (HEAD + "ann,post:1\nben,post:2\n", {}),
        (HEAD + '"(0, 0)","(0, 1)"\n"(0, 1)",exit\n', {}),
        (HEAD + '"Lee, Ann",Ann\nAnn Ode,Ben\n', {}),
        ("a,x\nb,y\nc,z\na,b\n", {}),
    ],
)
def test_a_settled_or_ordinary_file_raises_no_doubt(read, text, options):
    assert read(text, **options).warnings == ()


SHAPES = {
    "star": lambda n, _: [(0, k) for k in range(1, n)],
    "ring": lambda n, _: [(k, (k + 1) % n) for k in range(n)],
    "tree": lambda n, pick: [(pick(k), k) for k in range(1, n)],
    "parents": lambda n, pick: [(k, pick(k)) for k in range(1, n)],
    "two sides": lambda n, pick: sorted((n + pick(n), pick(n)) for _ in range(3 * n)),
    "random": lambda n, pick: [(k // 3, (k // 3 + 1 + pick(n - 1)) % n) for k in range(3 * n)],
}


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("n_users", sweep([4, 9, 600], quick=2))
def test_ordinary_networks_raise_no_doubt(read, shape, n_users):
    generator = random.Random(f"{shape}{n_users}")
    pick = generator.randrange
    for spelling in "1{:03}", "u{}x", "15000{:05}", "{}":
        for extras in [], [(1, 6)], [(1, 4), (16 * 10**8, 17 * 10**8)]:
            pairs = SHAPES[shape](n_users, pick)
            rows = [[*map(spelling.format, pair), *(pick(*r) for r in extras)] for pair in pairs]
            network = read(text_of(rows, generator.choice(" ,\t")), header=False)
            assert [text for text in network.warnings if "number the rows" not in text] == []
            assert set(edges_of(network)) == {tuple(row[:2]) for row in rows}


def test_exports_as_analysts_have_them(capsys):
    expected = located("RRSETS_SHARED", "exports/expected.json")
    for row in json.loads(expected.read_text("utf-8")):
        path = str(expected.with_name(row["file"]))
        execute(["info", path, "--json", *row.get("args", [])])
        out, err = capsys.readouterr()
        if "message" in row:
            assert row["message"] in err.replace(path, ""), row
        else:
            assert [json.loads(out)[key] for key in ("users", "edges")] == [
                row["users"],
                row["edges"],
            ]


def test_a_warning_cuts_a_long_cell_short(read):
    lines = (f"{user}\t" + ",".join(f"{k}:1" for k in range(user, 900)) for user in range(30))
    warnings = read("\n".join(lines)).warnings
    assert warnings
    assert all(len(warning.rpartition("edges.txt")[2]) < 400 for warning in warnings)


def test_a_mistyped_direction_is_quoted(read):
    network = read("Source,Target,Type\na,b,Undirected\nb,c,Undirceted\nc,d,Directed\n")
    assert "'Undirceted'" in network.warnings[0]
