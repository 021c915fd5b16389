import shutil

import pytest

from tests.release.observe import HOME, RELEASES


@pytest.fixture(params=RELEASES)
def folder(request, tmp_path):
    """A copy of what a release read and wrote. The folder's name is the version."""
    return shutil.copytree(HOME / request.param, tmp_path / request.param)
