"""How kernels are compiled and where the machine code is kept."""

import fcntl
import hashlib
import os
import pickle
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache, cached_property
from pathlib import Path
from typing import IO, Any

import llvmlite
import numba
import numpy as np
from numba.core.caching import FunctionCache, IndexDataCacheFile, NullCache
from numba.core.ccallback import CFunc
from numba.core.compiler_lock import global_compiler_lock

# Kernels allocate nothing, so reference counting is switched off: it cost more than a small sweep.
_OPTIONS = {"_nrt": False, "error_model": "numpy"}
_VERSIONS = numba.__version__, llvmlite.__version__, np.__version__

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
            folder = Path(root, "borealis-mpi", digest)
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


class _DiskCache(FunctionCache):
    """numba's disk cache, in our folder, and without importing the compiler (0.7 s) just to load from it."""

    def __init__(self, function: Callable[..., Any]) -> None:
        # numba reads the setting here, once; other code in the process keeps its own.
        previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(cache_folder())
        try:
            super().__init__(function)
        finally:
            numba.config.CACHE_DIR = previous
        self._stamp = self._impl.locator.get_source_stamp()

    def load_overload(self, signature: Any, context: Any) -> Any:
        self._choose_files(signature, context.codegen())
        try:
            return self._load_overload(signature, context)
        except (OSError, EOFError, pickle.UnpicklingError):  # a damaged cache only costs a compile
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        self._choose_files(signature, compiled.codegen)
        with suppress(OSError):  # nor may a full disk here end the run
            super().save_overload(signature, compiled)

    def _choose_files(self, signature: Any, codegen: Any) -> None:
        """An index for each key. Nodes that race for a shared index can pair a key with another's code."""
        key = repr((self._index_key(signature, codegen), self._stamp, _VERSIONS))
        name = f"{self._impl.filename_base}.{hashlib.sha256(key.encode()).hexdigest()[:16]}"
        self._cache_file = IndexDataCacheFile(self.cache_path, name, self._stamp)


class _FolderLock:
    """One for the process, because a kernel's callees compile within its own compile."""

    def __init__(self) -> None:
        self._file: IO[str] | None = None

    def take(self) -> None:
        if self._file is None and (folder := cache_folder()):
            with suppress(OSError):  # without locks, the work is merely done twice
                self._file = (folder / "lock").open("a")
                fcntl.flock(self._file, fcntl.LOCK_EX)

    @contextmanager
    def given_back(self) -> Iterator[None]:
        """At the end, if it is taken within this."""
        before = self._file
        try:
            yield
        finally:
            if self._file is not None and before is None:
                self._file.close()
                self._file = None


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


_FOLDER_LOCK, LOADING = _FolderLock(), _LoadingClock()


class _LockingCache(NullCache):
    """Locks the folder from a miss to the end of the compile, so that other processes wait for its code."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._disk = NullCache() if cache_folder() is None else _DiskCache(function)

    def load_overload(self, signature: Any, context: Any) -> Any:
        if (loaded := self._disk.load_overload(signature, context)) is not None:
            return loaded
        _before_compiling.get()()
        _FOLDER_LOCK.take()
        return self._disk.load_overload(signature, context)  # another process may have compiled it by now

    def save_overload(self, signature: Any, compiled: Any) -> None:
        self._disk.save_overload(signature, compiled)


def _with_cache(compiler: Any, function: Callable[..., Any]) -> Any:
    compile_or_load = compiler.compile

    def compile_and_unlock(*signature: Any) -> Any:
        with global_compiler_lock, _FOLDER_LOCK.given_back(), LOADING.timed():
            return compile_or_load(*signature)

    compiler._cache, compiler.compile = _LockingCache(function), compile_and_unlock
    return compiler


def entry_point(function: Callable[..., Any]) -> Any:
    """A kernel that Python calls. It is cached on disk, with all that it calls."""
    return _with_cache(numba.njit(nogil=True, no_cfunc_wrapper=True, **_OPTIONS)(function), function)


def addressable(function: Callable[..., Any], argument_types: tuple[Any, ...]) -> Any:
    """A cached kernel that others call by its `address`, so that they need no recompiling for it."""
    callback = CFunc(function, (tuple(argument_types), numba.none), locals={}, options=dict(_OPTIONS))
    _with_cache(callback, function).compile()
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
    return numba.njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, **_OPTIONS)(function)


def inlined(function: Callable[..., Any]) -> Any:
    """A piece of an inner loop."""
    return numba.njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, forceinline=True, **_OPTIONS)(function)
