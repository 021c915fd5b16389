"""The rule ``{log: FILE}``: a network whose probabilities are fitted while it is read."""

from dataclasses import replace
from functools import partial

from rrsets._model.errors import rewording
from rrsets._model.messages import beside
from rrsets._model.network import Network
from rrsets._model.probability import FromLog


def fitted_network(rule: FromLog, network: Network | None = None) -> Network:
    """`network`, as `fit_log` takes it, with fitted probabilities.

    The caller never sees the fit itself, so its doubts join the network's warnings.
    """
    # Only a fit needs Arrow and Numba, which are slow to import.
    from rrsets._io.logs.fit_log import fit_log
    from rrsets._io.logs.read import LogOptions

    of_log = partial(beside, key="log")  # The network has options of the same names.
    with rewording(of_log):
        options = LogOptions.of(**dict(rule.options))
        fit = fit_log(rule.log, network, options, "Give a network's file.")
    fitted = fit.network
    fitted._reading = replace(fitted._reading, log_warnings=tuple(map(of_log, fit.warnings)))
    return fitted
