"""Reads a column of times, which holds numbers, dates or the time since a story began.

Dates are read as people and programs write them, and become seconds since 1970. Examples are
"2024-01-31T14:05:00Z", "31/01/2024 14:05", "Jan 31, 2024 2:05 PM" and "Wed Jan 31 14:05:00 +0000
2024". For speed, the time of day is cut out of all cells at once. That leaves the days, which have
few distinct values and are read one by one.
"""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from datetime import date
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rrsets._io.logs.cells import Cells, filled, joined
from rrsets._io.tables.batches import flags
from rrsets._model.arrays import Floats
from rrsets._model.columns import folded
from rrsets._model.errors import RRSetsError
from rrsets._model.messages import Message, Remedy, quoted

_SINCE_1970 = {"seconds": 1.0, "milliseconds": 1e3, "microseconds": 1e6, "nanoseconds": 1e9}
_RECENT = (6e8, 4e9)  # Seconds since 1970, from 1989 to 2096.
_DIGITS_OF_A_DATE = (8, 12, 14)  # 20240131, then with minutes, then with seconds.
_DAY = 86_400
# A spreadsheet counts days from the end of 1899.
_SERIAL_1970 = 25_569
_RECENT_SERIALS = (32_874, 54_789)  # From 1990 to 2049.
_SERIAL_DAY = r"^[345]\d{4}$"
_MIDNIGHT = r"[T ]0?0:00(:00([.,]0+)?)?Z?$"
_DURATION = r"^(?:(?P<days>\d+) days?,? )?(?P<h>\d+):(?P<m>\d\d):(?P<s>\d\d(?:\.\d+)?)$"

_MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july"),
    *("august", "september", "october", "november", "december"),
)
_ZONES = (
    "hst-10 akst-9 akdt-8 pst-8 pdt-7 mst-7 mdt-6 cst-6 cdt-5 est-5 edt-4 clt-4 clst-3 brt-3 art-3 "
    "brst-2 z+0 utc+0 gmt+0 wet+0 west+1 bst+1 cet+1 mez+1 wat+1 cest+2 mesz+2 eet+2 sast+2 eest+3 "
    "msk+3 eat+3 pkt+5 wib+7 hkt+8 sgt+8 awst+8 jst+9 kst+9 acst+9.5 acdt+10.5 aest+10 aedt+11 "
    "nzst+12 nzdt+13"
)
_ZONE_HOURS = {zone: float(hours) for zone, hours in re.findall(r"([a-z]+)(\S+)", _ZONES)}
_CLOCK = (
    r"^(?P<before>.*?)(?:[t\s]|,\s*)(?P<hour>\d{1,2}):(?P<minute>\d\d)"
    r"(?::(?P<second>\d\d(?:[.,]\d+)?))?\s*(?:(?P<half>[ap])\.?m\.?)?\s*"
    r"(?P<zone>[a-z]{0,5}\s?(?:[-+]\d{1,2}(?::?\d\d)?)?)(?P<after>\s\d{4})?(?:\s*\(.*\))?$"
)
_COMPACT = r"^(\d{4})(\d\d)(\d\d)[t ]?(\d\d)(\d\d)(\d\d)?(z?)$"
_FILLER = re.compile(r"\b(mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(st|nd|rd|th)\b|\b(of|at)\b")
_YEAR_FIRST = re.compile(r"(\d{4})[-/. ]+(\d\d?)[-/. ]+(\d\d?)\.?|(\d{4})(\d\d)(\d\d)")
_YEAR_LAST = re.compile(r"(\d\d?)[-/. ]+(\d\d?)[-/. ]+(\d{4}|\d\d)")


class Times(NamedTuple):
    values: Floats
    kind: str  # What the cells were taken for.
    seconds: float | None  # Seconds in one unit of the values, if known.
    day_first: bool | None = None  # The order of day and month, if anything settled it.


class DayFirst(NamedTuple):
    """Whether 01/02/2024 is in February."""

    asked: bool | None = None
    usually: bool | None = None  # for where no row settles it


def is_time_of_day(times: pa.Array, dates: pa.Array) -> bool:
    """Whether `times` need the `dates` beside them. In a spreadsheet, noon is 0.5."""
    is_fraction = _all_match(dates, _SERIAL_DAY) and _all_match(times, r"^0([.,]\d+)?$")
    return is_fraction or _all_match(times, r"^\d\d?:\d\d")


def read_times(
    cells: Cells, places: Mapping[str, int], day_first: DayFirst, warnings: list[str]
) -> Times:
    """The first row decides between numbers and dates."""
    texts = cells[places["time"]]
    if "date" in places:
        texts = _with_dates(texts, cells[places["date"]])
    first = cells.table.number_reader()
    first.add(texts[:1])
    if first.first_unreadable is None:
        times = _numbers(cells, places["time"], texts, warnings)
        wanted = "a number, as the first row's time is"
    elif (seconds := _durations(texts)) is not None:
        return Times(seconds, "durations", 1.0)
    else:
        times = read_dates(texts, cells.locate, day_first, warnings)
        wanted = "a date that can be read" + " in the order asked" * (day_first.asked is not None)
    for row in np.flatnonzero(np.isnan(times.values))[:1].tolist():
        raise RRSetsError(
            f"{cells.locate(row)}: the time {quoted(texts[row].as_py())} is not {wanted}. Write "
            "all times as numbers, or all as dates such as 2024-01-31 14:05:00."
        )
    return times


def _all_match(cells: pa.Array, pattern: str) -> bool:
    return bool(pc.all(pc.match_substring_regex(cells.filter(filled(cells)), pattern)).as_py())


def _with_dates(times: pa.Array, dates: pa.Array) -> pa.Array:
    if _all_match(dates, _SERIAL_DAY):
        if _all_match(times, "^[^:]*$"):
            return joined(dates, pc.utf8_slice_codeunits(times, 1), between="")
        dates = pc.subtract(dates.cast(pa.int32()), pa.scalar(_SERIAL_1970, pa.int32()))
        dates = dates.cast(pa.date32()).cast(times.type)
    # A workbook or a data frame stores a day as its midnight.
    return joined(pc.replace_substring_regex(dates, _MIDNIGHT, ""), times, between=" ")


def _durations(texts: pa.Array) -> Floats | None:
    """Seconds, if the cells are like "2 days 00:05:36", and can't be mere times of day."""
    if not _all_match(texts[:1], _DURATION) or not _all_match(texts, _DURATION):
        return None
    parts = pc.extract_regex(texts, _DURATION).flatten()
    numbers = [np.asarray(pc.utf8_lpad(part, 1, "0").cast(pa.float64())) for part in parts]
    seconds: Floats = np.dot([_DAY, 3600, 60, 1], numbers)
    return seconds if filled(parts[0]).any() or np.count_nonzero(seconds == 0) > 1 else None


def _numbers(cells: Cells, place: int, texts: pa.Array, warnings: list[str]) -> Times:
    reader = cells.table.number_reader()
    reader.add(texts)
    values = reader.finish(cells.locate)
    if ticks := cells.ticks_in_a_second[place]:
        return Times(values / ticks, "durations", 1.0)
    for digits in _DIGITS_OF_A_DATE:
        if ((values >= 19 * 10 ** (digits - 2)) & (values < 21 * 10 ** (digits - 2))).all():
            dates = read_dates(texts, cells.locate, DayFirst(), []).values
            if not np.isnan(dates).any():
                return Times(dates, "dates", 1.0)
    are_serials = ((values >= _RECENT_SERIALS[0]) & (values < _RECENT_SERIALS[1])).all()
    if are_serials and ((values % 1).any() or "date" in folded(cells.table.names[place])):
        seconds = np.round((values - _SERIAL_1970) * _DAY)
        warnings.append(
            Message(
                f"{cells.locate(0)}: the time {quoted(texts[0].as_py())} is read as a "
                f"spreadsheet's serial date, {np.datetime64(int(seconds[0]), 's').item()}.",
                Remedy("If it is none, count the times from 0."),
            )
        )
        return Times(seconds, "a spreadsheet's serial dates", 1.0)
    # A story's first time may be a placeholder, so the later times decide.
    typical = np.quantile(values, 0.75)
    for unit, in_a_second in _SINCE_1970.items():
        if _RECENT[0] < typical / in_a_second < _RECENT[1]:
            return Times(values, f"numbers, taken for {unit} since 1970", 1 / in_a_second)
    return Times(values, "numbers", None)


def read_dates(
    cells: pa.Array, locate: Callable[[int], str], day_first: DayFirst, warnings: list[str]
) -> Times:
    """A cell that holds no date becomes NaN. A time without a zone is taken as UTC."""
    for zone in None, "UTC":
        with suppress(pa.ArrowInvalid):
            stamps = cells.cast(pa.timestamp("us", zone)).cast(pa.int64())
            return Times(np.asarray(stamps.to_numpy() / 1e6), "dates", 1.0)
    texts = pc.replace_substring_regex(pc.utf8_lower(cells), "[\u00a0\u202f]", " ")
    texts = pc.replace_substring_regex(texts, _COMPACT, r"\1-\2-\3 \4:\5:\6\7")
    texts = pc.replace_substring_regex(texts, r":(z?)$", r"\1")
    parts = pc.extract_regex(texts, _CLOCK)
    before, after = (pc.struct_field(parts, name) for name in ("before", "after"))
    days = pc.coalesce(
        pc.binary_join_element_wise(before, after, pa.scalar("", before.type)), texts
    )
    coded = days.dictionary_encode()
    codes, spellings = coded.indices.to_numpy(), coded.dictionary.to_pylist()

    def quote(code: int) -> str:
        row = int((codes == code).argmax())
        return f"{locate(row)}: {quoted(cells[row].as_py())}"

    midnights, order = _midnights(spellings, quote, day_first, warnings)
    zones = pc.utf8_trim_whitespace(pc.struct_field(parts, "zone").fill_null(""))
    has_zone = flags(pc.not_equal(zones, ""))
    if has_zone.any() and not has_zone.all():
        row = int(has_zone.argmin())
        warnings.append(
            f"{locate(row)}: {quoted(cells[row].as_py())} has no time zone, though other rows have "
            "one. It is read as UTC."
        )
    zones = zones.dictionary_encode()
    offsets = np.array([_offset(zone) for zone in zones.dictionary.to_pylist()])
    if len(offsets) == 1:  # One zone shifts all times alike, so an unknown one changes no wait.
        offsets = np.nan_to_num(offsets)
    for row in np.flatnonzero(np.isnan(offsets)[zones.indices.to_numpy()])[:1].tolist():
        raise RRSetsError(
            f"{locate(row)}: the time {quoted(cells[row].as_py())} is not in a time zone that is "
            "known. Write the zone as an offset, such as +05:30."
        )
    values = midnights[codes] + _time_of_day(parts) - offsets[zones.indices.to_numpy()]
    return Times(values, "dates", 1.0, order)


def _time_of_day(parts: pa.StructArray) -> Floats:
    def number(name: str) -> Floats:
        digits = pc.replace_substring(pc.struct_field(parts, name).fill_null(""), ",", ".")
        return np.asarray(pc.utf8_lpad(digits, 1, "0").cast(pa.float64()))

    hours, minutes, seconds = number("hour"), number("minute"), number("second")
    half = pc.struct_field(parts, "half").fill_null("")
    has_half = flags(pc.not_equal(half, ""))
    is_valid = (hours <= np.where(has_half, 12, 24)) & (minutes < 60) & (seconds < 61)
    hours = np.where(has_half, hours % 12 + 12 * flags(pc.equal(half, "p")), hours)
    return np.where(is_valid, 3600 * hours + 60 * minutes + seconds, np.nan)


def _offset(zone: str) -> float:
    """
    >>> _offset("+05:30"), _offset("gmt-0400"), _offset("z")
    (19800.0, -14400.0, 0.0)
    """
    if found := re.fullmatch(r"[a-z]*\s?([-+])(\d{1,2}):?(\d\d)?", zone):
        sign, hours, minutes = found.groups("0")
        return float(f"{sign}{3600 * int(hours) + 60 * int(minutes)}")
    return 3600.0 * _ZONE_HOURS.get(zone or "utc", np.nan)


def _midnights(
    spellings: list[str], quote: Callable[[int], str], day_first: DayFirst, warnings: list[str]
) -> tuple[Floats, bool | None]:
    """One order of day and month must suit the whole column. Also returns if the day is first."""
    plain = [_FILLER.sub(" ", text).strip(" ,.") for text in spellings]
    by_day, by_month = (np.array([_midnight(t, first) for t in plain]) for first in (True, False))
    for code in [k for k, text in enumerate(plain) if re.fullmatch(r"(\d\d?\W){2}\d\d", text)][:1]:
        warnings.append(
            Message(
                f"{quote(code)} is read with its year last.", Remedy("If not, write four digits.")
            )
        )
    if day_first.asked is not None:
        return by_day if day_first.asked else by_month, day_first.asked
    only_day, only_month = (
        np.flatnonzero(np.isnan(one) & ~np.isnan(other))
        for one, other in ((by_month, by_day), (by_day, by_month))
    )
    if len(only_day) and len(only_month):
        raise RRSetsError(
            f"{quote(only_day[0])} has its day first, but {quote(only_month[0])} has its month "
            "first. Write all dates alike, best as 2024-01-31."
        )
    if len(only_day) or len(only_month):
        return (by_day, True) if len(only_day) else (by_month, False)
    if day_first.usually is not None:
        return by_day if day_first.usually else by_month, day_first.usually
    for code in np.flatnonzero((by_day != by_month) & ~np.isnan(by_day))[:1]:
        raise RRSetsError(
            f"{quote(code)} is ambiguous: it may have its day first or its month first, and no "
            "other row settles it.",
            Remedy("Add {day_first}.", day_first=(True, False)),
            "Dates such as 2024-01-31 need no option.",
        )
    return by_day, None


def _midnight(text: str, day_first: bool) -> float:
    """
    >>> _midnight("2/1/1970", True), _midnight("2/1/70", False), _midnight("jan 3, 1970", True)
    (86400.0, 2678400.0, 172800.0)
    """
    words, numbers = re.findall(r"[^\W\d]+", text), re.findall(r"[0-9]+", text)
    if found := _YEAR_FIRST.fullmatch(text):
        year, month, day = filter(None, found.groups())
    elif found := _YEAR_LAST.fullmatch(text):
        day, month, year = found.groups() if day_first else found.group(2, 1, 3)
    elif len(words) == 1 and len(words[0]) >= 3 and len(numbers) == 2:
        month = next((k for k, name in enumerate(_MONTHS, 1) if name.startswith(words[0])), 0)
        day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
    else:
        return np.nan
    try:
        century = 0 if len(year) > 2 else 1900 if int(year) >= 69 else 2000  # As in POSIX.
        days = date(century + int(year), int(month), int(day)) - date(1970, 1, 1)
    except (ValueError, OverflowError):
        return np.nan
    return float(days.days * _DAY)
