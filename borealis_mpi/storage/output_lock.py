"""One writer for each output, also where file locks are missing or do not reach from node to node.

Whoever creates the lock file holds the lock. The file names its holder, who touches it every few seconds.
A holder on this machine is dead once its process is gone; one elsewhere, once the touches have ceased.
"""

import errno
import fcntl
import io
import os
import secrets
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from borealis_mpi.errors import InputError

BEAT_SECONDS, SILENCE_SECONDS = 2.0, 20.0
_UNSIGNED_SECONDS = 1.0  # for a new holder to write its name


class OutputTaken(InputError):
    """The output exists already, or another run holds its lock."""


class _Holder(NamedTuple):
    token: str = ""
    machine: str = ""
    process: str = ""
    birth: str = ""


class _Sighting(NamedTuple):
    holder: _Holder
    touched: float


class OutputLock:
    def __init__(self, output: Path, notice: Callable[[str], None]) -> None:
        self.token = secrets.token_hex(4)
        self._output, self._notice = output, notice
        self._path = output.with_name(f".{output.name}.lock")
        self._is_acquired, self._released = False, threading.Event()

    def acquire(self, clear_up_after: Callable[[str], None]) -> None:
        """`clear_up_after` is given the token of any holder that has died."""
        while not self._create():
            with suppress(FileNotFoundError):  # its holder has just finished
                seen = self._look()
                if self._is_alive(seen):
                    raise OutputTaken(f"{self._output}: another run is writing to this output")
                # The lock goes last: if this run is killed here, nothing else names the dead one's files.
                if self._look() == seen and seen.holder.token.isalnum():
                    clear_up_after(seen.holder.token)
                if self._look() == seen:
                    self._path.unlink()
        self._is_acquired = True
        threading.Thread(target=self._beat, daemon=True).start()

    def is_lost(self) -> bool:
        """Whether another run took this one for dead, as it may after a long suspension."""
        with suppress(OSError):
            return self._is_acquired and self._look().holder.token != self.token
        return False

    def check_held(self) -> None:
        if self.is_lost():
            raise OSError(errno.EBUSY, os.strerror(errno.EBUSY))

    def release(self) -> None:
        self._released.set()
        is_ours = not self.is_lost()
        with self._file, suppress(OSError):
            if is_ours:
                self._path.unlink()

    def _create(self) -> bool:
        process = str(os.getpid())
        signature = " ".join(_Holder(self.token, _machine(), process, _birth_of(process))).encode()
        try:
            self._file = io.FileIO(self._path, "x")
        except FileExistsError:
            return False
        try:
            with suppress(OSError):  # where it works, it spares others the wait
                fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            self._file.write(signature)
            os.fsync(self._file.fileno())
        except OSError:
            with self._file:
                self._path.unlink()
            raise
        return True

    def _beat(self) -> None:
        while not self._released.wait(BEAT_SECONDS):
            with suppress(OSError):
                os.utime(self._path)

    def _look(self) -> _Sighting:
        # Opening it anew makes NFS ask the server. A dangling link must not pass for a released lock.
        with io.FileIO(os.open(self._path, os.O_RDONLY | os.O_NOFOLLOW)) as file:
            words = file.read(1024).decode(errors="replace").split()
            return _Sighting(_Holder(*words[: len(_Holder._fields)]), os.fstat(file.fileno()).st_mtime)

    def _is_alive(self, seen: _Sighting) -> bool:
        holder = seen.holder
        if self._is_locked():
            return True
        if holder.machine == _machine():
            return bool(holder.birth) and _birth_of(holder.process) == holder.birth
        if not holder.machine:
            return self._stirs_within(seen, _UNSIGNED_SECONDS)
        # Clocks differ from node to node, so even a lock that looks old is watched for some beats.
        silence_left = SILENCE_SECONDS - max(time.time() - seen.touched, 0)
        watched = 2.5 * BEAT_SECONDS
        if self._stirs_within(seen, watched):
            return True
        if silence_left <= watched:
            return False
        host = holder.machine.partition("/")[0]
        self._notice(
            f"{self._output}: waiting {silence_left - watched:.0f} s for a sign of its run on {host}"
        )
        return self._stirs_within(seen, silence_left - watched)

    def _is_locked(self) -> bool:
        with open(self._path, "rb") as file:
            try:
                fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
            except OSError as error:
                return error.errno in (errno.EAGAIN, errno.EACCES)
        return False

    def _stirs_within(self, seen: _Sighting, seconds: float) -> bool:
        """Whether the lock is touched, signed or released."""
        deadline = time.monotonic() + seconds
        while time.monotonic() < deadline:
            time.sleep(BEAT_SECONDS / 8)
            try:
                if self._look() != seen:
                    return True
            except FileNotFoundError:
                return True
        return False


def _machine() -> str:
    """Equal where process ids mean the same."""
    name = "".join(os.uname().nodename.split()) or "localhost"
    with suppress(OSError):
        boot = Path("/proc/sys/kernel/random/boot_id").read_text().strip()
        return f"{name}/{boot}/{os.stat('/proc/self/ns/pid').st_ino}"
    return name


def _birth_of(process: str) -> str:
    """When a running process began, which tells it from a later one with its id; otherwise nothing."""
    with suppress(OSError, ValueError):
        state, *others = Path(f"/proc/{int(process)}/stat").read_text().rpartition(")")[2].split()
        return "" if state in "ZX" else others[18]
    return ""
