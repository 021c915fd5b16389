"""Results as CSV files."""

from dataclasses import astuple

from rrsets._io.output import StrPath, write_csv
from rrsets._model.results import Outcome, Plan


def write_seeds(path: StrPath, outcome: Outcome) -> None:
    """The seeds in order, with what each adds in a plan. The file reads back as a seed list."""
    if isinstance(outcome, Plan):
        pairs = zip(outcome.seeds, outcome.gains, strict=True)
        rows = [(str(user), *astuple(gain)) for user, gain in pairs]
        write_csv(path, ["user", "adds", "low", "high"], rows)
    else:
        write_csv(path, ["user"], [[str(user)] for user in outcome.seeds])
