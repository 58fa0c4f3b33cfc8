"""Starting ranks on this machine for a process that no launcher started.

Launchers differ in what they do with signals, standard streams and exit codes, so none of those goes
through one. Rank 0 has a line to the parent instead: a socket, on which it is handed the parent's own
streams, is told to stop, and sends its answer. If the parent dies, the line closes and the run stops.
"""

import os
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Collection, Iterator
from contextlib import ExitStack, contextmanager, suppress
from multiprocessing.connection import Connection, wait
from queue import SimpleQueue
from typing import IO, Any

from borealis_mpi.errors import InputError
from borealis_mpi.parallel.descriptors import note_given
from borealis_mpi.parallel.launch import LINE_VARIABLE, launched, unlaunched_environment, usable_cores
from borealis_mpi.parallel.library import launcher

MOST_RANKS = 4096
_LONGEST_SOCKET_FOLDER = 70  # a socket's whole path must stay near 100 bytes
_POLL_SECONDS, _EXIT_SECONDS = 0.02, 0.5


class LaunchFailure(RuntimeError):
    """The ranks ended without an answer. The message is what they and the launcher printed."""


def rank_count(given: object, name: str) -> int:
    """From a whole number, or "all" for one rank on each core that this process may use."""
    text = str(given).strip().lower()
    if text == "all":
        return len(usable_cores())
    if not text.isdecimal() or not 1 <= int(text) <= MOST_RANKS:
        raise InputError(f"{name} must be a whole number from 1 to {MOST_RANKS}, or all, not {given!r}")
    return int(text)


class LocalRanks:
    """The parent's side."""

    def __init__(self) -> None:
        self._line: socket.socket | None = None
        self._is_stopping = False

    def stop(self) -> None:
        """Ask the run to save and answer. A signal handler may call this at any time."""
        self._is_stopping = True
        if self._line:
            with suppress(OSError):
                self._line.shutdown(socket.SHUT_WR)

    def run(
        self,
        count: int,
        arguments: list[str],
        request: Any = None,
        streams: Collection[int] = (0, 1, 2),
        hear: Callable[[Any], bool] = bool,
    ) -> Any:
        """Run Python with these arguments on each rank, and return rank 0's answer.

        Rank 0 gets the `streams`, which are open descriptors, under the same numbers. What it asks on the way
        is given to `hear`, for a yes or a no.
        """
        environment = unlaunched_environment()
        command = [*launcher(environment), "-n", str(count), sys.executable, "-P", *arguments]
        is_short = len(tempfile.gettempdir()) <= _LONGEST_SOCKET_FOLDER
        with ExitStack() as held:
            folder = held.enter_context(tempfile.TemporaryDirectory(dir=None if is_short else "/tmp"))
            log, listener = (
                held.enter_context(tempfile.TemporaryFile()),
                held.enter_context(socket.socket(socket.AF_UNIX)),
            )
            environment[LINE_VARIABLE] = os.path.join(folder, "line")
            listener.bind(environment[LINE_VARIABLE])
            listener.listen()
            process = held.enter_context(_running(command, environment, log))
            with suppress(EOFError, OSError):
                _await(listener, process)
                line = held.enter_context(listener.accept()[0])
                connection = held.enter_context(Connection(os.dup(line.fileno())))
                connection.send((list(streams), request))
                for stream in streams:
                    socket.send_fds(line, [b"."], [stream])
                self._line = line
                if self._is_stopping:
                    self.stop()
                while True:
                    _await(line, process)
                    is_answer, value = connection.recv()
                    if is_answer:
                        return value
                    reply = bytes([hear(value)])
                    with suppress(BrokenPipeError):  # once told to stop, it waits for no reply
                        line.sendall(reply)
            with suppress(subprocess.TimeoutExpired):
                process.wait(10 * _EXIT_SECONDS)
            log.seek(0)
            raise LaunchFailure(log.read().decode(errors="replace").strip())


@contextmanager
def _running(
    command: list[str], environment: dict[str, str], log: IO[bytes]
) -> Iterator[subprocess.Popen[bytes]]:
    """In a session of its own, so that the terminal's Ctrl-C reaches only the parent."""
    streams: dict[str, Any] = {"stdin": subprocess.DEVNULL, "stdout": log, "stderr": log}
    process = subprocess.Popen(command, env=environment, start_new_session=True, **streams)
    try:
        yield process
    finally:
        # The launcher's own way ends its ranks too; a second SIGINT makes it hurry.
        for number in (None, signal.SIGTERM, signal.SIGINT, signal.SIGINT, signal.SIGKILL):
            if number:
                process.send_signal(number)
            with suppress(subprocess.TimeoutExpired):
                process.wait(_EXIT_SECONDS)
                break


def _await(source: socket.socket, process: subprocess.Popen[bytes]) -> None:
    while not wait([source], _POLL_SECONDS):
        if process.poll() is not None and not wait([source], 0):
            raise EOFError


def _aside(descriptor: int, wanted: list[int]) -> int:
    """The same file, under a number that is not wanted for another."""
    while descriptor in wanted:
        descriptor = os.dup(descriptor)
    return descriptor


class Parent:
    """A rank's side. Only rank 0 has the line; for the others this does nothing."""

    def __init__(self, stop_signal: int) -> None:
        """When the parent says stop, this process gets `stop_signal`, as soon as it has a handler for it."""
        address = os.environ.pop(LINE_VARIABLE)
        self.request: Any = None
        self._connection: Connection | None = None
        self._has_answered, self._replies = False, SimpleQueue[bytes]()
        if launched()[1]:
            return
        line = socket.socket(socket.AF_UNIX)
        line.connect(address)
        with Connection(os.dup(line.fileno())) as connection:
            numbers, self.request = connection.recv()
        self._line = socket.socket(fileno=_aside(line.detach(), numbers))
        self._connection = Connection(_aside(os.dup(self._line.fileno()), numbers))
        if "PMI_FD" in os.environ:  # MPI's own line to its launcher
            os.environ["PMI_FD"] = str(_aside(int(os.environ["PMI_FD"]), numbers))
        for number in numbers:
            (stream,) = socket.recv_fds(self._line, 1, 1)[1]
            if stream != number:
                os.dup2(stream, number)
                os.close(stream)
        note_given(set(numbers))
        threading.Thread(target=self._watch, args=[stop_signal], daemon=True).start()

    def ask(self, value: Any) -> bool:
        """No, once the parent has said stop."""
        assert self._connection
        with suppress(OSError):
            self._connection.send((False, value))
        if not (reply := self._replies.get()):
            self._replies.put(reply)
        return reply == b"\1"

    def answer(self, value: Any) -> None:
        self._has_answered = True  # the parent then hangs up, which is no order to stop
        if self._connection:
            with suppress(OSError):
                self._connection.send((True, value))

    def _watch(self, stop_signal: int) -> None:
        with suppress(OSError):
            while reply := self._line.recv(1):
                self._replies.put(reply)
        self._replies.put(b"")
        while not callable(signal.getsignal(stop_signal)):
            time.sleep(_POLL_SECONDS)
        if not self._has_answered:
            os.kill(os.getpid(), stop_signal)
