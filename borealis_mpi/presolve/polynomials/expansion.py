"""A table over at most four variables as terms with whole weights that are cheap to sweep."""

import numpy as np

from borealis_mpi.jit.compile import inlined, kernel
from borealis_mpi.presolve.polynomials.store import CONJUNCTION

MOST_NEIGHBOURS = 4
ENTRIES = 1 << MOST_NEIGHBOURS
MOST_TERMS = ENTRIES + 1
MEMBERS, NEGATED, WEIGHT = range(3)  # the columns of an expansion; the first two are sets of bits
GROWTH_BITS = 10  # the weights of an expansion sum to under 2 ** this times the table's largest entry
_LONGEST_SHORT_TERM = 4
_PAIR_WORK, _RUNNING_LITERAL_WORK = 1, 3  # as in model/work.py


@inlined
def sweep_work(length: int, kind: int) -> int:
    if length <= 2:
        return _PAIR_WORK if length == 2 else 0
    return length * _RUNNING_LITERAL_WORK if kind != CONJUNCTION or length > _LONGEST_SHORT_TERM else length


@inlined
def bit_count(members: int) -> int:
    return (members & 1) + (members >> 1 & 1) + (members >> 2 & 1) + (members >> 3)


@kernel
def expand(table: np.ndarray, width: int, weights: np.ndarray, terms: np.ndarray) -> int:
    """Write conjunctions that sum to `table` into `terms`, and count them. The table is used up."""
    everyone, count = (1 << width) - 1, int(np.int64(0))
    is_symmetric = width == MOST_NEIGHBOURS
    for entry in range(everyone + 1):
        is_symmetric &= table[entry] == table[entry ^ everyone]
    if is_symmetric:
        # A four-spin parity would need half units. "All true" and "all false" do not, and sweep faster.
        _transform(table, width, np.int64(0), weights)
        count = 2 if weights[everyone] else 0
        for row in range(count):
            _move_term(table, everyone, terms, row, everyone, row * everyone, weights[everyone] // 2)
    elif width > 2:
        # Negations matter: around the right origin, a clause is one term.
        origin, least = int(np.int64(0)), 0
        for candidate in range(everyone + 1):
            work = _transform(table, width, candidate, weights)
            if candidate == 0 or work < least:
                origin, least = candidate, work
        _transform(table, width, origin, weights)
        for members in range(everyone + 1):
            if weights[members] and bit_count(members) > 2:
                _move_term(table, everyone, terms, count, members, origin & members, weights[members])
                count += 1
    _transform(table, width, np.int64(0), weights)
    for members in range(everyone + 1):
        if weights[members]:
            terms[count, MEMBERS], terms[count, NEGATED], terms[count, WEIGHT] = members, 0, weights[members]
            count += 1
    return count


@kernel
def _transform(table: np.ndarray, width: int, origin: int, weights: np.ndarray) -> int:
    """The weight of each product of literals that are false at `origin`; returns their sweep work."""
    for entry in range(1 << width):
        weights[entry] = table[entry ^ origin]
    for bit in range(width):
        for entry in range(1 << width):
            if entry >> bit & 1:
                weights[entry] -= weights[entry ^ 1 << bit]
    work = 0
    for members in range(1 << width):
        if weights[members]:
            work += sweep_work(bit_count(members), CONJUNCTION)
    return work


@kernel
def _move_term(
    table: np.ndarray, last: int, terms: np.ndarray, row: int, members: int, negated: int, weight: int
) -> None:
    terms[row, MEMBERS], terms[row, NEGATED], terms[row, WEIGHT] = members, negated, weight
    for entry in range(last + 1):
        if (entry ^ negated) & members == members:
            table[entry] -= weight
