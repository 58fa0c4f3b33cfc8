"""Rounds from random copies. They know nothing of each other, so their agreement is evidence."""

import math
from dataclasses import dataclass
from typing import ClassVar

from borealis_mpi.scouts.base import Effort, Ground
from borealis_mpi.scouts.rounds.bursts import Bursts
from borealis_mpi.scouts.rounds.league import League, stage_of
from borealis_mpi.scouts.rounds.planner import Planner, shortest_work
from borealis_mpi.scouts.rounds.recipes import TUNED, Recipe
from borealis_mpi.scouts.rounds.round import Round
from borealis_mpi.tempering.tuning.tuner import WARM_UP

_PATIENCE = 2  # a round that does well goes on for this multiple of the work to its last gain
_FIRST_PATIENCE = 4  # for a rank's first round, which stands in for the recorded chains
_EARLY_STAGES = 3  # judged before the shortest length; earlier ones show only the fall from a random start
_TRIAL_DISCOUNT = 4  # a recipe that does not lead has shorter rounds, unless they do well
_BURSTS_WORK = 5e6  # in one turn
_ROUNDING = 2**0.5  # a round ends with the stage that is nearest to its planned length


@dataclass
class _Attempt:
    round: Round
    league: League
    recipe: Recipe
    planned: float
    stage: int  # the last one completed
    is_first: bool = False

    def is_over(self, cost: float) -> bool:
        league, work, work_to_best = self.league, self.round.work, self.round.work_to_best
        if work < self.planned / _ROUNDING:
            return league.is_hopeless(self.stage, cost)
        if self.is_first:
            return work >= _FIRST_PATIENCE * work_to_best
        return work >= _PATIENCE * work_to_best or not league.is_competitive(self.stage, cost)


class FreshRounds:
    name: ClassVar[str] = "rounds"
    promise: ClassVar[float] = 0.9
    least_share: ClassVar[float] = 0.07

    @classmethod
    def applies(cls, ground: Ground) -> bool:
        return True

    def __init__(self, ground: Ground) -> None:
        self._ground = ground
        self._attempt: _Attempt | None = None
        self._count, self._total = 0, 0.0

    def work(self, amount: float) -> Effort:
        bursts = self._ground.shared(Bursts)
        effort = (
            bursts.work(min(amount, _BURSTS_WORK)) if bursts.are_due(self._total) else self._go_on(amount)
        )
        self._total += effort.work
        return effort

    def _go_on(self, amount: float) -> Effort:
        attempt = self._attempt = self._attempt or (
            self._begin() if self._ground.tuned else self._begin_tuning()
        )
        current, stage_end = attempt.round, 2 ** (attempt.stage + 1)
        effort = current.advance(min(amount, stage_end - current.work))
        if current.work + current.step_work > stage_end and self._ends_with_stage(attempt):
            self._attempt, effort.rounds = None, 1
        return effort

    def _ends_with_stage(self, attempt: _Attempt) -> bool:
        planner, current, league = self._ground.shared(Planner), attempt.round, attempt.league
        cost = math.inf if current.cost is None else current.cost
        attempt.stage = max(attempt.stage + 1, stage_of(current.work))
        planner.follow_incumbent()
        is_over = attempt.is_over(cost) or (league is not planner.league and attempt.recipe.in_play)
        is_over |= not attempt.is_first and self._has_confirmed(current)
        league.note(attempt.recipe, attempt.stage, cost)
        if is_over:
            league.charge(attempt.recipe, current.work)
            self._ground.shared(Bursts).note_long_round(cost)
            current.report_outcome()
        return is_over

    def _has_confirmed(self, current: Round) -> bool:
        """A run that waits for agreement gains more from the next round than from the rest of this one."""
        settings, has_tied = self._ground.settings, current.cost == self._ground.incumbent.cost is not None
        awaits_hits = bool(settings.hits) or not settings.has_stopping_rule
        return awaits_hits and has_tied and current.work >= _PATIENCE * current.work_to_best

    def _begin(self) -> _Attempt:
        planner = self._ground.shared(Planner)
        planner.follow_incumbent()
        recipe, self._count = planner.league.next_recipe(), self._count + 1
        begun = planner.begin(recipe, None)
        planned = planner.planned_work(begun, self._count, self._total)
        if recipe != planner.league.leader:
            planned /= _TRIAL_DISCOUNT
        return _Attempt(
            begun, planner.league, recipe, planned, stage_of(shortest_work(begun)) - _EARLY_STAGES
        )

    def _begin_tuning(self) -> _Attempt:
        planner = self._ground.shared(Planner)
        begun = planner.begin_tuning()
        stage = stage_of(shortest_work(begun)) - _EARLY_STAGES
        return _Attempt(begun, planner.league, TUNED, WARM_UP * begun.step_work, stage, is_first=True)
