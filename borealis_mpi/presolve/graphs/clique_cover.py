"""A bound on independent sets: cliques with prices, such that those at each vertex add up to its weight."""

import numpy as np

from borealis_mpi.jit.compile import entry_point, inlined
from borealis_mpi.presolve.graphs.rows import Adjacency

_OUT = -1  # in place of the score of a vertex that is no candidate


def clique_cover_price(rows: Adjacency, budget: int) -> int:
    """Half of the budget goes on choosing members with care; once all is spent, vertices pay alone."""
    score = np.full(rows.size, _OUT, np.int32)
    return int(_cover(rows, rows.weights.copy(), score, np.empty((3, rows.size), np.uint32), budget))


@entry_point
def _cover(rows: Adjacency, unpaid: np.ndarray, score: np.ndarray, scratch: np.ndarray, budget: int) -> int:
    members, candidates, leaving = scratch[0], scratch[1], scratch[2]
    start, neighbours, _ = rows
    total, careful_above = 0, budget // 2
    for vertex in range(len(unpaid)):
        while unpaid[vertex] > 0 and budget > 0:
            is_careful, count = budget > careful_above, 0
            budget -= 1 + start[vertex + 1] - start[vertex]
            for other in neighbours[start[vertex] : start[vertex + 1]]:
                if unpaid[other] > 0:
                    candidates[count], score[other] = other, 0
                    count += 1
            if is_careful and count > 2:  # a candidate's score is its neighbours among the others
                budget -= _add_to_scores(rows, candidates[:count], score, np.int64(1))
            else:
                is_careful = False
            members[0], size, price = vertex, 1, unpaid[vertex]
            while count:
                chosen = candidates[0]
                for other in candidates[:count]:
                    if score[other] > score[chosen]:
                        chosen = other
                members[size], size, price = chosen, size + 1, min(price, unpaid[chosen])
                row, place, kept, left = neighbours[start[chosen] : start[chosen + 1]], 0, 0, 0
                for other in candidates[:count]:
                    while place < len(row) and row[place] < other:
                        place += 1
                    if place < len(row) and row[place] == other:
                        candidates[kept], kept = other, kept + 1
                    else:
                        leaving[left], left, score[other] = other, left + 1, _OUT
                budget -= count + place
                count = kept
                if is_careful and count > 2:
                    budget -= _add_to_scores(rows, leaving[:left], score, np.int64(-1))
            total += price
            for member in members[:size]:
                unpaid[member] -= price
        total += max(unpaid[vertex], 0)
    return total


@inlined
def _add_to_scores(rows: Adjacency, vertices: np.ndarray, score: np.ndarray, change: int) -> int:
    """Returns the entries read."""
    read = 0
    for vertex in vertices:
        read += rows.start[vertex + 1] - rows.start[vertex]
        for other in rows.neighbours[rows.start[vertex] : rows.start[vertex + 1]]:
            if score[other] != _OUT:
                score[other] += change
    return read
