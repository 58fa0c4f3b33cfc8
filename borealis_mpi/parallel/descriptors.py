"""Paths such as /dev/fd/3, which a shell's <(...) gives, mean another file in each process.

In a rank the number may belong to the launcher or to MPI. Reading it would hang, and writing do harm.
"""

import fcntl
import os
import stat
from collections.abc import Iterable
from contextlib import suppress

from borealis_mpi.errors import InputError

_FOLDER = "/dev/fd"
_MOST_LINKS = 40

_given: set[int] | None = None  # in a rank, those that may be the user's


def descriptor_of(path: str) -> int | None:
    """The number that the path, or the link that it is, names."""
    with suppress(OSError, ValueError):
        own = os.path.realpath(_FOLDER), os.path.realpath("/proc/thread-self/fd")
        for _ in range(_MOST_LINKS):
            folder, name = os.path.split(path)
            if name.isdecimal() and os.path.realpath(folder) in own:
                return int(name)
            path = os.path.join(folder, os.readlink(path))
    return None


def open_descriptors() -> set[int]:
    with suppress(OSError):
        return set(filter(_is_open, map(int, os.listdir(_FOLDER))))
    return set(filter(_is_open, range(3)))


def descriptors_for(paths: Iterable[str]) -> set[int]:
    """The standard streams and what the paths name, as far as they are open."""
    return open_descriptors() & {0, 1, 2, *map(descriptor_of, paths)}


def note_given(numbers: set[int]) -> None:
    """For a rank to call before MPI starts. Only the first call counts."""
    global _given
    _given = numbers if _given is None else _given


def check_given(path: str, is_read: bool) -> None:
    if _given is None or (number := descriptor_of(path)) is None:
        return
    if number not in _given or (is_read and any(_feeds(other, number) for other in open_descriptors())):
        raise InputError(
            f"{path}: descriptor {number} was not passed on to the ranks; give a file or a named pipe"
        )


def _feeds(writer: int, number: int) -> bool:
    """A pipe that this process itself may write to never ends."""
    is_writable = fcntl.fcntl(writer, fcntl.F_GETFL) & os.O_ACCMODE != os.O_RDONLY
    return is_writable and is_pipe(number) and os.path.sameopenfile(writer, number)


def is_pipe(file: str | int) -> bool:
    with suppress(OSError, ValueError):
        return stat.S_ISFIFO(os.stat(file).st_mode)
    return False


def _is_open(number: int) -> bool:
    try:
        os.fstat(number)
    except OSError:
        return False
    return True
