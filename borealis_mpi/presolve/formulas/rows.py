"""Terms without their weights, and the terms that hold each literal."""

from typing import NamedTuple

import numpy as np

from borealis_mpi.jit.compile import entry_point
from borealis_mpi.problems.ragged import offsets_of

DROPPED = -1  # the length of a term that is gone


class Conjunctions(NamedTuple):
    """Conjunctions and parities, each of distinct variables. A parity is true when it is odd."""

    start: np.ndarray
    length: np.ndarray
    literals: np.ndarray
    is_parity: np.ndarray


class Uses(NamedTuple):
    start: np.ndarray  # by literal
    terms: np.ndarray


def packed_rows(lengths: np.ndarray, literals: np.ndarray, is_parity: np.ndarray) -> Conjunctions:
    """Conjunctions without gaps, in the only types that the kernels are compiled for."""
    return Conjunctions(
        offsets_of(lengths)[:-1],
        np.ascontiguousarray(lengths, np.int32),
        np.ascontiguousarray(literals, np.int32),
        np.ascontiguousarray(is_parity, bool),
    )


def uses_of(rows: Conjunctions, size: int) -> Uses:
    """`rows` must be without gaps."""
    uses = Uses(np.zeros(2 * size + 1, np.int32), np.empty(len(rows.literals), np.int32))
    _list_uses(rows, uses)
    return uses


@entry_point
def _list_uses(rows: Conjunctions, uses: Uses) -> None:
    for literal in rows.literals:
        uses.start[literal] += 1
    for literal in range(1, len(uses.start)):
        uses.start[literal] += uses.start[literal - 1]
    for term in range(len(rows.length)):
        for place in range(rows.start[term], rows.start[term] + rows.length[term]):
            literal = rows.literals[place]
            uses.start[literal] -= 1
            uses.terms[uses.start[literal]] = term
