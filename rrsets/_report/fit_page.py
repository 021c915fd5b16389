"""`write_fit_report`: one self-contained HTML page on how far a fit can be trusted."""

from rrsets._io.logs.result import Fit
from rrsets._io.output import StrPath, check_writable, write_text
from rrsets._model.errors import RRSetsError
from rrsets._report import fit_charts, fit_words
from rrsets._report.rendering import rendered
from rrsets._version import __version__


def write_fit_report(fitted: Fit, path: StrPath) -> None:
    """Write a fit's backtest as one HTML page, which needs no network to be read.

    Args:
        fitted: What `fit` returned.
        path: The file, which is written whole or not at all.

    >>> from pathlib import Path
    >>> import rrsets
    >>> import pyarrow
    >>> log = {"story": [1, 1, 2, 2], "user": ["ann", "bo"] * 2, "time": [1, 2, 3, 4]}
    >>> fitted = rrsets.fit(pyarrow.table(log), rrsets.Network.from_edges(["ann"], ["bo"]))
    >>> rrsets.write_fit_report(fitted, "fit.html")
    >>> Path("fit.html").exists()
    True
    """
    if not isinstance(fitted, Fit):
        raise RRSetsError(f"fitted must be what fit returns, not a {type(fitted).__name__}.")
    check_writable(path)
    learned, groups = fitted._learned, fitted.backtest._groups
    figures = {"sizes": fit_charts.sizes_chart(fitted.backtest._sizes)}
    if any(group.actual for group in groups):
        figures["rates"] = fit_charts.rates_chart(groups)
    if fitted.step and learned.waits is not None:
        figures["steps"] = fit_charts.steps_chart(learned.waits, fitted._seconds)
    reading = fitted.network._reading
    page = rendered(
        "fit.html",
        [fitted._origin.source, reading.origin.source],
        fit=fitted,
        figures=figures,
        words=fit_words,
        version=__version__,
    )
    write_text(path, page)
