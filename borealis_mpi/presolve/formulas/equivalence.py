"""Literals that imply each other: Tarjan's strongly connected components, without recursion."""

from typing import NamedTuple

import numpy as np

from borealis_mpi.jit.compile import entry_point
from borealis_mpi.presolve.formulas.rows import Uses, packed_rows, uses_of

_UNKNOWN = -1


class Walk(NamedTuple):
    arrival: np.ndarray
    earliest: np.ndarray  # the lowest arrival that a literal is known to reach
    next_use: np.ndarray
    path: np.ndarray
    waiting: np.ndarray  # visited literals whose component is not complete
    leader: np.ndarray


def lowest_equivalents(pairs: np.ndarray, size: int) -> np.ndarray:
    """For each literal the lowest that it must equal, if no row of `pairs` may be true in both literals."""
    rows = packed_rows(np.full(len(pairs), 2), pairs.ravel(), np.zeros(len(pairs), bool))
    walk = Walk(*(np.full(2 * size, _UNKNOWN, np.int32) for _ in Walk._fields))
    _find_components(rows.literals, uses_of(rows, size), walk)
    return walk.leader


@entry_point
def _find_components(pairs: np.ndarray, uses: Uses, walk: Walk) -> None:
    arrival, earliest, next_use, path, waiting, leader = walk
    clock = waiting_count = 0
    for root in range(len(leader)):
        path[0] = root
        depth = 1 if arrival[root] == _UNKNOWN else 0
        while depth:
            literal = path[depth - 1]
            if arrival[literal] == _UNKNOWN:
                arrival[literal] = earliest[literal] = clock
                next_use[literal], waiting[waiting_count] = uses.start[literal], literal
                clock += 1
                waiting_count += 1
            if next_use[literal] < uses.start[literal + 1]:
                pair = uses.terms[next_use[literal]]
                implied = pairs[2 * pair] ^ pairs[2 * pair + 1] ^ literal ^ 1
                if arrival[implied] == _UNKNOWN:  # this use is read again on the way back
                    path[depth] = implied
                    depth += 1
                    continue
                if leader[implied] == _UNKNOWN and earliest[implied] < earliest[literal]:
                    earliest[literal] = earliest[implied]
                next_use[literal] += 1
                continue
            depth -= 1
            if earliest[literal] == arrival[literal]:
                first, lowest = waiting_count - 1, literal
                while waiting[first] != literal:
                    lowest = min(lowest, waiting[first])
                    first -= 1
                for member in range(first, waiting_count):
                    leader[waiting[member]] = lowest
                waiting_count = first
