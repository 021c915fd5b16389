"""Where blocks run. An executor hands each job a workspace, and returns the results in order."""

import contextvars
import threading
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any, TypeVar

from joblib.parallel import ThreadingBackend

from rrsets._engine.workspace import Workspace
from rrsets._model.instance import Instance

Result = TypeVar("Result")


class Executor(ABC):
    @property
    @abstractmethod
    def width(self) -> int:
        """How many jobs can run at once."""

    @abstractmethod
    def submit(
        self, job: Callable[..., Result], arguments: tuple[Any, ...]
    ) -> Callable[[], Result]:
        """Start `job(workspace, *arguments)`, and return a function that waits for its result."""

    @abstractmethod
    def close(self) -> None:
        """Give up on unfinished jobs, without waiting for them."""

    def map(
        self,
        job: Callable[..., Result],
        tasks: Iterable[tuple[Any, ...]],
        at_once: int | None = None,
    ) -> Iterator[Result]:
        """Run `job` on each task. At most `at_once` results are in the making or held."""
        started: deque[Callable[[], Result]] = deque()
        window = at_once or 4 * self.width
        for arguments in tasks:
            started.append(self.submit(job, arguments))
            if len(started) >= window:
                yield started.popleft()()
        while started:
            yield started.popleft()()


class Workspaces:
    """One process's copy of an instance, with a workspace for each thread that asks for one."""

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._cancelled = threading.Event()
        self._local = threading.local()

    def run(self, job: Callable[..., Result], arguments: tuple[Any, ...]) -> Result:
        if not hasattr(self._local, "workspace"):
            self._local.workspace = Workspace(self._instance, self._cancelled)
        self._local.workspace.check_cancelled()
        return job(self._local.workspace, *arguments)

    def cancel(self) -> None:
        self._cancelled.set()


class ThreadExecutor(Executor):
    """Jobs on this machine's cores. Kernels release the GIL, so threads share one network."""

    def __init__(self, instance: Instance, workers: int) -> None:
        self._workspaces = Workspaces(instance)
        self._workers = workers
        # `joblib.Parallel` polls for results every 10 ms, which is longer than a greedy step.
        # Its backend wakes the caller at once.
        self._backend = ThreadingBackend()
        if workers > 1 and self._backend.effective_n_jobs(workers) > 1:
            self._backend.configure(n_jobs=workers)
        else:
            self._workers = 1

    @property
    def width(self) -> int:
        return self._workers

    def submit(
        self, job: Callable[..., Result], arguments: tuple[Any, ...]
    ) -> Callable[[], Result]:
        run = partial(self._workspaces.run, job, arguments)
        if self._workers == 1:
            return run
        pending = self._backend.submit(partial(contextvars.copy_context().run, run))
        return lambda: self._backend.retrieve_result_callback(pending.get())

    def close(self) -> None:
        self._workspaces.cancel()
        self._backend.terminate()
