"""Ranks that only scout. They wait for no one, and trade reports along a tree that has rank 0 at its root.

An improved incumbent spreads both ways. Each rank talks to a few neighbours and has one message under way
to each at most, so no rank's traffic grows with the number of ranks.
"""

import time

from borealis_mpi.parallel.mail import Topic
from borealis_mpi.parallel.world import MpiWorld
from borealis_mpi.portfolio.reports import Peer, Report
from borealis_mpi.portfolio.worker import Worker

_FAN_OUT = 8
_REPORT_SECONDS = 0.1  # between reports that hold no better incumbent


def scout(worker: Worker, seconds_left: float) -> None:
    """The main loop of a rank that holds no chains. It ends when rank 0 says so."""
    worker.deadline, world, portfolio = time.monotonic() + seconds_left, worker.world, worker.portfolio
    if worker.holds_chains or not isinstance(world, MpiWorld):
        return
    tree = Tree(world, worker)
    while not tree.is_told_to_stop:
        if name := portfolio.choose():
            worker.work(name, portfolio.turn_work(has_neighbours=True))
        else:  # no scout that was asked for applies, so this rank only passes reports on
            time.sleep(_REPORT_SECONDS / 10)
        tree.exchange()
    tree.stop()


class Tree:
    """One rank's place in the tree. The ranks that hold chains count as one."""

    def __init__(self, world: MpiWorld, worker: Worker) -> None:
        self._mail, self._worker, first = world.mail, worker, worker.setup.roles.chain_ranks
        place = max(world.rank - first + 1, 0)
        above = (place - 1) // _FAN_OUT
        self._parent = None if not place else above and above + first - 1
        self._children = set(range(_FAN_OUT * place + first, min(_FAN_OUT * (place + 1) + first, world.size)))
        self._peers = {rank: Peer(worker.incumbents[:1]) for rank in (self._parent, *self._children)}
        self._report_due, self.is_told_to_stop = 0.0, False

    def exchange(self) -> None:
        """Take in what has come, and pass on what is new. It never waits."""
        self._listen()
        parent = self._parent
        is_due = self._peers[parent].is_behind or time.monotonic() >= self._report_due
        if parent is not None and is_due and self._mail.is_sent(Topic.NEWS, parent):
            self._tell(parent, self._worker.take_report())
            self._report_due = time.monotonic() + _REPORT_SECONDS
        for child in self._children:
            if self._peers[child].is_behind and self._mail.is_sent(Topic.NEWS, child):
                self._tell(child, Report())

    def stop(self) -> None:
        """Stop the ranks below, take in their last reports, and make this rank's own."""

        def have_stopped() -> bool:
            self._listen()
            return not self._children

        self._mail.send(Topic.NEWS, sorted(self._children), Report(is_last=True))
        self._mail.wait(have_stopped)
        if self._parent is not None:
            report = self._worker.take_report()
            report.is_last = True
            self._tell(self._parent, report)
        self._mail.finish_sending(Topic.NEWS)

    def _listen(self) -> None:
        self._mail.check_others()
        while arrived := self._mail.take(Topic.NEWS):
            for rank, report in arrived.items():
                self._peers[rank].has(report.offers)
                self._worker.absorb(report)
                if report.is_last:
                    self._children.discard(rank)
                    self.is_told_to_stop |= rank == self._parent

    def _tell(self, rank: int, report: Report) -> None:
        report.offers = self._peers[rank].offers()
        self._mail.send(Topic.NEWS, [rank], report, until_read=True)
