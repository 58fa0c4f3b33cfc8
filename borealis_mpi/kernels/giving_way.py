"""Abandoning a compile where that is safe: before it, in the wait for its lock, and between its passes."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_reasons: ContextVar[tuple[Callable[[], bool], ...]] = ContextVar("reasons", default=())


class GaveWay(BaseException):
    """Not an Exception, which the compiler would take for a fault in the kernel."""


@contextmanager
def giving_way(must_give_way: Callable[[], bool]) -> Iterator[None]:
    """It concerns only our kernels, in this thread. Those that are in the cache always load."""
    token = _reasons.set((*_reasons.get(), must_give_way))
    try:
        yield
    finally:
        _reasons.reset(token)


def give_way_if_due() -> None:
    if any(must_give_way() for must_give_way in _reasons.get()):
        raise GaveWay
