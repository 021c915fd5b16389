"""The rule ``{log: FILE}``: a network whose probabilities are fitted while it is read."""

import re
from dataclasses import replace

from rrsets._model.errors import RRSetsError
from rrsets._model.network import Network
from rrsets._model.probability import LOG_OPTIONS, FromLog

_OPTION = re.compile(rf"\b([Tt]he) (options? ({'|'.join(LOG_OPTIONS)}))\b")


def fitted_network(rule: FromLog, network: Network | None = None) -> Network:
    """`network`, as `fit_log` takes it, with fitted probabilities.

    The caller never sees the fit itself, so its doubts join the network's warnings.
    """
    # Only a fit needs Arrow and Numba, which are slow to import.
    from rrsets._io.logs.fit_log import fit_log
    from rrsets._io.logs.read import LogOptions

    try:
        fit = fit_log(rule.log, network, LogOptions.of(**dict(rule.options)))
    except RRSetsError as error:
        raise RRSetsError(_about_log(str(error))) from None
    fitted = fit.network
    fitted._reading = replace(fitted._reading, log_warnings=tuple(map(_about_log, fit.warnings)))
    return fitted


def _about_log(message: str) -> str:
    """The network has options of the same names, so say whose are meant and where they go.

    >>> _about_log("Set the option sheet.")
    "Set the log's option sheet. In a scenario, write {log: FILE, sheet: ...}."
    """
    message = message.replace("a network with the option network", "a network's file")
    if (found := _OPTION.search(message)) is None:
        return message
    message = _OPTION.sub(r"\1 log's \2", message)
    return f"{message} In a scenario, write {{log: FILE, {found[3]}: ...}}."
