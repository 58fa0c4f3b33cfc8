"""Rows as knapsacks: each limit that can be passed, with positive weights on what pushes towards it."""

from typing import NamedTuple

import numpy as np

from borealis_mpi.problems.ragged import lengths_of, offsets_of, ranges, sum_by_row
from borealis_mpi.problems.rows import RowSet


class Sides(NamedTuple):
    """A side holds while its true loads weigh no more than its slack. A load is a term or its negation."""

    rows: np.ndarray  # by side
    slack: np.ndarray
    start: np.ndarray
    terms: np.ndarray  # by load
    is_negated: np.ndarray
    weights: np.ndarray  # falling within a side

    @property
    def owners(self) -> np.ndarray:
        return np.arange(len(self.rows)).repeat(lengths_of(self.start))

    @property
    def excess(self) -> np.ndarray:
        """By side: the weight that must be false."""
        return sum_by_row(self.start, self.weights) - self.slack

    def literals(self, rows: RowSet) -> np.ndarray:
        """By load, or -1 for a product."""
        first = rows.term_start[self.terms]
        return np.where(
            rows.term_start[self.terms + 1] - first > 1, -1, rows.literals[first] ^ self.is_negated
        )


def sides_of(rows: RowSet) -> Sides:
    least, most = rows.reach()
    capped, floored = np.flatnonzero(rows.upper < most), np.flatnonzero(rows.lower > least)
    owners = np.concatenate([capped, floored])
    slack = np.concatenate([(rows.upper - least)[capped], (most - rows.lower)[floored]])
    lengths = lengths_of(rows.start)[owners]
    terms, sides = ranges(rows.start[owners], lengths), np.arange(len(owners)).repeat(lengths)
    weights, is_mixed = np.abs(rows.coefficients[terms]), np.zeros(len(owners), bool)
    is_mixed[sides[weights > 1]] = True
    mixed = np.flatnonzero(is_mixed[sides])
    terms[mixed] = terms[mixed[np.lexsort((-weights[mixed], sides[mixed]))]]
    values = rows.coefficients[terms]
    return Sides(
        owners, slack, offsets_of(lengths), terms, (values < 0) == (sides < len(capped)), abs(values)
    )
