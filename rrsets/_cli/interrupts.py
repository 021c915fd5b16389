"""Makes Ctrl-C end the process promptly, whatever it is doing.

Python raises KeyboardInterrupt only between bytecodes. The compiler can stay in C for seconds,
and its callbacks swallow exceptions. So a thread learns of the signal through a socket, leaves
the main thread a moment to clean up, and then ends the process itself.
"""

import os
import signal
import socket
import sys
import threading
import time
from contextlib import suppress
from typing import NoReturn

INTERRUPTED = 130

_GRACE_SECONDS = 0.6
_LAST_WORD = threading.Lock()


def watch_for_interrupt() -> threading.Event:
    """Returns an event that Ctrl-C sets."""
    pressed = threading.Event()
    listener, alarm = socket.socketpair()
    alarm.setblocking(False)
    signal.set_wakeup_fd(alarm.detach(), warn_on_full_buffer=False)
    threading.Thread(target=_watch, args=(listener, pressed), name="Ctrl-C", daemon=True).start()

    report_unraisable = sys.unraisablehook
    sys.unraisablehook = lambda ignored: (
        None if ignored.exc_type is KeyboardInterrupt else report_unraisable(ignored)
    )
    return pressed


def exit_interrupted() -> NoReturn:
    """Skip the interpreter's shutdown, which would wait for threads or unload code under them."""
    with _LAST_WORD:
        with suppress(OSError):
            os.write(2, b"\nInterrupted.\n" if os.isatty(2) else b"Interrupted.\n")
        os._exit(INTERRUPTED)


def _watch(listener: socket.socket, pressed: threading.Event) -> None:
    while listener.recv(1)[0] != signal.SIGINT:
        pass
    pressed.set()
    time.sleep(_GRACE_SECONDS)
    exit_interrupted()
