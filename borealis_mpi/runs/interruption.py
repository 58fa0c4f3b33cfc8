"""Ctrl-C for a caller of the library: the run stops and saves, and then KeyboardInterrupt is raised."""

import signal
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from borealis_mpi.config import Settings
from borealis_mpi.runs.run import Watcher
from borealis_mpi.tempering.search import Search


class Interruption(Watcher):
    """Call it to learn whether Ctrl-C was pressed.

    One process that has not begun to search has nothing to save, and is interrupted at once. Several
    ranks must leave together, so they always wait for the end of a batch. A second Ctrl-C never waits.
    """

    def __init__(self, ranks: int) -> None:
        self._waits, self._pressed = ranks > 1, False

    def __call__(self) -> bool:
        return self._pressed

    @contextmanager
    def listening(self) -> Iterator[None]:
        """A caller's own handler is left in place."""
        is_main = threading.current_thread() is threading.main_thread()
        if not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
            yield
            return
        signal.signal(signal.SIGINT, self._receive)
        try:
            yield
        except Exception:
            if not self._pressed:  # otherwise it is the interrupt, which a library has wrapped
                raise
        finally:
            signal.signal(signal.SIGINT, signal.default_int_handler)
        if self._pressed:
            raise KeyboardInterrupt

    def began(self, search: Search, settings: Settings) -> None:
        self._waits = True

    def notice(self, message: str) -> None:
        warnings.warn(message, stacklevel=1)

    def _receive(self, *details: object) -> None:
        was_pressed, self._pressed = self._pressed, True
        if was_pressed or not self._waits:
            raise KeyboardInterrupt
