"""Dropping clauses that contain another, and shortening those that contain one but for a sign."""

import numpy as np

from borealis_mpi.jit.compile import entry_point
from borealis_mpi.presolve.formulas.rows import DROPPED, Conjunctions, Uses, uses_of

_SIGNATURE_BITS = 64


def without_subsumed(
    rows: Conjunctions, size: int, subsumers: np.ndarray, budget: int
) -> Conjunctions | None:
    """Conjunctions with gaps, or None if the conjunctions `subsumers` change nothing in `budget` reads."""
    changed = rows._replace(length=rows.length.copy(), literals=rows.literals.copy())
    signatures, marks = np.zeros(len(rows.length), np.int64), np.full(2 * size, -1, np.int32)
    return changed if _subsume(changed, uses_of(rows, size), subsumers, signatures, marks, budget) else None


@entry_point
def _subsume(
    rows: Conjunctions,
    uses: Uses,
    subsumers: np.ndarray,
    signatures: np.ndarray,
    marks: np.ndarray,
    budget: int,
) -> bool:
    start, length, literals, is_parity = rows
    for term in range(len(length)):
        for place in range(start[term], start[term] + length[term]):
            signatures[term] |= 1 << ((literals[place] >> 1) % _SIGNATURE_BITS)

    has_changed = False
    for term in subsumers:
        if length[term] <= 0 or budget < 0:
            continue
        first_use, end_use = 0, len(literals) + 1  # those of its rarest variable
        for place in range(start[term], start[term] + length[term]):
            marks[literals[place]] = term
            positive = literals[place] & ~1
            if uses.start[positive + 2] - uses.start[positive] < end_use - first_use:
                first_use, end_use = uses.start[positive], uses.start[positive + 2]
        budget -= end_use - first_use
        for use in range(first_use, end_use):
            other = uses.terms[use]
            if signatures[term] & ~signatures[other] or other == term:
                continue
            if length[other] < length[term] or is_parity[other] or budget < 0:
                continue
            budget -= length[other]
            shared, opposed = 0, -1
            for place in range(start[other], start[other] + length[other]):
                shared += marks[literals[place]] == term
                if marks[literals[place] ^ 1] == term:
                    opposed = place
            if shared == length[term]:
                length[other], has_changed = DROPPED, True
            elif shared == length[term] - 1 and opposed >= 0:
                length[other] -= 1
                literals[opposed], has_changed = literals[start[other] + length[other]], True
    return has_changed
