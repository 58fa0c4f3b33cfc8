"""Turning SIGTERM, SIGINT and SIGUSR1 into a request to stop."""

import math
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from borealis_mpi.cli.failure import log
from borealis_mpi.ranks.launch import launched

_SIGNALS = (signal.SIGTERM, signal.SIGINT, signal.SIGUSR1)
_GRACE_SECONDS = 1.8


class StopRequest:
    """Call it to learn whether a signal has come.

    Before the search begins there is nothing to save, and reading or compiling may take long. So a
    signal then gives the start-up a moment to finish, and after that ends the process.
    """

    def __init__(self, give_up: Callable[[], int] | None = None) -> None:
        self.is_searching = launched()[1] > 0  # only rank 0 knows, and its exit ends the others
        self.deadline = math.inf  # on the monotonic clock; reaching it counts as a signal
        self._received, self._give_up = False, give_up or _no_answer
        self.listen()

    def __call__(self) -> bool:
        return self._received or time.monotonic() >= self.deadline

    def listen(self) -> None:
        """Call again after MPI starts, because MPICH takes SIGUSR1 for itself."""
        for number in _SIGNALS:
            signal.signal(number, self._receive)

    def _receive(self, *details: object) -> None:
        if not self._received and not self.is_searching:
            timer = threading.Timer(_GRACE_SECONDS, self._end_start_up)
            timer.daemon = True
            timer.start()
        self._received = True

    def _end_start_up(self) -> None:
        if not self.is_searching:
            os._exit(self._give_up())


@contextmanager
def handlers_put_back(exits_after: bool) -> Iterator[None]:
    """A process that is about to exit ignores signals instead, so that a late one cannot spoil its code."""
    before = {number: signal.getsignal(number) for number in _SIGNALS}
    try:
        yield
    finally:
        for number, handler in before.items():
            if signal.getsignal(number) is not handler:
                signal.signal(number, signal.SIG_IGN if exits_after else handler or signal.SIG_DFL)


def _no_answer() -> int:
    log("borealis-mpi: stopped by a signal before the search began")
    return 3
