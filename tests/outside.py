"""Files that are not part of the repository, found through RRSETS_DATA and RRSETS_SHARED."""

import os
from pathlib import Path

import pytest


def located(variable, name):
    if not os.environ.get(variable):
        pytest.skip(f"{variable} is not set")
    path = Path(os.environ[variable], name)
    if not path.exists():
        pytest.skip(f"{variable} does not hold {name}")
    return path
