"""Rounds from random copies. They know nothing of each other, so their agreement is evidence."""

from dataclasses import dataclass, replace
from itertools import cycle

import numpy as np

from borealis_mpi.portfolio.schedule import Schedule
from borealis_mpi.portfolio.search import Context, Record, Search
from borealis_mpi.problems.features import TERMS_AND_CLAUSES
from borealis_mpi.scouts.rounds.recipes import BURSTS, TUNED, Recipe, cooked, recipes_for
from borealis_mpi.scouts.rounds.round import Bursts, Round, Scope
from borealis_mpi.scouts.rounds.shortlist import Prices
from borealis_mpi.scouts.rounds.yardstick import Yardstick, shortest_work, stage_of
from borealis_mpi.tempering.tuning.tuner import WARM_UP

_PATIENCE = 2  # a round that does well goes on for this multiple of the work to its last gain
_FIRST_PATIENCE = 4  # for a rank's first round, which stands in for the recorded chains
_EARLY_STAGES = 3  # judged before the shortest length; earlier ones show only the fall from a random start
_TRIAL_DISCOUNT = 2  # a recipe that does not lead has only short rounds, unless they do well
_ROUNDING = 2**0.5  # a round ends with the stage that is nearest to its planned length
_SAME_SCALE = 1.3  # the factor within which the weights in play count as unchanged


@dataclass
class _Attempt:
    round: Round | Bursts
    recipe: Recipe
    planned: float
    is_first: bool = False
    charged: float = 0.0

    def __post_init__(self) -> None:
        self.stage = stage_of(shortest_work(self.round.step_work)) - _EARLY_STAGES  # the last one completed


class Rounds(Search):
    """For the schedule, a recipe gains the work of each stage divided by its round's place at that stage."""

    handles, gives_hits = TERMS_AND_CLAUSES, True
    promise, least_share = 0.9, 0.07

    def __init__(self, context: Context, random: np.random.Generator) -> None:
        super().__init__(context, random)
        self._recipes, self._yardstick = recipes_for(context.model, context.rank), context.shared(Yardstick)
        self._schedule, self._in_turn = Schedule(self._recipes), cycle(self._recipes[:-1])
        self._whole = self._scope = Scope.whole(context)
        self._attempt: _Attempt | None = None
        self._followed: object = None  # the incumbent's score
        self._count, self._total, self._scale, self._unpaid_work = 0, 0.0, 0.0, 0.0

    def work(self, amount: float) -> Record:
        attempt = self._attempt = self._attempt or self._begin()
        current, stage_end = attempt.round, 2 ** (attempt.stage + 1)
        record = current.advance(min(amount, stage_end - current.work))
        if current.work + current.step_work > stage_end and self._ends_with_stage(attempt):
            current.finish()
            self._attempt, record.rounds = None, record.rounds or 1
        record.work, self._unpaid_work = record.work + self._unpaid_work, 0.0
        self._total += record.work
        return record

    def _begin(self) -> _Attempt:
        self._follow_incumbent()
        if self._whole.workspace.tuned is None:
            tuning = Round.tuning(self.context, self.random)
            return _Attempt(tuning, self._recipes[0], WARM_UP * tuning.step_work, is_first=True)
        recipe, shares = self._schedule.choose() or TUNED, self._schedule.shares()
        # Bursts take the recipes in turn, since so short a round says little about one.
        begun = Bursts(lambda: self._round(next(self._in_turn))) if recipe == BURSTS else self._round(recipe)
        leads = shares[recipe] == max(shares.values())
        self._count += leads
        number, discount = (self._count, 1) if leads else (1, _TRIAL_DISCOUNT)
        planned = self._yardstick.planned_work(shortest_work(begun.step_work), number, self._total)
        return _Attempt(begun, recipe, planned / discount)

    def _round(self, recipe: Recipe) -> Round:
        context, scope, tuned = self.context, self._scope, self._whole.workspace.tuned
        assert tuned
        parameters = cooked(recipe, tuned, self._scale, self.random)
        if scope.part:  # what tuning learnt of clusters holds only for the whole model
            parameters = replace(parameters, cluster_rungs=np.zeros_like(parameters.cluster_rungs))
        if not scope.can_sweep(context, parameters.penalty):
            scope = self._whole
        if not scope.can_sweep(context, parameters.penalty):
            parameters = cooked(TUNED, tuned, self._scale, self.random)
        return Round(context, scope, parameters)

    def _ends_with_stage(self, attempt: _Attempt) -> bool:
        current, context, yardstick = attempt.round, self.context, self._yardstick
        attempt.stage = max(attempt.stage + 1, stage_of(current.work))
        if self._follow_incumbent() and attempt.recipe.in_play and not attempt.is_first:
            return True
        score, usual, work = (
            current.score,
            yardstick.usual(attempt.stage),
            int(current.work - attempt.charged),
        )
        does_well, is_hopeless = usual is None or score <= usual, yardstick.is_hopeless(attempt.stage, score)
        self._schedule.charge(attempt.recipe, work, work // yardstick.place(attempt.stage, score))
        yardstick.note(attempt.stage, score)
        attempt.charged = current.work
        if attempt.is_first:
            return current.work >= max(attempt.planned / _ROUNDING, _FIRST_PATIENCE * current.work_to_best)
        has_stalled = current.work >= _PATIENCE * current.work_to_best
        # A run that waits for agreement gains more from the next round than from the rest of this one.
        awaits_hits = bool(context.settings.hits) or not context.settings.has_stopping_rule
        if awaits_hits and has_stalled and current.score == (0, context.incumbent.cost):
            return True
        return is_hopeless if current.work < attempt.planned / _ROUNDING else has_stalled or not does_well

    def _follow_incumbent(self) -> bool:
        """True if a better incumbent has changed the weights in play. All is then judged anew."""
        incumbent = self.context.incumbent
        if not self._recipes[0].in_play or incumbent.score == self._followed:
            return False
        prices, self._followed = self.context.shared(Prices), incumbent.score
        shortlist = None if incumbent.cost is None else prices.shortlist(incumbent)
        if shortlist and shortlist is not self._scope:
            self._unpaid_work += incumbent.work.building
        self._scope, scale = shortlist or self._whole, prices.scale(incumbent.assignment)
        if 1 / _SAME_SCALE < self._scale / scale < _SAME_SCALE:
            return False
        self._schedule, self._scale = Schedule(self._recipes), scale
        self._yardstick.forget()
        return True
