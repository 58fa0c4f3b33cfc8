"""Replacing literals by other literals or by constants."""

import numpy as np

from borealis_mpi.jit.compile import entry_point
from borealis_mpi.presolve.formulas.rows import DROPPED, Conjunctions, packed_rows

_ABSENT = -1


def substituted(rows: Conjunctions, image: np.ndarray) -> tuple[Conjunctions, np.ndarray]:
    """The terms that can still be true, and their old numbers. One that is always true has no literals.

    `image` gives each literal's replacement. Its last variable is the constant false.
    """
    lengths, literals = np.empty_like(rows.length), np.empty_like(rows.literals)
    filled = _substitute(rows, image, np.full(len(image) // 2, _ABSENT, np.int32), lengths, literals)
    kept = np.flatnonzero(lengths != DROPPED)
    lengths = lengths[kept]
    return packed_rows(lengths, literals[:filled], rows.is_parity[kept] & (lengths > 1)), kept


@entry_point
def _substitute(
    rows: Conjunctions, image: np.ndarray, place_of: np.ndarray, lengths: np.ndarray, literals: np.ndarray
) -> int:
    constant, end = len(place_of) - 1, 0
    for term in range(len(lengths)):
        first, is_parity = end, rows.is_parity[term]
        is_false, inverted = rows.length[term] == DROPPED, 0
        is_changed = is_false
        for index in range(rows.length[term]):  # most terms are only copied
            literal = literals[first + index] = rows.literals[rows.start[term] + index]
            is_changed |= image[literal] != literal
        if not is_changed:
            lengths[term] = rows.length[term]
            end += rows.length[term]
            continue
        for place in range(rows.start[term], rows.start[term] + rows.length[term]):
            literal = image[rows.literals[place]]
            if is_parity:
                inverted ^= literal & 1
                literal &= ~1
            if literal >> 1 == constant:
                is_false |= not is_parity and literal & 1 == 0
                continue
            earlier = place_of[literal >> 1]
            if not first <= earlier < end or literals[earlier] >> 1 != literal >> 1:
                place_of[literal >> 1], literals[end] = end, literal
                end += 1
            elif is_parity:  # x xor x cancels
                end -= 1
                literals[earlier] = literals[end]
                place_of[literals[earlier] >> 1] = earlier
            elif literals[earlier] != literal:
                is_false = True
        if is_parity and end > first:
            literals[first] ^= inverted
        elif is_parity and not inverted:
            is_false = True
        if is_false:
            lengths[term], end = DROPPED, first
        else:
            lengths[term] = end - first
    return end
