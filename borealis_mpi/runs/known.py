"""What the user knows already: fixed variables and a start, matched with the instance."""

import os
from typing import Any, NamedTuple

import numpy as np

from borealis_mpi.config import Settings
from borealis_mpi.errors import InputError
from borealis_mpi.formats.solutions.fixings import read_fixings
from borealis_mpi.formats.solutions.read import StatedSolution, read_solution
from borealis_mpi.formats.text.decode import is_hdf5
from borealis_mpi.problems.base import Problem
from borealis_mpi.problems.broken_rows import broken_rows
from borealis_mpi.problems.inputs.assignments import assignment_from, fixed_from
from borealis_mpi.problems.kinds import KINDS
from borealis_mpi.trust import rows_in_words


class Known(NamedTuple):
    """As Python objects. Each takes the place of the file that the settings name."""

    fixed: Any = None
    start: Any = None


def fixed_for(problem: Problem, fixed: Any, notices: list[str]) -> Problem:
    """The problem with the fixed variables of a mapping or a file, or else as it is."""
    if isinstance(fixed, str | os.PathLike):
        return problem.with_fixed(read_fixings(os.fspath(fixed), problem, notices))
    return problem if fixed is None else problem.with_fixed(fixed_from(problem, fixed))


def start_for(problem: Problem, settings: Settings, known: Known, notices: list[str]) -> np.ndarray | None:
    """An assignment that has the fixed values, feasible or not."""
    if known.start is not None:
        start = assignment_from(problem, known.start)
    elif settings.start is None:
        return None
    else:
        stated = solution_in(settings.start)
        start = stated.assignment(problem)
        if stated.kind not in (None, problem.kind):
            notices.append(f"the start is a solution of {stated.kind}, but the problem is {problem.kind}")
    if problem.fixed is not None:
        start, given = np.where(problem.fixed == 0, start, problem.fixed > 0), start
        if len(changed := problem.labels[start != given]):
            notices.append(
                f"the start differs from {len(changed):,} of the fixed variables, such as {changed[0]}; "
                "the fixed values win, so the answer may be worse than the start"
            )
    if broken := problem.violations(start):
        named = f": {rows_in_words(rows)}" if (rows := broken_rows(problem, start)) else ""
        notices.append(f"the start breaks {broken:,} of the hard constraints, so it is only a hint{named}")
    return start


def solution_in(path: str) -> StatedSolution:
    """From a results file, or from any text that holds a solution."""
    if not is_hdf5(path):
        return read_solution(path)
    from borealis_mpi.storage.reader import load  # h5py is slow to import and seldom needed here

    return solution_of(load(path, statistics=False), path)


def solution_of(run: Any, name: str) -> StatedSolution:
    """Of a Result, or of a Run, which also knows whether self-loops were kept."""
    if run.solution is None:
        raise InputError(f"{name}: holds no solution, because its run found nothing feasible")
    # The config does not know of loops that a builder kept.
    keeps_loops = hasattr(run, "config") and (
        run.config.get("problem.self_loops") == "keep"
        or (run.problem in KINDS and KINDS[run.problem].has_loops and "loops" in run.instance().to_arrays())
    )
    loops = "keep" if keeps_loops else None
    integers = {str(label): value for label, value in (run.integers or {}).items()}
    chosen = list(run.solution)
    return StatedSolution(name, run.problem, run.objective, chosen, self_loops=loops, integers=integers)
