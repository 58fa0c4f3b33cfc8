"""Rows in whole numbers: limits on a weighted sum of products of literals."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from borealis_mpi.problems.ragged import count_by_row, lengths_of, offsets_of, sum_by_row, take_rows

Product = tuple[int, ...]  # literals, coded as in `Terms`; () is the constant 1
_SAFE_TOTAL = 2.0**61


class WholeRow(NamedTuple):
    products: list[Product]
    coefficients: list[int]
    lower: int | None
    upper: int | None


class RowSet(NamedTuple):
    """Row r holds while lower[r] <= the sum of the coefficients of its true terms <= upper[r].

    A row that is broken has a violation: its distance from the limit in steps, rounded up. That is 1 for a
    clause. The numbers are int64, or Python integers if some row could overflow.
    """

    start: np.ndarray  # row r has the terms from start[r] to start[r + 1]
    term_start: np.ndarray  # a term is a conjunction of literals
    literals: np.ndarray
    coefficients: np.ndarray  # by term
    lower: np.ndarray
    upper: np.ndarray
    step: np.ndarray  # the size of the row's largest coefficient, as it was written

    @classmethod
    def of(cls, rows: Iterable[WholeRow]) -> "RowSet":
        """A missing limit becomes one that the sum cannot pass."""
        counts, lengths, literals, coefficients, limits = [], list[int](), list[int](), [], []
        largest = 0
        for products, values, lower, upper in rows:
            counts.append(len(values))
            lengths += map(len, products)
            literals += (literal for product in products for literal in product)
            coefficients += values
            total, size = sum(values), sum(map(abs, values))
            least, most, largest = (total - size) // 2, (total + size) // 2, max(largest, size)
            lower = least if lower is None else min(max(lower, least), most + 1)
            upper = most if upper is None else max(min(upper, most), least - 1)
            limits.append((lower, upper, max([1, *map(abs, values)])))
        dtype = np.int64 if largest < _SAFE_TOTAL else object
        start, term_start = (offsets_of(np.array(each, np.int64)) for each in (counts, lengths))
        by_row = np.array(limits, dtype).reshape(-1, 3).T.copy()
        return cls(start, term_start, np.array(literals, np.int64), np.array(coefficients, dtype), *by_row)

    @property
    def size(self) -> int:
        return len(self.lower)

    @property
    def row_of_term(self) -> np.ndarray:
        return np.arange(self.size).repeat(lengths_of(self.start))

    def reach(self) -> tuple[np.ndarray, np.ndarray]:
        """By row: its sum is never below the first, nor above the second."""
        return (
            sum_by_row(self.start, np.minimum(self.coefficients, 0)),
            sum_by_row(self.start, np.maximum(self.coefficients, 0)),
        )

    def has_impossible_row(self) -> bool:
        least, most = self.reach()
        return bool((np.maximum(self.lower, least) > np.minimum(self.upper, most)).any())

    def sums(self, assignment: np.ndarray) -> np.ndarray:
        is_false = np.asarray(assignment, bool)[self.literals >> 1] == self.literals & 1
        return sum_by_row(self.start, self.coefficients * (count_by_row(self.term_start, is_false) == 0))

    def distances(self, sums: np.ndarray) -> np.ndarray:
        """From the limits; 0 for a row that holds."""
        return np.maximum(np.maximum(self.lower - sums, sums - self.upper), 0)

    def violations(self, sums: np.ndarray) -> np.ndarray:
        return -(-self.distances(sums) // self.step)

    def select(self, keep: np.ndarray) -> "RowSet":
        terms = self.with_terms(keep.repeat(lengths_of(self.start)))
        start = offsets_of(lengths_of(self.start)[keep])
        return terms._replace(
            start=start, lower=self.lower[keep], upper=self.upper[keep], step=self.step[keep]
        )

    def with_terms(self, keep: np.ndarray) -> "RowSet":
        term_start, literals = take_rows(self.term_start, self.literals, keep)
        return RowSet(offsets_of(keep)[self.start], term_start, literals, self.coefficients[keep], *self[4:])

    def joined(self, other: "RowSet") -> "RowSet":
        pairs = [*zip(self, other, strict=True)]
        offsets = (np.concatenate([own, own[-1] + more[1:]]) for own, more in pairs[:2])
        return RowSet(*offsets, *map(np.concatenate, pairs[2:]))

    def one_by_one(self) -> Iterator[WholeRow]:
        start, term_start, literals, coefficients, lower, upper, _ = (each.tolist() for each in self)
        for row in range(self.size):
            terms = range(start[row], start[row + 1])
            products = [tuple(literals[term_start[term] : term_start[term + 1]]) for term in terms]
            yield WholeRow(products, coefficients[terms.start : terms.stop], lower[row], upper[row])


NO_ROWS = RowSet.of([])
