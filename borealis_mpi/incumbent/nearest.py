"""An assignment that breaks little, for a problem that is proved infeasible and so is not searched."""

import numpy as np

from borealis_mpi.incumbent.pool.neighbours import Neighbours
from borealis_mpi.model.evaluator import Evaluator
from borealis_mpi.model.model import Model
from borealis_mpi.model.work import SECOND

_WORK, _PATIENCE = 0.3 * SECOND, 100  # steps with no gain
_NO_GAIN = 1e-12  # of a step


def descended(model: Model, assignment: np.ndarray) -> np.ndarray:
    """Greedily, with as many flips at once as pay. Where none does, it takes one that costs nothing."""
    evaluator, random = Evaluator(model), np.random.default_rng(0)
    neighbours, rows = Neighbours(evaluator), model.rows

    def distance(values: np.ndarray) -> float:
        """Not rounded to whole steps, so that every flip towards a limit counts."""
        in_rows = float((rows.distances(rows.sums(values)) / rows.step).sum())
        return evaluator.score(values).violation - evaluator.row_violation(values) + in_rows

    now, batch, waited, work = distance(assignment), model.size, 0, 0.0
    while work < _WORK and waited < _PATIENCE:
        gains, order = neighbours.feasibility_gains(assignment), random.permutation(model.size)
        order = order[np.argsort(-gains[order], kind="stable")]
        if not len(order) or gains[order[0]] < -_NO_GAIN:
            break
        work += 10 * neighbours.cost_work
        batch = max(min(2 * batch, int(np.count_nonzero(gains > _NO_GAIN))), 1)
        while True:
            trial, work = assignment.copy(), work + 3 * neighbours.cost_work
            trial[order[:batch]] ^= True
            after = distance(trial)
            if batch == 1 or now - after >= 0.75 * gains[order[:batch]].sum():  # or they hinder each other
                break
            batch //= 2
        assignment, now, waited = trial, after, 0 if after < now - _NO_GAIN else waited + 1
    return assignment
