"""Signs that a problem was read without fault, but is not what its author meant."""

import numpy as np

from rrsets._model.arrays import Ints
from rrsets._model.messages import Message, Remedy
from rrsets._model.probability import WeightedCascade
from rrsets._model.problem import Problem

# In a smaller network, a few edges would be enough to set off either warning.
_FEWEST_SURE_EDGES, _FEWEST_IN_EDGES = 100, 20
_LARGE_SURE_SHARE = 0.2
_LARGE_IN_DEGREE = 5
_IN_EDGES_PER_OUT_EDGE = 10
_DEAR = 20  # If all listed costs are this high, an unlisted cost of 1 is probably a mistake.


def doubts_about(problem: Problem) -> tuple[str, ...]:
    backwards, others = _backwards(problem), doubts_but_direction(problem)
    return (backwards, *others) if backwards else tuple(others)


def doubts_but_direction(problem: Problem) -> list[str]:
    """The direction is judged from the sources, so it is left out where those may be stand-ins."""
    about_edges = filter(None, [_many_sure_edges(problem), problem.network._reading.distrust])
    about_keys = *_lost_seeds(problem), *_unused_chances(problem), *_missing_costs(problem)
    return [*about_edges, *about_keys]


def _lost_seeds(problem: Problem) -> list[str]:
    return [
        Message(
            f"{name!r} does not start from {_some(problem, users)}: a user in the past of another "
            "cascade keeps that one.",
            Remedy("To make them a seed, take them out of that past."),
        )
        for name, users in problem._lost_seeds.items()
    ]


def _unused_chances(problem: Problem) -> list[str]:
    return [
        Message(
            f"The chances of {name!r} are not used for {_some(problem, users)}, because they apply "
            "only to its seeds.",
            Remedy("Name a suspected source among the seeds too."),
        )
        for name, users in problem._unused_chances.items()
    ]


def _missing_costs(problem: Problem) -> list[str]:
    instance, is_listed = problem._instance, problem._has_listed_cost
    if instance.costs is None or not is_listed.any():
        return []
    unlisted, cheapest = (
        np.flatnonzero(instance.candidates & ~is_listed),
        instance.costs[is_listed].min(),
    )
    if not len(unlisted) or cheapest < _DEAR:
        return []
    return [
        Message(
            f"The costs leave out {_some(problem, unlisted)}. A candidate who is left out costs 1, "
            f"and the cheapest who is listed costs {cheapest:,.15g}, so a plan will favour those "
            "left out.",
            Remedy("List every candidate, or narrow the candidates to those who are listed."),
        )
    ]


def _some(problem: Problem, users: Ints) -> str:
    first = repr(problem.network.users[users[0]])
    return first if len(users) == 1 else f"{len(users):,} users, such as {first}"


def _backwards(problem: Problem) -> str | None:
    instance = problem._instance
    graph = instance.graph
    is_source = np.zeros(graph.n_users, bool)
    is_source[np.concatenate(instance.seeds[: instance.n_misinformation])] = True
    n_out = int(graph.out_degrees()[is_source].sum())
    n_in = int(np.count_nonzero(is_source[graph.targets]))
    many = _FEWEST_IN_EDGES, _LARGE_IN_DEGREE * int(is_source.sum()), _IN_EDGES_PER_OUT_EDGE * n_out
    if n_in < max(many):
        return None
    return Message(
        f"The direction of the edges looks backwards: {n_in:,} lead to the rumour's sources, and "
        f"{f'only {n_out:,}' if n_out else 'none'} away from them. An edge must run from the "
        "account that posts to the one that may pass it on.",
        Remedy("To flip every edge, add {reverse}.", reverse=not problem.network._reading.reversed),
    )


def _many_sure_edges(problem: Problem) -> str | None:
    network = problem.network
    if not network._reading.probability.startswith(str(WeightedCascade())):
        return None
    n_sure = network._graph.n_sure_edges
    if n_sure < max(_FEWEST_SURE_EDGES, _LARGE_SURE_SHARE * network.n_edges):
        return None
    return Message(
        f"The weighted cascade makes {n_sure / network.n_edges:.0%} of the edges sure to pass on "
        "every story, because it gives a user's only in-edge a probability of 1. The spread is "
        "likely to be far too large.",
        Remedy(
            "Learn the probabilities with `rrsets fit`, or set {probability} to a number such "
            "as 0.01."
        ),
    )
