"""What the plan does, how things spread, what is known and what it costs."""

import pickle

import pytest

from rrsets import Network, Problem, RRSetsError
from rrsets._model.doubts import doubts_about
from tests.model.test_problem import NETWORK, ROW, orders, problem


def star(n_edges, probability):
    sources = [f"fan{i}" for i in range(n_edges)]
    return Network.from_edges(sources, ["idol"] * n_edges, probability=probability)


def test_keys_left_out():
    made = problem()
    assert (made.action, made.strength, made.model) == ("correct", 1, "independent_cascade")
    assert (made.values, made.costs, made.chances, made.past) == (None, None, {}, {})


def test_keys_are_shown_as_settled_and_cannot_be_changed():
    made = problem(
        strength=0.25,
        costs={"bob": 2.5},
        chances={"hoax": 0.5, "copy": 1, "new": {7: 0}},
        past={"fact": ["carol"]},
    )
    ones = dict.fromkeys(NETWORK.users, 1)
    for each in made, pickle.loads(pickle.dumps(made)):
        assert (each.strength, each.past) == (0.25, {"fact": ["carol"]})
        assert each.costs == ones | {"bob": 2.5}
        assert each.chances == {"hoax": {"alice": 0.5}, "new": ones | {"7": 0}}
    with pytest.raises(TypeError):
        made.costs["bob"] = 1
    with pytest.raises(AttributeError):
        made.action = "block"


def test_chances_of_one_leave_nothing_to_draw():
    instance = problem(chances={"hoax": 1, "new": {"bob": 1.0}})._instance
    assert (instance.seed_chances, instance.new_chances) == (None, None)


def test_chances_stand_beside_the_seeds_that_the_past_leaves():
    made = Problem(
        NETWORK,
        {"hoax": ["carol", "bob", "alice"], "copy": ["7"]},
        past={"copy": ["bob"]},
        chances={"hoax": {"alice": 0.25}},
    )
    assert [chances.tolist() for chances in made._instance.seed_chances] == [[1, 0.25], [1]]


def test_a_chance_for_a_user_who_is_no_seed_is_doubted():
    (doubt,) = doubts_about(problem(chances={"hoax": {"alice": 0.5, "carol": 0.5}}))
    assert "'hoax' are not used for 'carol'" in doubt
    assert not doubts_about(problem(chances={"hoax": dict.fromkeys(NETWORK.users, 0.5)}))


def test_candidates_that_a_list_of_fees_leaves_out_are_doubted():
    fees = {"carol": 500, "7": 90}
    (doubt,) = doubts_about(problem(costs=fees))
    assert "The costs leave out '007'" in doubt
    assert not doubts_about(problem(costs=fees, candidates=list(fees)))
    assert not doubts_about(problem(costs=fees | {"7": 3}))


def test_a_seed_in_the_past_of_its_own_cascade_is_a_seed():
    made = problem(past={"hoax": ["alice", "carol"], "copy": ["bob"]})
    assert (made.past, made.positive) == ({"hoax": ["carol"]}, {"fact": ["bob"]})
    assert made.misinformation == {"hoax": ["alice"], "copy": ["bob"]}
    assert not doubts_about(made)
    assert problem(past={"hoax": ["alice"], "fact": []})._instance.past is None


def test_a_seed_in_the_past_of_another_cascade_does_not_start():
    made = problem(past={"fact": ["alice"]})
    assert (made.misinformation["hoax"], made.past) == ([], {"fact": ["alice"]})
    (doubt,) = doubts_about(made)
    assert "'hoax' does not start from 'alice'" in doubt


def test_a_cascade_that_is_over_needs_no_seeds():
    assert problem(positive={"fact": []}, past={"fact": ["7"]}).positive == {"fact": []}


@pytest.mark.parametrize("candidates", ["unseeded", "all", ["carol", "7"]])
def test_past_users_are_no_candidates(candidates):
    everyone = problem(candidates=candidates).candidates
    left = problem(candidates=candidates, past={"hoax": ["carol"]}).candidates
    assert set(everyone) - set(left) == {"carol"}


def test_a_block_needs_no_place_among_the_priorities():
    row = {name: score for name, score in ROW.items() if name != "new"}
    priority = {"order": ["copy", "hoax", "fact"], "table": {"alice": row}}
    found = orders(problem(action="block", priority=priority))
    assert [order[:3] for order in found[:2]] == [["fact", "copy", "hoax"], priority["order"]]


@pytest.mark.parametrize("n_edges", [6, 7, 60, 1500])
@pytest.mark.parametrize("digits", [".6f", ".6g", ".17g"])
def test_threshold_weights_may_have_been_rounded(n_edges, digits):
    network = star(n_edges, float(format(1 / n_edges, digits)))
    assert Problem(network, {"m": ["fan0"]}, model="linear_threshold").model == "linear_threshold"


def test_threshold_weights_are_checked_after_scaling():
    keys = {"misinformation": {"m": ["fan0"]}, "model": "linear_threshold"}
    assert Problem(star(4, 0.5), scale=0.5, **keys).model == "linear_threshold"
    with pytest.raises(RRSetsError, match=r"into 'idol' sum to 1\.001\. Divide"):
        Problem(star(4, 0.25), scale=1.001, **keys)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"action": "blocks"}, "action: .* Did you mean 'block'"),
        ({"model": "threshold"}, "model: .* Did you mean 'linear_threshold'"),
        ({"strength": 1.5}, "strength must be a number from 0 to 1"),
        ({"strength": float("nan")}, "strength must be"),
        ({"strength": True}, "strength must be"),
        ({"strength": 0.5, "action": "block"}, "a block doesn't spread.* `strength=1`"),
        ({"action": "block", "priority": {"order": ["hoax", "fact"]}}, "misses 'copy'"),
        ({"costs": {"bob": 0}}, "costs: user 'bob' has 0. Give a number above 0"),
        ({"costs": {"bob": float("inf")}}, "'bob' has inf"),
        ({"costs": {"zed": 2}}, "costs: there is no user 'zed'"),
        ({"costs": {"path": "fees.csv"}}, "use a scenario file"),
        ({"costs": 3}, "costs must map users"),
        ({"chances": 0.5}, "chances must map a cascade's name"),
        ({"chances": {"haox": 0.5}}, "no cascade 'haox'. Did you mean 'hoax'"),
        ({"chances": {"hoax": 50}}, "chances.hoax must be a number from 0 to 1"),
        ({"chances": {"hoax": [0.5]}}, "chances.hoax must be a number from 0 to 1"),
        ({"chances": {"new": {"bob": -0.1}}}, "chances.new: user 'bob' has -0.1"),
        ({"past": ["bob"]}, "past must map a cascade's name"),
        ({"past": {"new": ["bob"]}}, "has no past"),
        ({"past": {"haox": ["bob"]}}, "no cascade 'haox'"),
        ({"past": {"hoax": ["zed"]}}, "past.hoax: there is no user 'zed'"),
        ({"past": {"hoax": ["7"], "fact": [7]}}, "'7' is in the past of both 'hoax' and 'fact'"),
    ],
)
def test_mistakes_are_named(changes, message):
    with pytest.raises(RRSetsError, match=message):
        problem(**changes)
