"""Rounds from random copies. They know nothing of each other, so their agreement is evidence."""

import math
from dataclasses import dataclass
from typing import ClassVar

from borealis_mpi.scouts.base import Effort, Ground
from borealis_mpi.scouts.rounds.league import League, stage_of
from borealis_mpi.scouts.rounds.planner import Planner, shortest_work
from borealis_mpi.scouts.rounds.recipes import TUNED, Recipe
from borealis_mpi.scouts.rounds.round import Round
from borealis_mpi.tuning.tuner import WARM_UP

_PATIENCE = 2  # a round that does well goes on for this multiple of the work to its last gain
_FIRST_PATIENCE = 4  # for a rank's first round, which stands in for the recorded chains
_EARLY_STAGES = 1  # judged before the shortest length; earlier ones show only the fall from a random start
_ROUNDING = 2**0.5  # a round ends with the stage that is nearest to its planned length


@dataclass
class _Attempt:
    round: Round
    recipe: Recipe
    planned: float
    stage: int  # the last one completed
    is_first: bool = False

    def is_over(self, league: League, cost: float) -> bool:
        work, work_to_best = self.round.work, self.round.work_to_best
        if work < self.planned / _ROUNDING:
            return league.is_hopeless(self.stage, cost)
        if self.is_first:
            return work >= _FIRST_PATIENCE * work_to_best
        return work >= _PATIENCE * work_to_best or not league.is_competitive(self.stage, cost)


class FreshRounds:
    name: ClassVar[str] = "rounds"
    promise: ClassVar[float] = 0.8

    @classmethod
    def applies(cls, ground: Ground) -> bool:
        return True

    def __init__(self, ground: Ground) -> None:
        self._ground = ground
        self._attempt: _Attempt | None = None
        self._count, self._total = 0, 0.0

    def work(self, amount: float) -> Effort:
        attempt = self._attempt = self._attempt or (
            self._begin() if self._ground.tuned else self._begin_tuning()
        )
        current, stage_end = attempt.round, 2 ** (attempt.stage + 1)
        effort = current.advance(min(amount, stage_end - current.work))
        self._total += effort.work
        if current.work + current.step_work > stage_end:
            league, cost = (
                self._ground.shared(Planner).league,
                math.inf if current.cost is None else current.cost,
            )
            attempt.stage = max(attempt.stage + 1, stage_of(current.work))
            is_over = attempt.is_over(league, cost)
            league.note(attempt.recipe, attempt.stage, cost)
            if is_over:
                league.charge(attempt.recipe, current.work)
                self._ground.outcomes.append(current.cost)
                self._attempt, effort.rounds = None, 1
        return effort

    def _begin(self) -> _Attempt:
        planner = self._ground.shared(Planner)
        recipe, self._count = planner.league.next_recipe(), self._count + 1
        begun = planner.begin(recipe, None)
        planned = planner.planned_work(begun, self._count, self._total)
        return _Attempt(begun, recipe, planned, stage_of(shortest_work(begun)) - _EARLY_STAGES)

    def _begin_tuning(self) -> _Attempt:
        begun = self._ground.shared(Planner).begin_tuning()
        stage = stage_of(shortest_work(begun)) - _EARLY_STAGES
        return _Attempt(begun, TUNED, WARM_UP * begun.step_work, stage, is_first=True)
