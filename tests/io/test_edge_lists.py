import json

import pytest

from tests.io.samples import CSV, EDGES, edges_of, lines

SAME_NETWORK = {
    "csv": CSV,
    "no header": lines("{s},{t},{p}"),
    "spaces": lines("{s} {t} {p}"),
    "aligned": lines("  {s:8}{t:8}\t{p}  ", "  from    to      p"),
    "tabs": lines("{s}\t{t}\t{p}", "Source\tTarget\tProbability"),
    "double tabs": lines("{s}\t\t{t}\t\t{p}"),
    "bars": lines("{s}|{t}|{p}"),
    "markdown": lines("| {s} | {t} | {p} |", "| source | target | p |\n|---|---|--:|"),
    "decimal commas": lines("{s};{t};{comma}", "SRC;DST;Prob"),
    "decimal commas without header": lines("{s};{t};{comma}"),
    "decimal commas among spaces": lines("{s} {t} {comma}"),
    "quoted decimal commas": lines('{s},{t},"{comma}"'),
    "separator line": lines("{s};{t};{comma}", "sep=;\nsource;target;p"),
    "percentages": lines("{s},{t},{percent} %", "source,target,p"),
    "percentages by name": lines("{s},{t},{percent}", "source,target,Probability (%)"),
    "scientific": lines("{s} {t} {p:E}"),
    "padded": lines(" {s} ,\u00a0{t}, {p} ", " Source ID , TARGET_ID , P "),
    "title": lines("{s},{t},{p}\n,,", "Links from March to May,,\n\nsource,target,p"),
    "title like a header": lines("{s} {t} {p}", "Links from ann to ben\nsource target p"),
    "margin": lines(",{s},{t},{p},"),
    "trailing separator": lines("{s},{t},{p},", "source,target,p"),
    "columns in another order": lines("{p},{t},x,{s}", "p,to,note,from"),
    "pandas": lines('{row},{s},{t},"a, ""b""",{p}', ",source,target,note,weight"),
    "note on two lines": lines('{s},{t},"one\n\n# two",{p}', "source,target,note,p"),
    "note with quotes": lines('{s}\t{t}\t"Big" news\t{p}', "source\ttarget\tnote\tp"),
    "R write.csv": lines('"{row}","{s}","{t}",{p}', '"","from","to","weight"'),
    "R write.table": lines('"{row}" "{s}" "{t}" {p}', '"from" "to" "weight"'),
    "Gephi": lines("{s},{t},Directed,{row},,{p}", "Source,Target,Type,Id,Label,Weight"),
    "a client named source": lines("{s},{t},web,{p}", "from_user,to_user,source,p"),
    "SNAP": lines("{t}\t{s}\t{p}", "# Directed graph\n# ToNodeId\tFromNodeId\tp"),
    "NumPy": lines("{t},{s},{p}", "# target,source,p"),
    "tight comment": lines("{s} {t} {p}\n#a remark that has many words", "#edges"),
    "comments at line ends": lines("{s} {t} {p} # seen twice"),
    "KONECT": lines("{s} {t} {p} 1082008561", "% asym posweighted\n% 4 3 3"),
    "counts first": lines("{s} {t} {p}", "3 4"),
    "counts on two lines": lines("{s} {t} {p}", "3\n4"),
    "NetworkX": lines("{s} {t} {{'kind': 'a, b', 'weight': {p}}}"),
    "NetworkX with NumPy 2": lines("{s},{t},{{'p': np.float64({p})}}"),
    "two files joined": CSV.replace("ben,Z", "source,target,p\nben,Z"),
    "no last line end": CSV.rstrip(),
    "decomposed accent": CSV.replace("ë", "e\u0308", 1),
}


@pytest.mark.parametrize("text", SAME_NETWORK.values(), ids=SAME_NETWORK)
def test_usual_forms_need_no_options_and_raise_no_doubt(read, text):
    network = read(text)
    assert edges_of(network) == EDGES
    assert network.users == ("ann", "ben", "Zoë")
    assert network.warnings == ()


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (lines("{s};{t};{comma}", "Von;Nach;Weight"), "from 'Von' to 'Nach'"),
        (lines("{row},{s},{t},{p}", ",follower,followee,p"), "add `reverse=True`"),
        (lines("{t},{s},{p}", "target,user,p"), "from 'user' to 'target'"),
        (lines('"{row}" "{s}" "{t}" {p}', '"V1" "V2" "p"'), "from 'V1' to 'V2'"),
        (lines("{s},{t},{p}", "0,1,2"), "line 1 is read as a header"),
        (lines("{s},{t},{p}", "Export of March"), "line 1 is skipped as a title"),
        (lines("{s} {t} {p}", "# Nodes: 3 Edges: 9"), "promises 9 edges, but the file holds 4"),
        (lines("{s} {t} {p}", "% 9 3 3"), "promises 9 edges"),
        (lines("{s} {t} {p}", "1000000000000 4"), "only 3 have an edge"),
    ],
)
def test_a_likely_reading_comes_with_a_warning(read, text, warning):
    network = read(text)
    assert edges_of(network) == EDGES
    assert [warning in text for text in network.warnings] == [True]


@pytest.mark.parametrize("header", ["follower,followed", "Follower ID,Followee ID"])
def test_reverse_settles_a_table_of_followers(read, header):
    assert read(f"{header}\nann,ben\nben,cy\n", reverse=True).warnings == ()


@pytest.mark.parametrize("names", [("followed", "follower"), ("user_a", "user_b")])
def test_under_other_names_the_warning_gives_the_reversed_direction(read, names):
    [warning] = read(f"{','.join(names)}\nann,ben\nben,cy\n", reverse=True).warnings
    assert f"from {names[1]!r} to {names[0]!r}" in warning
    assert "reverse=False" in warning


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("Von,Nach\na,b\nb,c\n", "If it is a header, add `header=True`"),
        ("3 2\n2 1\n1 0\n", "line 1 is read as the numbers of users and edges"),
        ("a,b,0,5\nb,c,0,25\n", "one number with a decimal comma"),
        ("a,b\nb,A\n", "line 2: 'A' and 'a' are read as two users"),
        ("a,b\nb,@a\n", "'@a' and 'a' are read as two users"),
        ("1,2.0\n2,1.0\n", "'2' and '2.0' are read as two users"),
        ("a,b\nb,#N/A\n", "spreadsheet's error value"),
        ("a,b\nb,a\nTotal,2\n", "If it is a sum"),
        ('a,b\n"b,c\nc",a\n', "spans lines"),
        ("a,b\n#b,a\nb,a\n", "line 2 is read as an edge from '#b'"),
        ("1,2\n#2,3\n3,1\n", "line 2 is skipped as a comment"),
        ("a b 0.5\nb c 1.7\n", "line 2: the weight 1.7 is not a probability"),
        ("source,target,chance\na,b,0.5\n", "{'column': 'chance'}"),
        ("Ann Lee Ben Ode\nBen Ode Cy Fox\n", "names that have spaces"),
        ("".join(f"{k} {k % 3} {k % 4}\n" for k in range(12)), "may just number the rows"),
        ("".join(f"13500000000000{k}1000,7\n" for k in range(3)), "cut them to 15 digits"),
    ],
)
def test_doubtful_content_is_pointed_out(read, text, warning):
    assert any(warning in text for text in read(text).warnings)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("source,target,p\na,b,0.5\n\nb,c,1.2\n", "line 4: the probability 1.2 is out of range"),
        ("source,target,p\na,b,-0.1\n", "line 2: the probability -0.1 is out of range"),
        ("source,target,p\na,b,high\n", "line 2: the probability 'high' is not a number"),
        ("source,target,p\na,b,nan\n", "line 2: the probability 'nan' is not a number"),
        ("a b 0.5\nb c 0.5\nc a\n", "line 3: the probability is missing"),
        ("a,b,n/a\nb,c,0.5\nc,a,0.5\n", "line 1: the probability 'n/a' is not a number"),
        ("source,target,p (%)\na,b,0.5\n", "percentages or fractions"),
        ("source,target\na,b\n,c\n", "line 3: the source is missing"),
        ("a b\nb c\nc\n", "line 3: the target is missing"),
        ("a\tb\t0.5\nb\t\t0.5\nc\ta\t0.5\n", "line 2: the target is missing"),
        ("a\nb c\nc a\n", "line 1 names a user, but does not fit"),
        ("source,target,p\na,b,0,5\n", "line 2 has 4 cells"),
        ("1 2\n2 3 4 5\n3 1\n", "line 2 has 4 cells"),
        ('a,b\nb,"c\nc,a\n', "line 2: a cell starts with a double quote that is not closed"),
        ("a,b\nb,9.87E+17\n", "line 2: the id '9.87E+17'"),
        ("id,tweeter,author\n1,a,b\n2,b,c\n", "unclear which of 'id', 'tweeter', 'author'"),
        ("source_id,source_name,target_id\n1,a,2\n", "several columns may hold the users"),
        ("source,target,p,p\na,b,0.5,0.2\n", "two columns are named 'p'"),
        ("0,a,b\n1,b,c\n", "column 3 seems to hold users too"),
        ("a,0.5\nb,0.25\n", "column 2 holds cells such as '0.5'"),
        ("1 -> 2\n2 -> 3\n", "column 2 holds cells such as '->'"),
        ("(1, 2)\n(2, 3)\n", "Delete the brackets"),
        ("a,b,x|y\nb,c,x|z\n", "every source holds another separator"),
        ("source,target\n1,2,5\n2,3,7\n", "line 2 has 3 cells"),
        ("Id,Label\n1,ann\n2,ben\n", "a table of nodes"),
        ("source,target,type\n" + "a,b,directed\n" * 600 + "a,b,x\n", "602: 'x' is no direction"),
        ("a,b\nsource,target\nb,c\n", "Move the header to the top"),
        ("source target\nsource a\na target\n", "`header=True` or `header=False`"),
        ("3 2\n1 2\n2 3\n", "may be an edge, or the numbers of users and edges"),
        ("0,1,1\n1,0,0\n0,1,0\n", "a square matrix"),
        (",a,b,c\na,0,1,1\nb,1,0,0\nc,0,1,0\n", "a square matrix"),
        ("% bip unweighted\n1 1\n", "bipartite"),
        ("Ann Lee Ben {}\nBen Cy {}\n", "line 1 is not two users and their {attributes}"),
        ("ann\nben\n", "needs two columns"),
        ("source,target\n", "has no edges"),
        ("", "has no edges"),
    ],
)
def test_a_refusal_names_the_file_and_the_cause(refusal, text, cause):
    message = refusal(text)
    assert "edges.txt" in message
    assert cause in message


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (lines("{row},{t},{s},{p}", "id,author,fan,p"), {"source": "Fan", "target": "author"}),
        (lines("{row},{s},{t},{p}"), {"source": 2, "target": 3}),
        (lines("{t},{s},{p}", "a,b,p"), {"source": "b"}),
        (lines("{s},{t},9,{p}"), {"probability": {"column": 4}}),
        (lines("{s},{t},{p}", "source,target,chance"), {"probability": {"column": "chance"}}),
        (lines("{s},{t},{p}", "source,target,strength"), {"weight": "strength"}),
        (lines("{s}:{t}:{p}"), {"separator": ":"}),
        (lines("{t},{s},{p}"), {"reverse": True}),
        (lines("{s} {t} {p}", "% sym"), {"directed": True}),
        (lines("{s} {t} {p}", "3 4"), {"header": True}),
    ],
)
def test_options_settle_the_reading(read, text, options):
    assert edges_of(read(text, **options)) == EDGES


def test_a_misspelt_column_gets_the_nearest_name(refusal):
    assert "Did you mean 'target'?" in refusal(CSV, target="targte")


def test_ids_stay_as_typed(read):
    ids = ["010", "10", "null", "#hash", "%x", "N/A", "1e5", "9007199254740993", "'q", "=A1", "<i>"]
    network = read("".join(f"{a},{b}\n" for a, b in zip(ids, ids[1:] + ids[:1], strict=True)))
    assert network.users == tuple(ids)
    assert network.n_edges == len(ids)


def test_names_may_hold_spaces_and_separators(read):
    assert read("Ann Lee\tBen Ode\nBen Ode\tCy\n").users == ("Ann Lee", "Ben Ode", "Cy")
    assert read('"Lee, Ann",Ben Ode\n').users == ("Lee, Ann", "Ben Ode")
    assert read('"Ann Lee" Ben\n').users == ("Ann Lee", "Ben")


@pytest.mark.parametrize(
    "text",
    ["user1,user2\nuser3,user4\n", "u v\nv w\n", "source,target,0.5\nsource,a,1\na,target,1\n"],
)
def test_users_named_like_columns_are_users(read, text):
    assert read(text).n_edges == text.count("\n")


def test_rounded_ids_can_be_allowed(read):
    assert read("a,9.87E+17\n", allow_rounded_ids=True).users == ("a", "9.87E+17")


def test_a_first_line_of_counts_is_no_edge_even_if_it_is_as_wide(read):
    ring = [f"{k} {(k + 1) % 20}\n{k} {(k + 2) % 20}\n" for k in range(20)]
    whole, cut = read("".join(["20 40\n", *ring])), read("".join(["20 40\n", *ring[:12]]))
    assert (whole.n_users, whole.n_edges, whole.warnings) == (20, 40, ())
    assert cut.n_edges == 24
    assert "promises 40 edges, but the file holds 24" in cut.warnings[0]
    assert read("3 2\n1 2\n2 3\n", header=False).n_edges == 3
    assert read("3 2\n1 2\n2 3\n", header=True).n_edges == 2
    assert read("5 6\n1 2\n3 4\n").n_edges == 3


@pytest.mark.parametrize("comment", ["% sym unweighted", "# Undirected graph: ties.txt"])
def test_a_comment_can_declare_the_network_undirected(read, comment):
    assert set(edges_of(read(f"{comment}\n1 2\n"))) == {("1", "2"), ("2", "1")}


@pytest.mark.parametrize(
    "words", [("Type", "Directed", "Undirected"), ("directed", "TRUE", "FALSE")]
)
def test_a_column_can_declare_a_direction_for_each_row(read, words):
    network = read("Source,Target,{}\na,b,{}\nb,c,{}\n".format(*words))
    assert set(edges_of(network)) == {("a", "b"), ("b", "c"), ("c", "b")}
    assert network._reading.direction == "mixed"


def test_activity_sums_weights_but_not_times(read):
    rule = {"activity": {"base": 0, "scale": 1}}
    weighted = read("a b 3\na b 1\nb a 1\n", probability=rule)
    timed = read("a b 1341100972\na b 1341100999\nb a 1341101000\n", probability=rule)
    assert edges_of(weighted) == {("a", "b"): 1, ("b", "a"): 0.25}
    assert edges_of(timed) == {("a", "b"): 1, ("b", "a"): 0.5}


def test_the_reading_says_what_was_detected(read):
    reading = read("From;To;Prob;Note\na;b;0,5;x\na;b;0,5;y\nc;c;1;z\n")._reading
    assert dict(reading.lines()[1:]) == {
        "Format": "table, separated by semicolon, utf-8",
        "Columns": "source = From, target = To, probability = Prob; not used: Note",
        "Direction": "directed (the default, as the input declares none)",
        "Rows": "3 read, 1 merged as repeats, 1 dropped as self-loops",
        "Users": "3",
        "Edges": "1",
        "Probability": "column Prob, mean 0.75 (found in the input)",
    }
    facts = json.loads(json.dumps(reading.to_json()))
    assert (facts["users"], facts["edges"], facts["probability"]) == (3, 1, "column Prob")
    assert facts["mean_probability"] == pytest.approx(0.75)


def test_a_row_may_span_the_stated_number_of_lines(read, refusal):
    def with_note(n_lines):
        return 'source,target,note\na,b,"' + "x\n" * (n_lines - 1) + 'x"\n'

    assert read(with_note(20_000)).n_edges == 1
    assert "past the limit for a row, which is 20,000 lines" in refusal(with_note(20_001))


def test_a_stray_quote_does_not_swallow_the_rows_below_it(refusal):
    text = 'source,target,note\na,b,"x\n' + "b,c,y\n" * 300 + 'c,d,z"\n'
    assert "200 lines that look like rows. Close the quote" in refusal(text)


@pytest.mark.parametrize("cell", ["#N/A", "#####", "#tag", "%done"])
def test_a_mark_in_a_column_that_is_not_read_starts_no_comment(read, cell):
    network = read(f"day,source,target\n1,a,b\n{cell},b,c\n# 3,c,d\n")
    assert (set(edges_of(network)), network.warnings) == ({("a", "b"), ("b", "c")}, ())


@pytest.mark.parametrize(
    "text",
    [
        '"","X1","X2"\n"1","user1","user2"\n"2","user2","user3"\n',
        ",,Looks,Other\nVertex 1,Vertex 2,Colour,Tie\nuser1,user2,,reply\nuser2,user3,red,quote\n",
        "Looks,,Ends,\nColour,Width,Vertex 1,Vertex 2\n,,user1,user2\n,,user2,user3\n",
        "Other,,Ends,\nTie,Width,Vertex 2,Vertex 1\nreply,,user2,user1\nquote,,user3,user2\n",
    ],
)
def test_a_header_is_found_beside_row_numbers_and_below_group_titles(read, text):
    assert set(edges_of(read(text))) == {("user1", "user2"), ("user2", "user3")}
