"""A lock for each kernel, so that processes which lack the same one compile it once.

The cache is sound without it. So a process waits only while that is quicker than doing the work itself:
while the holder, who keeps touching the file, shows that it is at work on this very kernel.
"""

import fcntl
import os
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO

from borealis_mpi.jit.cancel import cancel_if_due

_POLL_SECONDS, _TOUCH_SECONDS, _SILENT_SECONDS, _LONGEST_WAIT_SECONDS = 0.02, 0.2, 2.0, 120.0

is_worth_waiting_for = True  # not so in a process of low priority, which therefore takes no lock


def try_lock(file: IO[bytes]) -> bool:
    """False if another process has it. Closing the file gives it back."""
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


@contextmanager
def turn_to_compile(stem: Path | None) -> Iterator[None]:
    """`stem` is that of the kernel's files in the cache, if there is one."""
    with ExitStack() as held:
        with suppress(OSError):  # without locks, the work is merely done twice
            if stem and is_worth_waiting_for:
                file = held.enter_context(open(f"{stem}.lock", "ab"))
                if _wait_for(file):
                    held.enter_context(_touching(file))
        yield


def _wait_for(file: IO[bytes]) -> bool:
    """False if the holder is stopped or stuck."""
    began = heard = time.monotonic()
    touched = None
    while not try_lock(file):
        cancel_if_due()
        now, before, touched = time.monotonic(), touched, os.fstat(file.fileno()).st_mtime_ns
        heard = heard if touched == before else now
        if now - heard > _SILENT_SECONDS or now - began > _LONGEST_WAIT_SECONDS:
            return False
        time.sleep(_POLL_SECONDS)
    return True


@contextmanager
def _touching(file: IO[bytes]) -> Iterator[None]:
    is_done = threading.Event()

    def touch() -> None:
        with suppress(OSError):
            os.utime(file.name)
            while not is_done.wait(_TOUCH_SECONDS):
                os.utime(file.name)

    with suppress(RuntimeError):  # some Pythons start no thread once the main one has ended
        threading.Thread(target=touch, daemon=True).start()
    try:
        yield
    finally:
        is_done.set()
