"""Rounds of population annealing.

A ladder keeps most of its copies at temperatures that are still too hot or already too cold. It is often
better to give them all to one passage through the freezing range, and the sweep need then not be exact.
"""

from collections import deque

import numpy as np

from borealis_mpi.model.evaluator import Score
from borealis_mpi.model.work import SECOND
from borealis_mpi.portfolio.schedule import Schedule
from borealis_mpi.portfolio.search import Context, Record, Search
from borealis_mpi.problems.features import Feature
from borealis_mpi.problems.ragged import lengths_of
from borealis_mpi.scouts.annealing.layout import LONGEST_TERM
from borealis_mpi.scouts.annealing.population import Population, Recipe, kernels, sweep_work
from borealis_mpi.scouts.rounds.round import Round
from borealis_mpi.scouts.rounds.yardstick import Yardstick, shortest_work, stage_of
from borealis_mpi.tempering.tuning.tuner import WARM_UP
from borealis_mpi.tempering.workspace import Workspace

# Hubs would freeze long before leaves, so a temperature follows a power of its variable's squared weights.
RECIPES = (
    Recipe("by degree", 0.8, 1.1, promise=1, least_share=0.3),
    Recipe("by root of degree", 0.5, 1.1),
    Recipe("hotter", 0.5, 1.5, 1.0),
    Recipe("one temperature", 0, 1.0, selection=0.05),
)
_JITTER = 0.12  # of each end's temperature
_FEWEST_SWEEPS, _LEAST_WORK = 500, 8e6  # of a round
_LEAST_SIZE, _MOST_LINKS = 64, 250  # variables; for each of them, or keeping the fields would be quicker
_SMALL_SHARE, _LEADING_SHARE = 0.04, 0.8
_TRIAL_DISCOUNT = 3  # a recipe that does not lead has only short rounds
_AFFORDABLE_ROUND, _ROUNDS_SO_FAR = 0.25 * SECOND, 20  # longer rounds cost a short run more than they gain
_MEMORY = 6  # rounds


class PopulationAnnealing(Search):
    """With hard clauses, the tuned ladder seldom says where the instance freezes."""

    handles, promise = frozenset({Feature.LONG_TERMS, Feature.HARD_EDGES}), 0.3

    @classmethod
    def applies(cls, context: Context) -> bool:
        model = context.model
        has_short_terms = lengths_of(model.structure.term_start).max(initial=0) <= LONGEST_TERM
        return model.size >= _LEAST_SIZE and model.links <= _MOST_LINKS * model.size and has_short_terms

    def __init__(self, context: Context, random: np.random.Generator) -> None:
        super().__init__(context, random)
        self._population: Population | None = None
        self._tuning: Round | None = None  # if no other search has tuned a ladder on this rank
        self._schedule, self._recipe, self._yardstick = (
            Schedule(RECIPES),
            RECIPES[0],
            Yardstick(context.model),
        )
        self._wins: deque[bool] = deque(maxlen=_MEMORY)
        self._count, self._shortest = 0, max(_FEWEST_SWEEPS * sweep_work(context.model), _LEAST_WORK)

    @property
    def least_share(self) -> float:  # type: ignore[override]
        """It can gain only as a round ends, so it is judged against the ladders' rounds of equal work."""
        if self._shortest > max(_AFFORDABLE_ROUND, self.context.work_so_far / _ROUNDS_SO_FAR):
            return _SMALL_SHARE
        won = sum(self._wins) / len(self._wins) if self._wins else bool(self.context.shared(Workspace).tuned)
        return max(_LEADING_SHARE * won**2, _SMALL_SHARE)

    @staticmethod
    def load_kernels() -> None:
        kernels()

    def work(self, amount: float) -> Record:
        context = self.context
        if context.shared(Workspace).tuned is None:
            self._tuning = Round.tuning(context, self.random)
        if self._tuning and self._tuning.sweep < WARM_UP:
            return self._tuning.advance(amount)
        population = self._population = self._population or self._begin()
        record, self._tuning = population.cool(amount), None
        if population.is_cold:
            best, finishing = population.finish()
            record.add(finishing)
            context.incumbent.offer(best.assignment)
            self._judge(best.score, population.work)
            self._population, record.rounds = None, 1
        return record

    def _begin(self) -> Population:
        context, tuned = self.context, self.context.shared(Workspace).tuned
        assert tuned
        recipe = self._recipe = self._schedule.choose() or RECIPES[0]
        jitter = np.exp(_JITTER * self.random.uniform(-1, 1, 2))
        ends = tuned.temperatures[[-1, 0]] * (recipe.hot, recipe.cold) * jitter
        shortest, shares = self._shortest, self._schedule.shares()
        leads = shares[recipe] == max(shares.values())
        self._count += int(leads)
        number, discount = (self._count, 1) if leads else (1, _TRIAL_DISCOUNT)
        planned = self._yardstick.planned_work(shortest, number, self._schedule.total_work) / discount
        return Population(context, recipe, ends, max(planned, shortest), self.random)

    def _judge(self, score: Score, work: float) -> None:
        context, stage = self.context, stage_of(work)
        self._schedule.charge(self._recipe, work, work // self._yardstick.place(stage, score))
        self._yardstick.note(stage, score)
        usual = context.shared(Yardstick).usual(stage + 1)
        self._wins.append(usual is None or score < usual)
        if work >= shortest_work(context.incumbent.work.block):  # a shorter one is too weak a witness
            context.outcomes.append(None if score.violation else score.cost)
