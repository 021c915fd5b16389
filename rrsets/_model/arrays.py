"""Names for the kinds of array that the package passes around."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Flags: TypeAlias = NDArray[np.bool_]
Floats: TypeAlias = NDArray[np.floating[Any]]
Ints: TypeAlias = NDArray[np.integer[Any]]
Records: TypeAlias = NDArray[np.void]
Amounts: TypeAlias = NDArray[np.number[Any]]
"""Counts of users, or sums of their values."""

Seeds: TypeAlias = tuple[int, ...]
"""Seeds of the new campaign, as user numbers in order of choice."""
