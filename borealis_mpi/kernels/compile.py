"""How kernels are compiled and where the machine code is kept."""

import hashlib
import os
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import numba

from borealis_mpi.kernels.giving_way import give_way_if_due
from borealis_mpi.kernels.internals import OPTIONS, before_each_pass, keep_in, uncompiled_callback
from borealis_mpi.kernels.locks import turn_to_compile

_before_compiling: ContextVar[Callable[[], None]] = ContextVar("before_compiling", default=lambda: None)


@cache
def cache_folder() -> Path | None:
    """Named after every source that a kernel reads, because numba misses edits to a callee's file."""
    package = Path(__file__).parents[1]
    sources = sorted([*package.glob("kernels/**/*.py"), *package.glob("model/*.py")])
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:16]
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    for root in (os.environ.get("NUMBA_CACHE_DIR"), user_cache):
        if root:
            folder = Path(root, "borealis-mpi", digest).absolute()
            with suppress(OSError):
                folder.mkdir(parents=True, exist_ok=True)
                tempfile.TemporaryFile(dir=folder).close()
                return folder
    return None


@contextmanager
def before_compiling(prepare: Callable[[], None]) -> Iterator[None]:
    """Within this, `prepare` is called whenever a kernel is not found in the cache."""
    token = _before_compiling.set(prepare)
    try:
        yield
    finally:
        _before_compiling.reset(token)


class _LoadingClock:
    """The time that this process has spent on loading and compiling kernels."""

    def __init__(self) -> None:
        self.seconds = 0.0

    @contextmanager
    def timed(self) -> Iterator[None]:
        before, began = self.seconds, time.perf_counter()
        try:
            yield
        finally:  # not added to, since a callee's compile lies within its caller's
            self.seconds = before + time.perf_counter() - began


LOADING = _LoadingClock()


@contextmanager
def _compiling(stem: Path | None) -> Iterator[None]:
    give_way_if_due()
    _before_compiling.get()()
    with turn_to_compile(stem), before_each_pass(give_way_if_due):
        yield


def _with_cache(compiler: Any) -> Any:
    keep_in(cache_folder(), compiler, _compiling, LOADING.timed)
    return compiler


def entry_point(function: Callable[..., Any]) -> Any:
    """A kernel that Python calls. It is cached on disk, with all that it calls."""
    return _with_cache(numba.njit(nogil=True, no_cfunc_wrapper=True, **OPTIONS)(function))


def addressable(function: Callable[..., Any], argument_types: tuple[Any, ...]) -> Any:
    """A cached kernel that others call by its `address`, so that they need no recompiling for it."""
    callback = _with_cache(uncompiled_callback(function, argument_types))
    callback.compile()
    return callback


class _Types(tuple[Any, ...]):
    """Hashed once: they key the loaded kernels, and numba's types work out their hashes anew each time."""

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        return hash(tuple(self))


def types_of(*values: Any) -> tuple[Any, ...]:
    return _Types(map(numba.typeof, values))


def bound(dispatcher: Any, *sample: Any) -> Callable[..., Any]:
    """An entry point for arguments of exactly the sample's types, without the 40 us of checking them."""
    return dispatcher.compile(tuple(types_of(*sample)))


def kernel(function: Callable[..., Any]) -> Any:
    """A kernel that only other kernels call."""
    return numba.njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, **OPTIONS)(function)


def inlined(function: Callable[..., Any]) -> Any:
    """A piece of an inner loop."""
    return numba.njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, forceinline=True, **OPTIONS)(function)
