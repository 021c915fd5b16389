import bz2
import gzip
import hashlib
import lzma
import os
import threading
import tracemalloc

import pytest

import rrsets
from rrsets._io import limits
from tests.io.samples import CSV, EDGES, edges_of, workbook, zipped

PACKERS = {
    "gzip": gzip.compress,
    "bzip2": bz2.compress,
    "xz": lzma.compress,
    "zip": lambda data: zipped({"net/edges": data, "__MACOSX/._edges": "x", "README.txt": "x"}),
    "gzip and gzip": lambda data: gzip.compress(gzip.compress(data)),
}
ROWS = [["source", "target", "p"], *([*pair, p] for pair, p in EDGES.items())]


@pytest.mark.parametrize("packing", PACKERS)
def test_packing_is_recognised_by_content(read, packing):
    packed = PACKERS[packing](CSV.encode())
    network = read(packed)
    assert edges_of(network) == EDGES
    assert network._reading.origin.compression == packing
    assert network._reading.origin.sha256 == hashlib.sha256(packed).hexdigest()


@pytest.mark.parametrize("packing", PACKERS)
def test_a_cut_off_archive_is_refused(refusal, packing):
    rows = "".join(f"{k} {k * k}\n" for k in range(20_000))
    packed = PACKERS[packing](rows.encode())
    assert "cut off" in refusal(packed[: len(packed) * 3 // 4])


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-be"]
)
def test_unicode_encodings_and_line_ends(read, refusal, encoding, line_end):
    network = read(CSV.replace("\n", line_end).encode(encoding))
    assert (edges_of(network), network.warnings) == (EDGES, ())
    assert "line 6:" in refusal((CSV + "a,b,2\n").replace("\n", line_end).encode(encoding))


def test_western_letters_are_read_as_windows_1252_with_a_warning(read):
    network = read(CSV.encode("cp1252"))
    assert edges_of(network) == EDGES
    assert "line 3 is not UTF-8" in network.warnings[0]
    assert read(CSV.encode("cp1252"), encoding="cp1252").warnings == ()


@pytest.mark.parametrize(("name", "encoding"), [("Мария", "cp1251"), ("さくら", "shift_jis")])
def test_other_code_pages_need_the_option(read, refusal, name, encoding):
    content = f"a,b\nb,{name}\n".encode(encoding)
    assert "line 2 is not valid utf-8" in refusal(content)
    assert read(content, encoding=encoding).users[-1] == name


def test_mixed_encodings_are_refused(refusal):
    assert "line 2 is not valid" in refusal("a,Zoë\n".encode() + "Zoë,b\n".encode("cp1252"))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("\n<!doctype html>\n<html lang='en'>", "a web page"),
        ("version https://git-lfs.github.com/spec/v1\noid sha256:ab\nsize 12\n", "git lfs pull"),
        ("404: Not Found", "a web server's error"),
        ('[["a", "b"]]', "JSON array"),
        ("digraph G {\n a -> b\n}\n", "Graphviz"),
        ("```csv\na,b\n```\n", "code fence"),
        (b"%PDF-1.7\n1 2\n", "a PDF"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "Excel"),
        (b"a b\n\0\0\0\0\0\0\0", "line 2 has zero bytes"),
        (zipped({"nodes.csv": "a", "edges.csv": "b"}), "'nodes.csv', 'edges.csv'"),
        (gzip.compress(gzip.compress(gzip.compress(b"a b"))), "an archive inside an archive"),
    ],
    ids=lambda value: value if isinstance(value, str) else "bytes",
)
def test_other_things_saved_in_place_of_the_data_are_named(refusal, content, cause):
    assert cause in refusal(content)


@pytest.mark.parametrize(
    "options",
    [{"encoding": "hex"}, {"separator": "ab"}, {"decimal": ";"}, {"header": "no"}, {"label": "x"}],
    ids=str,
)
def test_a_bad_option_is_named(refusal, options):
    assert next(iter(options)) in refusal(CSV, **options)


def test_a_missing_file_gets_the_nearest_name(write, tmp_path):
    write(CSV, "follows.csv")
    with pytest.raises(rrsets.RRSetsError, match=r"Did you mean .*follows\.csv"):
        rrsets.read_network(tmp_path / "folows.csv")
    with pytest.raises(rrsets.RRSetsError, match="is a folder"):
        rrsets.read_network(tmp_path)


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_is_read_like_a_file(tmp_path):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    threading.Thread(target=pipe.write_bytes, args=[CSV.encode()], daemon=True).start()
    assert edges_of(rrsets.read_network(pipe)) == EDGES


def test_an_endless_line_is_refused_in_little_memory(refusal):
    content = gzip.compress(b"a b\n" + b"c" * 30 * limits.LONGEST_LINE, compresslevel=1)
    refusal("")  # Leaves the imports out of the measurement.
    tracemalloc.start()
    message = refusal(content)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert "line 2 is longer than 1 MiB" in message
    assert peak < 10 * limits.LONGEST_LINE


def test_an_archive_that_expands_too_far_is_refused(refusal, monkeypatch):
    monkeypatch.setattr(limits, "EXPANSION_ALLOWANCE", 2**16)
    assert "250 times its size" in refusal(gzip.compress(b"a b\n" * 2**20))


def test_a_workbook_is_read_like_a_table(read):
    sheet = [["Reshares"], [], *([None, *row] for row in ROWS)]
    network = read(workbook(Notes=[["Exported in March"]], Edges=sheet))
    assert edges_of(network) == EDGES
    assert network._reading.origin.format == "xlsx, sheet Edges"


def test_two_fitting_sheets_need_the_option(read, refusal):
    content = workbook(March=ROWS, April=ROWS[:2])
    assert "Set `sheet`" in refusal(content)
    assert "Did you mean 'April'?" in refusal(content, sheet="Apirl")
    assert read(content, sheet="april").n_edges == 1


def test_numbers_in_a_workbook_become_ids_unless_they_are_rounded(read, refusal):
    assert read(workbook(Edges=[[7.0, "007"], [7, 'a "b"\tc']])).users == ("7", "007", 'a "b"\tc')
    assert "line 2: the id" in refusal(workbook(Edges=[[1, 2], [2, 1350000000000000001]]))


def test_a_damaged_workbook_is_refused(refusal):
    assert "not a readable workbook" in refusal(zipped({"xl/workbook.xml": "<workbook"}))
