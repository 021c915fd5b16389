"""A random seed gives the worlds that it gave in a release, under every key of a scenario."""

from tests.release import observe


def test_simulate_and_trace_count_the_same(folder):
    spreads = {name: observe.spread(problem) for name, problem in observe.problems(folder)}
    assert spreads == observe.stored(folder / "spreads.json")
