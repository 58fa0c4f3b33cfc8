"""Rank 0 directs and the others serve, so the run loop reads as serial code."""

import traceback
from collections.abc import Callable
from typing import Any, Concatenate, NamedTuple, ParamSpec, TypeVar

from borealis_mpi.errors import InputError
from borealis_mpi.parallel.background import compile_later
from borealis_mpi.parallel.mail import RankFailure
from borealis_mpi.parallel.world import MpiWorld, World
from borealis_mpi.portfolio.reports import Findings
from borealis_mpi.portfolio.scouting import Neighbours, News, roam
from borealis_mpi.portfolio.worker import Brief, Member

Answer = TypeVar("Answer")
Part = TypeVar("Part")
Arguments = ParamSpec("Arguments")


class _Order(NamedTuple):
    task: Callable[..., Any]  # its first argument is the rank's member
    arguments: tuple[Any, ...]
    keywords: dict[str, Any]
    is_dealt: bool = False  # its second argument differs between ranks, and follows
    wants_reply: bool = True


class _Dismissal(NamedTuple):
    answer: Any


class Team:
    """The crew, which holds the recorded chains, obeys each order in step. Other ranks roam."""

    def __init__(self, world: World, is_signalled: Callable[[], bool]) -> None:
        self.world, self._is_signalled = world, is_signalled
        self.signalled = False
        self._roaming: Neighbours | None = None

    @property
    def is_roaming(self) -> bool:
        return self._roaming is not None

    def begin(self, brief: Brief) -> None:
        self.member = Member(self.world, self.world.broadcast(brief), self._is_signalled)

    def call(
        self,
        task: Callable[Concatenate[Member, Arguments], Answer],
        /,
        *arguments: Arguments.args,
        **keywords: Arguments.kwargs,
    ) -> list[Answer]:
        """Each of the crew does the task. Returns their answers."""
        self._crew.broadcast(_Order(task, arguments, keywords))
        return self._collect(task(self.member, *arguments, **keywords))

    def tell(
        self,
        task: Callable[Concatenate[Member, Arguments], None],
        /,
        *arguments: Arguments.args,
        **keywords: Arguments.kwargs,
    ) -> None:
        """The same, without waiting for them."""
        self._crew.broadcast(_Order(task, arguments, keywords, wants_reply=False))
        task(self.member, *arguments, **keywords)

    def deal(
        self,
        task: Callable[Concatenate[Member, Part, Arguments], Answer],
        parts: list[Part],
        /,
        *arguments: Arguments.args,
        **keywords: Arguments.kwargs,
    ) -> list[Answer]:
        """Like `call`, with one part for each of the crew."""
        self._crew.broadcast(_Order(task, arguments, keywords, is_dealt=True))
        return self._collect(task(self.member, self._crew.scatter(parts), *arguments, **keywords))

    def send_out(self, seconds_left: float) -> None:
        """Start the clocks, and let the ranks outside the crew scout."""
        self.world.broadcast(_Order(roam, (seconds_left,), {}, wants_reply=False))
        roam(self.member, seconds_left)
        if isinstance(self.world, MpiWorld) and self.world.size > self.member.staffing.crew:
            self._roaming = Neighbours(self.world, self.member)

    def hear(self) -> list[Findings]:
        """What the roaming ranks have reported since the last call."""
        return self._heard([news for _, news in self._roaming.listen()] if self._roaming else [])

    def share_incumbent(self) -> None:
        if self._roaming:
            self._roaming.share_incumbent()

    def recall(self) -> list[Findings]:
        """Stop the roaming ranks. Returns their last reports."""
        roaming, self._roaming = self._roaming, None
        return self._heard(roaming.stop_children() if roaming else [])

    def catch_up_on_kernels(self) -> str | None:
        """For the end of a run. Returns any notice. Whoever sends a signal wants no more work done."""
        return None if self.signalled else compile_later(self.member.ground.lacking)

    def serve(self) -> Any:
        while not isinstance(order := self.world.broadcast(None), _Dismissal):
            if isinstance(order, Brief):
                self.member = Member(self.world, order, self._is_signalled)
                continue
            part = [self._crew.scatter([])] if order.is_dealt else []
            answer = order.task(self.member, *part, *order.arguments, **order.keywords)
            if order.wants_reply:
                self._collect(answer)
        return order.answer

    @property
    def _crew(self) -> World:
        return self.world.first(self.member.staffing.crew)

    def _collect(self, answer: Answer) -> list[Answer]:
        replies = self._crew.gather((answer, self._is_signalled()))
        self.signalled |= any(signalled for _, signalled in replies)
        return [answer for answer, _ in replies]

    def _heard(self, reports: list[News]) -> list[Findings]:
        self.signalled |= any(news.is_signalled for news in reports)
        for news in reports:
            self.member.ground.lacking |= news.lacking
        return [news.findings for news in reports]


def lead(world: World, direct: Callable[[Team], Answer], is_signalled: Callable[[], bool]) -> Answer:
    """Run `direct` on rank 0. Every rank returns its answer, or raises its InputError.

    Any other exception, on any rank, makes the rest raise RankFailure, so that none hangs.
    """
    team = Team(world, is_signalled)
    try:
        if world.rank:
            answer = team.serve()
        else:
            try:
                answer = direct(team)
            except InputError as error:
                answer = error
            team.recall()
            world.broadcast(_Dismissal(answer))
    except RankFailure:
        raise
    except BaseException:
        world.report_failure(f"rank {world.rank}: {traceback.format_exc()}")
        raise
    if isinstance(answer, InputError):
        raise answer
    return answer
