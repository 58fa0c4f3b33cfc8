"""What the user knows already: fixed variables and a start, matched with the instance."""

import os
from typing import Any, NamedTuple

import numpy as np

from borealis_mpi.config import Settings
from borealis_mpi.errors import InputError
from borealis_mpi.formats.solutions.read import StatedSolution, read_solution
from borealis_mpi.formats.text.decode import HDF5_MAGIC
from borealis_mpi.problems.base import Problem
from borealis_mpi.problems.inputs.assignments import assignment_from, fixed_from
from borealis_mpi.problems.kinds import KINDS


class Known(NamedTuple):
    """As Python objects. Each takes the place of the file that the settings name."""

    fixed: Any = None
    start: Any = None


def fixed_for(problem: Problem, settings: Settings, known: Known, notices: list[str]) -> Problem:
    """The problem with the fixed variables that are given, or else as it is."""
    if known.fixed is not None:
        return problem.with_fixed(fixed_from(problem, known.fixed))
    if settings.fix is None:
        return problem
    from borealis_mpi.formats.solutions.fixings import read_fixings

    return problem.with_fixed(read_fixings(settings.fix, problem, notices))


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
        notices.append(f"the start breaks {broken:,} of the hard constraints, so it is only a hint")
    return start


def solution_in(path: str) -> StatedSolution:
    """From a results file, or from any text that holds a solution."""
    return _stored_solution(path) if _is_hdf5(path) else read_solution(path)


def _is_hdf5(path: str) -> bool:
    # Looking into a pipe would use up its first bytes.
    if not os.path.isfile(path) or not os.access(path, os.R_OK):
        return False
    with open(path, "rb") as stream:
        return stream.read(len(HDF5_MAGIC)) == HDF5_MAGIC


def _stored_solution(path: str) -> StatedSolution:
    from borealis_mpi.storage.reader import load  # h5py is slow to import and seldom needed here

    run = load(path, statistics=False)
    if run.solution is None:
        raise InputError(f"{path}: holds no solution, because its run found nothing feasible")
    # The config does not know of loops that a builder kept.
    keeps_loops = run.config.get("problem.self_loops") == "keep" or (
        run.problem in KINDS and KINDS[run.problem].has_loops and "loops" in run.instance().to_arrays()
    )
    return StatedSolution(
        path, run.problem, run.objective, list(run.solution), self_loops="keep" if keeps_loops else None
    )
