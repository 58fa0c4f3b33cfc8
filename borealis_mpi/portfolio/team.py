"""Rank 0 directs and the others serve, so the main loop reads as serial code."""

import traceback
from collections.abc import Callable
from typing import Any, Concatenate, NamedTuple, ParamSpec, TypeVar

from borealis_mpi.errors import InputError
from borealis_mpi.parallel.mail import RankFailure
from borealis_mpi.parallel.world import MpiWorld, World
from borealis_mpi.portfolio.reports import Offer, Peer
from borealis_mpi.portfolio.scouting import Tree, scout
from borealis_mpi.portfolio.worker import Setup, Worker

Answer = TypeVar("Answer")
Part = TypeVar("Part")
Arguments = ParamSpec("Arguments")


class _Order(NamedTuple):
    task: Callable[..., Any]  # its first argument is the rank's worker
    arguments: tuple[Any, ...]
    offers: list[Offer]
    is_dealt: bool = False  # its second argument differs between ranks, and follows
    wants_reply: bool = True


class _Dismissal(NamedTuple):
    answer: Any


class Team:
    """The ranks that hold the recorded chains obey each order in step. The others scout by themselves.

    Rank 0's incumbents travel with its orders, and each rank's report with its reply.
    """

    def __init__(self, world: World, is_signalled: Callable[[], bool]) -> None:
        self.world, self._is_signalled = world, is_signalled
        self._tree: Tree | None = None
        self._is_out = False

    @property
    def is_scouting(self) -> bool:
        """Whether other ranks are at work between orders."""
        return self._tree is not None

    @property
    def signalled(self) -> bool:
        return self.worker.is_signalled if hasattr(self, "worker") else self._is_signalled()

    def begin(self, setup: Setup) -> None:
        self._set_up(self.world.broadcast(setup))

    def call(
        self,
        task: Callable[Concatenate[Worker, Arguments], Answer],
        /,
        *arguments: Arguments.args,
        **_: Arguments.kwargs,
    ) -> list[Answer]:
        """Each rank that holds chains does the task. Returns their answers."""
        self._order(task, arguments)
        return self._collect(task(self.worker, *arguments, **_))

    def tell(self, task: Callable[[Worker, Part], None], argument: Part) -> None:
        """The same, without waiting for them."""
        self._order(task, (argument,), wants_reply=False)
        task(self.worker, argument)

    def deal(self, task: Callable[..., object], parts: list[Any], *arguments: Any) -> None:
        """Like `call`, with one of the parts as each rank's first argument."""
        self._order(task, arguments, is_dealt=True)
        self._collect(task(self.worker, self._chain_ranks.scatter(parts), *arguments))

    def work(self, name: str, amount: float) -> float:
        """A turn, on each rank in step that has this search. Returns rank 0's work."""
        is_everywhere = name in self.worker.setup.roles.table
        return self.call(Worker.work, name, amount)[0] if is_everywhere else self.worker.work(name, amount)

    def send_out(self, seconds_left: float) -> None:
        """Start the clocks, and let the ranks without chains scout, unless they are at it."""
        if self._is_out:
            return
        self._is_out = True
        self.world.broadcast(_Order(scout, (seconds_left,), [], wants_reply=False))
        scout(self.worker, seconds_left)
        if isinstance(self.world, MpiWorld) and self.world.size > self._chain_ranks.size:
            self._tree = Tree(self.world, self.worker)

    def share(self) -> None:
        """Trade reports and incumbents with the scouting ranks."""
        if self._tree:
            self._tree.exchange()

    def recall(self) -> None:
        """Stop the scouting ranks, and take in their last reports."""
        tree, self._tree, self._is_out = self._tree, None, False
        if tree:
            tree.stop()

    def serve(self) -> Any:
        while not isinstance(order := self.world.broadcast(None), _Dismissal):
            if isinstance(order, Setup):
                self._set_up(order)
                continue
            self._peer.has(order.offers)
            self.worker.take_in(order.offers)
            part = [self._chain_ranks.scatter([])] if order.is_dealt else []
            answer = order.task(self.worker, *part, *order.arguments)
            if order.wants_reply:
                report = self.worker.take_report()
                report.offers = self._peer.offers()
                self._chain_ranks.gather((answer, report))
        return order.answer

    def _set_up(self, setup: Setup) -> None:
        self.worker, self._is_out = Worker(self.world, setup, self._is_signalled), False
        self._chain_ranks, self._peer = (
            self.world.first(setup.roles.chain_ranks),
            Peer(self.worker.incumbents),
        )

    def _order(self, task: Callable[..., Any], arguments: tuple[Any, ...], **kind: bool) -> None:
        if self._chain_ranks.size > 1:
            self._chain_ranks.broadcast(_Order(task, arguments, self._peer.offers(), **kind))

    def _collect(self, own: Answer) -> list[Answer]:
        replies = self._chain_ranks.gather(None)[1:]
        for _, report in replies:
            self.worker.absorb(report)
        return [own, *(answer for answer, _ in replies)]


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
