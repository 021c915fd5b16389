"""Misinformation containment: who should carry a correction, and how good that choice is.

The names in ``__all__`` are the whole public interface. Anything that starts with an underscore
is private.

>>> import rrsets
>>> network = rrsets.Network.from_edges(["ann", "bo"], ["bo", "cy"], probability=1)
>>> rrsets.solve(rrsets.Problem(network, {"hoax": ["ann"]}), budget=1).seeds
['bo']
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from rrsets._version import __version__

if TYPE_CHECKING:
    from rrsets._analysis.forecast import Forecast, forecast
    from rrsets._analysis.trace import Trace, trace
    from rrsets._fit.backtest import Backtest
    from rrsets._io.datasets import load_dataset
    from rrsets._io.logs.fitting import fit
    from rrsets._io.logs.live import Story, live
    from rrsets._io.logs.result import Fit
    from rrsets._io.networks.read import read_network
    from rrsets._io.scenario.build import Scenario, load_scenario
    from rrsets._model.errors import RRSetsError
    from rrsets._model.network import Network
    from rrsets._model.problem import Problem
    from rrsets._model.results import Certificate, Estimate, Outcome, Plan, Runs
    from rrsets._report.fit_page import write_fit_report
    from rrsets._report.page import write_report
    from rrsets._solvers.api import evaluate, simulate, solve
    from rrsets._solvers.research import RRSets, marginal_gains, sample, score
    from rrsets._study.run import Study, run_experiment

__all__ = [
    "Backtest",
    "Certificate",
    "Estimate",
    "Fit",
    "Forecast",
    "Network",
    "Outcome",
    "Plan",
    "Problem",
    "RRSets",
    "RRSetsError",
    "Runs",
    "Scenario",
    "Story",
    "Study",
    "Trace",
    "__version__",
    "evaluate",
    "fit",
    "forecast",
    "live",
    "load_dataset",
    "load_scenario",
    "marginal_gains",
    "read_network",
    "run_experiment",
    "sample",
    "score",
    "simulate",
    "solve",
    "trace",
    "write_fit_report",
    "write_report",
]

# Each name is imported at first use, so that `rrsets --help` loads neither NumPy nor Numba.
_HOMES = {
    "Backtest": "_fit.backtest",
    "Certificate": "_model.results",
    "Estimate": "_model.results",
    "Fit": "_io.logs.result",
    "Forecast": "_analysis.forecast",
    "Network": "_model.network",
    "Outcome": "_model.results",
    "Plan": "_model.results",
    "Problem": "_model.problem",
    "RRSets": "_solvers.research",
    "RRSetsError": "_model.errors",
    "Runs": "_model.results",
    "Scenario": "_io.scenario.build",
    "Story": "_io.logs.live",
    "Trace": "_analysis.trace",
    "Study": "_study.run",
    "evaluate": "_solvers.api",
    "fit": "_io.logs.fitting",
    "forecast": "_analysis.forecast",
    "live": "_io.logs.live",
    "load_dataset": "_io.datasets",
    "load_scenario": "_io.scenario.build",
    "marginal_gains": "_solvers.research",
    "read_network": "_io.networks.read",
    "run_experiment": "_study.run",
    "sample": "_solvers.research",
    "score": "_solvers.research",
    "simulate": "_solvers.api",
    "solve": "_solvers.api",
    "trace": "_analysis.trace",
    "write_fit_report": "_report.fit_page",
    "write_report": "_report.page",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'rrsets' has no attribute {name!r}")
    return getattr(import_module(f"rrsets.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
