"""The keys of a scenario, each declared once.

The YAML reader, the flags, an experiment's axes and the provenance all come from these tables.
`rrsets --help` reads them, so this module loads no NumPy. The rules between keys are in `levers`.
"""

from collections.abc import Callable
from functools import partial
from numbers import Real
from typing import Any, Literal, NamedTuple, TypeAlias

from rrsets._model.errors import RRSetsError, suggestion, whole_number
from rrsets._model.goal import checked_goal
from rrsets._model.options import DEFAULT_BUDGET

Form: TypeAlias = Literal[
    "text", "word", "whole", "step", "share", "amount", "goal", "network", "cascades", "so_far",
    "priority", "candidates", "users", "numbers", "chances", "past",
]  # fmt: skip
"""How a value is written. A new form needs a type in the reader, and a spelling as a flag."""


class Key(NamedTuple):
    name: str
    form: Form
    metavar: str | None = None  # With `help`, this describes the flag. Without, there is none.
    help: str | None = None
    repeats: bool = False  # whether the flag may be used more than once
    default: Any = None  # `...` if the key is required
    # Takes the name and a value. What needs the network is checked by `Problem`.
    check: Callable[[str, Any], Any] = lambda _, value: value
    # What a result's provenance says of a `Problem`. By default, its attribute of this name.
    record: Callable[[Any], object] | None = None


def _one_of(known: tuple[str, ...], name: str, word: object) -> str:
    if not isinstance(word, str) or word not in known:
        raise RRSetsError(f"{name}: {word!r} is not known. {suggestion(word, known)}")
    return str(word)


def _share(name: str, share: object) -> float:
    if isinstance(share, bool) or not isinstance(share, Real) or not 0 <= float(share) <= 1:
        raise RRSetsError(f"{name} must be a number from 0 to 1, but it is {share!r}.")
    return float(share)


# What `solve` is asked for.
AIMS = (
    Key(
        "budget",
        "amount",
        "N",
        "The most accounts in the plan, or with --costs the most that they may cost. "
        f"Default: the scenario's, else {DEFAULT_BUDGET}, or no limit with a goal.",
    ),
    Key(
        "goal",
        "goal",
        "AMOUNT",
        "Find the cheapest plan that saves this much: a share of the misinformed such as 50%, or "
        "a number of users. A budget that you or the scenario give caps the cost, and -k null "
        "lifts the scenario's.",
        check=lambda _, goal: checked_goal(goal).as_given(),
    ),
)

# The network, and what already spreads on it.
SETTING = (
    Key("network", "network", "FILE", "The network file, or the name of a dataset.", default=...),
    Key(
        "misinformation",
        "cascades",
        "IDS",
        'Who starts the rumour, as in a,b,"c, d". Each use adds a cascade.',
        repeats=True,
        default={},
    ),
    Key(
        "so_far",
        "so_far",
        "FILE",
        "In place of those: the rows of a log for a story under way. It needs fitted edges.",
    ),
    Key("now", "text", "TIME", "The time of that story. Default: that of its last row."),
    Key(
        "positive",
        "cascades",
        "IDS",
        "Who starts a correction that already runs. Each use adds a cascade.",
        repeats=True,
        default={},
    ),
)

# Each of these goes to `Problem` as the keyword of its name.
RULES = (
    Key(
        "priority",
        "priority",
        "RULE",
        "Who wins a tie: m_dominant (the default), p_dominant, random, an order of cascades "
        "such as positive,rumour,new, or a FILE with a row for each user.",
        default="m_dominant",
        record=lambda problem: problem._priority_form,
    ),
    Key(
        "candidates",
        "candidates",
        "RULE",
        "Who may be chosen: unseeded (the default), all, or a FILE of users.",
        default="unseeded",
        record=lambda problem: problem._candidate_rule,
    ),
    Key(
        "keep",
        "users",
        "IDS|FILE",
        "Who must be in the plan, as in a,b, or a FILE of users. They count toward the budget.",
        repeats=True,
        record=lambda problem: len(problem.keep) or None,
    ),
    Key(
        "delay",
        "step",
        "STEP",
        "The step at which the correction or the block starts, or with a fit to a log of dates, "
        "a time such as 30m, 6h or 2d. Default: 0.",
        default=0,
    ),
    Key(
        "deadline",
        "step",
        "STEP",
        "Count only the users misinformed by this step, or within this time.",
    ),
    Key(
        "values",
        "numbers",
        "FILE",
        "What each user counts for: columns user and value.",
        record=lambda _: None,  # The result's `unit` shows it.
    ),
    Key(
        "action",
        "word",
        "NAME",
        "What the plan does: correct (the default) starts a correction from its accounts, and "
        "block stops them from passing anything on.",
        default="correct",
        check=partial(_one_of, ("correct", "block")),
    ),
    Key(
        "strength",
        "share",
        "SHARE",
        "How well the correction spreads, as a share of each edge's probability. Default: 1.",
        default=1,
        check=_share,
    ),
    Key(
        "model",
        "word",
        "NAME",
        "How stories spread: independent_cascade (the default) or linear_threshold.",
        default="independent_cascade",
        check=partial(_one_of, ("independent_cascade", "linear_threshold")),
    ),
    Key(
        "costs",
        "numbers",
        "FILE",
        "What each account costs: columns user and cost. The budget is then a sum of money.",
        record=lambda problem: problem._instance.costs is not None,
    ),
    Key(
        "chances",
        "chances",
        "CASCADE=CHANCE",
        "The chance that a seed really starts its cascade, as in rumour=0.5, or a file with the "
        "columns user and chance, as in new=willing.csv. Use it once for each cascade.",
        repeats=True,
        record=lambda problem: list(problem.chances),
    ),
    Key(
        "past",
        "past",
        "[CASCADE=]FILE",
        "Who took up a cascade earlier, and has finished passing it on. The only rumour needs no "
        "name.",
        repeats=True,
        record=lambda problem: {name: len(users) for name, users in problem.past.items()},
    ),
    Key("seed", "whole", default=0, check=whole_number),  # The flag --seed is the sampling's.
)

KEYS = {key.name: key for key in (*SETTING, *RULES, *AIMS)}


def checked(name: str, value: object) -> Any:
    return KEYS[name].check(name, value)
