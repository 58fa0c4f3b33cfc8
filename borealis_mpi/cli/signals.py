"""Turning SIGTERM, SIGINT and SIGUSR1 into a request to stop."""

import math
import os
import signal
import sys
import threading
import time
from collections.abc import Callable

_GRACE_SECONDS = 1.8


class StopRequest:
    """Call it to learn whether a signal has come.

    Before the search begins there is nothing to save, and reading or compiling may take long. So a
    signal then gives the start-up a moment to finish, and after that ends the process.
    """

    def __init__(self, give_up: Callable[[], int] | None = None) -> None:
        self.is_searching = False
        self.deadline = math.inf  # on the monotonic clock; reaching it counts as a signal
        self._received, self._give_up = False, give_up or _no_answer
        self.listen()

    def __call__(self) -> bool:
        return self._received or time.monotonic() >= self.deadline

    def listen(self) -> None:
        """Call again after MPI starts, because MPICH takes SIGUSR1 for itself."""
        for number in (signal.SIGTERM, signal.SIGINT, signal.SIGUSR1):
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


def _no_answer() -> int:
    print("borealis-mpi: stopped by a signal before the search began", file=sys.stderr, flush=True)
    return 3
