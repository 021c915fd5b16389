"""Rows of edges as an input lists them, and the one way in which they become a graph."""

import re
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from rrsets._model.arrays import Flags, Floats, Ints
from rrsets._model.columns import NumberColumn
from rrsets._model.errors import RRSetsError
from rrsets._model.graph import Graph, merge_rows
from rrsets._model.messages import Message, Remedy, quoted
from rrsets._model.probability import (
    Activity,
    Constant,
    FromColumn,
    Rule,
    Trivalency,
    WeightedCascade,
)
from rrsets._model.reading import Origin, Reading

_RANDOM_STREAM = 3  # Keeps the draw of probabilities apart from the others that one seed makes.


@dataclass(frozen=True, eq=False)
class EdgeRows:
    """Edges before any cleaning: self-loops and repeats are still there."""

    origin: Origin
    ids: Sequence[Hashable]
    sources: Ints
    targets: Ints
    locate: Callable[[int], str]  # Names a row in a message, as "follows.csv, line 3".
    numbers: NumberColumn | None = None  # The column that the probability rule may need.
    undirected: bool | Flags | None = None  # As the input declares it, for all rows or for each.
    warnings: tuple[str, ...] = ()
    direction_warnings: tuple[str, ...] = ()  # Dropped if the caller gives the direction.


def build_graph(
    rows: EdgeRows, rule: Rule | None, *, directed: bool | None, reverse: bool
) -> tuple[Graph, Reading]:
    """Drop self-loops, merge repeats and apply `rule`, or the rule that the rows suggest."""
    if directed not in (None, True, False) or reverse not in (True, False):
        raise RRSetsError("directed and reverse must each be True or False.")
    if not len(rows.ids):
        raise RRSetsError(f"{rows.origin.source} has no users and no edges.")
    kept = rows.sources != rows.targets
    basis, warnings = "as asked", list(rows.warnings)
    if directed is None:
        warnings += rows.direction_warnings
    if rule is None:
        rule, basis = _default_rule(rows, kept, warnings)
    numbers = _checked_numbers(rows, rule, kept)
    undirected, direction, direction_basis = _direction(rows.undirected, directed)

    ends = (rows.targets, rows.sources) if reverse else (rows.sources, rows.targets)
    pairs = merge_rows(
        *ends,
        n_users=len(rows.ids),
        undirected=undirected,
        numbers=np.ones(len(kept)) if numbers is None and isinstance(rule, Activity) else numbers,
        combine=_any_attempt if isinstance(rule, FromColumn) else np.add.reduceat,
    )
    graph = Graph(pairs.starts, pairs.targets, _probabilities(rule, pairs.targets, pairs.numbers))
    if not graph.n_edges:
        warnings.append("The network has no edges, so nothing can spread.")
    return graph, Reading(
        origin=_with_number_column(rows, rule, used=numbers is not None),
        users=graph.n_users,
        edges=graph.n_edges,
        direction=direction,
        direction_basis=direction_basis,
        reversed=bool(reverse),
        probability=str(rule),
        probability_basis=basis,
        mean_probability=graph.mean_probability,
        rows=len(kept),
        merged_rows=pairs.n_repeats,
        dropped_self_loops=len(kept) - int(np.count_nonzero(kept)),
        edge_warnings=tuple(warnings),
    )


def _default_rule(rows: EdgeRows, kept: Flags, warnings: list[str]) -> tuple[Rule, str]:
    column = rows.numbers
    if column is None:
        return WeightedCascade(), "the default"
    if column.holds_probabilities:
        return FromColumn(column.name), "found in the input"
    weights = column.values
    outside = kept & ((weights < 0) | (weights > 1))
    n_fractions = np.count_nonzero(kept & (weights > 0) & (weights < 1))
    if n_fractions and not outside.any():
        return FromColumn(column.name), "its weights all lie in [0, 1]"
    if n_fractions or (kept & (weights < 0)).any():
        row = int(outside.argmax())
        warnings.append(
            Message(
                f"{rows.locate(row)}: the weight {weights[row]:g} is not a probability, so no "
                "weight is used.",
                Remedy("Correct it, or set {probability}."),
            )
        )
    elif len(weights) and np.isnan(weights[0]) and np.isnan(weights).all():
        warnings += _doubts_about_unreadable_weights(rows.origin.source, column)
    return WeightedCascade(), "the default, as the weights are not probabilities"


def _doubts_about_unreadable_weights(source: str, column: NumberColumn) -> list[str]:
    text = column.first_unreadable
    # A column with a name as vague as "value" may be meant to hold words.
    if "weight" not in column.name.casefold() and not re.match(r"[=#]|\W*\d", text):
        return []
    example = f", but text such as {quoted(text)}" if text else ""
    return [
        Message(
            f"{source}: column {column.name} holds no number{example}, so no weight is used.",
            Remedy(
                "If it holds formulas, save their values. Otherwise write numbers, or set "
                "{probability}."
            ),
        )
    ]


def _checked_numbers(rows: EdgeRows, rule: Rule, kept: Flags) -> Floats | None:
    column = rows.numbers
    if column is None or not isinstance(rule, FromColumn | Activity):
        return None
    if isinstance(rule, FromColumn):
        noun, most, wanted = "probability", 1.0, "a number from 0 to 1, or a percentage with %"
    else:
        noun, most, wanted = "weight", 1e100, "a count of 0 or more"
    wrong = kept & ~((column.values >= 0) & (column.values <= most))
    if not wrong.any():
        return column.values
    row = int(wrong.argmax())
    if not np.isnan(column.values[row]):
        cause = f"{column.values[row]:.15g} is out of range"
    elif column.first_unreadable and row == np.isnan(column.values).argmax():
        cause = f"{quoted(column.first_unreadable)} is not a number"
    else:
        cause = "is missing"
    raise RRSetsError(
        f"{rows.locate(row)}: the {noun} {cause} (column {column.name}).",
        Remedy("Give {}, or choose another rule with {probability}.", wanted),
    )


def _direction(
    declared: bool | Flags | None, directed: bool | None
) -> tuple[bool | Flags, str, str]:
    """Which rows run both ways, a word for that, and the reason."""
    if directed is not None:
        undirected: bool | Flags = not directed
        basis = "as asked"
    elif declared is None:
        undirected, basis = False, "the default, as the input declares none"
    else:
        undirected, basis = declared, "as the input declares"
    if not np.any(undirected):
        return False, "directed", basis
    return (True, "undirected", basis) if np.all(undirected) else (undirected, "mixed", basis)


def _any_attempt(probabilities: Floats, firsts: Ints) -> Floats:
    """1 − ∏(1 − p) over each run of rows, in a form that is accurate for small p."""
    with np.errstate(divide="ignore"):
        combined: Floats = -np.expm1(np.add.reduceat(np.log1p(-probabilities), firsts))
    return combined


def _probabilities(rule: Rule, targets: Ints, merged: Floats | None) -> Floats:
    if isinstance(rule, Constant):
        return np.full(len(targets), rule.value)
    if isinstance(rule, Trivalency):
        generator = np.random.default_rng([rule.seed or 0, _RANDOM_STREAM])
        return generator.choice([0.1, 0.01, 0.001], len(targets))
    if merged is None:
        return (1 / np.maximum(np.bincount(targets), 1))[targets]
    if isinstance(rule, Activity):
        return np.minimum(rule.base + rule.scale * merged / (merged.max(initial=0) or 1), 1.0)
    return merged


def _with_number_column(rows: EdgeRows, rule: Rule, *, used: bool) -> Origin:
    origin = rows.origin
    if rows.numbers is None:
        return origin
    if not used:
        return replace(origin, unused_columns=(rows.numbers.name, *origin.unused_columns))
    role = "probability" if isinstance(rule, FromColumn) else "weight"
    return replace(origin, columns=origin.columns | {role: rows.numbers.name})
