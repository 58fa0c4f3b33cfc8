"""HiGHS's process, as the scout sees it. HiGHS can overrun its own time limit, but a process can be killed.

Only one of the two runs at a time, so a rank still takes one core.
"""

import math
import os
import subprocess
import sys
import threading
import weakref
from collections.abc import Callable, Generator, Iterator
from pathlib import Path
from typing import Any

from borealis_mpi.parallel.launch import unlaunched_environment
from borealis_mpi.scouts.highs.child import STOP

Report = dict[str, Any]
_WAIT_SECONDS = 0.03
# A silence may last until this share of the run's time is left, and at least so many seconds.
_PATIENCE, _LEAST_PATIENCE = 0.8, 1.5
_PROGRAM = str(Path(__file__).with_name("child.py"))
_own = threading.local()  # a thread keeps its process from one run to the next


class Unavailable(Exception):
    """HiGHS is missing, or has crashed."""


class Job:
    """Its caller may walk away at any time."""

    def __init__(self, order: Report, seconds_left: Callable[[], float]) -> None:
        self._order: object = order
        self._seconds_left = seconds_left
        self.lost_seconds = 0.0  # if it had to be killed

    def stop(self) -> None:
        """After one more report."""
        self._order = STOP

    def reports(self) -> Iterator[Report | None]:
        """None means that there is no news yet. They end early if another run takes the process over."""
        try:
            child = getattr(_own, "child", None)
            if child is None or not child.is_ready:
                if child:
                    child.end()
                child = _own.child = _Child()
                yield from self._wait(child)
            child.job = self
            while child.job is self and child.end.alive:
                child.tell(self._order)
                self._order = None
                if report := (yield from self._wait(child)):
                    yield report
                    if report.get("is_last"):
                        return
        except (OSError, EOFError) as error:
            if self._seconds_left() > 0:  # a batch system signals every process of a job
                raise Unavailable(str(error) or "its process ended") from error

    def _wait(self, child: "_Child") -> Generator[None, None, Report | None]:
        """Only a time limit ends a silence, so without one the clock changes nothing."""
        before = self._seconds_left()
        last = max(min(_PATIENCE * before, before - _LEAST_PATIENCE), 0) if before < math.inf else 0
        while child.end.alive and not (report := child.hear()):
            if (left := self._seconds_left()) <= last:
                self.lost_seconds = before - left if left > 0 else 0.0
                child.end()
            yield None
        return report if child.end.alive else None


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

    def hear(self) -> Report | None:
        if not self._connection.poll(_WAIT_SECONDS):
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
