"""How kernels are compiled and where the machine code is kept."""

import hashlib
import os
import pickle
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite.binding
import numba
from numba.core.caching import FunctionCache
from numba.core.ccallback import CFunc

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


def target_name() -> str:
    """What else the machine code depends on."""
    processor = numba.config.CPU_NAME or llvmlite.binding.get_host_cpu_name()
    return f"{sys.implementation.cache_tag}-numba{numba.__version__}-{processor}"


class _Cache(FunctionCache):
    """numba's disk cache, in our folder, and without importing the compiler (0.7 s) just to load from it."""

    def __init__(self, function: Callable[..., Any]) -> None:
        # numba reads the setting here, once; other code in the process keeps its own.
        previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(cache_folder())
        try:
            super().__init__(function)
        finally:
            numba.config.CACHE_DIR = previous

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return self._load_overload(signature, context)
        except (OSError, EOFError, pickle.UnpicklingError):  # a damaged cache only costs a compile
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError):  # nor may a full disk here end the run
            super().save_overload(signature, compiled)


def entry_point(function: Callable[..., Any]) -> Any:
    """A kernel that Python calls. It is cached on disk, with all that it calls."""
    dispatcher = numba.njit(nogil=True, no_cfunc_wrapper=True, **_OPTIONS)(function)
    if cache_folder() is not None:
        dispatcher._cache = _Cache(function)
    return dispatcher


def addressable(function: Callable[..., Any], argument_types: tuple[Any, ...]) -> Any:
    """A cached kernel that others call by its `address`, so that they need no recompiling for it."""
    compiled: Any = CFunc(function, (argument_types, numba.none), locals={}, options=dict(_OPTIONS))
    if cache_folder() is not None:
        compiled._cache = _Cache(function)
    compiled.compile()
    return compiled


def types_of(*values: Any) -> tuple[Any, ...]:
    return tuple(map(numba.typeof, values))


def bound(dispatcher: Any, *sample: Any) -> Callable[..., Any]:
    """An entry point for arguments of exactly the sample's types, without the 40 us of checking them."""
    return dispatcher.compile(types_of(*sample))


def kernel(function: Callable[..., Any]) -> Any:
    """A kernel that only other kernels call."""
    return numba.njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, **_OPTIONS)(function)


def inlined(function: Callable[..., Any]) -> Any:
    """A piece of an inner loop."""
    return numba.njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, forceinline=True, **_OPTIONS)(function)
