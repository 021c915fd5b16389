"""Methods that a caller supplies as functions."""

import hashlib
import inspect
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from types import CodeType, FunctionType, MethodType
from typing import Any, TypeAlias

from rrsets._model.budget import checked_budget
from rrsets._model.errors import RRSetsError
from rrsets._model.options import METHODS
from rrsets._model.problem import Problem
from rrsets._study.axes import PLAIN_GREEDY
from rrsets._study.clock import timed
from rrsets._study.job import Choice

Method: TypeAlias = Callable[[Problem, Any, int], Iterable[Any]]

# A caller's method may replace these, because earlier releases left their names free.
_RESERVED = {*METHODS, PLAIN_GREEDY} - {"pagerank", "out_degree", "greedy_replace"}
_PLAIN = (str, bytes, int, float, complex, type(None))


def checked_methods(methods: Mapping[str, Method] | None) -> dict[str, Method]:
    if methods is None:
        return {}
    if not isinstance(methods, Mapping):
        raise RRSetsError("methods must map names to functions, such as {'mine': my_method}.")
    for name, method in methods.items():
        if not isinstance(name, str) or not name or name in _RESERVED:
            raise RRSetsError(f"{name!r} can't name a method of your own. Choose another name.")
        try:
            inspect.signature(method).bind("problem", "budget", "seed")
        except (TypeError, ValueError):
            raise RRSetsError(
                f"The method {name!r} must be a function of (problem, budget, seed) that returns "
                "a list of users."
            ) from None
    return dict(methods)


def choose(name: str, method: Method, problem: Problem, budget: float, random_seed: int) -> Choice:
    """Run a method on what the kept users leave of the budget, and hold it to the rules."""
    allowed, kept = checked_budget(budget, problem._instance), problem._instance.keep
    left = type(budget)(allowed.beyond_kept().limit)

    def run() -> Any:
        users = method(problem, left, random_seed)
        return list(users) if isinstance(users, Iterator) else users

    users, seconds = timed(run)
    index = problem.network._index
    chosen = index.distinct_numbers(users, f"The seeds of the method {name!r}")
    seeds = tuple(dict.fromkeys((*kept, *chosen)))
    if not allowed.allows(seeds):
        price = "" if allowed.costs is None else f" at a cost of {allowed.cost(seeds):,.15g}"
        count = "1 seed" if len(seeds) == 1 else f"{len(seeds):,} seeds"
        count += ", with the kept users," if kept else ""
        remedy = "Keep the sum of problem.costs within it." if price else "Return fewer."
        raise RRSetsError(
            f"The method {name!r} chose {count}{price} for a budget of {budget:,.15g}. {remedy}"
        )
    for user in index.named([n for n in seeds if not problem._instance.candidates[n]]):
        raise RRSetsError(
            f"The method {name!r} chose {user!r}, who is not a candidate. "
            "Choose among problem.candidates."
        )
    return Choice(seeds, seconds)


def fingerprint(method: Method) -> str:
    """Changes with the method's code, and with the numbers and text that it is bound to."""
    parts = "\0".join([sys.implementation.cache_tag or "", *_parts(method, set())])
    return hashlib.sha256(parts.encode(errors="backslashreplace")).hexdigest()


def _parts(value: object, seen: set[int]) -> Iterator[str]:
    if isinstance(value, _PLAIN):
        yield repr(value)
    elif isinstance(value, frozenset):
        yield from sorted("\0".join(_parts(item, seen)) for item in value)
    else:
        yield type(value).__qualname__
        for inner in _contents(value, seen):
            yield from _parts(inner, seen)


def _contents(value: object, seen: set[int]) -> Iterable[object]:
    """The parts of a piece of a method. Lists and dicts are left out, as a run may alter them."""
    if isinstance(value, tuple):
        return value
    if isinstance(value, CodeType):
        return value.co_code, value.co_names, value.co_consts
    if isinstance(value, partial):
        return value.func, value.args, *value.keywords.items()
    if isinstance(value, MethodType):
        return value.__func__, *getattr(value.__self__, "__dict__", {}).items()
    if not callable(value) or isinstance(value, type) or id(value) in seen:
        return ()
    seen.add(id(value))
    if not isinstance(value, FunctionType):
        return (value.__call__,) if isinstance(value.__call__, MethodType) else ()
    # Helpers count if they are defined beside the function, and libraries don't.
    named = [value.__globals__.get(name) for name in _names(value.__code__)]
    own = [item for item in named if getattr(item, "__module__", None) in (None, value.__module__)]
    bound = inspect.getclosurevars(value).nonlocals.values()
    return value.__code__, value.__defaults__, *(value.__kwdefaults__ or {}).items(), *bound, *own


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)
