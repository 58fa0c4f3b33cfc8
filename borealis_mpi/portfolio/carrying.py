"""Carrying a start down to the reduced model on which the scouts work.

A step only lifts. But nearly every variable that it keeps or merges shows as a copy in what it lifts, so
the values are read off those copies. That is only a guess, so its exact cost is checked.
"""

from fractions import Fraction

import numpy as np

from borealis_mpi.model.model import Model
from borealis_mpi.model.restriction import polynomials_at, terms_of
from borealis_mpi.parallel.world import World
from borealis_mpi.presolve.step import Step
from borealis_mpi.tempering.best import Best
from borealis_mpi.tempering.chains import Chains
from borealis_mpi.tempering.parameters import Parameters
from borealis_mpi.tempering.population import copies_of
from borealis_mpi.tempering.workspace import Workspace

_SPARE_PROBES, _MOST_PROBES = 10, 63
_MENDING_SWEEPS, _MENDING_TEMPERATURES = 32, np.geomspace(0.02, 0.2, 8)  # as shares of the usual weight


def carried_down(whole: Model, step: Step, penalty: Fraction, assignment: np.ndarray) -> np.ndarray | None:
    """An assignment of the reduced model that is no worse, if one is found. Both are in sweep order.

    `penalty` is the reduced model's.
    """
    workspace = Workspace(step.model)
    best, (copies, is_negated) = Best(workspace, recombine=True), _copies(whole, step)
    count = np.bincount(copies[copies >= 0], minlength=step.model.size)
    # The rules may have used a symmetry to fix a variable, and the other way than the start has it.
    for values in [assignment, ~assignment][: 1 + whole.is_symmetric]:
        true = np.bincount(copies[(copies >= 0) & (values != is_negated)], minlength=len(count))
        for guess in (2 * true > count, (true == count) & (count > 0), (true > 0) | (count == 0)):
            best.offer(guess)

    cost, violation = polynomials_at(terms_of(whole), assignment)
    if violation + whole.base_violation:  # a hint need not be matched
        return best.assignment
    if best.standing + step.offset > cost:
        _mend(workspace, best, penalty)
    return best.assignment if best.cost is not None and best.cost + step.offset <= cost else None


def _copies(whole: Model, step: Step) -> tuple[np.ndarray, np.ndarray]:
    """By variable of the whole: the reduced variable that it follows, or -1; and whether as its negation."""
    probes = min(2 * whole.size.bit_length() + _SPARE_PROBES, _MOST_PROBES)  # so that none matches by chance
    marks = np.random.PCG64(0).random_raw(step.model.size).astype(np.int64) & (1 << probes) - 2
    seen = np.zeros(whole.size, np.int64)
    for probe in range(probes):
        seen |= step.lift(marks >> probe & 1 == 1).astype(np.int64) << probe
    is_negated = seen & 1 == 1  # the first probe is all false
    seen[is_negated] ^= (1 << probes) - 1
    order = np.argsort(marks)
    nearest = order[np.minimum(np.searchsorted(marks[order], seen), len(marks) - 1)]
    return np.where(marks[nearest] == seen, nearest, -1), is_negated


def _mend(workspace: Workspace, best: Best, penalty: Fraction) -> None:
    """A few cold sweeps set the variables that had no copy, or whose copies disagreed."""
    soft, count = workspace.model.soft, len(_MENDING_TEMPERATURES)
    usual = float(np.median(np.abs(soft[soft != 0]).astype(float))) if soft.any() else 1.0
    temperatures, no_clusters = usual * _MENDING_TEMPERATURES, np.zeros(count, bool)
    parameters = Parameters(0, 1, "copy", 1, temperatures, penalty, False, no_clusters, 1, False)
    chains = Chains(World(), workspace, best, parameters, copies_of(best.assignment, [0], 2 * count))
    chains.run(1, _MENDING_SWEEPS, np.array([0, _MENDING_SWEEPS]))
