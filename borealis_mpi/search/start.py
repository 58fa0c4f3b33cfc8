"""A start that the user gave, and carrying it down to the reduced model on which scouts work."""

from typing import NamedTuple

import numpy as np

from borealis_mpi.model.model import Model
from borealis_mpi.model.restriction import polynomials_at, terms_of
from borealis_mpi.problems.base import Problem
from borealis_mpi.reductions.step import Step
from borealis_mpi.search.solutions import Solution

_SPARE_PROBES, _MOST_PROBES = 10, 63


class Start(NamedTuple):
    assignment: np.ndarray  # of the problem as given
    solution: Solution | None  # unless it is infeasible, and so only a hint


def best_start(problem: Problem, assignments: list[np.ndarray]) -> Start:
    """Among equals, the first."""
    sign = -1 if problem.maximize else 1
    ranks = [(problem.violations(each), sign * problem.objective(each)) for each in assignments]
    best = ranks.index(min(ranks))
    return Start(assignments[best], None if ranks[best][0] else Solution.of(problem, assignments[best]))


def carried_down(whole: Model, step: Step, assignment: np.ndarray) -> np.ndarray | None:
    """An assignment of the reduced model that is no worse, if one is found. Both are in sweep order.

    A step only lifts. But nearly every variable that it keeps or merges shows as a copy in what it lifts, so
    the values are read off those copies. That is a guess, and so its exact cost is checked.
    """
    small, copies, is_negated = step.model, *_copies(whole, step)
    is_copy = copies >= 0
    count = np.bincount(copies[is_copy], minlength=small.size)
    true = np.bincount(copies[is_copy & (assignment != is_negated)], minlength=small.size)
    guesses = [2 * true > count, (true == count) & (count > 0), (true > 0) | (count == 0)]
    terms = terms_of(small)
    standings = [polynomials_at(terms, guess)[::-1] for guess in guesses]
    (violation, cost), best = min(standings), guesses[standings.index(min(standings))]

    whole_cost, whole_violation = polynomials_at(terms_of(whole), assignment)
    if whole_violation + whole.base_violation:  # a hint need not be matched
        return best
    return best if not violation + small.base_violation and cost + step.offset <= whole_cost else None


def _copies(whole: Model, step: Step) -> tuple[np.ndarray, np.ndarray]:
    """By variable of the whole: the reduced variable that it follows, or -1; and whether as its negation."""
    probes = min(2 * whole.size.bit_length() + _SPARE_PROBES, _MOST_PROBES)  # so that none matches by chance
    marks = np.random.PCG64(0).random_raw(step.model.size).astype(np.int64) & (1 << probes) - 2
    seen = np.zeros(whole.size, np.int64)
    for probe in range(probes):
        seen |= step.lift(marks >> probe & 1 == 1).astype(np.int64) << probe
    is_negated = seen & 1 == 1  # the first probe is all false
    seen[is_negated] ^= (1 << probes) - 1
    order = np.argsort(marks)
    nearest = order[np.minimum(np.searchsorted(marks[order], seen), len(marks) - 1)]
    return np.where(marks[nearest] == seen, nearest, -1), is_negated
