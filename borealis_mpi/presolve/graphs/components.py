"""Heaviest independent sets of the small components, as cliques of their complements."""

import numpy as np

from borealis_mpi.jit.compile import entry_point, inlined
from borealis_mpi.presolve.graphs.branching import Branching, branching, heaviest_clique, toggle, words_for
from borealis_mpi.presolve.graphs.rows import Adjacency

_LARGEST_COMPONENT = 128
_SHARE_OF_BUDGET = 2  # one component may spend this fraction of what is left, so that others get a turn
_UNSEEN = -1


def solve_small_components(rows: Adjacency, budget: int) -> np.ndarray:
    """Marks an optimum of each component that was solved. The weights are positive."""
    taken, number = np.zeros(rows.size, bool), np.full(rows.size, _UNSEEN, np.int64)
    _solve(rows, branching(_LARGEST_COMPONENT), number, np.empty(rows.size, np.int64), taken, budget)
    return taken


@entry_point
def _solve(
    rows: Adjacency, work: Branching, number: np.ndarray, members: np.ndarray, taken: np.ndarray, budget: int
) -> None:
    for root in range(len(number)):
        if number[root] != _UNSEEN:
            continue
        members[0], number[root], head, size = root, 0, 0, int(np.int64(1))
        is_small = True  # the search stops at the limit, or on meeting an earlier one that did
        while head < size and is_small:
            for place in range(rows.start[members[head]], rows.start[members[head] + 1]):
                other = rows.neighbours[place]
                if number[other] == _UNSEEN:
                    members[size], number[other] = other, size
                    size += 1
                is_small &= number[other] < size <= len(work.weights) and members[number[other]] == other
            head += 1
        if not is_small or budget <= 0:
            continue
        _load_complement(rows, work, number, members[:size])
        allowed = budget // _SHARE_OF_BUDGET
        found, ceiling, left = heaviest_clique(work, size, np.int64(0), allowed)
        budget -= allowed - left
        if found == ceiling:
            for index in range(size):
                taken[members[index]] = work.best[index]


@inlined
def _load_complement(rows: Adjacency, work: Branching, number: np.ndarray, members: np.ndarray) -> None:
    for index in range(len(members)):
        vertex, bitset = members[index], work.adjacent[index]
        work.weights[index] = rows.weights[vertex]
        for word in range(words_for(len(members))):
            bitset[word] = -1
        toggle(bitset, index)
        for place in range(rows.start[vertex], rows.start[vertex + 1]):
            toggle(bitset, number[rows.neighbours[place]])
