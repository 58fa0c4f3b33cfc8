"""Whole terms evaluated in all the lanes of a block at once."""

import numpy as np

from borealis_mpi.incumbent.rows import row_violation
from borealis_mpi.jit.compile import inlined, kernel
from borealis_mpi.jit.vectors import repeat, store, where
from borealis_mpi.model.model import Constraints, Structure
from borealis_mpi.problems.rows import RowSet

ALL_LANES = 0xFFFFFFFF


@inlined
def literal_mask(state: np.ndarray, literal: int) -> int:
    return state[literal >> 1] ^ -(literal & 1)


@inlined
def term_mask(state: np.ndarray, literals: np.ndarray, start: int, end: int, is_parity: bool) -> int:
    mask = 0 if is_parity else ALL_LANES
    for place in range(start, end):
        literal = literal_mask(state, literals[place])
        mask = mask ^ literal if is_parity else mask & literal
    return mask


@kernel
def feasible_lanes(constraints: Constraints, rows: RowSet, state: np.ndarray, lanes: int) -> int:
    """Those of `lanes` in which no hard term is true, and every row holds."""
    start, literals, kind = constraints
    for term in range(len(kind)):
        broken = term_mask(state, literals, start[term], start[term + 1], kind[term] != 0)
        lanes &= broken if kind[term] == 2 else ~broken
        if not lanes:
            break
    for lane in range(32 if len(rows.lower) else 0):
        if lanes >> lane & 1 and row_violation(rows, state, lane, np.bool_(True)):
            lanes ^= 1 << lane
    return lanes


@kernel
def block_energies(structure: Structure, weights: np.ndarray, state: np.ndarray, sums: np.ndarray) -> None:
    size, width = len(structure.neighbour_start) - 1, np.uint32(0)
    total = repeat(np.int64(0), width)
    for variable in range(size):
        own = state[variable]
        total = where(own, total + weights[variable], total)
        for link in range(structure.neighbour_start[variable], structure.neighbour_start[variable + 1]):
            other = structure.neighbours[link]
            if other < variable:
                total = where(own & state[other], total + weights[size + link], total)
    start, first = structure.term_start, size + len(structure.neighbours)
    for term, is_parity in enumerate(structure.term_is_parity):
        mask = term_mask(state, structure.term_literals, start[term], start[term + 1], is_parity)
        total = where(mask, total + weights[first + term], total)
    store(sums, 0, total)
