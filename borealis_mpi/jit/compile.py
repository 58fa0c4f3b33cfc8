"""How kernels are compiled and where the machine code is kept."""

import hashlib
import os
import re
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import numba

from borealis_mpi.jit.cancel import cancel_if_due
from borealis_mpi.jit.internals import OPTIONS, before_each_pass, keep_in, uncompiled_callback
from borealis_mpi.jit.locks import turn_to_compile
from borealis_mpi.version import __version__

_IMPORT = re.compile(r"^from borealis_mpi\.([\w.]+) import (\(|\w+(?:, \w+)*)", re.MULTILINE)
_before_compiling: ContextVar[Callable[[], None]] = ContextVar("before_compiling", default=lambda: None)


@cache
def cache_folder() -> Path | None:
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    for root in (os.environ.get("NUMBA_CACHE_DIR"), user_cache):
        if root:
            folder = Path(root, "borealis-mpi", __version__).absolute()
            with suppress(OSError):
                folder.mkdir(parents=True, exist_ok=True)
                tempfile.TemporaryFile(dir=folder).close()
                return folder
    return None


@cache
def source_digest(file: str) -> str:
    """Of a module and all that it imports of this package, because numba misses edits to a callee's file."""
    found, waiting = {}, [Path(file)]
    while waiting:
        if (path := waiting.pop()) not in found:
            found[path], imported = _source(path)
            waiting += imported
    return hashlib.sha256(b"".join(sorted(found.values()))).hexdigest()


@cache
def _source(path: Path) -> tuple[bytes, list[Path]]:
    """Its text, and the files that it imports."""
    text, imported = path.read_bytes(), list[Path | str]()
    for module, names in _IMPORT.findall(text.decode()):
        stem = Path(__file__).parents[1].joinpath(*module.split("."))
        is_package = stem.is_dir()
        imported += [stem / f"{name}.py" for name in names.split(", ")] if is_package else [f"{stem}.py"]
    return text, [Path(each) for each in imported if os.path.exists(each)]


@contextmanager
def before_compiling(prepare: Callable[[], None]) -> Iterator[None]:
    """Within this, `prepare` is called whenever a kernel is not found in the cache."""
    token = _before_compiling.set(prepare)
    try:
        yield
    finally:
        _before_compiling.reset(token)


class _LoadingClock(threading.local):
    """The time that this thread has spent on loading and compiling kernels."""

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


def search_clock() -> float:
    """Seconds on a clock that stands still while kernels load."""
    return time.perf_counter() - LOADING.seconds


@contextmanager
def _compiling(stem: Path | None) -> Iterator[None]:
    cancel_if_due()
    _before_compiling.get()()
    with turn_to_compile(stem), before_each_pass(cancel_if_due):
        yield


def _with_cache(compiler: Any) -> Any:
    keep_in(cache_folder(), source_digest, compiler, _compiling, LOADING.timed)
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


def viewing(function: Callable[..., Any]) -> Any:
    """A kernel cannot return a slice, so a function that does is pasted into its callers before typing."""
    return numba.njit(inline="always")(function)
