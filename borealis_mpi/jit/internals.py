"""All that we use of numba's private parts. If a release has moved them, one message says what to do."""

import hashlib
import pickle
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

import llvmlite.binding
import numba
import numpy as np

from borealis_mpi.errors import InputError

_FIRST_UNTESTED = "0.69"
_VERSIONS = numba.__version__, llvmlite.__version__, np.__version__


@contextmanager
def _relying_on_numba() -> Iterator[None]:
    try:
        yield
    except (ImportError, AttributeError, TypeError) as error:
        raise InputError(
            f"numba {numba.__version__} has changed a part that borealis-mpi relies on ({error}). "
            f'Upgrade borealis-mpi, or run: pip install "numba<{_FIRST_UNTESTED}"'
        ) from None


with _relying_on_numba():
    from numba.core.caching import FunctionCache, IndexDataCacheFile, NullCache
    from numba.core.ccallback import CFunc
    from numba.core.compiler_lock import global_compiler_lock
    from numba.core.event import Listener, install_listener

    _load, _index_key = FunctionCache._load_overload, FunctionCache._index_key
    # Kernels allocate nothing, so reference counting is switched off: it cost more than a small sweep.
    OPTIONS = {"_nrt": False, "error_model": "numpy"}
    for _option in (*OPTIONS, "no_cpython_wrapper", "no_cfunc_wrapper"):
        getattr(numba.njit(lambda: None).targetdescr.options, _option)

Digest = Callable[[str], str]  # of all the source that the kernels in a file depend on
OnMiss = Callable[[Path | None], AbstractContextManager[object]]


class _DiskCache(FunctionCache):
    """numba's disk cache, in our folder, and without importing the compiler (0.7 s) just to load from it."""

    def __init__(self, function: Callable[..., Any], folder: Path, digest_of: Digest) -> None:
        # numba reads the setting here, once; other code in the process keeps its own.
        previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            super().__init__(function)
        finally:
            numba.config.CACHE_DIR = previous
        self._stamp, self._base = self._impl.locator.get_source_stamp(), self._impl.filename_base
        self._digest = partial(digest_of, function.__code__.co_filename)

    def load_overload(self, signature: Any, context: Any) -> Any:
        self.choose_files(signature, context.codegen())
        try:
            return _load(self, signature, context)
        except (OSError, EOFError, pickle.UnpicklingError):  # a damaged cache only costs a compile
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        self.choose_files(signature, compiled.codegen)
        with suppress(OSError):  # nor may a full disk here end the run
            super().save_overload(signature, compiled)

    def choose_files(self, signature: Any, codegen: Any) -> Path:
        """An index for each key. Nodes that race for a shared index can pair a key with another's code."""
        key = repr((_index_key(self, signature, codegen), self._stamp, self._digest(), _VERSIONS))
        name = f"{self._base}.{hashlib.sha256(key.encode()).hexdigest()[:16]}"
        self._cache_file = IndexDataCacheFile(self.cache_path, name, self._stamp)
        return Path(self.cache_path, name)


class _WatchedCache(NullCache):
    def __init__(self, disk: _DiskCache | None, on_miss: OnMiss) -> None:
        self._disk = disk
        self._on_miss, self.until_compiled = on_miss, ExitStack()

    def load_overload(self, signature: Any, context: Any) -> Any:
        if self._disk is None:
            self.until_compiled.enter_context(self._on_miss(None))
            return None
        with _relying_on_numba():
            if (loaded := self._disk.load_overload(signature, context)) is not None:
                return loaded
        self.until_compiled.enter_context(
            self._on_miss(self._disk.choose_files(signature, context.codegen()))
        )
        return self._disk.load_overload(signature, context)  # another process may have compiled it by now

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if self._disk:
            with _relying_on_numba():
                self._disk.save_overload(signature, compiled)


def keep_in(
    folder: Path | None,
    digest_of: Digest,
    compiler: Any,
    on_miss: OnMiss,
    around: Callable[[], AbstractContextManager[object]],
) -> None:
    """Cache what a dispatcher or callback compiles. Each load or compile happens within `around()`.

    From a miss to the end of the compile it is also within `on_miss(stem of the kernel's files)`.
    """
    with _relying_on_numba():
        compile_or_load, _ = compiler.compile, compiler._cache
        disk = _DiskCache(compiler.__wrapped__, folder, digest_of) if folder else None
        cache = compiler._cache = _WatchedCache(disk, on_miss)

    def watched(*signature: Any) -> Any:
        with global_compiler_lock, around(), cache.until_compiled:
            return compile_or_load(*signature)

    compiler.compile = watched


def uncompiled_callback(function: Callable[..., Any], argument_types: tuple[Any, ...]) -> Any:
    with _relying_on_numba():
        return CFunc(function, (tuple(argument_types), numba.none), locals={}, options=dict(OPTIONS))


def has_mask_registers() -> bool:
    """Whether code is compiled for AVX-512."""
    return "+avx512bw" in _processor_features()


def has_avx2() -> bool:
    return "+avx2" in _processor_features()


def _processor_features() -> str:
    features = numba.config.CPU_FEATURES
    return llvmlite.binding.get_host_cpu_features().flatten() if features is None else features


def before_each_pass(call: Callable[[], None]) -> AbstractContextManager[object]:
    """Only for use in `on_miss`. Listeners hear every thread, but there no other thread can compile."""
    return install_listener("numba:run_pass", _PassListener(call))


class _PassListener(Listener):
    def __init__(self, call: Callable[[], None]) -> None:
        self._call = call

    def on_start(self, compiler_pass: object) -> None:
        self._call()

    def on_end(self, compiler_pass: object) -> None:
        pass
