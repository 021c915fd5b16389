"""A page is sent on to others, so it names no folder and gives no advice about flags."""

import re
from collections.abc import Callable
from pathlib import PureWindowsPath

from rrsets._model.messages import Voice, worded

_BETWEEN_SENTENCES = re.compile(r"(?<=\.) (?=[A-Z])")
_ADVICE = re.compile(r" --[a-z]| -k\b|\b[Tt]he (log's )?options? [a-z]|\{log: FILE")


def for_sharing(*files: str | None) -> Callable[[str], str]:
    """A function that fits a message for the page. `files` are those that it may name.

    >>> for_sharing("/home/me/a.csv")("/home/me/a.csv is odd. If so, set the option header.")
    'a.csv is odd.'
    """
    paths = sorted(filter(None, files), key=len, reverse=True)

    def shared(message: str) -> str:
        message = worded(message, Voice.PAGE)
        for path in paths:
            # Windows takes either kind of slash for the end of a folder.
            message = message.replace(path, PureWindowsPath(path).name)
        fact, *rest = _BETWEEN_SENTENCES.split(message)
        return " ".join([fact, *(sentence for sentence in rest if not _ADVICE.search(sentence))])

    return shared
