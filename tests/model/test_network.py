import math
import random
from collections import Counter, defaultdict

import networkx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse

from rrsets import Network, RRSetsError
from tests.io.samples import edges_of


def plain_edges(rows, rule, directed, reverse):
    """What `Network.from_edges` should make of (source, target, weight) rows."""
    weights = defaultdict(list)
    for source, target, weight in rows:
        if source != target:
            weights[(target, source) if reverse else (source, target)].append(weight)
    if not directed:
        weights = {pair[::-1]: listed for pair, listed in weights.items()} | weights
    if rule == "weighted_cascade":
        in_degrees = Counter(target for _, target in weights)
        return {pair: 1 / in_degrees[pair[1]] for pair in weights}
    if rule == "activity":
        largest = max(map(sum, weights.values()))
        return {pair: 0.4 + 0.2 * sum(listed) / largest for pair, listed in weights.items()}
    if rule is None:
        return {pair: 1 - math.prod(1 - p for p in listed) for pair, listed in weights.items()}
    return dict.fromkeys(weights, rule)


@pytest.mark.parametrize("rule", [None, 0.3, "weighted_cascade", "activity"])
@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("reverse", [True, False])
@pytest.mark.parametrize("n_users", [4, 300])
def test_merging_and_rules_equal_a_plain_twin(rule, directed, reverse, n_users):
    generator = random.Random(n_users)
    rows = [
        (*generator.choices(range(n_users), k=2), generator.choice([0, 1, generator.random()]))
        for _ in range(5 * n_users)
    ]
    sources, targets, weights = zip(*rows, strict=True)
    network = Network.from_edges(
        sources, targets, weights=weights, probability=rule, directed=directed, reverse=reverse
    )
    expected = plain_edges(rows, rule, directed, reverse)
    assert edges_of(network) == pytest.approx(expected)
    assert network.n_edges == len(expected)


@pytest.mark.parametrize(
    ("weights", "rule"),
    [
        ([0.5, 1, 7], "column weights"),  # The 7 is on a self-loop.
        ([0, 1, 0.5], "weighted_cascade"),
        ([3, 1, 1], "weighted_cascade"),
        (None, "weighted_cascade"),
    ],
)
def test_weights_serve_as_probabilities_only_if_they_look_like_them(weights, rule):
    network = Network.from_edges(["a", "b", "c"], ["b", "a", "c"], weights=weights)
    assert (network._reading.probability, network.users) == (rule, ("a", "b", "c"))


def test_tiny_probabilities_survive_merging():
    network = Network.from_edges([0, 0], [1, 1], probability=[1e-20, 1e-20])
    assert edges_of(network)[0, 1] == pytest.approx(2e-20, abs=0)


@pytest.mark.parametrize(
    ("kind", "expected"),
    [
        (networkx.DiGraph, {((0, 0), 7): 0.5}),
        (networkx.Graph, {((0, 0), 7): 0.5, (7, (0, 0)): 0.5}),
        (networkx.MultiDiGraph, {((0, 0), 7): 0.75}),
        (networkx.MultiGraph, {((0, 0), 7): 0.75, (7, (0, 0)): 0.75}),
    ],
)
def test_networkx_graphs_keep_their_own_nodes(kind, expected):
    graph, loner = kind([((0, 0), 7, {"p": 0.5})] * 2), object()
    graph.add_node(loner)
    network = Network.from_networkx(graph)
    assert edges_of(network) == pytest.approx(expected)
    assert network.users == ((0, 0), 7, loner)


@pytest.mark.parametrize(
    "kind", [np.array, scipy.sparse.csr_array, scipy.sparse.csc_matrix, scipy.sparse.dok_array]
)
def test_matrix_entries_are_probabilities(kind):
    matrix = kind(np.array([[1, 0.5, 0], [1, 0, 0], [0, 0, 0]]))
    assert edges_of(Network.from_scipy(matrix)) == {(0, 1): 0.5, (1, 0): 1}
    named = Network.from_scipy(matrix, users=["a", "b", "c"], probability=0.1)
    assert (edges_of(named), named.n_users) == ({("a", "b"): 0.1, ("b", "a"): 0.1}, 3)


def test_a_sparse_matrix_means_what_scipy_says_and_is_left_alone():
    matrix = scipy.sparse.coo_array(([0.25, 0.25, 0], ([0, 0, 1], [1, 1, 0])), shape=(2, 2))
    assert edges_of(Network.from_scipy(matrix)) == {(0, 1): 0.5}
    assert matrix.nnz == 3


def test_data_frame_columns_give_back_plain_ids():
    frame = pd.DataFrame({"a": [2**62 + 1, 5], "b": [5, 3], "p": [0.5, 1]}, index=[9, 4])
    network = Network.from_edges(
        frame["a"], frame["b"].to_numpy(), probability=frame["p"], users=[8]
    )
    assert edges_of(network) == {(2**62 + 1, 5): 0.5, (5, 3): 1}
    assert [(user, type(user)) for user in network.users[:2]] == [(8, int), (2**62 + 1, int)]


@pytest.mark.parametrize(
    ("sources", "options", "cause"),
    [
        (["a"], {}, "sources has 1, targets has 2"),
        ("ab", {}, "must be a list"),
        (np.zeros((2, 2)), {}, "one dimension"),
        (["a", None], {}, "None in place of a user"),
        (pd.array([1, None]), {}, "in place of a user"),
        ([1.0, math.nan], {}, "nan in place of a user"),
        ([1.35e18, 1.0], {}, "too large to be exact"),
        ([7, 8], {}, "7 and '7' both occur"),
        ([["a"], ["b"]], {}, "hashable"),
        (["a", "b"], {"users": ["a", "a"]}, "an id twice"),
        (["a", "b"], {"probability": [0.5, 2]}, "position 1: the probability 2 is out of range"),
        (["a", "b"], {"probability": [0.5, "x"]}, "'x' is not a number"),
        (["a", "b"], {"probability": 1.5}, "from 0 to 1"),
        (["a", "b"], {"probability": math.nan}, "from 0 to 1"),
        (["a", "b"], {"probability": True}, "from 0 to 1"),
        (["a", "b"], {"probability": "weigted_cascade"}, "Did you mean 'weighted_cascade'"),
        (["a", "b"], {"probability": {"column": "p"}}, "Pass the column itself"),
        (["a", "b"], {"probability": {"activity": {"base": 0.9}}}, "above 1"),
        (["a", "b"], {"probability": {"activity": {"bsae": 0.1}}}, "Did you mean 'base'"),
        (["a", "b"], {"probability": "activity", "weights": [1, -1]}, "the weight -1"),
        (["a", "b"], {"directed": "no"}, "True or False"),
    ],
)
def test_bad_columns_are_refused(sources, options, cause):
    with pytest.raises(RRSetsError, match=cause):
        Network.from_edges(sources, ["x", "7"], **options)


@pytest.mark.parametrize(
    ("make", "given", "cause"),
    [
        (Network, networkx.path_graph(2), "Network.from_networkx"),
        (Network.from_networkx, {"a": ["b"]}, "must be a NetworkX graph"),
        (Network.from_networkx, networkx.Graph(), "no users"),
        (Network.from_networkx, networkx.Graph([(1, 2, {"p": 1}), (2, 3)]), r"\(2, 3\).*missing"),
        (Network.from_scipy, [[0]], "must be a SciPy sparse matrix"),
        (Network.from_scipy, np.zeros((3, 2)), "must be square"),
        (Network.from_scipy, np.array([[0, 3], [0, 0]]), r"entry \[0, 1\].*out of range"),
    ],
)
def test_bad_objects_are_refused(make, given, cause):
    with pytest.raises(RRSetsError, match=cause):
        make(given)
