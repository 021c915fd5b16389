"""Generated networks for the benchmarks."""

import numpy as np
import pyarrow as pa
from pyarrow import csv


def heavy_tailed_edges(n_users, n_edges, seed=0):
    """A directed Chung-Lu network. In- and out-degrees have power-law tails of exponent 2.5."""
    random = np.random.default_rng(seed)
    ends = []
    for _ in range(2):
        # The user of rank r is drawn with a chance proportional to r^(-2/3).
        ranks = (n_users * random.random(n_edges) ** 3).astype(np.int64)
        ends.append(random.permutation(n_users)[ranks])
    return ends


def write_edge_list(path, sources, targets):
    options = csv.WriteOptions(include_header=False, delimiter=" ")
    csv.write_csv(pa.table({"source": sources, "target": targets}), path, options)
