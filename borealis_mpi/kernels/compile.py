"""How kernels are compiled and where the machine code is kept."""

import hashlib
import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba

# Kernels allocate nothing, so reference counting is switched off: it cost more than a small sweep.
_OPTIONS = {"_nrt": False, "error_model": "numpy"}


@cache
def cache_folder() -> Path | None:
    """Named after every source that a kernel reads, because numba misses edits to a callee's file."""
    package = Path(__file__).parents[1]
    sources = sorted([*package.glob("kernels/*.py"), *package.glob("model/*.py")])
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
def _own_cache() -> Iterator[bool]:
    """numba reads its setting as a function is decorated; other code in the process keeps its own."""
    previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(cache_folder() or "")
    try:
        yield cache_folder() is not None
    finally:
        numba.config.CACHE_DIR = previous


def entry_point(function: Callable[..., Any]) -> Any:
    """A kernel that Python calls. It is cached on disk, with all that it calls."""
    with _own_cache() as is_cached:
        return numba.njit(cache=is_cached, nogil=True, no_cfunc_wrapper=True, **_OPTIONS)(function)


def addressable(function: Callable[..., Any], argument_types: tuple[Any, ...]) -> Any:
    """A cached kernel that others call by its `address`, so that they need no recompiling for it."""
    with _own_cache() as is_cached:
        return numba.cfunc(numba.none(*argument_types), cache=is_cached, **_OPTIONS)(function)


def types_of(*values: Any) -> tuple[Any, ...]:
    return tuple(map(numba.typeof, values))


def kernel(function: Callable[..., Any]) -> Any:
    """A kernel that only other kernels call."""
    return numba.njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, **_OPTIONS)(function)


def inlined(function: Callable[..., Any]) -> Any:
    """A piece of an inner loop."""
    return numba.njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, forceinline=True, **_OPTIONS)(function)
