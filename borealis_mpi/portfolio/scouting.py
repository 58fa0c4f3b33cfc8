"""Ranks that only scout. They wait for no one, and trade news along a tree that has rank 0 at its root.

An improved incumbent spreads both ways. Each rank talks to a few neighbours and has one message under way
to each at most, so no rank's traffic grows with the number of ranks.
"""

import time
from collections.abc import Iterator
from typing import NamedTuple

from borealis_mpi.parallel.mail import Topic
from borealis_mpi.parallel.world import MpiWorld
from borealis_mpi.portfolio.pace import turn_work
from borealis_mpi.portfolio.reports import Findings, Offer
from borealis_mpi.portfolio.schedule import Schedule
from borealis_mpi.portfolio.worker import Member

_FAN_OUT = 8
_REPORT_SECONDS = 0.1  # between reports that hold no better incumbent


class News(NamedTuple):
    findings: Findings
    is_signalled: bool = False
    is_last: bool = False  # from above: stop; from below: stopped
    lacking: frozenset[str] = frozenset()  # sets of kernels


class Neighbours:
    """One rank's place in the tree."""

    def __init__(self, world: MpiWorld, member: Member) -> None:
        self._mail, self._incumbent, crew = world.mail, member.scouted, member.staffing.crew
        place = max(world.rank - crew + 1, 0)  # the crew counts as one
        above = (place - 1) // _FAN_OUT
        self.parent = above and above + crew - 1
        self.children = set(range(_FAN_OUT * place + crew, min(_FAN_OUT * (place + 1) + crew, world.size)))
        self._known = dict.fromkeys([self.parent, *self.children], float("inf"))  # the standing each has

    def listen(self) -> Iterator[tuple[int, News]]:
        self._mail.check_others()
        while arrived := self._mail.take(Topic.NEWS):
            for rank, news in arrived.items():
                if offer := news.findings.offer:
                    self._known[rank] = min(self._known[rank], offer.standing)
                if news.is_last:
                    self.children.discard(rank)
                yield rank, news

    def lacks_incumbent(self, rank: int) -> bool:
        return self._incumbent.standing < self._known[rank]

    def is_ready(self, rank: int) -> bool:
        return self._mail.is_sent(Topic.NEWS, rank)

    def tell(self, rank: int, news: News) -> None:
        news.findings.finds, news.findings.offer = [], None
        if self.lacks_incumbent(rank):
            news.findings.offer, self._known[rank] = Offer.of(self._incumbent), self._incumbent.standing
        self._mail.send(Topic.NEWS, [rank], news, until_read=True)

    def share_incumbent(self) -> None:
        for child in self.children:
            if self.lacks_incumbent(child) and self.is_ready(child):
                self.tell(child, News(Findings()))

    def stop_children(self) -> list[News]:
        """Returns all that they still had to report."""
        heard: list[News] = []

        def have_stopped() -> bool:
            heard.extend(news for _, news in self.listen())
            return not self.children

        self._mail.send(Topic.NEWS, sorted(self.children), News(Findings(), is_last=True))
        self._mail.wait(have_stopped)
        self._mail.finish_sending(Topic.NEWS)  # a send that is never finished keeps its communicator alive
        return heard


def roam(member: Member, seconds_left: float) -> None:
    """Scout until rank 0 says stop. Only the ranks outside the crew do."""
    member.deadline, world = time.monotonic() + seconds_left, member.world
    if world.rank < member.staffing.crew or not isinstance(world, MpiWorld):
        return
    neighbours, incumbent = Neighbours(world, member), member.scouted
    scouts = member.scouts.values()
    schedule = Schedule(
        {each.name: each.promise for each in scouts}, {each.name: each.least_share for each in scouts}
    )
    unsent, is_signalled, is_over, report_due = Findings(), False, False, 0.0

    def take_in(news: News) -> None:
        nonlocal is_signalled
        unsent.add_efforts_of(news.findings)
        is_signalled |= news.is_signalled
        member.ground.lacking |= news.lacking
        if news.findings.offer:
            news.findings.offer.make_to(incumbent)

    def report(is_last: bool) -> None:
        nonlocal unsent, report_due
        unsent.add_efforts_of(member.take_findings())
        news = News(unsent, is_signalled or member.is_signalled(), is_last, frozenset(member.ground.lacking))
        neighbours.tell(neighbours.parent, news)
        unsent, report_due = Findings(), time.monotonic() + _REPORT_SECONDS

    while not is_over:
        if scouts:
            _take_turn(member, schedule)
        else:  # none of those that were asked for applies, so this rank only passes news on
            time.sleep(_REPORT_SECONDS / 10)
        for rank, news in neighbours.listen():
            take_in(news)
            is_over |= news.is_last and rank == neighbours.parent
        is_due = neighbours.lacks_incumbent(neighbours.parent) or time.monotonic() >= report_due
        if is_due and neighbours.is_ready(neighbours.parent):
            report(is_last=False)
        neighbours.share_incumbent()
    for news in neighbours.stop_children():
        take_in(news)
    report(is_last=True)
    world.mail.finish_sending(Topic.NEWS)


def _take_turn(member: Member, schedule: Schedule) -> None:
    name, ground = schedule.next_search(), member.ground
    before = ground.gap
    work = member.send_scout(name, turn_work(ground.workspace, schedule.total_work, has_neighbours=True))
    schedule.set_least_share(name, member.scouts[name].least_share)
    schedule.charge(name, work, before - ground.gap)
