"""The networks of the paper's experiments, built from the raw files that SNAP publishes."""

import os
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from rrsets._io.files import InputFile, open_input
from rrsets._io.networks.read import read_rows
from rrsets._io.options import NetworkOptions
from rrsets._model.errors import RRSetsError, suggestion, whole_number
from rrsets._model.graph import pair_keys
from rrsets._model.network import Network
from rrsets._model.probability import (
    Activity,
    Constant,
    FromColumn,
    Probability,
    Rule,
    WeightedCascade,
    as_rule,
)
from rrsets._model.rows import EdgeRows

_BASE_URL = "https://snap.stanford.edu/data/"


@dataclass(frozen=True)
class RawFile:
    name: str
    sha256: str
    n_rows: int
    n_users: int
    n_pairs: int  # Self-loops included.


@dataclass(frozen=True)
class Dataset:
    file: RawFile
    probability: Rule
    n_users: int | None = None  # The first so many users of the file.


_HIGGS = RawFile(
    "higgs-activity_time.txt.gz",
    "901b199716a23b0fc0371705e3ae9941b5c9493277aec65456abc4988674ad79",
    n_rows=563_069,
    n_users=304_691,
    n_pairs=466_545,
)
_HEPPH = RawFile(
    "cit-HepPh.txt.gz",
    "917e77b3344aed33fd2d849443c9512b7c528b9dc87251d4245fb3777bbe4128",
    n_rows=421_578,
    n_users=34_546,
    n_pairs=421_578,
)
DATASETS = {
    "higgs-10k": Dataset(_HIGGS, Activity(base=0.4, scale=0.2), n_users=10_000),
    "higgs-100k": Dataset(_HIGGS, Constant(0.1), n_users=100_000),
    "higgs": Dataset(_HIGGS, Constant(0.1)),
    "hepph": Dataset(_HEPPH, WeightedCascade()),
}


def load_dataset(
    name: str,
    *,
    probability: Probability | None = None,
    scale: float = 1,
    directed: bool | None = None,
    reverse: bool = False,
    users: int | None = None,
) -> Network:
    """Load ``"higgs-10k"``, ``"higgs-100k"``, ``"higgs"`` or ``"hepph"``.

    The raw file is read from the folder that the environment variable ``RRSETS_DATA`` names, if
    it is there. Otherwise it is downloaded once into the user's cache folder.

    Args:
        name: The dataset.
        probability: A rule, as described in `Network`. Each dataset has its own default.
        scale: Multiply every probability by this, up to 1.
        directed: False makes each edge run both ways.
        reverse: Flip every edge first. In Higgs, stories then pass to those who retweet.
        users: Keep only the first so many users of the file, and the edges among them.

    >>> load_dataset("hepph", users=1000, probability=0.1).n_users
    1000
    """
    name = dataset_name(name)
    dataset, rule = DATASETS[name], as_rule(probability)
    if isinstance(rule, FromColumn):
        raise RRSetsError(f"probability: {name} has no column {rule.name!r}. Choose another rule.")
    n_users = dataset.n_users or dataset.file.n_users
    if users is not None:
        n_users = whole_number(f"users of {name}", users, least=1, most=n_users)
    with open_input(raw_path(dataset.file)) as file:
        rows = _first_users(_checked_rows(file, dataset.file), n_users)
    label = name if users is None else f"{name}, first {n_users:,} users"
    origin = replace(rows.origin, source=label, columns={}, unused_columns=())
    network = Network(
        replace(rows, origin=origin),
        rule or dataset.probability,
        directed=directed,
        reverse=reverse,
    )
    if rule is None:
        network._reading = replace(network._reading, probability_basis="the dataset's default")
    return network._scaled(scale)


def dataset_name(name: object) -> str:
    plain = str(name).strip().casefold().replace("_", "-")
    if plain not in DATASETS:
        raise RRSetsError(f"There is no dataset {name!r}. {suggestion(name, DATASETS)}")
    return plain


def raw_path(raw: RawFile) -> Path:
    """Where the raw file is, after downloading it if need be."""
    import platformdirs

    cache = platformdirs.user_cache_path("rrsets", appauthor=False) / "datasets"
    given = os.environ.get("RRSETS_DATA")
    for folder in [Path(given).expanduser(), cache] if given else [cache]:
        # Some browsers unpack what they download.
        for path in (folder / raw.name, folder / raw.name.removesuffix(".gz")):
            if os.access(path, os.F_OK):
                return path
    from rrsets._io.download import download

    download(_BASE_URL + raw.name, cache / raw.name, lambda file: _checked_rows(file, raw))
    return cache / raw.name


def _checked_rows(file: InputFile, raw: RawFile) -> EdgeRows:
    rows = read_rows(file, WeightedCascade(), NetworkOptions(source=1, target=2))
    if rows.origin.sha256 == raw.sha256:
        return rows
    # The same rows packed by another program have another checksum.
    n_pairs = len(np.unique(pair_keys(rows.sources, rows.targets)))
    if (len(rows.sources), len(rows.ids), n_pairs) != (raw.n_rows, raw.n_users, raw.n_pairs):
        raise RRSetsError(
            f"{file.name} is not the published {raw.name}: it has {len(rows.sources):,} rows, "
            f"{len(rows.ids):,} users and {n_pairs:,} pairs in place of {raw.n_rows:,}, "
            f"{raw.n_users:,} and {raw.n_pairs:,}. Delete it, and it will be downloaded again."
        )
    return rows


def _first_users(rows: EdgeRows, n_users: int) -> EdgeRows:
    """Users are numbered in order of appearance, so the first ones have the lowest numbers."""
    kept = np.flatnonzero(np.maximum(rows.sources, rows.targets) < n_users)
    return replace(
        rows,
        ids=rows.ids[:n_users],
        sources=rows.sources[kept],
        targets=rows.targets[kept],
        locate=lambda row: rows.locate(int(kept[row])),
    )
