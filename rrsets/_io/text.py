"""Decodes any text file into blocks of whole lines, in UTF-8 and ending in a line feed."""

import codecs
import re
import unicodedata
from collections.abc import Generator, Iterable, Iterator
from typing import NamedTuple

from rrsets._io import limits
from rrsets._io.files import InputFile
from rrsets._model.errors import RRSetsError
from rrsets._model.messages import Message, Remedy
from rrsets._model.reading import Origin

# UTF-32 comes first, because its mark starts with that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}
_LEGACY_ENCODING = "cp1252"
# Signs of some other encoding: a UTF-8 sequence, or more special letters in a row than the
# languages of Western Europe have.
_NOT_LEGACY = re.compile(rb"[\xc2-\xdf][\x80-\xbf]|[\x80-\xff]{3}")

_AS_TABLE = "Save the data as CSV or as an edge list."
_OTHER_BINARIES = {
    rb"%PDF-": f"a PDF document. {_AS_TABLE}",
    rb"\xd0\xcf\x11\xe0": "an old or encrypted Excel file. Save it as xlsx or CSV.",
    rb"PAR1\x15|ARROW1\x00|\x93NUMPY|\x80[\x02-\x05]|RD[AX][23]\n|X\n\x00\x00|SQLite format 3": (
        "a binary data file. Load it and use Network.from_frame, or save it as CSV or Parquet."
    ),
    rb"\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a|(?s:.{257})ustar[\x00 ]": (
        "a tar, zstd, 7z or rar archive. Unpack it first."
    ),
}
_OTHER_TEXTS = {
    r"(?is)\s*(<\?xml[^>]*>\s*)?(<!--.*?-->\s*)?<(!doctype html|html|head|body)[\s>]": (
        "a web page, saved in place of the data. Download the raw file, signing in if need be."
    ),
    r"version https://git-lfs\.": "a Git LFS pointer, not the data. Fetch it with 'git lfs pull'.",
    r"/annex/objects/": "a git-annex pointer, not the data. Fetch it with 'git annex get'.",
    r"\s*```": "inside a Markdown code fence. Delete the two lines that start with ```.",
    r'\s*(//|#).*\n\s*(\[\s*)?\{\s*"[^"]*"\s*:': "JSON below a comment. Delete the comment.",
    r"\{\\rtf": "a rich-text document. Save it as plain text.",
    r"\s*(404: Not Found|(40[134] )?(Not Found|Forbidden|Unauthorized))\s*\Z": (
        "a web server's error message, saved in place of the data. Download it again."
    ),
}


class Block(NamedTuple):
    first_line: int
    data: bytes


class Text:
    """The text of a file. `encoding` and `warnings` are final once all blocks have been read."""

    def __init__(self, file: InputFile, encoding: str | None = None) -> None:
        self.file = file
        self.name = file.name
        self.warnings: list[str] = []
        for magic, what in _OTHER_BINARIES.items():
            if re.match(magic, file.head):
                raise RRSetsError(f"{self.name} is {what}")
        asked = None if encoding is None else _known_encoding(encoding, self.name)
        declared = _marked_encoding(file.head) or asked or _unmarked_encoding(file.head, self.name)
        self._is_declared = declared is not None
        self.encoding = declared or "utf-8"
        self.head = file.head.decode(self.encoding, "replace").lstrip("\ufeff")
        for pattern, what in _OTHER_TEXTS.items():
            if re.match(pattern, self.head):
                raise RRSetsError(f"{self.name} is {what}")

    def blocks(self, *, long_lines: bool = False) -> Iterator[Block]:
        """With `long_lines`, a line may pass the limit, and is then cut between two words."""
        line, only_ascii = 1, True
        for data in self._whole_lines(self._in_narrow_encoding(), long_lines):
            if b"\r" in data:
                data = _with_line_feeds(data)
            if not long_lines:
                self._check_line_lengths(data, line)
            if b"\0" in data:
                raise RRSetsError(
                    f"{self._at(data, data.index(0), line)} has zero bytes, so the file is binary "
                    "or damaged.",
                    Remedy("Save it as text, or set {encoding}."),
                )
            if not data.isascii():
                data = composed(self._decoded(data, line, only_ascii)).encode()
                only_ascii = False
            yield Block(line, data)
            line += data.count(b"\n")

    def lines(self) -> Generator[tuple[int, str]]:
        """Each line with its number, for formats that are read a line at a time."""
        for block in self.blocks():
            yield from enumerate(block.data.decode().split("\n")[:-1], block.first_line)

    def whole(self) -> str:
        return b"".join(block.data for block in self.blocks(long_lines=True)).decode()

    def origin(self, format_name: str, separator: str | None = None) -> Origin:
        file = self.file
        return Origin(
            self.name, format_name, file.sha256(), file.compression, self.encoding, separator
        )

    def _in_narrow_encoding(self) -> Iterator[bytes]:
        """The bytes, in an encoding in which a line feed is always the one byte."""
        if not self._is_wide():
            yield from self.file.chunks()
            return
        decoder = codecs.getincrementaldecoder(self.encoding)()
        try:
            for chunk in self.file.chunks():
                yield decoder.decode(chunk).encode()
            yield decoder.decode(b"", final=True).encode()
        except UnicodeError:
            raise RRSetsError(
                f"{self.name} is not valid {self.encoding} to its end, so it is damaged, cut off "
                "or in another encoding.",
                Remedy("Save it again, or set {encoding}."),
            ) from None

    def _is_wide(self) -> bool:
        return self.encoding.startswith(("utf-16", "utf-32"))

    def _whole_lines(self, chunks: Iterable[bytes], long_lines: bool) -> Iterator[bytes]:
        rest = b""
        for chunk in chunks:
            data = rest + chunk
            # Carriage returns at the very end may belong to a line feed in the next chunk.
            end = data.rfind(b"\n") + 1 or data.rstrip(b"\r").rfind(b"\r") + 1
            if len(data) - end > limits.LONGEST_LINE:
                end = (_end_of_last_word(data) if long_lines else 0) or len(data)
            if end:
                yield data[:end]
            rest = data[end:]
        # DOS programs end a file with Ctrl-Z.
        if rest := rest.removesuffix(b"\x1a"):
            yield rest + b"\n"

    def _check_line_lengths(self, data: bytes, first_line: int) -> None:
        start = 0
        while start < len(data):
            end = data.rfind(b"\n", start, start + limits.LONGEST_LINE + 1)
            if end < 0:
                raise RRSetsError(
                    f"{self._at(data, start, first_line)} is longer than "
                    f"{limits.LONGEST_LINE >> 20} MiB, which is the limit. Put one row on a line."
                )
            start = end + 1

    def _decoded(self, data: bytes, first_line: int, only_ascii_so_far: bool) -> str:
        try:
            return data.decode("utf-8" if self._is_wide() else self.encoding)
        except UnicodeError as error:
            start = getattr(error, "start", 0)
        where = self._at(data, start, first_line)
        undecided = only_ascii_so_far and not self._is_declared and self.encoding == "utf-8"
        if not undecided or _NOT_LEGACY.search(data):
            raise RRSetsError(
                f"{where} is not valid {self.encoding}.",
                Remedy(
                    "Save the whole file as UTF-8, or set {encoding} to its code page, such as "
                    "cp1252, cp1251 or shift_jis."
                ),
            )
        self.encoding = _LEGACY_ENCODING
        line = data[data.rfind(b"\n", 0, start) + 1 :].partition(b"\n")[0]
        self.warnings[:] = [
            Message(
                f"{where} is not UTF-8, so the file is read as Windows-1252: "
                f"{line.decode(self.encoding, 'replace')[:80]!r}.",
                Remedy("If those letters are wrong, set {encoding}."),
            )
        ]
        return self._decoded(data, first_line, only_ascii_so_far)

    def _at(self, data: bytes, offset: int, first_line: int) -> str:
        line = first_line + data.count(b"\n", 0, offset)
        return f"{self.name}, line {line}"


def composed(text: str) -> str:
    """`text` without byte-order marks, and with "é" in one form, which macOS may store as two."""
    return unicodedata.normalize("NFC", text.replace("\ufeff", ""))


def _end_of_last_word(data: bytes) -> int:
    return max(data.rfind(b">"), data.rfind(b" ")) + 1 or data.rfind(b",") + 1


def _with_line_feeds(data: bytes) -> bytes:
    # Python's csv module writes the first of these on Windows, unless it is told not to.
    return data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")


def _known_encoding(name: str, file_name: str) -> str:
    try:
        b"abcd".decode(name, "replace")  # This fails for codecs, such as hex, that make no text.
        return codecs.lookup(name).name.removesuffix("-sig")
    except (LookupError, TypeError, ValueError):
        raise RRSetsError(
            f"{file_name}: the encoding {name!r} is not known.",
            Remedy("Set {encoding} to a name such as utf-8, cp1252 or shift_jis."),
        ) from None


def _marked_encoding(head: bytes) -> str | None:
    return next((name for mark, name in _BYTE_ORDER_MARKS.items() if head.startswith(mark)), None)


def _unmarked_encoding(head: bytes, file_name: str) -> str | None:
    """The encoding that an XML file declares, or a wide one that shows in its zero bytes."""
    if declared := re.match(rb"\s*<\?xml[^>]*encoding\s*=\s*[\"']([\w.:-]+)", head):
        name = _known_encoding(declared[1].decode(), file_name)
        # A declaration that can be read as ASCII is wrong if it names a wide encoding.
        return None if name.startswith(("utf-16", "utf-32")) else name
    if b"\0" not in head:
        return None
    for name in ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be"):
        text = head[:4096].decode(name, "replace")
        n_plain = len(re.findall(r"[\t\n\r -~]", text))
        if "\0" not in text and "\ufffd" not in text[:-1] and n_plain > len(text) / 3:
            return name
    return None
