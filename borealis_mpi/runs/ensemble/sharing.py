"""Handing runs to whichever rank is free. Rank 0 works too, and answers the others between its batches."""

import time
from collections import deque
from collections.abc import Callable

from borealis_mpi.config import Settings
from borealis_mpi.parallel.compiling import COMPILING, announcing_compiles
from borealis_mpi.parallel.mail import Topic
from borealis_mpi.parallel.world import MpiWorld, World
from borealis_mpi.runs.ensemble.member import Report, Runner

_NAP_SECONDS = 0.005  # MPI's own wait would spin


class Dispatcher:
    """Rank 0's side. Every other rank is sent runs, one at a time, and then None exactly once."""

    def __init__(
        self,
        world: World,
        runs: list[Settings],
        stop: Callable[[], bool],
        tell: Callable[[Report], None],
        say: Callable[[str], None],
    ) -> None:
        self._mail = world.mail if isinstance(world, MpiWorld) else None
        self._waiting, self._stop, self._tell = deque(runs), stop, tell
        self._employed = set(range(1, world.size))
        self._busy: set[int] = set()
        self._is_stopping = False
        self._say = say
        self._compiled: set[str] = set()

    def complete(self) -> None:
        """Returns when every run has been reported, or every rank has stopped."""
        runner = Runner()
        with announcing_compiles(self._announce):
            while not self._attend() and self._waiting:
                self._take(runner.perform(self._waiting.popleft(), self._attend))
        while self._busy:
            time.sleep(_NAP_SECONDS)
            self._attend()

    def _attend(self) -> bool:
        """Take reports and give orders. True once all should stop."""
        while self._mail and self._busy and (news := self._mail.take(Topic.RUNS)):
            for rank, report in news.items():
                if isinstance(report, str):
                    self._announce(report)
                else:
                    self._busy.remove(rank)
                    self._take(report)
        self._is_stopping |= self._stop()
        for rank in sorted(self._employed if self._is_stopping else self._employed - self._busy):
            order = self._waiting.popleft() if self._waiting and not self._is_stopping else None
            assert self._mail
            self._mail.send(Topic.RUNS, [rank], order)
            self._mail.finish_sending(Topic.RUNS)
            if order is None:
                self._employed.remove(rank)
            else:
                self._busy.add(rank)
        return self._is_stopping

    def _announce(self, kernels: str) -> None:
        """Once, however many ranks lack these kernels."""
        if kernels not in self._compiled:
            self._compiled.add(kernels)
            self._say(COMPILING)

    def _take(self, report: Report) -> None:
        self._is_stopping |= report.state == "interrupted"  # a signal may have reached only that rank
        self._tell(report)


def serve(world: MpiWorld, stop: Callable[[], bool]) -> None:
    """Another rank's side. An order that comes during a run can only be the one to stop."""
    mail, runner = world.mail, Runner()
    orders: list[Settings | None] = []

    def has_order() -> bool:
        orders.extend(mail.take(Topic.RUNS).values())
        return bool(orders)

    def send(news: Report | str) -> None:
        """A run's report, or the name of the kernels that are being compiled for it."""
        mail.send(Topic.RUNS, [0], news)
        mail.finish_sending(Topic.RUNS)

    while True:
        mail.wait(has_order)
        if (settings := orders.pop(0)) is None:
            return
        with announcing_compiles(send):
            send(runner.perform(settings, lambda: stop() or has_order()))
