"""Abandoning a compile where that is safe: before it, in the wait for its lock, and between its passes."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_reasons: ContextVar[tuple[Callable[[], bool], ...]] = ContextVar("reasons", default=())


class Cancelled(BaseException):
    """Not an Exception, which the compiler would take for a fault in the kernel."""


@contextmanager
def cancelled_when(must_cancel: Callable[[], bool]) -> Iterator[None]:
    """It concerns only our kernels, in this thread. Those that are in the cache always load."""
    token = _reasons.set((*_reasons.get(), must_cancel))
    try:
        yield
    finally:
        _reasons.reset(token)


def cancel_if_due() -> None:
    if any(must_cancel() for must_cancel in reversed(_reasons.get())):  # the innermost can recover
        raise Cancelled
