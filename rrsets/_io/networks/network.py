"""The public `Network`. It adds what needs the table reader: data frames and logs."""

from collections.abc import Iterable
from typing import Any, Self

from rrsets._io.networks.log_rule import fitted_network
from rrsets._io.options import NetworkOptions, markers_of
from rrsets._model import network
from rrsets._model.probability import FromLog, Probability, Rule, as_rule
from rrsets._model.rows import EdgeRows


class Network(network.Network):
    __doc__ = network.Network.__doc__

    def __init__(self, rows: EdgeRows, rule: Rule | None = None, **direction: Any) -> None:
        super().__init__(rows, rule, **direction)
        if isinstance(rule, FromLog):
            fitted = fitted_network(rule, self)
            self._graph, self._reading = fitted._graph, fitted._reading
            self._stories = fitted._stories

    @classmethod
    def from_frame(
        cls,
        frame: Any,
        *,
        probability: Probability | None = None,
        scale: float = 1,
        directed: bool | None = None,
        reverse: bool = False,
        source: str | int | None = None,
        target: str | int | None = None,
        weight: str | int | None = None,
        allow_rounded_ids: bool = False,
        skip_incomplete: bool = False,
        missing: Iterable[Any] | None = None,
    ) -> Self:
        """The network of a pandas or Polars data frame or an Arrow table, with an edge in each row.

        It is read as a file with these columns would be, and the options are those of
        `rrsets.read_network`. If both columns of users hold whole numbers, the ids are integers.
        Otherwise they are text.

        >>> import pyarrow
        >>> Network.from_frame(pyarrow.table({"from": [7, 8], "to": [8, 9]})).users
        (7, 8, 9)
        """
        from rrsets._io.networks.frame_edges import rows_of_frame  # Only this needs Arrow.

        options = NetworkOptions(
            source=source,
            target=target,
            weight=weight,
            reverse=reverse,
            allow_rounded_ids=allow_rounded_ids,
            skip_incomplete=skip_incomplete,
            missing=markers_of(missing),
        )
        rule = as_rule(probability)
        rows = rows_of_frame(frame, rule, options)
        return cls(rows, rule, directed=directed, reverse=reverse)._scaled(scale)
