"""Wherever users are named, a column is read as its items and a mask is refused."""

import igraph
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import rrsets
from rrsets import Network, Problem, RRSetsError
from tests.io.samples import edges_of

NETWORK = Network.from_edges([0, 1, 2, 3], [1, 2, 3, 4], probability=1)
PROBLEM = Problem(NETWORK, {"a": [0]})
MASK = [False, False, True, True, False]
PLACES = {
    "misinformation": lambda users: Problem(NETWORK, {"a": users}).misinformation["a"],
    "positive": lambda users: Problem(NETWORK, {"a": [0]}, positive={"b": users}).positive["b"],
    "candidates": lambda users: Problem(NETWORK, {"a": [0]}, candidates=users).candidates,
}


@pytest.mark.parametrize("place", PLACES)
def test_one_column_is_read_as_its_items(place):
    frames = [make({"0": [2, 3]}) for make in (pd.DataFrame, pl.DataFrame, pa.table)]
    for users in *frames, pd.DataFrame([2, 3]), np.array([[2], [3]]), pa.array([2, 3]):
        assert PLACES[place](users) == [2, 3]
    with pytest.raises(RRSetsError, match="Pass the one column"):
        PLACES[place](pd.DataFrame([[2, 3]]))


@pytest.mark.parametrize("name", [*PLACES.values(), lambda users: rrsets.trace(PROBLEM, users)])
def test_a_mask_is_refused(name):
    forms = [list, np.array, pd.Series, pl.Series, pa.array, pd.DataFrame, np.int8]
    for mask in *(form(MASK) for form in forms), [True]:
        with pytest.raises(RRSetsError, match="mask"):
            name(mask)


def test_values_are_neither_a_table_nor_keyed_by_truth():
    for values in pd.DataFrame([[2, 3]]), {True: 3}:
        with pytest.raises(RRSetsError, match="values must"):
            Problem(NETWORK, {"a": [0]}, values=values)


def test_true_is_a_user_where_the_network_has_it():
    network = Network.from_edges([True], [False])
    assert Problem(network, {"a": [True]}).candidates == [False]


def test_igraph_gives_names_or_indices():
    graph = igraph.Graph(3, [(0, 1)], edge_attrs={"weight": [0.5]})
    network = Network.from_igraph(graph)
    assert (network.users, edges_of(network)) == ((0, 1, 2), {(0, 1): 0.5, (1, 0): 0.5})
    graph = igraph.Graph([(0, 1)], directed=True, edge_attrs={"odds": [0.25]})
    graph.vs["name"] = ["a", "b"]
    assert "{'column': 'odds'}" in Network.from_igraph(graph).warnings[0]
    flipped = Network.from_igraph(graph, probability={"column": "odds"}, reverse=True)
    assert edges_of(flipped) == {("b", "a"): 0.25}
    graph.vs["name"] = ["a", "a"]
    with pytest.raises(RRSetsError, match="share one"):
        Network.from_igraph(graph)
