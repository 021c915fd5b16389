"""Algebra on small dense matrices, without BLAS.

BLAS starts threads of its own. They fight with the workers, which made this work eight times as
slow on a busy machine, and the last digits of their results depend on the number of cores.
"""

import math

import numpy as np

from rrsets._jit import kernel
from rrsets._model.arrays import Floats

# The amount to add is bisected to within 3%. The search starts from this share of a safe amount.
_LEAST_SHIFT, _HALVINGS = 1e-7, 9


def dots(left: Floats, right: Floats) -> Floats:
    """Dot products along the last axis."""
    products: Floats = np.einsum("...i,...i->...", left, right)
    return products


def product(left: Floats, right: Floats) -> Floats:
    result = np.zeros((len(left), right.shape[1]))
    _add_product(np.ascontiguousarray(left), np.ascontiguousarray(right), result)
    return result


def without_negative_eigenvalues(symmetric: Floats) -> Floats:
    """The matrix, with just enough added to its diagonal to leave no eigenvalue below 0."""
    identity, enough = np.eye(len(symmetric)), float(np.abs(symmetric).sum(axis=1).max())
    low, rounding = _LEAST_SHIFT * enough, 1e-12 * enough
    for _ in range(_HALVINGS):
        shift = math.sqrt(low * enough)
        if _eliminate(symmetric + shift * identity):
            enough = shift
        else:
            low = shift
    return symmetric + (enough + rounding) * identity


@kernel
def _add_product(left: Floats, right: Floats, result: Floats) -> None:
    # Four rows of `right` at a time, so that `result` is loaded and stored less often.
    n_whole = len(right) - len(right) % 4
    for row in range(len(left)):
        own, sums = left[row], result[row]
        for at in range(0, n_whole, 4):
            a, b, c, d = own[at], own[at + 1], own[at + 2], own[at + 3]
            w, x, y, z = right[at], right[at + 1], right[at + 2], right[at + 3]
            for column in range(len(sums)):
                sums[column] += (a * w[column] + b * x[column]) + (c * y[column] + d * z[column])
        for at in range(n_whole, len(right)):
            for column in range(len(sums)):
                sums[column] += own[at] * right[at, column]


@kernel
def _eliminate(symmetric: Floats) -> bool:
    """Gaussian elimination in place. Returns whether all pivots, so all eigenvalues, exceed 0."""
    for last in range(len(symmetric) - 1, -1, -1):
        pivot_row = symmetric[last]
        if not pivot_row[last] > 0:
            return False
        for row in range(last):
            own, factor = symmetric[row], pivot_row[row] / pivot_row[last]
            for column in range(row + 1):
                own[column] -= factor * pivot_row[column]
    return True
