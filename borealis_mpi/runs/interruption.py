"""Ctrl-C for a caller of the library: the run stops and saves, and then KeyboardInterrupt is raised."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from borealis_mpi.jit.cancel import cancelled_when


class Interruption:
    """Call it to learn whether Ctrl-C was pressed.

    An exception at an arbitrary point can leave numba broken for the rest of the process, and other
    ranks waiting. So Ctrl-C takes effect at the end of a batch; one process alone also stops while
    it reads its instance, and while it compiles. A second Ctrl-C never waits.
    """

    def __init__(self, ranks: int) -> None:
        self.is_reading = True
        self._is_alone, self._pressed = ranks == 1, False

    def __call__(self) -> bool:
        return self._pressed

    @contextmanager
    def listening(self) -> Iterator[None]:
        """A caller's own handler is left in place."""
        if not _in_main_thread() or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
            yield
            return
        signal.signal(signal.SIGINT, self._receive)
        try:
            with cancelled_when(self._leave_compiler):
                yield
        finally:
            signal.signal(signal.SIGINT, signal.default_int_handler)
        if self._pressed:
            raise KeyboardInterrupt

    def _leave_compiler(self) -> bool:
        if self._pressed and self._is_alone:
            raise KeyboardInterrupt
        return False

    def _receive(self, *details: object) -> None:
        was_pressed, self._pressed = self._pressed, True
        if was_pressed or (self._is_alone and self.is_reading):
            raise KeyboardInterrupt


def _in_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()
