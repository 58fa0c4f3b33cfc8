"""Telling rows by their shape, and making those that count literals. All rows are simplified."""

from collections.abc import Callable

import numpy as np

from borealis_mpi.presolve.step import Unsatisfiable
from borealis_mpi.problems.ragged import count_by_row, lengths_of, offsets_of
from borealis_mpi.problems.rows import RowSet


def at_most(lengths: np.ndarray, literals: np.ndarray, counts: np.ndarray | int) -> RowSet:
    """So many of each row's literals may be true. They are of distinct variables."""
    start, owners = offsets_of(lengths), np.arange(len(lengths)).repeat(lengths)
    literals = np.sort(owners << 32 | literals, kind="stable") & 0xFFFFFFFF
    least, signs = -count_by_row(start, literals & 1), 1 - 2 * (literals & 1)
    term_start = np.arange(len(literals) + 1)
    return RowSet(start, term_start, literals & ~1, signs, least, least + counts, np.ones_like(least))


def forbidding(lengths: np.ndarray, literals: np.ndarray) -> RowSet:
    """Clauses, which say that none of these conjunctions is true."""
    return possible(at_most(lengths, literals, lengths - 1))


def possible(rows: RowSet) -> RowSet:
    """The same rows, of which none is then empty."""
    if rows.has_impossible_row():
        raise Unsatisfiable
    return rows


def rewritten(rows: RowSet, is_chosen: np.ndarray, rule: Callable[[RowSet], RowSet]) -> RowSet:
    return rows.select(~is_chosen).joined(rule(rows.select(is_chosen))) if is_chosen.any() else rows


def largest_sizes(rows: RowSet) -> np.ndarray:
    return np.maximum.reduceat(np.abs(rows.coefficients), rows.start[:-1])


def are_linear(rows: RowSet) -> np.ndarray:
    return lengths_of(rows.term_start[rows.start]) == lengths_of(rows.start)


def are_counts(rows: RowSet) -> np.ndarray:
    """Whether each limits only how many of its literals are true."""
    return are_linear(rows) & (largest_sizes(rows) == 1)
