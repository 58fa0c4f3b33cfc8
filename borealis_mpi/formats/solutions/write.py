"""Solutions in the form that each field uses. `answers` reads them back."""

import numpy as np

from borealis_mpi.problems.base import Problem
from borealis_mpi.problems.formula import FORMULA_KINDS

# The word on the `s` line above a list of vertices.
SET_WORDS = {"mvc": "vc", "mis": "is", "clique": "clique"}


def format_solution(problem: Problem, assignment: np.ndarray) -> str:
    """A `v` line of 0s and 1s; a PACE list of vertices; or one line `ID VALUE` a variable."""
    values = np.asarray(assignment, bool)
    if problem.kind in FORMULA_KINDS:
        return f"v {(values.astype(np.uint8) + ord('0')).tobytes().decode()}\n"
    if problem.kind in SET_WORDS:
        chosen = problem.labels[values].tolist()
        lines = [f"s {SET_WORDS[problem.kind]} {problem.size} {len(chosen)}", *map(str, chosen)]
    else:
        numbers = np.where(values, 1, -1 if problem.kind == "ising" else 0).tolist()
        lines = [f"{label}\t{number}" for label, number in zip(problem.labels.tolist(), numbers, strict=True)]
    return "".join(line + "\n" for line in lines)
