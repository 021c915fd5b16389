"""How a memory limit is shared between the program, the network, the threads and the samples.

Every figure is reckoned from the problem's size and none is read from the running process. So
equal runs give equal results, whatever was compiled before and whatever else the caller holds.
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from numbers import Real
from typing import NamedTuple, NoReturn

from rrsets._engine.run.machine import available_memory, recent
from rrsets._model.errors import RRSetsError
from rrsets._model.instance import Instance
from rrsets._model.messages import Remedy

# Python and the libraries of a solve, with most of what compiling the kernels leaves behind.
_PROGRAM_BYTES = 360_000_000
# The rest of that. Reserving it would take it from the samples of every later run too.
FIRST_RUN_BYTES = 100_000_000
# The graph, with the kernels' edges in both directions.
_BYTES_PER_EDGE, _BYTES_PER_USER = 32, 64
# The steps that a draw's walk can take, if no mass is 1. See `rr/mass.py`.
_WALK_BYTES_PER_EDGE = 12
# Another model, a weak correction and a past each make the kernels keep more about an edge.
_BYTES_PER_EDGE_AND_KEY = 12
# A short id with its place in the index, and the solvers' gains.
_OVERHEAD_PER_USER = 200
# One thread's scratch arrays, with room for a log of two arrivals a user.
_THREAD_BYTES_PER_USER, _THREAD_BYTES = 144, 2**21
# The successes of the largest account's edges, and the thread's own index of a sample.
_THREAD_OVERHEAD_PER_DEGREE, _THREAD_OVERHEAD_PER_USER = 212, 32
# The report's libraries, with a scaled copy of the edges or else each user's risks.
_REPORT_BYTES, _REPORT_BYTES_PER_EDGE, _REPORT_BYTES_PER_USER = 45_000_000, 16, 128
# Without room for its log to grow, a command would start and then be refused.
_LEAST_GROWTH_BYTES = 32_000_000
_LEAST_SAMPLE_BYTES = 2**18

LEAST_PROCESS_BYTES = _PROGRAM_BYTES + _REPORT_BYTES + _LEAST_GROWTH_BYTES

_SIZE = re.compile(r"(\d+\.?\d*|\.\d+) *(?:([kmgt])(i?))?b?")


class _ProcessLimit(NamedTuple):
    limit: int
    held: int


_PROCESS_LIMIT: ContextVar[_ProcessLimit | None] = ContextVar("process_limit", default=None)


@contextmanager
def limiting_process(limit: int, held: int = 0) -> Iterator[None]:
    """Have every engine inside keep the whole process to `limit`, or refuse.

    It is for a caller who owns the process, and holds `held` bytes beyond what is reckoned here.
    """
    token = _PROCESS_LIMIT.set(_ProcessLimit(limit, held))
    try:
        yield
    finally:
        _PROCESS_LIMIT.reset(token)


@dataclass(frozen=True)
class MemoryShares:
    """What a limit leaves once the program, the network and one thread are paid for.

    The samples' share doesn't depend on the number of workers, so neither does the result.
    """

    limit: int
    spare: int
    thread_bytes: int
    report_bytes: int  # taken from the samples' share, once they are gone
    is_asked_for: bool
    is_strict: bool

    @property
    def sample_bytes(self) -> int:
        return self.spare // 2

    @property
    def scratch_bytes(self) -> int:
        """For further threads, and for scratch arrays that grow with an outbreak."""
        return max(self.spare - max(self.sample_bytes, self.report_bytes), 0)

    @property
    def most_threads(self) -> int:
        return 1 + self.scratch_bytes // self.thread_bytes

    def refuse_outbreak(self, wanted: int, most: int) -> NoReturn:
        """One thread's scratch arrays have yet to grow by `wanted` bytes, or by `most` at worst."""
        likely, sure = (self._limit_with_scratch(size) for size in (min(2 * wanted, most), most))
        raise RRSetsError(
            f"Outbreaks in this problem are too large for the limit of {format_size(self.limit)}.",
            Remedy(
                "Raise {max_memory}: {} may do, and {} is enough for any outbreak.",
                _rounded_up(likely),
                _rounded_up(sure),
            ),
        )

    def _limit_with_scratch(self, size: int) -> int:
        return self.limit - self.spare + size + max(size, self.report_bytes)


def share_memory(instance: Instance, max_memory: int | str | None) -> MemoryShares:
    """Split the limit, or refuse a problem that can't fit."""
    process, graph = _PROCESS_LIMIT.get(), instance.graph
    max_memory = process.limit if process else max_memory
    limit = int(0.8 * recent(available_memory)) if max_memory is None else parse_size(max_memory)
    thread = _THREAD_BYTES_PER_USER * graph.n_users + _THREAD_BYTES
    arrays = _BYTES_PER_EDGE * graph.n_edges + _BYTES_PER_USER * graph.n_users
    arrays += instance.ranks.nbytes + thread
    thread_overhead = _THREAD_OVERHEAD_PER_USER * graph.n_users
    thread_overhead += _THREAD_OVERHEAD_PER_DEGREE * int(graph.out_degrees().max(initial=0))
    overhead = _PROGRAM_BYTES + _OVERHEAD_PER_USER * graph.n_users + thread_overhead
    keys = instance.model != "independent_cascade", instance.strength < 1, bool(instance.past)
    overhead += _BYTES_PER_EDGE_AND_KEY * graph.n_edges * sum(keys)
    overhead += _WALK_BYTES_PER_EDGE * graph.n_edges
    overhead += process.held if process else 0
    report = _REPORT_BYTES
    report += max(_REPORT_BYTES_PER_EDGE * graph.n_edges, _REPORT_BYTES_PER_USER * graph.n_users)

    least_spare = report + _LEAST_GROWTH_BYTES
    needed = arrays + (overhead + least_spare if process else _LEAST_SAMPLE_BYTES)
    if limit < needed:
        raise RRSetsError(
            f"This problem needs at least {_rounded_up(needed)} of memory, and the limit is "
            f"{format_size(limit)}.",
            Remedy(
                "Raise {max_memory}, or use a smaller network. A first run compiles, and can take "
                "{} more.",
                format_size(FIRST_RUN_BYTES),
            ),
        )
    spare = limit - arrays
    if max_memory is not None:  # What is available is what the program has left already.
        # A limit that is too small for the program can only be meant for the arrays.
        spare = max(spare - overhead, min(spare, least_spare))
    return MemoryShares(
        limit=limit,
        spare=spare,
        thread_bytes=thread + thread_overhead,
        report_bytes=report,
        is_asked_for=max_memory is not None,
        is_strict=process is not None,
    )


def parse_size(size: int | str) -> int:
    """Bytes, from a number or from text.

    >>> parse_size("2GB"), parse_size("1.5 MiB")
    (2000000000, 1572864)
    """
    if isinstance(size, Real) and not isinstance(size, bool) and 0 < size < float("inf"):
        return int(size)
    match = _SIZE.fullmatch(size.strip().lower()) if isinstance(size, str) else None
    if match is None:
        raise RRSetsError(f"The memory limit {size!r} is not a size. Write it like 2GB or 500MB.")
    number, prefix, binary = match.groups()
    power = "kmgt".index(prefix) + 1 if prefix else 0
    return int(float(number) * (1024 if binary else 1000) ** power)


def format_size(size: int) -> str:
    """
    >>> format_size(2_345_000_000)
    '2.35 GB'
    """
    for unit, scale in (("GB", 1e9), ("MB", 1e6), ("kB", 1e3)):
        if size >= scale:
            return f"{size / scale:.2f}".rstrip("0").rstrip(".") + f" {unit}"
    return f"{size} bytes"


def _rounded_up(size: int) -> str:
    """To three digits, so that the figure will do as a limit.

    >>> _rounded_up(2_341_000_000), _rounded_up(487_100_000)
    ('2.35 GB', '488 MB')
    """
    step = 10 ** max(len(str(size)) - 3, 0)
    return format_size(-(-size // step) * step)
