"""The paper's nine settings, and what the benchmarks share in running and reporting."""

import argparse
import math
import platform
import re
import tempfile
import time
from pathlib import Path

import joblib
import numba
import numpy as np
import psutil
import yaml

import rrsets

# By the number of cascades, the new one included: how many are misinformation, how many positive.
CASCADES = {3: (1, 1), 5: (2, 2), 10: (4, 5)}
DATASETS = ("higgs-10k", "higgs-100k", "hepph")


def parser_for(description, *, scenarios=True):
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--update", action="store_true", help="write the tables into docs/ too")
    if scenarios:
        parser.add_argument(
            "--scenarios",
            type=Path,
            metavar="FOLDER",
            help="read NETWORK-CASCADES.yaml from here, in place of drawing seeds and priorities",
        )
    return parser


def load_setting(name, folder=None, candidates="unseeded", **keys):
    """Twenty of the most influential users seed each cascade, and priorities are random.

    `keys` are further keys of the scenario.
    """
    if folder is None:
        network, _, cascades = name.rpartition("-")
        n_misinformation, n_positive = CASCADES[int(cascades)]
        scenario = {
            "network": {"dataset": network},
            "misinformation": {f"M{i + 1}": {"top": 20} for i in range(n_misinformation)},
            "positive": {f"P{i + 1}": {"top": 20} for i in range(n_positive)},
            "priority": "random",
        }
    else:
        scenario = yaml.load((folder / f"{name}.yaml").read_text("utf-8"), yaml.BaseLoader)
        scenario["priority"]["table"] = str((folder / scenario["priority"]["table"]).resolve())
    with tempfile.TemporaryDirectory() as temporary:
        path = Path(temporary, "scenario.yaml")
        path.write_text(
            yaml.safe_dump(scenario | {"candidates": candidates, **keys}, sort_keys=False), "utf-8"
        )
        return rrsets.load_scenario(path).problem


def out_degrees(network):
    return dict(zip(network.users, np.diff(network.to_scipy().indptr).tolist(), strict=True))


def largest(network, count):
    """The users with the most out-edges. Ties go to the smaller id."""
    degrees = out_degrees(network)
    return sorted(degrees, key=lambda user: (-degrees[user], int(user)))[:count]


def best_times(calls, rounds):
    """Seconds for one unit of each call's work. `calls` maps a name to (function, units)."""
    best = dict.fromkeys(calls, np.inf)
    for _ in range(rounds):
        for name, (call, units) in calls.items():
            start = time.perf_counter()
            call()
            best[name] = min(best[name], (time.perf_counter() - start) / units)
    return best


def machine():
    cpuinfo = Path("/proc/cpuinfo")
    text = cpuinfo.read_text() if cpuinfo.exists() else ""
    model = re.search(r"model name\s*: (.*)", text)
    return (
        f"{model[1] if model else platform.processor()}{' with AVX-512' * ('avx512f' in text)}, "
        f"{joblib.cpu_count()} cores, {psutil.virtual_memory().total / 2**30:.0f} GiB, "
        f"{platform.system()}, Python {platform.python_version()}, Numba {numba.__version__}"
    )


def certificate(plan):
    limited = any("work limit" in note for note in plan.notes)
    return f"{floored(plan.certificate.ratio, 3)}{' †' * limited}"


def floored(number, decimals):
    """As text. A certificate or a floor that was rounded up would claim too much."""
    return f"{math.floor(number * 10**decimals) / 10**decimals:.{decimals}f}"
