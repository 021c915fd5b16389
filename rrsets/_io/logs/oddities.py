"""Counts what was odd about a log, and says what was done about it."""

from rrsets._fit.learning import Learned
from rrsets._model.messages import Message, Remedy, quoted
from rrsets._model.numerals import counted

# Some equal times are normal. This share of them starts to hide who came first.
_MANY_EQUAL_TIMES = 0.5


def counts_of(learned: Learned, n_rows: int, n_outsiders: int, n_their_rows: int) -> dict[str, int]:
    odd = learned.oddities
    return {
        "rows": n_rows,
        "repeated_rows": odd.repeated_rows,
        "equal_times": odd.equal_times,
        "outside_users": n_outsiders,
        "outside_rows": n_their_rows,
        "absent_parents": odd.absent_parents,
        "later_parents": odd.later_parents,
        "own_parents": odd.own_parents,
        "parents_off_network": learned.parents_off_network,
        "tried_edges": learned.fitted.n_tried,
    }


def warnings_about(counts: dict[str, int], outsider: str | None, *, is_coarse: bool) -> list[str]:
    """`outsider` is the id of one user outside the network, if there is any."""
    outsiders = counted(counts["outside_users"], "user")
    doubts = {
        "outside_users": (
            f"The network lacks {outsiders} of the log, such as {quoted(outsider)}, with "
            f"{counted(counts['outside_rows'], 'row')}. They count in the stories' sizes, but have "
            "no edges."
        ),
        "absent_parents": (
            Message(
                f"The log has {counted(counts['absent_parents'], 'parent')} who never shared the "
                "story. Each is taken to have shared it just before the first reshare that names "
                "them. That is right if the log leaves out the original posts.",
                Remedy("If the parents are ids of posts, add a column with each row's own id."),
            )
        ),
        "later_parents": (
            Message(
                f"In {counted(counts['later_parents'], 'row')}, the parent shared later than the "
                "user. The parent is believed.",
                Remedy("Check that all times are in one time zone."),
            )
        ),
        "own_parents": (
            f"In {counted(counts['own_parents'], 'row')}, the user is their own parent. That is "
            "read as no parent."
        ),
        "parents_off_network": (
            f"In {counted(counts['parents_off_network'], 'row')}, the network has no edge from the "
            "parent to the user. Those reshares count as coming from outside it."
        ),
    }
    warnings = [doubt for name, doubt in doubts.items() if counts[name]]
    if is_coarse and counts["equal_times"] > _MANY_EQUAL_TIMES * counts["rows"]:
        warnings.append(
            Message(
                f"{counts['equal_times']:,} shares have the same time as another of their story. "
                "The fit can't tell who came first, so the probabilities may be too low.",
                Remedy("Give finer times, or the parents."),
            )
        )
    if not counts["tried_edges"]:
        warnings.append(
            "No story puts an edge to the test, so every probability is a guess. Without a "
            "network, an edge is known from its first reshare, and only later stories test it."
        )
    return warnings
