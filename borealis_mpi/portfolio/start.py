"""A start that the user gave."""

from typing import NamedTuple

import numpy as np

from borealis_mpi.portfolio.solutions import Solution
from borealis_mpi.problems.base import Problem


class Start(NamedTuple):
    assignment: np.ndarray  # of the problem as given
    solution: Solution | None  # unless it is infeasible, and so only a hint


def best_start(problem: Problem, assignments: list[np.ndarray]) -> Start:
    """Among equals, the first."""
    sign = -1 if problem.maximize else 1
    ranks = [(problem.violations(each), sign * problem.objective(each)) for each in assignments]
    best = ranks.index(min(ranks))
    return Start(assignments[best], None if ranks[best][0] else Solution.of(problem, assignments[best]))
