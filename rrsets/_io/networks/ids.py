"""Looks for ids that a spreadsheet or a slip of the hand has spoiled."""

from collections.abc import Callable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rrsets._io.tables.batches import flags
from rrsets._model.errors import RRSetsError
from rrsets._model.messages import Message, Remedy, quoted

# Excel shows a number in this form from twelve digits on, and saves what it shows.
_ROUNDED = r"^\d([.,]\d+)?[eE]\+(1[1-9]|[2-9]\d)$"
_ODD_IDS = {
    r"^#(N/A|NAME\?|REF!|VALUE!|NUM!|DIV/0!)$": (
        "is a spreadsheet's error value",
        "Restore the id, or delete the row.",
    ),
    r"^(?i:grand total|total|totals):?$": ("is read as a user", "If it is a sum, delete the row."),
    r"\n": ("spans lines", "If it has swallowed a row, remove the stray double quote."),
    r"^\d\.\d{18}e\+\d\d$": ("is read as text", "Have NumPy write ids with fmt='%d'."),
}


def check_ids(
    ids: pa.Array, locate_user: Callable[[int], str], *, allow_rounded: bool
) -> list[str]:
    """Refuse ids that have merged users, and warn of those that were probably not meant so."""
    all_digits = pc.all(pc.ascii_is_decimal(ids)).as_py()
    if not (all_digits or allow_rounded) and (user := _first_matching(ids, _ROUNDED)) is not None:
        raise RRSetsError(
            f"{locate_user(user)}: the id {quoted(ids[user].as_py())} is a long number that a "
            "spreadsheet has rounded, which merges different users.",
            Remedy(
                "Export the data again with the ids as text, or add {allow_rounded_ids} to read it "
                "as it is.",
                allow_rounded_ids=True,
            ),
        )
    doubts: list[str] = []
    long_numbers = ids.filter(pc.match_substring_regex(ids, r"^\d{17,}$"))
    if len(long_numbers) > 2 and pc.all(pc.ends_with(long_numbers, "00")).as_py():
        doubts.append(
            Message(
                f"Every long id ends in zeros, as {quoted(long_numbers[0].as_py())} does. If a "
                "spreadsheet cut them to 15 digits, users may have merged.",
                Remedy("Export the data again with ids as text."),
            )
        )
    if all_digits:
        return doubts
    has_odd_ids = _first_matching(ids, "|".join(_ODD_IDS)) is not None  # One pass, not four.
    for pattern, (doubt, advice) in _ODD_IDS.items() if has_odd_ids else ():
        if (user := _first_matching(ids, pattern)) is not None:
            cause = f"{locate_user(user)}: the id {quoted(ids[user].as_py())} {doubt}."
            doubts.append(Message(cause, Remedy(advice)))
    if alike := first_alike(ids):
        first, second = (ids[user].as_py() for user in alike)
        doubts.append(
            Message(
                f"{locate_user(alike[1])}: {quoted(second)} and {quoted(first)} are read as two "
                "users.",
                Remedy("If they are one, spell them alike."),
            )
        )
    return doubts


def _first_matching(ids: pa.Array, pattern: str) -> int | None:
    matches = flags(pc.match_substring_regex(ids, pattern))
    return int(matches.argmax()) if matches.any() else None


def first_alike(ids: pa.Array) -> tuple[int, int] | None:
    """Two ids that differ only in case, letter width, spacing, a leading @ or a trailing ".0"."""
    plain = ids if pc.all(pc.string_is_ascii(ids)).as_py() else pc.utf8_normalize(ids, "NFKC")
    plain = pc.utf8_ltrim(pc.utf8_trim_whitespace(pc.utf8_lower(plain)), "@")
    if pc.any(pc.ends_with(plain, ".0")).as_py():
        plain = pc.replace_substring_regex(plain, r"^(\d+)\.0$", r"\1")
    if plain.equals(ids):
        return None
    codes = plain.dictionary_encode().indices.to_numpy()
    # Up to the first repeat, each id's code is its own number.
    for second in np.flatnonzero(codes != np.arange(len(codes)))[:1]:
        return int(codes[second]), int(second)
    return None
