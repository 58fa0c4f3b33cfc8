"""The rows' violation in one lane, for compiled code."""

import numpy as np

from borealis_mpi.jit.compile import kernel
from borealis_mpi.problems.rows import RowSet


@kernel
def row_violation(rows: RowSet, state: np.ndarray, lane: int, ends_at_first: bool) -> int:
    violation = 0
    for row in range(len(rows.lower)):
        total = 0
        for term in range(rows.start[row], rows.start[row + 1]):
            is_true = 1
            for literal in rows.literals[rows.term_start[term] : rows.term_start[term + 1]]:
                is_true &= state[literal >> 1] >> lane ^ literal
            total += is_true * rows.coefficients[term]
        distance = max(rows.lower[row] - total, total - rows.upper[row])
        if distance > 0:
            violation += (distance - 1) // rows.step[row] + 1
            if ends_at_first:
                break
    return violation
