"""Solutions in the form that each field uses. `read` reads them back."""

import numpy as np

from borealis_mpi.problems.base import Problem
from borealis_mpi.problems.integers import program_in, values_of
from borealis_mpi.problems.kinds import KINDS


def format_solution(problem: Problem, assignment: np.ndarray) -> str:
    """A `v` line of 0s and 1s; a PACE list of vertices; or one line `ID VALUE` a variable.

    A program's lines follow one with its objective. That is MIPLIB's form, which HiGHS and SCIP read.
    """
    values, kind = np.asarray(assignment, bool), KINDS[problem.kind]
    if kind.stated_by == "clauses":
        return f"v {(values.astype(np.uint8) + ord('0')).tobytes().decode()}\n"
    if (program := program_in(problem)) and not program.is_bare:
        lines = [f"=obj= {problem.objective(values)}"]
        lines += (f"{name} {value}" for name, value in values_of(problem, values).items())
    elif kind.set_word:
        chosen = problem.labels[values].tolist()
        lines = [f"s {kind.set_word} {problem.size} {len(chosen)}", *map(str, chosen)]
    else:
        numbers = np.where(values, 1, kind.false_value).tolist()
        lines = [f"{label}\t{number}" for label, number in zip(problem.labels.tolist(), numbers, strict=True)]
    return "".join(line + "\n" for line in lines)
