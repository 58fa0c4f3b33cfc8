"""Finding any feasible assignment where thermal flips do not, by the focused search on the hard clauses."""

import math

from borealis_mpi.model.clauses import hard_clauses_of, has_empty_constraint
from borealis_mpi.portfolio.schedule import URGENT
from borealis_mpi.portfolio.search import Context, Record, Search
from borealis_mpi.problems.features import TERMS_AND_CLAUSES, Feature
from borealis_mpi.scouts.weighting.walker import FOR_FEASIBILITY, Walker, load_kernels

_FIRST_SWEEPS = 32  # of one vector, which the others do first
_SHARE, _MOST_WORK = 0.25, 200e6  # of all the work so far


class Feasibility(Search):
    """It has one turn at each doubling of the work, while nothing feasible is known."""

    handles, promise, load_kernels = TERMS_AND_CLAUSES, 0.0, staticmethod(load_kernels)
    _last_turn = 0.0

    @classmethod
    def applies(cls, context: Context) -> bool:
        return Feature.HARD_CLAUSES in context.model.features and not has_empty_constraint(context.model)

    @property
    def least_share(self) -> float:  # type: ignore[override]
        context = self.context
        is_due = context.work_so_far >= max(2 * self._last_turn, _FIRST_SWEEPS * context.incumbent.work.block)
        return URGENT if is_due and context.incumbent.cost is None else 0.0

    def work(self, amount: float) -> Record:
        context, walker = self.context, Walker(hard_clauses_of(self.context.model))
        self._last_turn = context.work_so_far
        walker.begin(context.incumbent.assignment, FOR_FEASIBILITY, int(self.random.integers(2**63)))
        walker.advance(min(_SHARE * context.work_so_far, _MOST_WORK), -math.inf)
        if walker.cost is not None:
            context.incumbent.offer(walker.best)
        return Record(walker.work)
