"""Finding any feasible assignment where thermal flips do not, by the focused search on the hard clauses."""

import math

from borealis_mpi.model.clauses import hard_clauses_of, has_empty_constraint
from borealis_mpi.portfolio.schedule import URGENT
from borealis_mpi.portfolio.search import Context, Record, Search
from borealis_mpi.problems.features import TERMS_AND_CLAUSES, Feature
from borealis_mpi.scouts.weighting.walker import FOR_FEASIBILITY, Walker, load_kernels

_FIRST_SWEEPS = 32  # of one vector, which the others do first
_SHARE, _MOST_WORK = 0.25, 200e6  # of all the work so far
_LONE_SHARE = 0.5  # of one vector's sweeps so far


class Feasibility(Search):
    """It has one turn at each doubling of the work, while nothing feasible is known.

    Beside chains that run alone it goes by their sweeps instead, so that a resume changes nothing.
    """

    handles, promise, load_kernels = TERMS_AND_CLAUSES, 0.0, staticmethod(load_kernels)
    _last_turn = 0.0

    @classmethod
    def applies(cls, context: Context) -> bool:
        return Feature.HARD_CLAUSES in context.model.features and not has_empty_constraint(context.model)

    @property
    def least_share(self) -> float:  # type: ignore[override]
        context = self.context
        if (sweep := context.lone_sweep) is None:
            first = _FIRST_SWEEPS * context.incumbent.work.block
            is_due = context.work_so_far >= max(2 * self._last_turn, first)
        else:
            is_due = sweep >= max(2 * self._last_turn, _FIRST_SWEEPS) and sweep.bit_count() == 1
        return URGENT if is_due and context.incumbent.cost is None else 0.0

    def work(self, amount: float) -> Record:
        context, walker = self.context, Walker(hard_clauses_of(self.context.model))
        if (sweep := context.lone_sweep) is None:
            self._last_turn, seed = context.work_so_far, int(self.random.integers(2**63))
            allowed = _SHARE * context.work_so_far
        else:
            self._last_turn, seed = sweep, context.key[0] ^ sweep
            allowed = _LONE_SHARE * sweep * context.incumbent.work.block
        walker.begin(context.incumbent.assignment, FOR_FEASIBILITY, seed)
        walker.advance(min(allowed, _MOST_WORK), -math.inf)
        if walker.cost is not None:
            context.incumbent.offer(walker.best)
        return Record(walker.work)
