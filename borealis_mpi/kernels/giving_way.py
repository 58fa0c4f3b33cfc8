"""Abandoning a compile between two of the compiler's passes, the only place where that is safe."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from numba.core import event


class GaveWay(BaseException):
    """Not an Exception, which the compiler would take for a fault in the kernel."""


class _Listener(event.Listener):
    def __init__(self, must_give_way: Callable[[], bool]) -> None:
        self._must_give_way = must_give_way

    def on_start(self, compiler_pass: event.Event) -> None:
        if self._must_give_way():
            raise GaveWay

    def on_end(self, compiler_pass: event.Event) -> None:
        pass


@contextmanager
def giving_way(must_give_way: Callable[[], bool]) -> Iterator[None]:
    with event.install_listener("numba:run_pass", _Listener(must_give_way)):
        yield
