"""Numbers and lengths of time, as people type and read them.

A limit is rounded outward, so that the text never claims more than is known.
"""

import math
import re
from collections.abc import Callable

_MOST_DECIMALS = 9
UNITS = {"second": 1, "minute": 60, "hour": 3600, "day": 86_400, "year": 31_557_600}
_TYPED = re.compile(r"(\d+(?:\.\d+)?) ?([smhd]|(?:sec|second|min|minute|hr|hour|day)s?)")


def counted(count: int, noun: str) -> str:
    """
    >>> counted(1, "account"), counted(2000, "account")
    ('1 account', '2,000 accounts')
    """
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def decimals_for(size: float) -> int:
    """The decimals that show three digits of a number of this size."""
    if size == 0:
        return 0
    return min(max(2 - math.floor(math.log10(abs(size))), 0), _MOST_DECIMALS)


def nearest(number: float, decimals: int) -> str:
    return f"{number:z,.{decimals}f}"


def down(number: float, decimals: int) -> str:
    """
    >>> down(0.979, 2), down(0.29, 2)
    ('0.97', '0.29')
    """
    return _rounded(number, decimals, math.floor)


def up(number: float, decimals: int) -> str:
    """
    >>> up(1106.2, 0), up(0.1 + 0.2, 1)
    ('1,107', '0.3')
    """
    return _rounded(number, decimals, math.ceil)


def decimals_beside(number: float, mark: float | None, decimals: int) -> int:
    """`decimals`, or more if rounding would carry `number` to the other side of `mark`.

    >>> decimals_beside(49.96, 50, 0), decimals_beside(50.04, 50, 0), decimals_beside(1.4, 1.2, 0)
    (2, 0, 1)
    """
    if mark is None or math.isclose(number, mark):
        return decimals
    while decimals < _MOST_DECIMALS and (round(number, decimals) < mark) != (number < mark):
        decimals += 1
    return decimals


def trimmed(figure: str) -> str:
    """
    >>> trimmed("3.00"), trimmed("100")
    ('3', '100')
    """
    return figure.rstrip("0").rstrip(".") if "." in figure else figure


def _rounded(number: float, decimals: int, direction: Callable[[float], int]) -> str:
    scaled = number * 10**decimals
    # The last bits of a float are no reason to move a whole digit.
    is_exact = math.isclose(scaled, round(scaled), rel_tol=1e-12)
    return nearest((round(scaled) if is_exact else direction(scaled)) / 10**decimals, decimals)


def seconds_in(text: object) -> float | None:
    """
    >>> seconds_in("30m"), seconds_in("1.5 hours"), seconds_in("30"), seconds_in("5ms")
    (1800.0, 5400.0, None, None)
    """
    if not (found := _TYPED.fullmatch(str(text).strip())):
        return None
    return float(found[1]) * next(size for name, size in UNITS.items() if name[0] == found[2][0])


def duration(length: float, seconds: float | None) -> str:
    """`seconds` is the length of the log's unit of time, if that is known.

    >>> duration(5400, 1), duration(2, 3600), duration(86_400, 1), duration(12.5, None)
    ('90 minutes', '2 hours', '1 day', '12.5 time units')
    """
    unit = "time unit"
    if seconds is not None:
        length *= seconds
        fitting = [name for name, size in UNITS.items() if length >= 2 * size or length == size]
        unit = fitting[-1] if fitting else "second"
        length /= UNITS[unit]
    figure = short(length if seconds is None else float(f"{length:.2g}"))
    return f"{figure} {unit}{'' if figure == '1' else 's'}"


def short(number: float) -> str:
    return trimmed(nearest(float(f"{number:.3g}"), decimals_for(number)))
