import hashlib

import pytest

import rrsets
from rrsets._io.scenario.build import Cache, build_scenario
from rrsets._io.scenario.document import Document, load_document, parse_document
from rrsets._io.scenario.sections import parse_probability
from rrsets._io.scenario.spec import check_scenario
from rrsets._model.probability import Activity, Constant, FromColumn, WeightedCascade

# "hub" has the most out-edges, but "no" reaches more users.
NETWORK = (
    "source,target,p\nhub,a,0.01\nhub,b,0.01\nhub,c,0.01\n"
    "no,010,1\n010,null,1\n010,#tag,1\nnull,1e5,1\n"
)
START = "network: {path: net.csv}\nmisinformation: {hoax: [a]}\n"


@pytest.fixture
def load(write):
    write(NETWORK, "net.csv")
    return lambda text: rrsets.load_scenario(write(text, "scenario.yaml"))


def test_defaults(load):
    scenario = load(START)
    problem = scenario.problem
    assert (scenario.budget, problem.delay, problem.deadline, problem.unit) == (
        10,
        0,
        None,
        "users",
    )
    assert problem.cascades == ("hoax", "new")
    assert set(problem.network.users) - set(problem.candidates) == {"a"}


def test_every_key_reaches_the_problem(load, write):
    write("b\nc\n", "lists/copy.txt")
    write("user,value\nhub,2.5\n", "values.csv")
    scenario = load(
        "network:\n  path: net.csv\n  probability: 5e-6\n  directed: no\n  reverse: false\n"
        "misinformation:\n  hoax: [a]\n  copy: {path: 'lists\\copy.txt'}\n"
        "positive: {fact: [hub]}\npriority: {order: [fact, hoax, new, copy]}\n"
        "candidates: [b, hub]\nbudget:\t010\t\nseed: 1e3\ndelay: 2\ndeadline: 5\n"
        "values: {path: values.csv}\n"
    )
    problem = scenario.problem
    assert (scenario.budget, problem._random_seed, problem.delay, problem.deadline) == (
        10,
        1000,
        2,
        5,
    )
    assert problem.network._graph.probabilities.tolist() == [5e-6] * 14
    assert problem.misinformation == {"hoax": ["a"], "copy": ["b", "c"]}
    assert (problem.positive, problem.candidates) == ({"fact": ["hub"]}, ["hub", "b"])
    assert problem._instance.ranks.tolist() == [[2, 0, 3, 1]]
    assert problem._instance.values.tolist() == [2.5] + [1] * 8
    assert len(scenario._files) == 4
    assert hashlib.sha256(b"b\nc\n").hexdigest() in scenario._files.values()


def test_ids_stay_as_typed(load):
    problem = load(
        "network: {path: net.csv}\nmisinformation: {no: [no, 010, null, 1e5, '#tag']}"
    ).problem
    assert problem.misinformation == {"no": ["no", "010", "null", "1e5", "#tag"]}


def test_empty_keys_take_their_defaults(load):
    problem = load(START + "positive:\ndeadline: null\nvalues: ~\npriority: P-Dominant").problem
    assert (problem.positive, problem.deadline, problem._priority_form) == ({}, None, "p_dominant")


def test_aliases_and_merges(load):
    problem = load(
        "network: {path: net.csv}\nmisinformation: {x: &rule {top: 1, by: out_degree}}\n"
        "positive: {y: {<<: *rule, top: 2}}\n"
    ).problem
    assert (problem.misinformation, problem.positive) == ({"x": ["hub"]}, {"y": ["010", "no"]})


def test_top_by_influence_skips_users_named_anywhere(load):
    text = "network: {path: net.csv}\nmisinformation: {x: {top: 1}, y: {top: 1}}\n"
    assert load(text).problem.misinformation == {"x": ["no"], "y": ["010"]}
    assert load(text + "positive: {z: [no]}").problem.misinformation == {
        "x": ["010"],
        "y": ["null"],
    }


def test_random_seeds_follow_the_seed_and_never_overlap(load):
    text = START + "positive: {x: {random: 4}, y: {random: 4}}\nseed: "
    first, again, other = (load(text + seed).problem for seed in "112")
    assert first.positive == again.positive != other.positive
    assert first.candidates == []


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("budgett: 3", 3, "unknown key 'budgett'. Did you mean 'budget'?"),
        ("Budget: 3", 3, "Did you mean 'budget'?"),
        ("budget: 3\nbudget: 4", 4, "the key 'budget' is also on line 3"),
        ("budget: -1", 3, "budget must be 0 or more"),
        (
            "budget: 2.5",
            3,
            "budget must be a whole number, 0 or more, but it is 2.5. It counts seeds",
        ),
        ("budget: 1.000", 3, "may be 1 or 1000"),
        ("delay: 1e12", 3, "delay must be a whole number"),
        ("deadline: 9e9", 3, "deadline can be at most"),
        ("priority: m_dominent", 3, "Did you mean 'm_dominant'?"),
        ("priority: {order: [hoax]}", 3, "misses 'new'"),
        ("priority: {order: [haox, new]}", 3, "Did you mean 'hoax'?"),
        ("candidates: unseded", 3, "Did you mean 'unseeded'?"),
        ("candidates:\n- a\n- HUB", 5, "no user 'HUB' in the network. Did you mean 'hub'?"),
        ("positive: {x: [@hub]}", 3, "no user '@hub' in the network. Did you mean 'hub'?"),
        ("positive:\n  x: b, c", 4, "A list needs brackets"),
        ("positive:\n  x:\n  - #tag", 5, "in quotes"),
        ("positive:\n  x: [b, #tag]\nbudget: 1", 4, "in quotes"),
        ("positive:\n  x: []", 4, "positive.x has no seed users"),
        ("positive:\n  x:\n    tpo: 2", 5, "positive.x: unknown key 'tpo'. Did you mean 'top'?"),
        ("positive: {x: {top:2}}", 3, "Put a space after the colon"),
        ("positive: {x: {top: 2, by: degree}}", 3, "Did you mean 'out_degree'?"),
        ("positive: {x: {top: 2, random: 2}}", 3, "only one of them"),
        ("positive: {x: {random: 2, by: influence}}", 3, "'by' applies only beside 'top'"),
        ("positive: {x: {random: 9}}", 3, "only 8 who seed nothing else"),
        ("positive: [b]", 3, "name each cascade"),
        ("positive: {new: [b]}", 3, "the campaign being planned"),
        ("positive: {hoax: [b]}", 3, "both misinformation and positive"),
        ("values: {path: nte.csv}", 3, "Did you mean"),
        ("positive:\n\tx: [b]", 4, "Indent with spaces"),
        ('values: {path: "C:\\data\\x.csv"}', 3, "single quotes"),
        ("---\nbudget: 3", 4, "a second document"),
        ("seed: !!python/name:os.system", 3, "the tag"),
        ("seed: &a [*a]", 3, "no &a ends above"),
        ("seed: " + "[" * 1000, 3, "nesting passes the limit"),
        ("positive: {" + ", ".join(f"c{k}: [a]" for k in range(300)) + "}", 3, "the limit is 255"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_mistake_gets_its_line_and_its_cause(load, text, line, cause):
    with pytest.raises(rrsets.RRSetsError) as caught:
        load(START + text)
    assert f"scenario.yaml, line {line}" in str(caught.value)
    assert cause in str(caught.value)


@pytest.mark.parametrize(
    ("network", "cause"),
    [
        ("", "the key 'network' is missing"),
        ("net.csv", "write it as {path: net.csv}"),
        ("{dataset: higs}", "Did you mean 'higgs'?"),
        ("{dataset: higgs, path: net.csv}", "only one of them"),
        ("{dataset: higgs, source: a}", "'source' applies only beside 'path'"),
        ("{path: net.csv, users: 3}", "'users' applies only beside 'dataset'"),
        (
            "{path: net.csv, probability: 1.5}",
            "line 1: network.probability must be a number from 0",
        ),
        ("{path: net.csv, probability: {colum: p}}", "Did you mean 'column'?"),
        ("{path: net.csv, directed: maybe}", "network.directed must be true or false"),
    ],
)
def test_the_network_is_checked_without_being_read(network, cause):
    document = parse_document(f"network: {network}\nmisinformation: {{x: [a]}}", "scenario.yaml")
    with pytest.raises(rrsets.RRSetsError) as caught:
        check_scenario(document)
    assert cause in str(caught.value)


def test_aliases_cannot_multiply_without_bound():
    levels = [f"k{k + 1}: &k{k + 1} [{', '.join([f'*k{k}'] * 9)}]" for k in range(12)]
    with pytest.raises(rrsets.RRSetsError, match="aliases repeat more than"):
        parse_document("\n".join(["k0: &k0 [a]", *levels]), "scenario.yaml")


def test_a_huge_file_is_not_parsed_as_yaml(write):
    with pytest.raises(rrsets.RRSetsError, match="larger than 4 MiB"):
        rrsets.load_scenario(write("1 2\n" * 2**21))


def test_overrides_replace_keys_and_leave_the_document_alone(write, tmp_path):
    write(NETWORK, "net.csv")
    document = load_document(write(START + "budget: 3", "scenario.yaml"))
    changed = document.with_overrides({"network.probability": 0.25, "budget": 7})
    scenario = build_scenario(check_scenario(changed), tmp_path)
    assert (scenario.budget, scenario.problem.network._reading.probability) == (7, "constant 0.25")
    assert document.data["network"] == {"path": "net.csv"}


def test_a_bad_override_is_blamed_on_its_own_source():
    document = parse_document(START + "budget: 3", "scenario.yaml")
    axis = parse_document("vary:\n  budget:\n  - 1\n  - x", "study.yaml").section(
        "vary", "budget", 1
    )
    with pytest.raises(rrsets.RRSetsError, match=r"^budget must be 0 or more"):
        check_scenario(document.with_overrides({"budget": -1}))
    with pytest.raises(rrsets.RRSetsError, match=r"^study\.yaml, line 4: budget must be"):
        check_scenario(document.with_overrides({"budget": axis}))


def test_scenarios_from_plain_values_share_a_network_through_a_cache(write, tmp_path):
    flags = Document({}).with_overrides(
        {"network.path": write(NETWORK, "net.csv"), "misinformation": {"rumour": ["a"]}}
    )
    cache = Cache()
    first, second, third = (
        build_scenario(check_scenario(flags.with_overrides(change)), tmp_path, cache).problem
        for change in ({}, {"candidates": "all"}, {"network.reverse": True})
    )
    assert first.network is second.network is not third.network


@pytest.mark.parametrize(
    ("text", "rule"),
    [
        ("0.1", Constant(0.1)),
        ("10%", Constant(0.1)),
        ("Weighted-Cascade", WeightedCascade()),
        ("column:My p", FromColumn("My p")),
        ("{column:p}", FromColumn("p")),
        ("activity", Activity(0.4, 0.2)),
        ("activity: {base: 0, scale: 1}", Activity(0, 1)),
    ],
)
def test_probability_flags(text, rule):
    assert parse_probability(text) == rule
