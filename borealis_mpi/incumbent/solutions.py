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


class Start(NamedTuple):
    """The user's."""

    assignment: np.ndarray
    solution: Solution | None  # unless it is infeasible, and so only a hint


class Answer(NamedTuple):
    """What a run knows."""

    assignment: np.ndarray  # the best, feasible or not
    solutions: list[Solution]  # that one if it is feasible, and after it the rest of any pool
    bound: Number
    is_proved: bool
    hits: int
    found_by: str


def best_start(problem: Problem, assignments: list[np.ndarray]) -> Start:
    """Among equals, the first."""
    sign = -1 if problem.maximize else 1
    ranks = [(problem.violations(each), sign * problem.objective(each)) for each in assignments]
    best = ranks.index(min(ranks))
    return Start(assignments[best], None if ranks[best][0] else Solution.of(problem, assignments[best]))


def best_first(problem: Problem, solutions: Iterable[Solution], count: int) -> list[Solution]:
    """So many distinct ones at most. Among equals, the earlier comes first."""
    distinct: dict[bytes, Solution] = {}
    for solution in solutions:
        distinct.setdefault(np.packbits(solution.assignment).tobytes(), solution)
    return sorted(distinct.values(), key=lambda each: each.objective, reverse=problem.maximize)[:count]
