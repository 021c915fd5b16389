import numpy as np
import pytest

from rrsets import Problem, RRSetsError
from tests.problems import network_of

NETWORK = network_of([("alice", "bob"), ("bob", "carol"), ("carol", "007"), ("007", "7")])
CASCADES = {"misinformation": {"hoax": ["alice"], "copy": ["bob"]}, "positive": {"fact": ["bob"]}}
ROW = {"hoax": 1, "copy": 2, "fact": 3.5, "new": -4}


def problem(**changes):
    return Problem(NETWORK, **CASCADES | changes)


def orders(made):
    """The cascades from winner to loser, for each user."""
    ranks = np.broadcast_to(made._instance.ranks, (made.network.n_users, len(made.cascades)))
    return [[made.cascades[cascade] for cascade in row.argsort()[::-1]] for row in ranks]


@pytest.mark.parametrize(
    ("priority", "order"),
    [
        ("m_dominant", ["hoax", "copy", "fact", "new"]),
        ("p_dominant", ["fact", "new", "hoax", "copy"]),
        ({"order": ["fact", "hoax", "new", "copy"]}, ["fact", "hoax", "new", "copy"]),
        ({"table": dict.fromkeys(NETWORK.users, ROW)}, ["fact", "copy", "hoax", "new"]),
    ],
)
def test_each_form_of_priority(priority, order):
    assert orders(problem(priority=priority)) == [order] * 5


def test_an_order_serves_the_users_that_a_table_leaves_out():
    order = ["new", "hoax", "copy", "fact"]
    found = orders(problem(priority={"table": {"bob": ROW}, "order": order}))
    assert found == [order, ["fact", "copy", "hoax", "new"], order, order, order]


def test_random_priorities_are_uniform_and_follow_the_seed():
    network = network_of([(user, user + 1) for user in range(5999)])
    first, again, other = (
        orders(Problem(network, {"a": [0], "b": [1]}, priority="random", seed=s)) for s in (1, 1, 2)
    )
    assert first == again != other
    assert np.unique(first, axis=0, return_counts=True)[1] == pytest.approx([1000] * 6, abs=120)


@pytest.mark.parametrize(
    ("candidates", "users"),
    [
        ("unseeded", ["carol", "007", "7"]),
        ("all", list(NETWORK.users)),
        (["7", "alice", "7"], ["alice", "7"]),
        ([], []),
    ],
)
def test_candidates(candidates, users):
    assert problem(candidates=candidates).candidates == users


def test_a_number_finds_the_id_that_is_written_like_it():
    assert problem(misinformation={"m": np.array([7, 7])}).misinformation == {"m": ["7"]}


def test_a_user_without_a_value_counts_as_one():
    made = problem(values={"bob": 12, "7": 0})
    assert (made.unit, made._instance.values.tolist()) == ("value", [1, 12, 1, 1, 0])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"misinformation": {"hoax": ["alcie"]}}, "hoax: .* no user 'alcie'.* mean 'alice'"),
        ({"misinformation": {"hoax": ["@Carol"]}}, "Did you mean 'carol'"),
        ({"misinformation": {"hoax": [["alice"]]}}, "no user"),
        ({"misinformation": {"hoax": "alice"}}, "must be a list of users"),
        ({"misinformation": ["alice"]}, "must map each cascade's name"),
        ({"misinformation": {}}, "misinformation is empty"),
        ({"misinformation": {"hoax": []}}, "has no seed users"),
        ({"misinformation": {"new": ["alice"]}}, "campaign being planned"),
        ({"misinformation": {"fact": ["alice"]}}, "both misinformation and positive"),
        ({"misinformation": {str(i): ["alice"] for i in range(254)}}, "the limit is 255"),
        ({"priority": "m-dominant"}, "Did you mean 'm_dominant'"),
        ({"priority": {"ordre": []}}, "Did you mean 'order'"),
        ({"priority": {"order": ["hoax", "copy", "fact"]}}, "misses 'new'"),
        ({"priority": {"order": ["hoax", "hoax", "fact", "new"]}}, "'hoax' twice"),
        ({"priority": {"order": ["haox", "copy", "fact", "new"]}}, "Did you mean 'hoax'"),
        ({"priority": {"table": {"bob": ROW}}}, "misses 4 of the users, such as 'alice'"),
        ({"priority": {"table": {"bob": {"hoax": 1}}}}, "'bob' misses 'copy', 'fact', 'new'"),
        ({"priority": {"table": {"bob": ROW | {"new": 2}}}}, "'bob' ties 'copy' with 'new'"),
        ({"priority": {"table": {"bob": ROW | {"new": "top"}}}}, "'bob' has no number for 'new'"),
        ({"priority": {"table": "ranks.csv"}}, "use a scenario file"),
        ({"candidates": "unseed"}, "Did you mean 'unseeded'"),
        ({"candidates": ["zed"]}, "candidates: there is no user 'zed'"),
        ({"delay": -1}, "delay must be a whole number"),
        ({"deadline": 1.5}, "deadline must be a whole number"),
        ({"values": {"bob": -1}}, "'bob' has -1"),
        ({"values": {"bob": float("nan")}}, "'bob' has nan"),
        ({"values": [1, 2]}, "values must map users"),
        ({"seed": -1}, "seed must be a whole number"),
    ],
)
def test_mistakes_are_named(changes, message):
    with pytest.raises(RRSetsError, match=message):
        problem(**changes)


def test_the_nearest_id_is_found_in_a_large_network():
    network = network_of(
        [(f"user_{i}", f"user_{i + 1}") for i in range(20_000)] + [("whistle", "x")]
    )
    with pytest.raises(RRSetsError, match="Did you mean 'whistle'"):
        Problem(network, {"m": ["whislte"]})
