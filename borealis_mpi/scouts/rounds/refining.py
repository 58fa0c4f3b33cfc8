"""Rounds that build on the incumbent: they recombine with it from the start, and some begin as its copies."""

from typing import ClassVar

from borealis_mpi.scouts.base import Effort, Ground
from borealis_mpi.scouts.rounds.planner import Planner
from borealis_mpi.scouts.rounds.round import Round
from borealis_mpi.tempering.tuning.tuner import WARM_UP

_PATIENCE = 3  # a round that gains goes on for this multiple of the work to its last gain


class RefiningRounds:
    name: ClassVar[str] = "refining"
    promise: ClassVar[float] = 0.1
    least_share: ClassVar[float] = 0.01

    @classmethod
    def applies(cls, ground: Ground) -> bool:
        return True

    def __init__(self, ground: Ground) -> None:
        self._ground = ground
        self._round: Round | None = None
        self._count, self._total, self._planned = 0, 0.0, 0.0

    def work(self, amount: float) -> Effort:
        current = self._round = self._round or self._begin()
        effort = current.advance(min(amount, self._length(current) - current.work))
        self._total += effort.work
        if current.work >= self._length(current):
            self._round, effort.rounds = None, 1
        return effort

    def _length(self, current: Round) -> float:
        return max(self._planned, _PATIENCE * current.work_to_best)

    def _begin(self) -> Round:
        planner, incumbent = self._ground.shared(Planner), self._ground.incumbent.assignment
        self._count += 1
        if self._ground.tuned is None:
            begun = planner.begin_tuning()
            self._planned = WARM_UP * begun.step_work
        else:
            begun = planner.begin(planner.league.draw(planner.random), incumbent if self._count % 2 else None)
            self._planned = planner.planned_work(begun, self._count, self._total)
        begun.build_on(incumbent)
        return begun
