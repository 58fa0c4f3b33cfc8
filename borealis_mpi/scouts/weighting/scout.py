"""Walks of the focused search, in several styles, from the incumbent and from scratch."""

import numpy as np

from borealis_mpi.model.clauses import clauses_of, has_empty_constraint, has_soft_clauses
from borealis_mpi.portfolio.schedule import Schedule
from borealis_mpi.portfolio.search import Context, Record, Search
from borealis_mpi.problems.features import TERMS_AND_CLAUSES, Feature
from borealis_mpi.scouts.weighting.walk import BALANCING, EXCHANGING, REPAIRING
from borealis_mpi.scouts.weighting.walker import Style, Walker, load_kernels

FOR_HARD_CLAUSES = (Style(EXCHANGING, 1, 500), Style(BALANCING, 28), Style(REPAIRING, 1, 500))
_FOR_SOFT_CLAUSES = (Style(BALANCING, 16, 1, 20), Style(BALANCING, 16, 10, 1))
_SHORTEST_WALK, _PASSES_A_WALK, _WALKS_SO_FAR = 20e6, 10, 8  # the longest of these three
_PATIENCE = 3  # a walk that does well goes on for this multiple of the work to its last gain
_FRESH_EVERY = 3  # walks
_TURN_WORK = 50e3


class FocusedSearch(Search):
    handles, load_kernels = TERMS_AND_CLAUSES, staticmethod(load_kernels)

    @classmethod
    def applies(cls, context: Context) -> bool:
        model = context.model
        return not has_empty_constraint(model) if model.has_constraints else has_soft_clauses(model)

    def __init__(self, context: Context, random: np.random.Generator) -> None:
        super().__init__(context, random)
        is_formula = Feature.HARD_CLAUSES in context.model.features
        self.promise, self.least_share = (0.8, 0.06) if is_formula else (0.06, 0.02)
        styles = FOR_HARD_CLAUSES if context.model.has_constraints else _FOR_SOFT_CLAUSES
        turn = context.rank % len(styles)
        self._schedule = Schedule(styles[turn:] + styles[:turn])
        self._walker: Walker | None = None
        self._style: Style | None = None  # of the walk under way
        self._count = 0

    def work(self, amount: float) -> Record:
        incumbent = self.context.incumbent
        if self._walker is None:
            self._walker = Walker(self.context.shared(clauses_of))
            return Record(incumbent.work.building)
        walker = self._walker
        style = self._style = self._style or self._begin(walker)
        before, cost, score = walker.work, walker.cost, incumbent.score
        walker.advance(amount, incumbent.target)
        if walker.cost != cost:
            incumbent.offer(walker.best)
        if self.context.settings.recombine:  # it may be better in places, whatever it breaks elsewhere
            incumbent.offer(walker.current)
        record = Record(_TURN_WORK + incumbent.work.comparison + walker.work - before)
        self._schedule.charge(style, record.work, incumbent.score < score)
        if walker.work == before or self._is_over(walker):
            self._style, record.rounds = None, 1
        return record

    def _begin(self, walker: Walker) -> Style:
        style, model, self._count = self._schedule.choose(), self.context.model, self._count + 1
        assert style
        start = self.context.incumbent.assignment
        if self._count % _FRESH_EVERY == 1:
            fields = model.soft[: model.size] * model.has_constraints
            start = np.where(fields == 0, self.random.random(model.size) < 0.5, fields < 0)
        walker.begin(start, style, int(self.random.integers(2**63)))
        return style

    def _is_over(self, walker: Walker) -> bool:
        shortest = max(_SHORTEST_WALK, _PASSES_A_WALK * self.context.incumbent.work.weighing)
        if walker.work < max(shortest, self._schedule.total_work / _WALKS_SO_FAR):
            return False
        cost, best = walker.cost, self.context.incumbent.cost
        is_behind = cost is None or (best is not None and cost > best)
        return walker.work >= (_PATIENCE / 2 if is_behind else _PATIENCE) * walker.work_to_best
