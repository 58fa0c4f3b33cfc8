"""Rows with smaller coefficients, and fewer rows, that allow the same assignments."""

import numpy as np

from borealis_mpi.presolve.rows.shapes import are_linear, possible, rewritten
from borealis_mpi.problems.ragged import count_by_row, lengths_of, offsets_of, ranges, sum_by_row
from borealis_mpi.problems.rows import RowSet


def tightened(rows: RowSet) -> RowSet:
    """Merging comes first, since clipping would hide that two rows are the halves of an equation."""
    rows = _merged(_divided(rows))
    least, most = rows.reach()
    has_one_limit = (rows.lower == least) | (rows.upper == most)
    return rewritten(rows, has_one_limit & (most - least > lengths_of(rows.start)), _clipped)


def _divided(rows: RowSet) -> RowSet:
    """By the common factor of each row's coefficients. There may be no multiple of it between the limits."""
    factors = np.gcd.reduceat(np.abs(rows.coefficients), rows.start[:-1])
    if (factors == 1).all():
        return rows
    lower, upper = -(-rows.lower // factors), rows.upper // factors
    coefficients = rows.coefficients // factors[rows.row_of_term]
    return possible(rows._replace(coefficients=coefficients, lower=lower, upper=upper))


def _clipped(rows: RowSet) -> RowSet:
    """Of rows with one limit. No term need weigh more than the excess of the worst sum over it."""
    (least, most), owners, firsts = rows.reach(), rows.row_of_term, rows.start[:-1]
    is_capped = rows.lower == least
    excess = np.where(is_capped, most - rows.upper, rows.lower - least)
    sizes = np.minimum(np.abs(rows.coefficients), excess[owners])
    is_light = sizes < excess[owners]
    is_idle = is_light & (sum_by_row(rows.start, sizes * is_light) < excess)[owners]
    sizes = np.where(is_idle, excess[owners], sizes)  # so that they are not the lightest
    slack = sum_by_row(rows.start, sizes * ~is_idle) - excess

    # If any k terms fit and no k + 1 do, the row only counts them.
    fitting = slack // np.maximum.reduceat(sizes, firsts)
    is_count = (fitting + 1) * np.minimum.reduceat(sizes, firsts) > slack
    sizes[is_count[owners]], slack = 1, np.where(is_count, fitting, slack)

    rows = rows._replace(coefficients=np.sign(rows.coefficients) * sizes).with_terms(~is_idle)
    least, most = rows.reach()
    lower, upper = np.where(is_capped, least, most - slack), np.where(is_capped, least + slack, most)
    return _divided(rows._replace(lower=lower, upper=upper))


def _merged(rows: RowSet) -> RowSet:
    """Linear rows with one sum, up to its sign, become one row."""
    lengths, signs = lengths_of(rows.start), np.sign(rows.coefficients[rows.start[:-1]])
    values, literals = rows.coefficients * signs.repeat(lengths), rows.literals[rows.term_start[:-1]]
    codes = np.random.default_rng(0).integers(2**63, size=literals.max(initial=0) + 1)
    hashes, linear = sum_by_row(rows.start, codes[literals] * values), np.flatnonzero(are_linear(rows))
    order = linear[np.argsort(hashes[linear])]
    is_first = np.ones(len(order), bool)
    is_first[1:] = (np.diff(hashes[order]) != 0) | (np.diff(lengths[order]) != 0)
    if is_first.all():
        return rows

    leaders = np.minimum.reduceat(order, np.flatnonzero(is_first))[np.cumsum(is_first) - 1]
    copies, leaders = order[order != leaders], leaders[order != leaders]
    own, led = (ranges(rows.start[each], lengths[copies]) for each in (copies, leaders))
    differs = (values[own] != values[led]) | (literals[own] != literals[led])
    is_same = count_by_row(offsets_of(lengths[copies]), differs) == 0
    copies, leaders = copies[is_same], leaders[is_same]

    agrees, lower, upper = signs[copies] == signs[leaders], rows.lower.copy(), rows.upper.copy()
    np.maximum.at(lower, leaders, np.where(agrees, rows.lower[copies], -rows.upper[copies]))
    np.minimum.at(upper, leaders, np.where(agrees, rows.upper[copies], -rows.lower[copies]))
    is_kept = np.bincount(copies, minlength=rows.size) == 0
    return possible(rows._replace(lower=lower, upper=upper).select(is_kept))
