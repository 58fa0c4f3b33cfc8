"""The proven size of a sparse graph's smallest cover, so that no solver in the race sets its own target."""

from collections import defaultdict

import numpy as np

from borealis_mpi.problems.base import Problem


def smallest_cover(problem: Problem) -> int:
    from scipy import optimize, sparse

    neighbours: dict[int, set[int]] = defaultdict(set)
    for first, second in (
        (next(terms for terms in problem.terms() if terms.hard).literals >> 1).reshape(-1, 2).tolist()
    ):
        neighbours[first].add(second)
        neighbours[second].add(first)
    taken = _reduce(neighbours)
    ends = np.array(
        [(vertex, other) for vertex in neighbours for other in neighbours[vertex] if vertex < other]
    )
    if not len(ends):
        return taken
    matrix = sparse.csr_array((np.ones(ends.size), ends.ravel(), np.arange(0, ends.size + 1, 2)))
    ones, covered = np.ones(matrix.shape[1]), optimize.LinearConstraint(matrix, lb=1)
    answer = optimize.milp(
        ones, constraints=covered, integrality=ones, bounds=(0, 1), options={"mip_rel_gap": 0}
    )
    assert answer.status == 0, answer.message
    return taken + round(answer.fun)


def _reduce(neighbours: dict[int, set[int]]) -> int:
    """Remove the vertices of degree 2 or less by the exact rules. Returns their part of the cover."""

    def remove(vertex: int) -> set[int]:
        for other in neighbours[vertex]:
            neighbours[other].discard(vertex)
        return neighbours.pop(vertex)

    taken = 0
    while low := [vertex for vertex, around in neighbours.items() if len(around) <= 2]:
        for vertex in low:
            if vertex not in neighbours or len(neighbours[vertex]) > 2:
                continue
            around = list(remove(vertex))
            is_path = len(around) == 2 and around[1] not in neighbours[around[0]]
            beyond = set().union(*[remove(other) for other in around])
            taken += 1 if is_path else len(around)
            if is_path:  # the three fold into one, which stands for taking both ends
                neighbours[vertex] = beyond
                for other in beyond:
                    neighbours[other].add(vertex)
    return taken
