import pytest

import rrsets
from rrsets._io.logs.read import LogOptions, read_log


@pytest.fixture
def write(tmp_path):
    """Write text or bytes to a file in the test's folder, and return its path."""

    def write_file(content, name="edges.txt"):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write_file


@pytest.fixture
def read(write):
    """Read text or bytes as a network file."""
    return lambda content, **options: rrsets.read_network(write(content), **options)


@pytest.fixture
def refusal(read):
    """The message with which text or bytes are refused as a network file."""

    def message(content, **options):
        with pytest.raises(rrsets.RRSetsError) as caught:
            read(content, **options)
        return str(caught.value)

    return message


@pytest.fixture
def log_of(write):
    def read(content, known=(), **options):
        text = content if isinstance(content, str) else content.to_csv(index=False)
        return read_log(write(text, "log.csv"), LogOptions.of(**options), known)

    return read
