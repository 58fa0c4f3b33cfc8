"""Ctrl-C for a caller of the library: the run stops and saves, and then KeyboardInterrupt is raised."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from numba.core import event


class Interruption(event.Listener):
    """Call it to learn whether Ctrl-C was pressed.

    An exception at an arbitrary point can leave numba broken for the rest of the process, and other
    ranks waiting. So Ctrl-C takes effect at the end of a batch; one process alone also gives way while
    it reads its instance, and between the compiler's passes. A second Ctrl-C never waits.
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
            with event.install_listener("numba:run_pass", self):
                yield
        finally:
            signal.signal(signal.SIGINT, signal.default_int_handler)
        if self._pressed:
            raise KeyboardInterrupt

    def on_start(self, compiler_pass: event.Event) -> None:
        if self._pressed and self._is_alone and _in_main_thread():
            raise KeyboardInterrupt

    def on_end(self, compiler_pass: event.Event) -> None:
        pass

    def _receive(self, *details: object) -> None:
        was_pressed, self._pressed = self._pressed, True
        if was_pressed or (self._is_alone and self.is_reading):
            raise KeyboardInterrupt


def _in_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()
