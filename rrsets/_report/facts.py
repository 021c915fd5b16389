"""What a problem assumes, as labelled lines for the terminal and the page alike."""

from collections.abc import Callable, Mapping
from typing import Any

from rrsets._model.arrays import Floats
from rrsets._model.cascades import RUMOUR
from rrsets._model.instance import Instance
from rrsets._model.numerals import counted
from rrsets._model.problem import Problem
from rrsets._wording.terms import money

_MOST_NAMED = 3

_PRIORITIES = {
    "m_dominant": "misinformation wins every tie (m_dominant)",
    "p_dominant": "corrections win every tie (p_dominant)",
    "random": "each user ranks the cascades at random",
    "table": "each user ranks the cascades as the table says",
}
_MODELS = {"linear_threshold": "linear threshold: a user listens to one neighbour at most"}
_CANDIDATES = {"unseeded": "who start no cascade", "all": "everyone", "list": "as listed"}


def problem_facts(problem: Problem) -> list[tuple[str, str]]:
    """A line that would be empty is left out."""
    instance = problem._instance
    candidates = counted(int(instance.candidates.sum()), "user")
    deadline = (
        "no deadline" if problem.deadline is None else f"deadline at step {problem.deadline:,}"
    )
    start = "the blocks start" if instance.blocks else "the new campaign starts"
    values = instance.values
    facts = [
        ("Misinformation", _cascades(problem.misinformation)),
        ("Positive", _cascades(problem.positive)),
        ("Past", _past(problem)),
        ("Chances", _chances(problem)),
        ("Model", _MODELS.get(instance.model, "")),
        ("Action", _action(instance)),
        ("Priority", _priority(problem) + "; a block beats them all" * instance.blocks),
        ("Candidates", f"{candidates} ({_CANDIDATES[problem._candidate_rule]})"),
        ("Kept", _listed([*map(str, problem.keep)])),
        ("Costs", _costs(instance)),
        ("Timing", f"{start} at step {problem.delay:,}; {deadline}"),
        ("Values", "" if values is None else f"users count for {values.sum():,.10g} in all"),
    ]
    return [(label, text) for label, text in (dict(facts) | _story(problem, start)).items() if text]


def _story(problem: Problem, start: str) -> dict[str, str]:
    """The lines that differ for a story under way, whose sources and values are only a device."""
    if (posed := problem._story) is None:
        return {}
    story, sharers = posed.facts, counted(len(posed.so_far.sharers), "sharer")
    when = f"in {story['delay']}" if story["delay"] else "now"
    deadline = f"deadline in {story['deadline']}" if story["deadline"] else "no deadline"
    return {
        "Misinformation": f"{problem.cascades[0]}, with {sharers} by {story['now']}",
        "Timing": f"{start} {when}; {deadline}",
        "Values": "each user also counts for the reshares that they draw along no known edge",
    }


def _cascades(seeds_of: Mapping[str, list[Any]]) -> str:
    described = []
    for name, seeds in seeds_of.items():
        if len(seeds) <= _MOST_NAMED:
            described.append(f"{name}, from {', '.join(map(str, seeds))}")
        else:
            described.append(f"{name}, from {len(seeds):,} users")
    return _listed(described) or "none"


def _listed(parts: list[str]) -> str:
    shown, rest = parts[: 2 * _MOST_NAMED], parts[2 * _MOST_NAMED :]
    return "; ".join(shown + [f"and {len(rest):,} more"] * bool(rest))


def _past(problem: Problem) -> str:
    past = zip(problem.cascades, problem._instance.past or (), strict=False)
    return _listed(
        [
            f"{counted(len(users), 'user')} took up {name} earlier"
            + " (counted as misinformed)" * (name in problem.misinformation)
            for name, users in past
            if len(users)
        ]
    )


def _chances(problem: Problem) -> str:
    instance = problem._instance
    parts = [
        f"a seed of {name} starts it with a chance of {_span(chances, _chance)}"
        for name, chances in zip(problem.cascades, instance.seed_chances or (), strict=False)
        if (chances < 1).any() and not (problem._story and name == RUMOUR)
    ]
    if instance.new_chances is not None and instance.candidates.any():
        event = "a block works" if instance.blocks else "a candidate agrees"
        span = _span(instance.new_chances[instance.candidates], _chance)
        parts.insert(0, f"{event} with a chance of {span}")
    return _listed(parts)


def _action(instance: Instance) -> str:
    if instance.blocks:
        return "block: the plan's accounts take up no story and pass none on"
    if instance.strength == 1:
        return ""
    return (
        f"correct, at strength {instance.strength:g}: the correction crosses an edge "
        f"{instance.strength:g} times as often as the rumour does"
    )


def _costs(instance: Instance) -> str:
    if instance.costs is None or not instance.candidates.any():
        return ""
    return f"a candidate costs {_span(instance.costs[instance.candidates], money)}"


def _span(figures: Floats, written: Callable[[float], str]) -> str:
    return " to ".join(dict.fromkeys([written(figures.min()), written(figures.max())]))


def _chance(chance: float) -> str:
    return f"{chance:.3g}"


def _priority(problem: Problem) -> str:
    if problem._priority_form != "order":
        return _PRIORITIES[problem._priority_form]
    instance = problem._instance
    ranked = instance.n_cascades - instance.blocks  # A block's place in the order doesn't count.
    winner_first = instance.ranks[0, :ranked].argsort()[::-1]
    return " beats ".join(problem.cascades[cascade] for cascade in winner_first)
