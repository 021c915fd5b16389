"""Progress bars and notices on stderr. The library is silent until a caller turns them on."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar

_SHOWN = ContextVar("progress_shown", default=False)

# Work that ends sooner than this shows no bar.
_QUIET_SECONDS = 0.5


@contextmanager
def showing_progress(shown: bool = True) -> Iterator[None]:
    """Turn bars and notices on or off for the code inside."""
    token = _SHOWN.set(shown)
    try:
        yield
    finally:
        _SHOWN.reset(token)


def notice(message: str) -> None:
    """Tell the person who is waiting why they wait."""
    if _SHOWN.get():
        with suppress(OSError):  # Nobody reads it any more, which is no reason to lose the work.
            print(message, file=sys.stderr, flush=True)


@contextmanager
def progress(label: str, total: int | None, unit: str) -> Iterator[Callable[[int], object]]:
    """Yield a function that advances a bar. The bar appears only on a terminal."""
    if not (_SHOWN.get() and sys.stderr.isatty()):
        yield lambda amount: None
        return
    from tqdm import tqdm

    with tqdm(
        desc=label,
        total=total,
        unit=unit,
        unit_scale=total is None or total >= 10_000,
        delay=_QUIET_SECONDS,
        leave=False,
    ) as bar:
        yield bar.update
