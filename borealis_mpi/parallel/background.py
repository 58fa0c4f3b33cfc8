"""Leaving kernels that a run had no time for to a process of their own, so that later runs have them."""

import os
import subprocess
import sys
from collections.abc import Collection
from contextlib import suppress

from borealis_mpi.jit.compile import cache_folder
from borealis_mpi.jit.locks import try_lock
from borealis_mpi.parallel.launch import BACKGROUND_VARIABLE, is_in_batch_job, unlaunched_environment

LOCK_NAME = "background.lock"
_PROGRAM = "borealis_mpi.portfolio.precompile"
_DETACHED = 'nice -n 5 "$@" &'  # a third of the usual share; with less, it takes minutes on busy cores
_LACKING = "this run had no time to compile some of its searches, and went without them"


def compile_later(names: Collection[str]) -> str | None:
    """`names` are of sets of kernels. Returns a notice for the user, unless the user has turned this off."""
    if not names or os.environ.get(BACKGROUND_VARIABLE) == "0":
        return None
    with suppress(OSError, subprocess.CalledProcessError):
        if not is_in_batch_job() and _is_under_way(sorted(names)):  # nothing may outlive a job's step
            return (
                f"{_LACKING}. A process of low priority is compiling them for later runs, "
                f"and then ends; {BACKGROUND_VARIABLE}=0 turns that off"
            )
    return f"{_LACKING}; `borealis-mpi compile` compiles them once for all runs"


def _is_under_way(names: list[str]) -> bool:
    """The process inherits the lock and nothing else: no stream, terminal, working folder or launcher."""
    if (folder := cache_folder()) is None or not sys.executable or hasattr(sys, "frozen"):
        return False
    with open(folder / LOCK_NAME, "ab") as lock:
        if try_lock(lock):
            # The shell ends at once, so the caller is left with no child to wait for.
            subprocess.run(
                ["/bin/sh", "-c", _DETACHED, "sh", sys.executable, "-P", "-m", _PROGRAM, *names],
                env=unlaunched_environment()
                | {"NUMBA_CACHE_DIR": str(folder.parents[1]), "OPENBLAS_NUM_THREADS": "1"},
                cwd="/",
                stdin=subprocess.DEVNULL,
                stdout=lock,  # it prints nothing but a crash, which is then kept here
                stderr=lock,
                start_new_session=True,
                check=True,
            )
    return True
