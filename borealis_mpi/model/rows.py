"""A problem's rows as a model holds them. Those that are clauses become hard terms."""

import numpy as np

from borealis_mpi.model.normalise import TermList, simplify
from borealis_mpi.problems.base import Terms
from borealis_mpi.problems.ragged import (
    count_by_row,
    lengths_of,
    offsets_of,
    ranges,
    sum_by_row,
    summed_by_key,
)
from borealis_mpi.problems.rows import RowSet

LARGEST_ROW = 2**52  # the sum of its coefficients' sizes, which a float then holds exactly


def simplified(rows: RowSet) -> RowSet:
    """Without constants, repeats and rows that always hold. A term of one literal is then a plain variable.

    Each row has its products last. Every assignment keeps its violation.
    """
    lengths, count = lengths_of(rows.term_start), len(rows.coefficients)
    numbers = np.column_stack([np.arange(count), rows.coefficients != 0])
    numbers[:, 0] *= numbers[:, 1]
    terms = simplify(TermList(lengths, rows.literals, np.zeros(count, bool), numbers))[0]
    shift = sum_by_row(rows.start, rows.coefficients * (lengths == 0))
    owners, values = rows.row_of_term[terms.weights[:, 0]], rows.coefficients[terms.weights[:, 0]]

    is_single = terms.lengths == 1
    singles, single_owners, single_values = (
        terms.select(is_single).literals,
        owners[is_single],
        values[is_single],
    )
    np.add.at(shift, single_owners, single_values * (singles & 1))
    keys, sums = summed_by_key(single_owners << 32 | singles >> 1, single_values * (1 - 2 * (singles & 1)))
    keys, sums, products = keys[sums != 0], sums[sums != 0], terms.select(~is_single)

    owners = np.concatenate([keys >> 32, owners[~is_single]])
    order = np.argsort(owners, kind="stable")
    lengths = np.concatenate([np.ones(len(keys), np.int64), products.lengths])
    places = ranges(offsets_of(lengths)[order], lengths[order])
    rows = RowSet(
        offsets_of(np.bincount(owners, minlength=rows.size)),
        offsets_of(lengths[order]),
        np.concatenate([2 * (keys & 0xFFFFFFFF), products.literals])[places],
        np.concatenate([sums, values[~is_single]])[order],
        rows.lower - shift,
        rows.upper - shift,
        rows.step,
    )
    least, most = rows.reach()
    rows = rows._replace(lower=np.maximum(rows.lower, least), upper=np.minimum(rows.upper, most))
    rows = rows.select((rows.lower > least) | (rows.upper < most))
    return RowSet(*(each.astype(np.int64, copy=False) for each in rows))


def without_clauses(rows: RowSet) -> tuple[Terms, RowSet]:
    """Of simplified rows. A clause is broken only by the one assignment that is worst for it."""
    least, most = rows.reach()
    owners, rises = rows.row_of_term, rows.upper == most
    gap = np.where(rises, rows.lower - least, most - rows.upper)
    is_odd = (lengths_of(rows.term_start) > 1) | (np.abs(rows.coefficients) < gap[owners])
    is_clause = (rises | (rows.lower == least)) & (count_by_row(rows.start, is_odd) == 0) & (gap <= rows.step)
    clauses = rows.select(is_clause)
    is_negated = (clauses.coefficients > 0) == rises[is_clause][clauses.row_of_term]
    forbidden = Terms(
        clauses.start, clauses.literals + is_negated, np.ones(clauses.size, np.int64), hard=True
    )
    return forbidden, rows.select(~is_clause)


def substituted(rows: RowSet, is_free: np.ndarray, values: np.ndarray) -> RowSet:
    """Over the free variables, with these values for the others."""
    is_false = ~is_free[rows.literals >> 1] & (values[rows.literals >> 1] == rows.literals & 1)
    rows = rows.with_terms(count_by_row(rows.term_start, is_false) == 0)
    is_kept = is_free[rows.literals >> 1]
    rows = rows._replace(term_start=offsets_of(is_kept)[rows.term_start], literals=rows.literals[is_kept])
    return renumbered(rows, np.cumsum(is_free) - 1)


def renumbered(rows: RowSet, number: np.ndarray) -> RowSet:
    return rows._replace(literals=2 * number[rows.literals >> 1] + (rows.literals & 1))


def most_violation(rows: RowSet) -> int:
    return int(np.maximum(*map(rows.violations, rows.reach())).sum()) if rows.size else 0
