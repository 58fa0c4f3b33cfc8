"""Solutions of the problem as it was given, compared by their exact objectives."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from borealis_mpi.problems.base import Number, Problem


class Solution(NamedTuple):
    objective: Number
    assignment: np.ndarray  # feasible

    @classmethod
    def of(cls, problem: Problem, assignment: np.ndarray) -> "Solution":
        return cls(problem.objective(assignment), assignment)


def best_first(problem: Problem, solutions: Iterable[Solution], count: int) -> list[Solution]:
    """So many distinct ones at most. Among equals, the earlier comes first."""
    distinct: dict[bytes, Solution] = {}
    for solution in solutions:
        distinct.setdefault(np.packbits(solution.assignment).tobytes(), solution)
    return sorted(distinct.values(), key=lambda each: each.objective, reverse=problem.maximize)[:count]
