"""Failing with one message and no rank left waiting."""

import os
import sys
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, NoReturn

from borealis_mpi.errors import InputError

if TYPE_CHECKING:  # NumPy waits until signals are caught
    from borealis_mpi.parallel.world import World

before_leaving: list[Callable[[int], None]] = []  # each is told the exit code of an abrupt end


def emit(text: str) -> None:
    """Print a line of the answer. A reader that has left, as `head` does, is no fault."""
    try:
        print(text, flush=True)
    except OSError as error:
        silence_standard_output()
        if not isinstance(error, BrokenPipeError):
            raise InputError(f"standard output cannot be written: {error.strerror}") from None


def log(text: str, end: str = "\n") -> None:
    """Write to standard error. A full or closed log must not end the search."""
    with suppress(OSError):
        print(text + end, end="", file=sys.stderr, flush=True)


def leave_now(code: int) -> NoReturn:
    """From any thread, whatever the main one is doing."""
    for tell in before_leaving:
        tell(code)
    os._exit(code)


def silence_standard_output() -> None:
    """Otherwise Python would fail again, aloud, as it flushes at exit."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


@contextmanager
def ending_all_ranks(world: "World") -> Iterator[None]:
    from borealis_mpi.parallel.mail import RankFailure
    from borealis_mpi.parallel.speaker import wait_to_speak
    from borealis_mpi.parallel.world import MpiWorld

    try:
        yield
    except InputError:
        raise
    except Exception as error:
        if not isinstance(world, MpiWorld):
            raise
        has_failed = not isinstance(error, RankFailure)
        details = f"rank {world.rank}: {traceback.format_exc()}" if has_failed else str(error)
        if has_failed:
            world.report_failure(details)
        wait_to_speak(world, has_failed)
        log(f"borealis-mpi: internal error on {details}")
        time.sleep(0.2)  # an abort can overtake the message on its way through the launcher
        for tell in before_leaving:
            tell(1)
        world.abort(1)
