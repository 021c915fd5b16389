"""The workspaces of one process, whose scratch arrays together keep to their share of memory.

Scratch arrays grow with the largest outbreak, which nobody knows in advance. When there is no room
for that, a thread gives up its workspace and takes turns at another's. Its task starts over there,
with the same result.
"""

import threading

from rrsets._engine.run.memory import MemoryShares
from rrsets._engine.workspace import Result, Task, Workspace
from rrsets._model.instance import Instance

# A task starts over only if it can get at least this share of the memory that it asked for.
_LEAST_GRANT = 1 / 8


class _CrowdedError(Exception):
    """Ends a task whose workspace was given up."""


class _Seat(Workspace):
    """A workspace that threads can take turns at."""

    def __init__(self, instance: Instance, owner: "Workspaces") -> None:
        super().__init__(instance, owner.cancelled)
        self.turn, self.claimed, self._owner = threading.RLock(), 0, owner

    def claim(self, wanted: int, most: int) -> int:
        return self._owner.grant(self, wanted, most)


class Workspaces:
    """One process's copy of an instance. Without `shares`, scratch arrays have no limit."""

    def __init__(self, instance: Instance, shares: MemoryShares | None = None) -> None:
        self._instance, self._shares = instance, shares
        self.cancelled = threading.Event()
        self._seats: list[_Seat] = []
        self._seat_of: dict[int, _Seat] = {}  # by thread
        self._lock = threading.Lock()

    def run(self, task: Task[Result]) -> Result:
        while True:
            seat = self._own_seat()
            with seat.turn:
                seat.check_cancelled()
                if seat in self._seats:
                    try:
                        return task(seat)
                    except _CrowdedError:
                        seat.clear()

    def cancel(self) -> None:
        self.cancelled.set()
        with self._lock:
            for seat in self._seats:
                seat.clear()
            self._seats, self._seat_of = [], {}

    def grant(self, seat: _Seat, wanted: int, most: int) -> int:
        """Only the last workspace is ever refused, so the number of workers doesn't decide that."""
        with self._lock:
            seat.check_cancelled()
            shares = self._shares
            if shares and (room := self._room(shares)) < wanted:
                if len(self._seats) > 1:
                    self._seats.remove(seat)
                    raise _CrowdedError
                if room >= _LEAST_GRANT * wanted:
                    wanted = room
                elif shares.is_strict:
                    seat.clear()
                    shares.refuse_outbreak(seat.claimed + wanted, most)
            seat.claimed += wanted
            return wanted

    def _own_seat(self) -> _Seat:
        with self._lock:
            thread, shares = threading.get_ident(), self._shares
            if self._seat_of.get(thread) not in self._seats:
                # A thread that gave up its workspace would only outgrow a new one again.
                fits = shares is None or self._room(shares) >= shares.thread_bytes
                if not self._seats or (fits and thread not in self._seat_of):
                    self._seats.append(_Seat(self._instance, self))
                self._seat_of[thread] = min(self._seats, key=list(self._seat_of.values()).count)
            return self._seat_of[thread]

    def _room(self, shares: MemoryShares) -> int:
        further_threads = shares.thread_bytes * (len(self._seats) - 1)
        return shares.scratch_bytes - further_threads - sum(seat.claimed for seat in self._seats)
