"""HiGHS's process, as the scout sees it. HiGHS can overrun its own time limit, but a process can be killed.

Only one of the two runs at a time, so a rank still takes one core.
"""

import os
import subprocess
import sys
import threading
import weakref
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from borealis_mpi.parallel.launch import unlaunched_environment

_WAIT_SECONDS = 0.03
_PROGRAM = str(Path(__file__).with_name("child.py"))
_own = threading.local()  # a thread keeps its process from one run to the next


class Unavailable(Exception):
    """HiGHS is missing, or has crashed."""


def reports_on(job: dict[str, Any], is_late: Callable[[], bool]) -> Iterator[dict[str, Any] | None]:
    """None means that there is no news yet. A caller may walk away after any report."""
    try:
        child = getattr(_own, "child", None)
        if child is None or not child.is_ready:
            if child:
                child.end()
            child = _own.child = _Child()
            child.job = job
            if not (yield from child.wait(job, is_late)):
                return
        child.job, order = job, job
        while child.job is job:
            child.tell(order)
            if not (report := (yield from child.wait(job, is_late))):
                return
            yield report
            if report.get("is_last"):
                return
            order = None  # type: ignore[assignment]
    except (OSError, EOFError) as error:
        if not is_late():  # a batch system signals every process of a job
            raise Unavailable(str(error) or "its process ended") from error


class _Child:
    job: object = None

    def __init__(self) -> None:
        from multiprocessing import Pipe

        if not sys.executable or hasattr(sys, "frozen"):
            raise Unavailable("there is no Python to start it with")
        self._connection, theirs = Pipe()
        with theirs:
            self._process = subprocess.Popen(
                [sys.executable, "-P", _PROGRAM, str(theirs.fileno())],
                env=unlaunched_environment() | {"OPENBLAS_NUM_THREADS": "1"},
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                pass_fds=[theirs.fileno()],
                start_new_session=False,
                process_group=0,  # Ctrl-C is for the parent
            )
        self._parent, self._is_working = os.getpid(), True
        self.end = weakref.finalize(self, _end, self._process, self._parent)

    @property
    def is_ready(self) -> bool:
        return self._parent == os.getpid() and not self._is_working and self._process.poll() is None

    def tell(self, order: object) -> None:
        self._is_working = True
        self._connection.send(order)

    def wait(self, job: object, is_late: Callable[[], bool]) -> Any:
        """A generator, which returns the next report; or None if the run is over, or another has taken over."""
        while self.end.alive and not self._connection.poll(_WAIT_SECONDS):
            if is_late():
                self.end()
            yield None
        if not self.end.alive:
            return None
        report, self._is_working = self._connection.recv(), False
        if "error" in report:
            self.end()
            raise Unavailable(report["error"])
        return report


def _end(process: subprocess.Popen[bytes], parent: int) -> None:
    if parent == os.getpid():  # and not a fork of it
        process.kill()
        process.wait()
