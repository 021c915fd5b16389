"""Every method chooses around the users who must be in the plan."""

import pytest

import rrsets
from rrsets import Problem, RRSetsError
from rrsets._model.options import METHODS, METHODS_FOR_BLOCKS, METHODS_ON_BOUNDS
from tests.problems import example_3, network_of

AUDIENCES = {"a": 9, "b": 5, "c": 3, "d": 1}


def problem_keeping(keep, chance=1, **keys):
    """Each account alone reaches its audience, and "twin" would save only a's followers."""
    edges = [("source", account, chance) for account in AUDIENCES]
    edges += [(account, (account, i)) for account, size in AUDIENCES.items() for i in range(size)]
    edges += [("twin", "a")]
    keys = {"candidates": [*AUDIENCES], "priority": "p_dominant"} | keys
    return Problem(network_of(edges), {"m": ["source"]}, keep=keep, **keys)


@pytest.mark.parametrize("costs", [None, {"d": 2.5}])
@pytest.mark.parametrize("method", METHODS)
def test_the_kept_come_first_and_count_toward_the_budget(method, costs):
    actions = ["block"] * (method not in METHODS_ON_BOUNDS)
    for action in actions + ["correct"] * (method not in METHODS_FOR_BLOCKS):
        problem = problem_keeping(["d", "c"], 0.5, action=action, costs=costs)
        plan = rrsets.solve(problem, 4.5 if costs else 3, method=method, accuracy=0.05, workers=1)
        assert plan.seeds[:2] == ["d", "c"]
        assert plan.seeds[2:] in ([["a"], ["b"]] if method == "random" else [["a"]])


def test_the_rest_is_chosen_around_one_who_is_no_candidate():
    plan = rrsets.solve(problem_keeping(["twin"]), 2)
    assert (plan.seeds, plan.saved.mean) == (["twin", "b"], 16)


def test_the_certificate_compares_with_plans_that_hold_them_too():
    plan = rrsets.solve(problem_keeping(["d"]), 2)
    assert (plan.seeds, plan.certificate.max_saved, plan.certificate.ratio) == (["d", "a"], 12, 1)
    assert rrsets.solve(problem_keeping(["d"], 0.5), 1).certificate.ratio == 1


def test_one_who_does_harm_is_kept_all_the_same():
    plain = example_3()
    keys = {"positive": plain.positive, "candidates": [], "keep": ["v2"]}
    priority = {"table": {"v5": {"P1": 3, "M1": 2, "new": 1}}, "order": ["M1", "new", "P1"]}
    plan = rrsets.solve(Problem(plain.network, plain.misinformation, priority=priority, **keys), 3)
    assert (plan.seeds, plan.saved.mean, plan.certificate.ratio) == (["v2"], -1, 0)


@pytest.mark.parametrize(("goal", "seeds"), [(0, "dc"), (6, "dc"), (7, "dca"), (17, "dcab")])
def test_a_goal_pays_for_them_too(goal, seeds):
    plan = rrsets.solve(problem_keeping(["d", "c"]), goal=goal)
    assert (plan.seeds, plan.goal.met, plan.goal.min_cost) == (list(seeds), True, len(seeds))


def test_it_is_an_error_if_they_alone_pass_the_budget():
    with pytest.raises(RRSetsError, match=r"cost 2 together.* Raise `budget` to at least 2"):
        rrsets.solve(problem_keeping(["d", "c"]), 1)


def test_seeds_that_leave_one_out_are_scored_as_given_with_a_note():
    outcome = rrsets.evaluate(problem_keeping(["d"]), ["a"], certify=True)
    assert (outcome.saved.mean, outcome.certificate.max_saved) == (10, 2)
    assert "leave out 1 of the users to keep, such as 'd'" in outcome.notes[0]


def test_a_budget_that_the_kept_fill_in_vain_is_not_blamed_on_the_candidates():
    plan = rrsets.solve(problem_keeping(["source"], chance=0.5, priority="m_dominant"), 1)
    assert (plan.seeds, plan.saved.mean, plan.notes) == (["source"], 0, ())
