"""Turning SIGTERM, SIGINT and SIGUSR1 into a request to stop."""

import math
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from borealis_mpi.cli.failure import leave_now, log
from borealis_mpi.parallel.launch import launched

STOP_SIGNALS = (signal.SIGTERM, signal.SIGINT, signal.SIGUSR1)
_GRACE_SECONDS = 1.8


class StopRequest:
    """Call it to learn whether a signal has come.

    Before the search begins there is nothing to save, and reading or compiling may take long. So a
    signal then gives the start-up a moment to finish, and after that ends the process.
    """

    def __init__(self) -> None:
        self.is_searching = launched()[1] > 0  # only rank 0 knows, and its exit ends the others
        self.deadline = math.inf  # on the monotonic clock; reaching it counts as a signal
        self._received = False
        self.listen()

    def __call__(self) -> bool:
        return self._received or time.monotonic() >= self.deadline

    def listen(self) -> None:
        """Call again after MPI starts, because MPICH takes SIGUSR1 for itself."""
        for number in STOP_SIGNALS:
            signal.signal(number, self._receive)

    def _receive(self, *details: object) -> None:
        if not self._received and not self.is_searching:
            timer = threading.Timer(_GRACE_SECONDS, self._end_start_up)
            timer.daemon = True
            timer.start()
        self._received = True

    def _end_start_up(self) -> None:
        if not self.is_searching:
            log("borealis-mpi: stopped by a signal before the search began")
            leave_now(3)


@contextmanager
def on_stop_signal(react: Callable[[], None]) -> Iterator[None]:
    """Call `react` in another thread. A handler would wait for the main thread to leave compiled code."""
    reader, writer = os.pipe()
    os.set_blocking(writer, False)

    def watch() -> None:
        with open(reader, "rb", buffering=0) as arrivals:
            while number := arrivals.read(1):
                if number[0] in STOP_SIGNALS:
                    react()

    before = signal.set_wakeup_fd(writer, warn_on_full_buffer=False)
    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        signal.set_wakeup_fd(before)
        os.close(writer)


@contextmanager
def handlers_put_back(exits_after: bool) -> Iterator[None]:
    """A process that is about to exit ignores signals instead, so that a late one cannot spoil its code."""
    before = {number: signal.getsignal(number) for number in STOP_SIGNALS}
    try:
        yield
    finally:
        for number, handler in before.items():
            if signal.getsignal(number) is not handler:
                signal.signal(number, signal.SIG_IGN if exits_after else handler or signal.SIG_DFL)
