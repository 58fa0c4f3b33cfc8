"""Cliques of a sparse graph. Each lies among the later neighbours of its first vertex, and those are few.

Here the vertices are numbered in degeneracy order, and a row holds only the later neighbours.
"""

import numpy as np

from borealis_mpi.jit.compile import entry_point, inlined
from borealis_mpi.presolve.graphs.branching import Branching, branching, heaviest_clique, toggle, words_for
from borealis_mpi.presolve.graphs.rows import Adjacency

_LARGEST_NEIGHBOURHOOD = 1024
_OUTSIDE = -1


def greedy_clique(later: Adjacency) -> np.ndarray:
    """Grown from the innermost core."""
    chosen = np.zeros(later.size, bool)
    _grow(later, chosen)
    return chosen


@entry_point
def _grow(later: Adjacency, chosen: np.ndarray) -> None:
    size = 0
    for vertex in range(len(chosen) - 1, -1, -1):
        joined = 0
        for place in range(later.start[vertex], later.start[vertex + 1]):
            joined += chosen[later.neighbours[place]]
        if joined == size and later.weights[vertex] > 0:
            chosen[vertex], size = True, size + 1


def search_neighbourhoods(later: Adjacency, kept: np.ndarray, best: np.ndarray, budget: int) -> np.ndarray:
    """Improve `best` within `kept`. By vertex: a weight that no clique starting there exceeds, or 0."""
    capacity = min(int(np.diff(later.start).max(initial=0)), _LARGEST_NEIGHBOURHOOD)
    number, ceilings = np.full(later.size, _OUTSIDE, np.int64), np.zeros(later.size, np.int64)
    lists = np.zeros((4, later.size), np.int64)
    floor = int(later.weights[best].sum())
    size = _search(later, kept, branching(capacity), number, lists, ceilings, floor, budget)
    if size:
        best[:] = False
        best[lists[1, :size]] = True
    return ceilings


@entry_point
def _search(
    later: Adjacency,
    kept: np.ndarray,
    work: Branching,
    number: np.ndarray,
    lists: np.ndarray,
    ceilings: np.ndarray,
    floor: int,
    budget: int,
) -> int:
    """The size of the best clique above `floor`, which is left in the second list."""
    members, best, best_size = lists[0], lists[1], 0
    colour, heaviest = lists[2], lists[3]
    for vertex in range(len(kept) - 1, -1, -1):
        if not kept[vertex]:
            continue
        size, weight = np.int64(0), later.weights[vertex]
        for place in range(later.start[vertex + 1] - 1, later.start[vertex] - 1, -1):
            other = later.neighbours[place]
            if kept[other]:
                members[size], size = other, size + 1
                heaviest[colour[other]] = max(heaviest[colour[other]], later.weights[other])
        while heaviest[colour[vertex]]:
            colour[vertex] += 1
        ceilings[vertex] = weight  # a clique has at most one vertex of each colour
        for member in members[:size]:
            ceilings[vertex] += heaviest[colour[member]]
            heaviest[colour[member]] = 0
        if ceilings[vertex] <= floor or size > len(work.weights) or budget <= 0:
            continue
        budget -= _load(later, work, number, members[:size])
        found, ceiling, budget = heaviest_clique(work, size, max(floor - weight, 0), budget)
        ceilings[vertex] = min(ceilings[vertex], weight + ceiling)
        if weight + found > floor:
            floor, best[0], best_size = weight + found, vertex, 1
            for index in range(size if found else 0):
                if work.best[index]:
                    best[best_size], best_size = members[index], best_size + 1
    return best_size


@inlined
def _load(later: Adjacency, work: Branching, number: np.ndarray, members: np.ndarray) -> int:
    """Returns the entries read."""
    for index in range(len(members)):
        number[members[index]], work.weights[index] = index, later.weights[members[index]]
        for word in range(words_for(len(members))):
            work.adjacent[index, word] = 0
    read = 0
    for index in range(len(members)):
        first, end = later.start[members[index]], later.start[members[index] + 1]
        read += end - first
        for place in range(first, end):
            other = number[later.neighbours[place]]
            if other != _OUTSIDE:
                toggle(work.adjacent[index], other)
                toggle(work.adjacent[other], index)
    for member in members:
        number[member] = _OUTSIDE
    return read
