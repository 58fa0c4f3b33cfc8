"""The heaviest clique of a small graph, by branch and bound on bitsets with a colouring bound."""

from typing import NamedTuple

import numpy as np

from borealis_mpi.jit.compile import entry_point, inlined, kernel
from borealis_mpi.jit.vectors import lowest_bit

WORD_BITS = 64
_VERTEX_COST = 4  # of colouring one vertex, in words read


class Branching(NamedTuple):
    """The caller fills `adjacent` and `weights`, which are positive. The other tables are by depth."""

    adjacent: np.ndarray
    weights: np.ndarray
    best: np.ndarray  # marks the clique found
    unpaid: np.ndarray
    open_sets: np.ndarray  # two bitsets: not yet paid for, and free to join the current colour
    candidates: np.ndarray
    order: np.ndarray
    ceilings: np.ndarray  # on the cliques within `order` up to each place
    place: np.ndarray
    gathered: np.ndarray  # the weight of the vertices chosen above


def branching(capacity: int) -> Branching:
    words, depths = words_for.py_func(capacity), capacity + 1
    return Branching(
        np.empty((capacity, words), np.int64),
        np.empty(capacity, np.int64),
        np.empty(capacity, bool),
        np.empty((2, capacity), np.int64),
        np.empty((2, words), np.int64),
        np.empty((depths, words), np.int64),
        np.empty((depths, capacity), np.int32),
        np.empty((depths, capacity), np.int64),
        np.empty(depths, np.int64),
        np.empty(depths, np.int64),
    )


@inlined
def words_for(size: int) -> int:
    return (size + WORD_BITS - 1) // WORD_BITS


@inlined
def toggle(bitset: np.ndarray, index: int) -> None:
    bitset[index >> 6] ^= 1 << (index & WORD_BITS - 1)


@entry_point
def heaviest_clique(work: Branching, size: int, floor: int, budget: int) -> tuple[int, int, int]:
    """The best weight found, which is `floor` unless `work.best` beats it; a ceiling; the budget left."""
    words = words_for(size)
    for word in range(words):
        work.candidates[0, word] = 0
    for vertex in range(size):
        toggle(work.candidates[0], vertex)
    depth, work.gathered[0] = np.int64(0), 0
    budget -= _colour(work, depth, words)
    while depth >= 0:
        place = work.place[depth] - 1
        if place < 0 or work.gathered[depth] + work.ceilings[depth, place] <= floor:
            depth -= 1
            continue
        if budget <= 0:
            return floor, max(floor, work.ceilings[0, work.place[0] - (depth == 0)]), budget
        vertex, work.place[depth] = work.order[depth, place], place
        toggle(work.candidates[depth], np.int64(vertex))
        for word in range(words):
            work.candidates[depth + 1, word] = work.candidates[depth, word] & work.adjacent[vertex, word]
        work.gathered[depth + 1] = work.gathered[depth] + work.weights[vertex]
        depth += 1
        budget -= _colour(work, depth, words)
        if work.place[depth] == 0 and work.gathered[depth] > floor:
            floor = work.gathered[depth]
            for other in range(size):
                work.best[other] = False
            for level in range(depth):
                work.best[work.order[level, work.place[level]]] = True
    return floor, floor, budget


@kernel
def _colour(work: Branching, depth: int, words: int) -> int:
    """List the candidates as colours pay off their weights; a clique meets each once. Returns the work."""
    owing, free = work.open_sets[0], work.open_sets[1]
    unpaid, colour = work.unpaid[0], work.unpaid[1]
    count = listed = paid = 0
    for word in range(words):
        bits = owing[word] = work.candidates[depth, word]
        while bits:
            vertex = word * WORD_BITS + lowest_bit(bits)
            unpaid[vertex], count, bits = work.weights[vertex], count + 1, bits & bits - 1
    coloured = 1
    while listed < count:
        members = price = 0
        for word in range(words):
            free[word] = owing[word]
        for word in range(words):
            while free[word]:
                vertex = word * WORD_BITS + lowest_bit(free[word])
                free[word] &= free[word] - 1
                for later in range(word, words):
                    free[later] &= ~work.adjacent[vertex, later]
                price = min(price, unpaid[vertex]) if members else unpaid[vertex]
                colour[members], members = vertex, members + 1
        paid, coloured = paid + price, coloured + members
        for vertex in colour[:members]:
            unpaid[vertex] -= price
            if unpaid[vertex] == 0:
                toggle(owing, vertex)
                work.order[depth, listed], work.ceilings[depth, listed] = vertex, paid
                listed += 1
    work.place[depth] = count
    return coloured * (words + _VERTEX_COST)
