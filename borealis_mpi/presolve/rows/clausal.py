"""Rows that a few clauses say as well. Linear equations and counts stay, since searches move along them."""

from itertools import product

import numpy as np

from borealis_mpi.model.rows import simplified
from borealis_mpi.model.sides import sides_of
from borealis_mpi.presolve.rows.shapes import are_counts, are_linear, forbidding, possible, rewritten
from borealis_mpi.problems.ragged import lengths_of, offsets_of, ranges, sorted_unique, sum_by_row, take_rows
from borealis_mpi.problems.rows import RowSet

_WIDTH = 4  # the most variables of a row whose truth table is read, and the most clauses that replace it
_POINTS = np.arange(2**_WIDTH)
_ALL = 2 ** len(_POINTS) - 1
_TRUE_AT = np.array([(1 << _POINTS[_POINTS >> place & 1 == 1]).sum() for place in range(_WIDTH)])
_ABSENT = 2
# Each conjunction, shortest first, as the sign of each place.
_CUBES = np.array(sorted(product((0, 1, _ABSENT), repeat=_WIDTH), key=lambda cube: -cube.count(_ABSENT)))
_CUBE_TABLES = np.bitwise_and.reduce(np.where(_CUBES == _ABSENT, _ALL, _TRUE_AT ^ _ALL * _CUBES), axis=1)


def with_clauses(rows: RowSet) -> RowSet:
    """Of tightened rows."""
    rows = rewritten(rows, ~are_linear(rows), _without_forced_products)
    is_weighted = ~are_counts(rows) & (rows.lower < rows.upper)
    rows = rewritten(rows, is_weighted & are_linear(rows), _without_switches)
    is_weighted = ~are_counts(rows) & (rows.lower < rows.upper)
    is_short = lengths_of(rows.start) < len(_POINTS)
    rows = rewritten(rows, is_short & (is_weighted | ~are_linear(rows)), _tabulated)
    least, most = rows.reach()
    is_two_clauses = (rows.lower == least + 1) & (rows.upper == most - 1) & (rows.lower < rows.upper)
    return rewritten(rows, is_two_clauses & are_counts(rows), _halved)


def _halved(rows: RowSet) -> RowSet:
    least, most = rows.reach()
    return rows._replace(lower=least).joined(rows._replace(upper=most))


def _without_forced_products(rows: RowSet) -> RowSet:
    """A product that alone would break its row gets clauses that keep it from doing so."""
    sides = sides_of(rows)
    is_forced = (sides.weights > sides.slack[sides.owners]) & (sides.literals(rows) < 0)
    is_false, is_true = np.zeros((2, len(rows.coefficients)), bool)
    is_false[sides.terms[is_forced & ~sides.is_negated]] = True
    is_true[sides.terms[is_forced & sides.is_negated]] = True
    start, literals = take_rows(rows.term_start, rows.literals, is_false)
    units = take_rows(rows.term_start, rows.literals, is_true)[1] ^ 1
    clauses = forbidding(np.append(lengths_of(start), np.ones_like(units)), np.append(literals, units))
    return possible(simplified(rows.with_terms(~is_false))).joined(clauses)


def _without_switches(rows: RowSet) -> RowSet:
    """In x + y + z <= 3 w one load excludes each of the others, and that is all."""
    sides = sides_of(rows)
    firsts, lasts, literals = sides.start[:-1], sides.start[1:] - 1, sides.literals(rows)
    heaviest, lightest = sides.weights[firsts], sides.weights[lasts]
    is_switch = (heaviest == sides.excess) & (heaviest <= sides.slack) & (heaviest + lightest > sides.slack)
    is_switch &= np.bincount(sides.rows)[sides.rows] == 1
    counts = (lasts - firsts)[is_switch]
    pairs = np.column_stack([firsts[is_switch].repeat(counts), ranges(firsts[is_switch] + 1, counts)])
    is_kept = np.bincount(sides.rows[is_switch], minlength=rows.size) == 0
    return rows.select(is_kept).joined(forbidding(np.full(len(pairs), 2), literals[pairs.ravel()]))


def _tabulated(rows: RowSet) -> RowSet:
    """Conjunctions, each as short as can be, cover the assignments that break a row of few variables."""
    owners = rows.row_of_term.repeat(lengths_of(rows.term_start))
    keys = owners << 32 | rows.literals >> 1
    held = sorted_unique(keys)
    counts = np.bincount(held >> 32)
    firsts = offsets_of(counts)[:-1]
    places = np.minimum(np.searchsorted(held, keys) - firsts[owners], _WIDTH - 1)
    tables = np.bitwise_and.reduceat(_TRUE_AT[places] ^ _ALL * (rows.literals & 1), rows.term_start[:-1])
    broken = np.zeros(rows.size, np.int64)
    for point in _POINTS:
        sums = sum_by_row(rows.start, rows.coefficients * (tables >> point & 1))
        broken[rows.distances(sums) > 0] |= 1 << point

    uncovered, is_taken = broken.copy(), np.zeros((len(_CUBES), rows.size), bool)
    for taken, cube in zip(is_taken, _CUBE_TABLES, strict=True):
        taken[:] = (broken & cube == cube) & (uncovered & cube != 0)
        uncovered[taken] &= ~cube
    is_replaced = (counts <= _WIDTH) & (is_taken.sum(axis=0) <= _WIDTH)
    cubes, replaced = np.nonzero(is_taken & is_replaced)
    is_present = _CUBES[cubes] != _ABSENT
    clauses, places = np.nonzero(is_present)
    literals = 2 * (held[firsts[replaced[clauses]] + places] & 0xFFFFFFFF) + _CUBES[cubes][is_present]
    return rows.select(~is_replaced).joined(forbidding(is_present.sum(axis=1), literals))
