"""What a fit knows of how stories run, as plain data that a network and its companion carry."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from rrsets._fit.audiences import Audiences
from rrsets._fit.learning import Learned
from rrsets._fit.shares import NOBODY
from rrsets._fit.stories import Forecaster
from rrsets._io.logs.read import Log, LogOptions
from rrsets._model.arrays import Ints
from rrsets._model.graph import pair_keys
from rrsets._model.messages import Voice, worded

_OF_AUDIENCES, _OF_FORECASTER = Audiences._fields[:4], Forecaster._fields[1:]
KEPT_OPTIONS = ("day_first", "missing", "skip_incomplete", "allow_rounded_ids")


class Habits(NamedTuple):
    """Most of these describe the log, so that a story's rows are read as it was."""

    columns: dict[str, str]
    options: dict[str, Any]
    time_kind: str
    seconds: float | None
    span: list[float]  # Its first and last time.
    placeholder: float | None
    has_parents: bool
    step: float
    doubt: str | None  # Why not to rely on the forecasts. It reaches pages, so it has no advice.
    authors: list[str]  # The ids of those whose audiences are listed.
    arrays: dict[str, Any]

    def forecaster(self, authors: Ints) -> Forecaster:
        """`authors` has the number of each, or NOBODY."""
        arrays = {name: np.array(numbers, float) for name, numbers in self.arrays.items()}
        keys = pair_keys(arrays["kinds"], authors)  # That is negative for NOBODY.
        order = np.argsort(keys)[np.count_nonzero(keys < 0) :]
        audiences = [
            *(arrays[name] for name in _OF_AUDIENCES),
            keys[order],
            arrays["listed"][order],
        ]
        record = arrays["record"].reshape(len(arrays["ages"]), -1, 4)
        return Forecaster(Audiences._make(audiences), arrays["lives"], arrays["ages"], record)


def stored(
    learned: Learned, log: Log, options: LogOptions, ids: Sequence[object], step: float | None
) -> dict[str, Any]:
    """`Habits` as a dict. `ids` are the users as the fit numbered them."""
    forecaster, verdict = learned.forecaster, learned.backtest._verdict
    audiences = forecaster.audiences
    arrays = {name: getattr(audiences, name) for name in (*_OF_AUDIENCES, "listed")}
    arrays |= {name: getattr(forecaster, name) for name in _OF_FORECASTER}
    arrays["kinds"] = audiences.keys >> 32
    found = {"usually_day_first": log.day_first}
    return Habits(
        columns=log.origin.columns,
        options={name: getattr(options, name) for name in KEPT_OPTIONS} | found,
        time_kind=log.time_kind,
        seconds=log.seconds,
        span=[float(log.rows.times.min()), float(log.rows.times.max())],
        placeholder=learned.oddities.placeholder,
        has_parents=bool((log.rows.parents != NOBODY).any()),
        step=step or float(audiences.waits.mean()) or 1.0,
        doubt=None if verdict.forecasts_trusted else worded(verdict.forecast_reason, Voice.PAGE),
        authors=[str(ids[user]) for user in (audiences.keys & 0xFFFFFFFF).tolist()],
        arrays={name: array.tolist() for name, array in arrays.items()},
    )._asdict()
