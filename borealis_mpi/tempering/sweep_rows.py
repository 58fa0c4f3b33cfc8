"""The sweep's handling of rows. Each lane has its own sums, so a row costs its length, not the square."""

import numpy as np

from borealis_mpi.jit.compile import inlined, kernel
from borealis_mpi.jit.vectors import Lanes, ceiling, larger, load, masked, repeat, store
from borealis_mpi.problems.rows import RowSet
from borealis_mpi.tempering.plan import RowPlan
from borealis_mpi.tempering.terms import ALL_LANES, literal_mask, term_mask


@kernel
def sum_rows(plan: RowPlan, state: np.ndarray, width: int) -> None:
    rows = plan.rows
    for row in range(len(rows.lower)):
        total = repeat(0.0, width)
        for term in range(rows.start[row], rows.start[row + 1]):
            true = term_mask(state, rows.literals, rows.term_start[term], rows.term_start[term + 1], False)
            total = total + masked(true, repeat(np.float64(rows.coefficients[term]), width))
        store(plan.sums, 32 * row, total)


@inlined
def row_energy(plan: RowPlan, state: np.ndarray, variable: int, width: int) -> Lanes:
    """What a flip of the variable would add."""
    change, use = repeat(0.0, width), plan.use_start[variable]
    while use < plan.use_start[variable + 1]:
        row = plan.use_rows[use]
        shift, use = _shift(plan, state, variable, use, width)
        sums = load(plan.sums, 32 * row, width)
        change = change + _violation(plan.rows, row, sums + shift) - _violation(plan.rows, row, sums)
    return change * plan.weight


@kernel
def move_rows(plan: RowPlan, state: np.ndarray, variable: int, flipped: int, width: int) -> None:
    """Before the state changes."""
    use = plan.use_start[variable]
    while use < plan.use_start[variable + 1]:
        start = 32 * plan.use_rows[use]
        shift, use = _shift(plan, state, variable, use, width)
        store(plan.sums, start, load(plan.sums, start, width) + masked(flipped, shift))


@inlined
def _shift(plan: RowPlan, state: np.ndarray, variable: int, use: int, width: int) -> tuple[Lanes, int]:
    """Of one row's sum, by a flip. Also returns the variable's first use in a later row."""
    rows, row, shift = plan.rows, plan.use_rows[use], repeat(0.0, width)
    while use < plan.use_start[variable + 1] and plan.use_rows[use] == row:
        term, others, own = plan.use_terms[use], ALL_LANES, 0
        for literal in rows.literals[rows.term_start[term] : rows.term_start[term + 1]]:
            if literal >> 1 == variable:
                own = literal_mask(state, literal)
            else:
                others &= literal_mask(state, literal)
        coefficient = masked(others, repeat(np.float64(rows.coefficients[term]), width))
        shift, use = shift + coefficient - masked(own, coefficient + coefficient), use + 1
    return shift, use


@inlined
def _violation(rows: RowSet, row: int, sums: Lanes) -> Lanes:
    distance = larger(sums - rows.upper[row], (sums - rows.lower[row]) * -1.0)
    return ceiling(larger(distance, 0.0) / rows.step[row])
