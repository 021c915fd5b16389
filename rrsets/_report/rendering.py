"""Fills the pages' templates, so that users' text stays text."""

from collections.abc import Sequence
from functools import partial
from importlib.resources import files
from pathlib import PureWindowsPath
from typing import Any

import jinja2
from markupsafe import Markup

from rrsets._io.output import printable
from rrsets._model.messages import Voice, worded
from rrsets._model.numerals import counted
from rrsets._report import drawing
from rrsets._wording import certificate, probabilities, summary, terms
from rrsets._wording.notebook import with_code


def rendered(template: str, inputs: Sequence[str | None], **values: Any) -> str:
    """A page. `inputs` are the files that were read: the filter ``shared`` hides their folders."""
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(
            lambda name: files("rrsets._report").joinpath("templates", name).read_text("utf-8")
        ),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=_shown,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals |= {
        "summary": summary,
        "probabilities": probabilities,
        "certificate": certificate,
        "counted": counted,
        "money": terms.money,
        "drawing": drawing,
        "len": len,
    }
    environment.filters["with_code"] = lambda text: Markup(with_code(printable(text)))
    environment.filters["shared"] = partial(_shared, inputs)
    environment.filters["number"] = "{:,}".format
    return environment.get_template(template).render(values)


def _shared(inputs: Sequence[str | None], message: str) -> str:
    """A page is sent on to others, so it gives no advice and names no folder."""
    message = worded(message, Voice.PAGE)
    for path in sorted(filter(None, inputs), key=len, reverse=True):
        # Windows takes either kind of slash for the end of a folder.
        message = message.replace(path, PureWindowsPath(path).name)
    return message


def _shown(value: Any) -> str:
    """Control characters are spelled out, or an id could reorder the text around it."""
    return value if isinstance(value, Markup) else printable(value)
