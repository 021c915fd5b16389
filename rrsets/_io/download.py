"""Fetches a file over HTTP into the cache: whole and checked, or not at all."""

import http.client
import tempfile
import urllib.request
from collections.abc import Callable
from pathlib import Path
from typing import IO

from rrsets._io.files import InputFile
from rrsets._io.output import whole_file
from rrsets._model.errors import RRSetsError
from rrsets._progress import notice, progress
from rrsets._version import __version__

_TIMEOUT_SECONDS = 30
_CHUNK_BYTES = 2**16
_MOST_BYTES = 2**27  # Thirty times the largest dataset.


def download(url: str, destination: Path, check: Callable[[InputFile], object]) -> None:
    """Save `url` as `destination`, unless `check` raises an error on what arrived."""
    remedy = f"Fetch it by hand into {destination.parent}, or into a folder that RRSETS_DATA names."
    try:
        destination.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise RRSetsError(f"Cannot make a folder for {url}: {error.strerror}. {remedy}") from None
    notice(f"Downloading {url}")
    with whole_file(destination) as file, tempfile.TemporaryFile() as received:
        try:
            _fetch(url, received)
            check(InputFile("what the server sent", received))
        except (OSError, http.client.HTTPException, RRSetsError) as error:
            cause = str(getattr(error, "reason", None) or error).partition(". ")[0].rstrip(".")
            raise RRSetsError(f"Cannot download {url}: {cause}. {remedy}") from None
        received.seek(0)
        file.write(received.read())


def _fetch(url: str, file: IO[bytes]) -> None:
    request = urllib.request.Request(url, headers={"User-Agent": f"rrsets/{__version__}"})
    with urllib.request.urlopen(request, timeout=_TIMEOUT_SECONDS) as response:
        promised = response.length
        with progress("Downloading", promised, "B") as advance:
            while chunk := response.read(_CHUNK_BYTES):
                advance(file.write(chunk))
                if file.tell() > _MOST_BYTES:
                    raise RRSetsError("the server sends far more than the dataset holds")
    if promised is not None and file.tell() < promised:
        raise RRSetsError(f"the connection broke after {file.tell():,} of {promised:,} bytes")
