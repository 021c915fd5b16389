"""Lengths of time, as people type them and read them."""

import re

from rrsets._wording.rounding import decimals_for, nearest, trimmed

UNITS = {"second": 1, "minute": 60, "hour": 3600, "day": 86_400, "year": 31_557_600}
_TYPED = re.compile(r"(\d+(?:\.\d+)?) ?([smhd]|(?:sec|second|min|minute|hr|hour|day)s?)")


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
