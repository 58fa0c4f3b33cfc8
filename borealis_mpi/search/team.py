"""Rank 0 directs and the others serve, so the run loop reads as serial code."""

import traceback
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from borealis_mpi.chains.chains import Chains
from borealis_mpi.chains.parameters import Parameters
from borealis_mpi.errors import InputError
from borealis_mpi.model.model import Model
from borealis_mpi.ranks.world import RankFailure, World

Answer = TypeVar("Answer")


class Team:
    """Each call is one broadcast to the ranks and one gather of their answers."""

    def __init__(self, world: World, is_signalled: Callable[[], bool]) -> None:
        self.world, self._is_signalled = world, is_signalled
        self.signalled = False

    def begin(self, model: Model, recombine: bool) -> None:
        self.call("begin", model, recombine)

    def call(self, method: str, *arguments: Any) -> list[Any]:
        """Call a method of every rank's Chains."""
        self.world.broadcast((method, arguments))
        replies = self._perform(method, arguments)
        self.signalled = any(signalled for _, signalled in replies)
        return [answer for answer, _ in replies]

    def population(self, parameters: Parameters) -> np.ndarray:
        rungs, packed = map(np.concatenate, zip(*self.call("export"), strict=True))
        return packed[np.argsort(rungs)].reshape(parameters.ladders, -1, *packed.shape[1:])

    def serve(self) -> Any:
        while True:
            method, arguments = self.world.broadcast(None)
            if method is None:
                return arguments
            self._perform(method, arguments)

    def _perform(self, method: str, arguments: tuple[Any, ...]) -> list[Any]:
        answer = None
        if method == "begin":
            self.chains = Chains(self.world, *arguments)
        else:
            answer = getattr(self.chains, method)(*arguments)
        return self.world.gather((answer, self._is_signalled()))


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
            world.broadcast((None, answer))
    except RankFailure:
        raise
    except BaseException:
        world.report_failure(f"rank {world.rank}: {traceback.format_exc()}")
        raise
    if isinstance(answer, InputError):
        raise answer
    return answer
