"""Finding any feasible assignment, where single thermal flips do not."""

import numpy as np

from borealis_mpi.chains.best import Best
from borealis_mpi.chains.workspace import Workspace
from borealis_mpi.kernels.breakout import prepare_breakout, satisfy
from borealis_mpi.ranks.world import World

NAME = "breakout"
FIRST_SWEEP, _MOST_READS = 32, 10**8
_SWEEPS_A_PASS = 4  # a pass over the constraints for so many sweeps is about a tenth of their work
_WORK_A_READ = 3


def is_due(best: Best, sweep: int) -> bool:
    """At each doubling of the sweeps, while nothing feasible is known."""
    return sweep >= FIRST_SWEEP and sweep.bit_count() == 1 and best.cost is None


def load_kernels(workspace: Workspace) -> None:
    constraints = workspace.model.constraints
    nothing = constraints._replace(
        start=constraints.start[:1], literals=constraints.literals[:0], kind=constraints.kind[:0]
    )
    idle = prepare_breakout(nothing, 0)
    workspace.load(World(), NAME, lambda: satisfy(nothing, idle, np.zeros(0, np.uint32), 0, 0))


def seek_feasibility(workspace: Workspace, best: Best, seed: int, sweep: int) -> float:
    """Repair the hard constraints of `best` directly, and offer it the result. Returns the most work done."""
    model, state = workspace.model, best.arrays.state.copy()
    reads = min(sweep * (model.size + model.links) // _SWEEPS_A_PASS, _MOST_READS)
    if satisfy(
        model.constraints, prepare_breakout(model.constraints, model.size), state, seed ^ sweep, reads
    ):
        best.offer(state, sweep)
    return _WORK_A_READ * reads
