"""Jobs on a Dask cluster, from the side of the client. `remote.py` is the other side."""

import inspect
import time
import uuid
from collections.abc import Callable
from contextlib import suppress
from typing import Any, Protocol
from weakref import WeakSet

from rrsets._model.errors import RRSetsError
from rrsets._progress import notice
from rrsets._source import source_digest
from rrsets._version import __version__

try:
    import distributed
    from distributed.protocol.pickle import dumps

    from rrsets._cluster import remote
except ImportError:
    raise RRSetsError(
        'A scheduler needs Dask. Install rrsets with its extra: pip install ".[cluster]".'
    ) from None

CONNECT_SECONDS = 5
"""How long a scheduler gets to answer."""

WORKERLESS_SECONDS = 60
"""How long a job waits on a cluster that has no worker."""


def connect(address: str) -> Any:
    """A client of the scheduler at `address`. The caller closes it."""
    try:
        return distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise RRSetsError(
            f"No Dask scheduler answers at {address!r} ({error}). Check the address, which looks "
            "like tcp://127.0.0.1:8786, or start one with `dask scheduler`."
        ) from None


def threads_of(client: Any) -> int:
    try:
        return sum(client.nthreads().values())
    except (OSError, AttributeError) as error:  # A closed client has no scheduler to ask.
        raise _lost(error) from None


def _lost(error: BaseException) -> RRSetsError:
    return RRSetsError(f"The Dask scheduler went away ({error}). Restart it, and run again.")


def _unfit(worker: str, fault: object) -> RRSetsError:
    return RRSetsError(
        f"{worker} {fault}. Install the same Python and the same rrsets on every machine, and "
        "restart the workers."
    )


class _Sent:
    """Unpickles as the value of `expression` in `remote.py`, which travels as its source.

    Dask would send bytecode, and that crashes another version of Python before it can be refused.
    """

    def __init__(self, expression: str, *arguments: object) -> None:
        self._expression, self._arguments = expression, arguments

    def __reduce__(self) -> tuple[Any, ...]:
        given = {"source": inspect.getsource(remote), "arguments": self._arguments}
        code = f"exec(source, globals()) or {self._expression}"
        return eval, (code, {"__name__": remote.__name__}, given)


class _SentPlugin(_Sent, distributed.SchedulerPlugin):  # type: ignore[misc]
    """Dask goes by a plugin's class to tell where to send it."""


class Runner(Protocol):
    """What a worker keeps for the length of a call."""

    def run(self, job: Any) -> Any: ...

    def cancel(self) -> None: ...


class Connection:
    """One call's use of `scheduler`, which is an address or a `distributed.Client`.

    Each worker that has this very rrsets calls `make_runner` once, and gives it the jobs.
    """

    def __init__(self, scheduler: Any, make_runner: Callable[[], Runner]) -> None:
        if not isinstance(scheduler, str | distributed.Client):
            raise RRSetsError(f"scheduler must be an address or a Dask Client, not {scheduler!r}.")
        self._owns_client = isinstance(scheduler, str)
        self.client = connect(scheduler) if isinstance(scheduler, str) else scheduler
        self._name = f"rrsets-{uuid.uuid4().hex}"
        self._futures: WeakSet[Any] = WeakSet()
        try:
            self.threads = threads_of(self.client)
            self._move_in(make_runner)
        except BaseException as error:
            self.close()
            if isinstance(error, OSError):
                raise RRSetsError(
                    f"The scheduler or a worker stopped answering ({error}). Check the cluster, "
                    "and run again."
                ) from None
            raise

    def _move_in(self, make_runner: Callable[[], Runner]) -> None:
        release = __version__, source_digest(), remote.python_version()
        for address, fault in self.client.run(_Sent("mismatch"), release).items():
            if fault:
                raise _unfit(f"The worker at {address}", fault)
        resident = dumps(_Sent("Resident(*arguments)", release, dumps(make_runner)))
        lease = _SentPlugin("Lease(*arguments)", self._name, self.client.id, resident)
        self.client.register_plugin(lease, name=self._name)

    def submit(self, job: object) -> Any:
        """A future, for `result_of`."""
        if self.client.status != "running":
            raise _lost(ConnectionError(f"the client is {self.client.status}"))
        task = remote.task_for(self._name, dumps(job))
        future = self.client.submit(task, key=f"rrsets-{uuid.uuid4().hex}")
        self._futures.add(future)
        return future

    def result_of(self, future: Any) -> Any:
        """Wait for `future`, but not for ever if the workers or the scheduler are lost."""
        workerless_since = None
        while True:
            try:
                return future.result(timeout=1)
            except TimeoutError:
                if threads_of(self.client):
                    workerless_since = None
                elif workerless_since is None:
                    workerless_since = time.monotonic()
                    notice("Waiting for a worker to join the cluster.")
                elif time.monotonic() - workerless_since > WORKERLESS_SECONDS:
                    raise RRSetsError(
                        f"The cluster has had no worker for {WORKERLESS_SECONDS} s. "
                        "Start one with `dask worker ADDRESS`, and run again."
                    ) from None
            except ImportError as error:
                raise _unfit("A worker", error) from None
            except distributed.KilledWorker:
                raise RRSetsError(
                    "Several workers died on the same job, most likely for lack of memory. "
                    "Give them more, or set a lower memory limit for the samples."
                ) from None
            except (distributed.client.CancelledError, OSError) as error:
                raise _lost(error) from None

    def close(self) -> None:
        # The connection may be what failed, and that error is already on its way to the user.
        if self.client.status == "running":
            with suppress(Exception):
                self.client.cancel(list(self._futures))
                self.client.unregister_worker_plugin(self._name)
                self.client.unregister_scheduler_plugin(self._name)
        if self._owns_client:
            self.client.close()
