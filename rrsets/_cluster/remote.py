"""What runs on a Dask scheduler and its workers before they are known to have our rrsets.

This module travels as source, so it needs nothing of rrsets on the other side. All else travels as
sealed bytes, which only a worker with the same rrsets opens. So it must not import rrsets above.
"""

import gc
import pickle
import platform
import traceback
from collections.abc import Callable
from contextlib import suppress
from operator import attrgetter, itemgetter, methodcaller
from typing import Any, TypeAlias, cast

import distributed
from toolz import compose

Release: TypeAlias = tuple[str, str, str]
"""The version of rrsets, the digest of its source, and the version of Python."""


def python_version() -> str:
    """Without the third number, which changes nothing about what Dask sends."""
    return ".".join(platform.python_version_tuple()[:2])


def mismatch(wanted: Release) -> str | None:
    """How this process's Python or rrsets differs from the client's, if it does."""
    if python_version() != wanted[2]:
        return f"has Python {python_version()}, and this process has Python {wanted[2]}"
    try:
        from rrsets import __version__
    except ImportError:
        return "lacks rrsets"
    if __version__ != wanted[0]:
        return f"has another version of rrsets ({__version__}, and this process has {wanted[0]})"
    with suppress(ImportError):
        from rrsets._source import source_digest

        if source_digest() == wanted[1]:
            return None
    return f"has another version of rrsets (also called {__version__}, but with other source code)"


def _lacking(error: ImportError) -> str:
    return f"lacks a library that rrsets needs ({error})"


class Resident(distributed.WorkerPlugin):  # type: ignore[misc]
    """What one call keeps on each worker. The scheduler gives it to late workers too."""

    def __init__(self, wanted: Release, sealed_runner: bytes) -> None:
        self._wanted, self._sealed = wanted, sealed_runner

    def setup(self, worker: Any) -> None:
        """A fault waits for the first job, because Dask would tell nobody of a late worker's."""
        sealed, self._sealed = self._sealed, b""
        self._runner = self._fault = None
        try:
            self._fault = mismatch(self._wanted)
            if self._fault is None:
                self._runner = pickle.loads(sealed)()
        except ImportError as error:
            self._fault = _lacking(error)

    def run(self, sealed_job: bytes) -> Any:
        """The client takes an ImportError for a worker that is unfit, and explains it."""
        if self._runner is None:
            raise ImportError(self._fault)
        try:
            return self._runner.run(pickle.loads(sealed_job))
        except ImportError as error:
            raise ImportError(_lacking(error)) from None
        except BaseException as error:
            # Dask keeps an error in a cycle, where its frames would hold on to the network.
            if self._runner is not None:
                traceback.clear_frames(error.__traceback__)
                raise
        gc.collect()  # The call ended while this job ran, so nobody waits for the error.
        return None

    def teardown(self, worker: Any) -> None:
        runner, self._runner, self._fault = self._runner, None, "has ended this call"
        if runner is not None:
            runner.cancel()
        del runner
        gc.collect()  # Loading a kernel leaves cycles of frames, and an idle worker never collects.


def task_for(name: str, sealed_job: bytes) -> Callable[[], Any]:
    """Stands for `get_worker().plugins[name].run(sealed_job)`.

    It is made of library functions, because sending code with each job would slow every one.
    """
    resident = itemgetter(name), attrgetter("plugins"), distributed.get_worker
    return cast(Callable[[], Any], compose(methodcaller("run", sealed_job), *resident))


class Lease(distributed.SchedulerPlugin):  # type: ignore[misc]
    """Keeps a resident on the workers only while its client is connected.

    The scheduler sees the connection close however the client ends, so the client needs no signal
    handler.
    """

    def __init__(self, name: str, client: str, sealed_resident: bytes) -> None:
        self.name, self._client, self._sealed = name, client, sealed_resident

    async def start(self, scheduler: Any) -> None:
        sealed, self._sealed = self._sealed, b""
        try:
            await scheduler.register_worker_plugin(None, sealed, self.name, idempotent=False)
        except BaseException:
            await self._end(scheduler)
            raise
        if self._client not in scheduler.clients:  # It ended during the delivery.
            self.remove_client(scheduler, self._client)

    def remove_client(self, scheduler: Any, client: str) -> None:
        if client == self._client:
            scheduler.loop.add_callback(self._end, scheduler)

    async def _end(self, scheduler: Any) -> None:
        with suppress(ValueError):  # The client may have removed either one.
            scheduler.remove_plugin(self.name)
        with suppress(ValueError, OSError):  # A worker that is gone holds nothing.
            await scheduler.unregister_worker_plugin(None, self.name)
