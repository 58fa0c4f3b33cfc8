"""A model as a linear program: its matrix, with a column for each pair, and rows that define the products."""

import numpy as np

from borealis_mpi.model.matrix import Matrix
from borealis_mpi.model.model import Model
from borealis_mpi.model.normalise import TermList
from borealis_mpi.problems.ragged import count_by_row, lengths_of, offsets_of
from borealis_mpi.scouts.linear.program import Program


def count_products(model: Model) -> int:
    """At most; without making them."""
    in_rows = len(model.rows.literals) - len(model.rows.coefficients)
    _, couplings, terms = model.structure.split(model.soft)
    return in_rows + int(np.count_nonzero(couplings)) // 2 + int(np.count_nonzero(terms))


def linearised(model: Model, matrix: Matrix) -> tuple[Program, TermList]:
    """The program, whose first columns and rows are the matrix's, and its products. None may be a parity."""
    structure = model.structure
    couplings = structure.split(model.soft)[1]
    links = np.flatnonzero(couplings)
    ends = np.column_stack(
        [np.searchsorted(structure.neighbour_start, links, "right") - 1, structure.neighbours[links]]
    )
    is_once = ends[:, 0] < ends[:, 1]
    count = int(is_once.sum())
    pairs = TermList(
        np.full(count, 2), 2 * ends[is_once].ravel(), np.zeros(count, bool), np.zeros((count, 2), np.int64)
    )
    products = TermList.joined([matrix.products, pairs])
    costs = np.concatenate([matrix.costs, couplings[links[is_once]]])

    # A product that is in no row needs holding only on the side to which its cost pulls it.
    is_in_rows = np.bincount(matrix.columns, minlength=len(costs))[model.size :] > 0
    blocks = [
        (matrix.row_of_entry, matrix.columns, matrix.coefficients, matrix.lower, matrix.upper),
        _at_most_each(products, is_in_rows | (costs[model.size :] < 0), model.size),
        _at_least_all(products, is_in_rows | (costs[model.size :] > 0), model.size),
    ]
    firsts = offsets_of(np.array([len(block[-1]) for block in blocks]))
    numbered = [(rows + first, *rest) for (rows, *rest), first in zip(blocks, firsts, strict=False)]
    rows, columns, coefficients, lower, upper = map(np.concatenate, zip(*numbered, strict=True))
    order, start = np.argsort(columns, kind="stable"), offsets_of(np.bincount(columns, minlength=len(costs)))
    numbers = np.arange(len(costs)), np.arange(len(lower)), np.zeros(0, np.int64)
    program = Program(costs, matrix.offset, start, rows[order], coefficients[order], lower, upper, *numbers)
    return program, products


def _at_most_each(products: TermList, is_wanted: np.ndarray, size: int) -> tuple[np.ndarray, ...]:
    """product - literal <= 0"""
    terms = products.select(is_wanted)
    own, negated = size + np.flatnonzero(is_wanted)[terms.owners], terms.literals & 1
    coefficients = np.concatenate([np.ones_like(own), 2 * negated - 1])
    rows, columns = np.tile(np.arange(len(own)), 2), np.concatenate([own, terms.literals >> 1])
    return rows, columns, coefficients, negated - 1, negated


def _at_least_all(products: TermList, is_wanted: np.ndarray, size: int) -> tuple[np.ndarray, ...]:
    """The sum of the literals - product <= their number - 1"""
    terms, own = products.select(is_wanted), size + np.flatnonzero(is_wanted)
    negated = terms.literals & 1
    rows, columns = np.append(np.arange(len(own)), terms.owners), np.append(own, terms.literals >> 1)
    coefficients = np.concatenate([-np.ones_like(own), 1 - 2 * negated])
    negations = count_by_row(terms.starts, negated == 1)
    return rows, columns, coefficients, -1 - negations, lengths_of(terms.starts) - 1 - negations
