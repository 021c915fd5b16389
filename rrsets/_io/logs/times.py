"""Reads a column of times, which holds numbers, dates or the time since a story began."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rrsets._io.logs.cells import Cells, filled, joined
from rrsets._io.logs.dates import read_dates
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


class Times(NamedTuple):
    values: Floats
    kind: str  # What the cells were taken for.
    seconds: float | None  # Seconds in one unit of the values, if known.


def is_time_of_day(times: pa.Array, dates: pa.Array) -> bool:
    """Whether `times` need the `dates` beside them. In a spreadsheet, noon is 0.5."""
    is_fraction = _all_match(dates, _SERIAL_DAY) and _all_match(times, r"^0([.,]\d+)?$")
    return is_fraction or _all_match(times, r"^\d\d?:\d\d")


def read_times(
    cells: Cells, places: Mapping[str, int], day_first: bool | None, warnings: list[str]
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
        times = Times(read_dates(texts, cells.locate, day_first, warnings), "dates", 1.0)
        wanted = "a date that can be read" + ("" if day_first is None else " in the order asked")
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
            dates = read_dates(texts, cells.locate, None, [])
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
