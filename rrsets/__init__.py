"""Misinformation containment: who should carry a correction, and how good that choice is.

The names in ``__all__`` are the whole public interface. Anything that starts with an underscore
is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from rrsets._version import __version__

if TYPE_CHECKING:
    from rrsets._io.datasets import load_dataset
    from rrsets._io.networks.read import read_network
    from rrsets._io.scenario.build import Scenario, load_scenario
    from rrsets._model.errors import RRSetsError
    from rrsets._model.network import Network
    from rrsets._model.problem import Problem

__all__ = [
    "Network",
    "Problem",
    "RRSetsError",
    "Scenario",
    "__version__",
    "load_dataset",
    "load_scenario",
    "read_network",
]

# Each name is imported at first use, so that `rrsets --help` loads neither NumPy nor Numba.
_HOMES = {
    "Network": "_model.network",
    "Problem": "_model.problem",
    "RRSetsError": "_model.errors",
    "Scenario": "_io.scenario.build",
    "load_dataset": "_io.datasets",
    "load_scenario": "_io.scenario.build",
    "read_network": "_io.networks.read",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'rrsets' has no attribute {name!r}")
    return getattr(import_module(f"rrsets.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
