"""A folder of Parquet parts is one table."""

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import rrsets
from rrsets._io.files import open_input
from tests.fit.logs import edges_of

EDGES = pa.table({"source": [*"aabcd"], "target": [*"bccda"], "p": [0.5, 0.25, 1, 0.75, 0.125]})
WHOLE = {(row["source"], row["target"]): row["p"] for row in EDGES.to_pylist()}


@pytest.fixture
def folder(write):
    """As Spark writes it, with an empty part, a marker and a checksum."""
    write("crc", "edges/.part-0.parquet.crc")
    path = write("", "edges/_SUCCESS").parent
    for number, part in enumerate([EDGES[:0], EDGES[:2], EDGES[2:].select([2, 1, 0])]):
        pq.write_table(part, path / f"part-{number}.parquet")
    return path


def test_every_part_is_read(folder):
    assert edges_of(rrsets.read_network(folder)) == WHOLE


def test_subfolders_give_a_column(tmp_path):
    pq.write_to_dataset(EDGES, tmp_path, partition_cols=["source"])
    assert edges_of(rrsets.read_network(tmp_path)) == WHOLE


def test_a_log_in_parts(tmp_path):
    log = pa.table({"story": ["a/1", "a/1", "b 2", "b 2"], "user": [*"abab"], "time": [1, 2, 3, 4]})
    pq.write_to_dataset(log, tmp_path, partition_cols=["story"])
    fitted = rrsets.fit(tmp_path, EDGES)
    assert (fitted.events, fitted.stories) == (4, 2)


def test_the_checksum_covers_every_part(folder):
    def checksum():
        with open_input(folder) as file:
            return file.sha256()

    before = checksum()
    pq.write_table(EDGES[3:], folder / "part-2.parquet")
    assert checksum() != before


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda path: path.write_text("a,b\n"), "part-3 in it is no Parquet part"),
        (
            lambda path: path.write_bytes(b"PAR1\x15 cut"),
            "part-3 is a Parquet file that is damaged",
        ),
        (lambda path: pq.write_table(EDGES.drop_columns("p"), path), "part-3 has the columns"),
        (lambda path: path.with_name("_delta_log").mkdir(), "Delta table"),
    ],
)
def test_no_part_is_passed_over(folder, spoil, cause):
    spoil(folder / "part-3")
    with pytest.raises(rrsets.RRSetsError, match=cause):
        rrsets.read_network(folder)
