"""The arrays in which two assignments are compared, and those of an incumbent."""

from typing import NamedTuple

import numpy as np

from borealis_mpi.model.model import Model
from borealis_mpi.model.work import Work
from borealis_mpi.problems.rows import RowSet


class Scratch(NamedTuple):
    size: int  # the number of variables
    running: np.ndarray  # by term: the AND of its literals swept so far, or its parity
    remaining: np.ndarray  # by literal of a term: the AND of those after it
    codes: np.ndarray  # by variable, padded to whole vectors: how two assignments compare
    members: np.ndarray  # the cluster being grown
    term_visits: np.ndarray
    visit: np.ndarray  # the number of the current visit


def scratch_for(model: Model) -> Scratch:
    terms, literals = len(model.structure.term_is_parity), len(model.structure.term_literals)
    return Scratch(
        size=model.size,
        running=np.zeros(terms, np.uint32),
        remaining=np.zeros(literals, np.uint32),
        codes=np.zeros(-(-model.size // 32) * 32, np.uint8),
        members=np.zeros(model.size + 1, np.uint32),
        term_visits=np.zeros(terms, np.int64),
        visit=np.zeros(1, np.int64),
    )


class Best(NamedTuple):
    """The best assignment that this rank knows. It never feeds back into the chains."""

    state: np.ndarray  # one word a variable, lane 0, padded to whole vectors
    limbs: np.ndarray  # its exact place in the ranking
    change: np.ndarray  # scratch, as long as `limbs`
    coefficients: np.ndarray
    rows: RowSet
    per_violation: np.ndarray  # as `limbs`
    feasible_below: float
    steps_per_unit: float
    target: float
    recombine: bool
    most_share: float  # of the sweeps' work, for recombination
    is_rounded: bool  # the chains' energy only approximates the cost
    work: Work
    notes: np.ndarray  # one record of NOTES
    trace: np.ndarray  # improvements in this batch x (sweep, cost, 1 if from a spare lane)


# Checkpoints hold these in this order.
NOTES = np.dtype(
    [
        ("cost", float),  # of the incumbent; infinite until it is feasible
        ("record_energy", float),  # a feasible copy below it is taken at once
        ("allowance", float),  # work that recombination may still spend
        ("last_gain", float),  # the sweep at which recombination last paid
        ("turn", float),  # candidates considered so far
        ("trace_length", float),
        ("fragmentation", float),  # the recent share of differing variables outside the largest cluster
    ]
)
