"""All of a model's constraints as linear rows, hard clauses included, with a column for each product."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from borealis_mpi.model.model import Model
from borealis_mpi.model.normalise import TermList, are_true
from borealis_mpi.problems.ragged import (
    count_by_row,
    lengths_of,
    offsets_of,
    sum_by_row,
    summed_by_key,
    take_rows,
)
from borealis_mpi.problems.rows import RowSet


class Columns(NamedTuple):
    """The matrix by column. Each column's rows rise."""

    start: np.ndarray
    rows: np.ndarray
    coefficients: np.ndarray


@dataclass(frozen=True)
class Matrix:
    """The columns are the variables, and then the products. The model's cost is `offset` + `costs` . columns,
    plus its pairs, which are not here. A limit that cannot bind equals the row's least or greatest sum.
    """

    size: int  # variables
    products: TermList  # conjunctions and parities of literals
    costs: np.ndarray  # by column; exact, so perhaps Python integers
    offset: int
    start: np.ndarray  # by row; the model's own rows come first
    columns: np.ndarray  # each once in a row
    coefficients: np.ndarray
    lower: np.ndarray
    upper: np.ndarray

    @cached_property
    def row_of_entry(self) -> np.ndarray:
        return np.arange(len(self.lower)).repeat(lengths_of(self.start))

    @cached_property
    def by_column(self) -> Columns:
        order = np.argsort(self.columns, kind="stable")
        start = offsets_of(np.bincount(self.columns, minlength=len(self.costs)))
        return Columns(start, self.row_of_entry[order], self.coefficients[order])

    def reach(self) -> tuple[np.ndarray, np.ndarray]:
        """Each row's least and greatest sum."""
        least = sum_by_row(self.start, np.minimum(self.coefficients, 0))
        return least, sum_by_row(self.start, self.coefficients) - least

    def values(self, assignment: np.ndarray) -> np.ndarray:
        """Of all the columns."""
        return np.concatenate([assignment, are_true(self.products, assignment)])

    def sums(self, values: np.ndarray) -> np.ndarray:
        return sum_by_row(self.start, self.coefficients * values[self.columns])


def matrix_of(model: Model) -> Matrix:
    size, structure = model.size, model.structure
    linear, _, weights = structure.split(model.soft)
    in_rows, columns = _row_products(model.rows, size)
    rows = _merged(model.rows, columns)

    start, literals, kind = (each.astype(np.int64) for each in model.constraints)
    clause_start, held = take_rows(start, literals, kind == 0)
    negations = count_by_row(clause_start, held & 1 == 1)
    clauses = (
        lengths_of(clause_start),
        held >> 1,
        1 - 2 * (held & 1),
        -negations,
        lengths_of(clause_start) - negations - 1,
    )

    parities = _terms(start, literals, kind > 0).select(kind > 0)
    ones, is_odd = np.ones(len(parities.lengths), np.int64), kind[kind > 0] - 1
    parity_rows = ones, size + len(in_rows.lengths) + np.arange(len(ones)), ones, is_odd, is_odd

    long = _terms(structure.term_start, structure.term_literals, structure.term_is_parity).select(
        weights != 0
    )
    products = TermList.joined([in_rows, parities, long])
    free = np.zeros(len(products.lengths) - len(long.lengths), linear.dtype)
    costs = np.concatenate([linear, free, weights[weights != 0]])
    offset = -int(costs[size:][are_true(products, np.zeros(size, bool))].sum())
    lengths, *rest = map(np.concatenate, zip(rows, clauses, parity_rows, strict=True))
    return Matrix(size, products, costs, offset, offsets_of(lengths), *rest)


def _terms(start: np.ndarray, literals: np.ndarray, is_parity: np.ndarray) -> TermList:
    lengths = lengths_of(start).astype(np.int64)
    return TermList(lengths, literals.astype(np.int64), is_parity, np.zeros((len(lengths), 2), np.int64))


def _row_products(rows: RowSet, size: int) -> tuple[TermList, np.ndarray]:
    """The distinct ones, and the column of each of the rows' terms."""
    columns, is_product = rows.literals[rows.term_start[:-1]] >> 1, lengths_of(rows.term_start) > 1
    start, literals = (each.tolist() for each in take_rows(rows.term_start, rows.literals, is_product))
    numbers: dict[tuple[int, ...], int] = {}
    each_term = (tuple(sorted(literals[first:end])) for first, end in pairwise(start))
    columns[is_product] = [size + numbers.setdefault(term, len(numbers)) for term in each_term]
    flat = np.array([literal for term in numbers for literal in term], np.int64)
    return _terms(
        offsets_of(np.array([*map(len, numbers)], np.int64)), flat, np.zeros(len(numbers), bool)
    ), columns


def _merged(rows: RowSet, columns: np.ndarray) -> tuple[np.ndarray, ...]:
    """Lengths, columns, coefficients and limits. A row may have held one product twice."""
    keys, coefficients = summed_by_key(rows.row_of_term << 32 | columns, rows.coefficients)
    keys, coefficients = keys[coefficients != 0], coefficients[coefficients != 0]
    return (
        np.bincount(keys >> 32, minlength=rows.size),
        keys & 0xFFFFFFFF,
        coefficients,
        rows.lower,
        rows.upper,
    )
