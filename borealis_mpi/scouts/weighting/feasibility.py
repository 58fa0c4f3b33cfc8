"""Finding any feasible assignment for a ladder whose thermal flips do not, by the focused search."""

import math

from borealis_mpi.model.clauses import hard_clauses_of, has_empty_constraint
from borealis_mpi.scouts.weighting.walker import FOR_FEASIBILITY, NAME, Walker, load_kernels
from borealis_mpi.tempering.best import Best
from borealis_mpi.tempering.workspace import Workspace

__all__ = ["FIRST_SWEEP", "NAME", "is_due", "load_kernels", "seek_feasibility"]

FIRST_SWEEP, _MOST_WORK = 32, 200e6
_SHARE = 0.5  # of one vector's sweeps so far


def is_due(best: Best, sweep: int) -> bool:
    """At each doubling of the sweeps, while nothing feasible is known."""
    return sweep >= FIRST_SWEEP and sweep.bit_count() == 1 and best.cost is None


def seek_feasibility(workspace: Workspace, best: Best, seed: int, sweep: int) -> float:
    """Repair the hard constraints of `best` directly, and offer it the result. Returns the work done."""
    if has_empty_constraint(workspace.model):
        return 0.0
    walker = Walker(hard_clauses_of(workspace.model))
    walker.begin(best.assignment, FOR_FEASIBILITY, seed ^ sweep)
    walker.advance(min(_SHARE * sweep * workspace.work.block, _MOST_WORK), -math.inf)
    if walker.cost is not None:
        best.offer(walker.best, sweep)
    return walker.work
