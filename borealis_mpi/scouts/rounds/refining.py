"""Rounds that build on the incumbent: they recombine with it from the start, and some begin as its copies."""

import numpy as np

from borealis_mpi.portfolio.schedule import Schedule
from borealis_mpi.portfolio.search import Context, Record, Search
from borealis_mpi.problems.features import TERMS_AND_CLAUSES
from borealis_mpi.scouts.rounds.recipes import BURSTS, TUNED, cooked, recipes_for
from borealis_mpi.scouts.rounds.round import Round, Scope
from borealis_mpi.scouts.rounds.yardstick import Yardstick, shortest_work
from borealis_mpi.tempering.tuning.tuner import WARM_UP

_PATIENCE = 3  # a round that gains goes on for this multiple of the work to its last gain


class Refining(Search):
    handles, promise, least_share = TERMS_AND_CLAUSES, 0.1, 0.01

    def __init__(self, context: Context, random: np.random.Generator) -> None:
        super().__init__(context, random)
        recipes = recipes_for(context.model, context.rank)
        self._schedule = Schedule(each for each in recipes if not each.in_play and each != BURSTS)
        self._round: Round | None = None
        self._recipe, self._count, self._planned = TUNED, 0, 0.0

    def work(self, amount: float) -> Record:
        current = self._round = self._round or self._begin()
        before = self.context.incumbent.score
        record = current.advance(min(amount, self._length(current) - current.work))
        self._schedule.charge(self._recipe, record.work, self.context.incumbent.score.gain_over(before))
        if current.work >= self._length(current):
            self._round, record.rounds = None, 1
        return record

    def _length(self, current: Round) -> float:
        return max(self._planned, _PATIENCE * current.work_to_best)

    def _begin(self) -> Round:
        context, scope, incumbent = self.context, Scope.whole(self.context), self.context.incumbent.assignment
        self._recipe, self._count = self._schedule.choose() or TUNED, self._count + 1
        if (tuned := scope.workspace.tuned) is None:
            begun = Round.tuning(context, self.random)
            self._planned = WARM_UP * begun.step_work
        else:
            parameters = cooked(self._recipe, tuned, 1, self.random)
            if not scope.can_sweep(context, parameters.penalty):
                parameters = cooked(TUNED, tuned, 1, self.random)
            begun = Round(context, scope, parameters, start=incumbent if self._count % 2 else None)
            shortest, total = shortest_work(begun.step_work), self._schedule.total_work
            self._planned = context.shared(Yardstick).planned_work(shortest, self._count, total)
        begun.build_on(incumbent)
        return begun
