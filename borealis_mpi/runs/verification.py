"""`verify`: the objective and the feasibility of a solution, recomputed from the instance."""

import math
import os
import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from borealis_mpi.config import Origin, make_settings
from borealis_mpi.errors import InputError
from borealis_mpi.formats.read import Reading, read_problem
from borealis_mpi.formats.solutions.read import StatedSolution
from borealis_mpi.problems.base import Number, Problem
from borealis_mpi.problems.broken_rows import broken_rows
from borealis_mpi.problems.inputs.assignments import assignment_from
from borealis_mpi.result import Result
from borealis_mpi.runs.instance import built_instance
from borealis_mpi.runs.known import fixed_for, solution_in, solution_of
from borealis_mpi.runs.wording import as_python

# The config keys that say how to read an instance, and the arguments of read_problem that they set.
READING = {f"problem.{name}": name for name in ("kind", "format", "maximize", "accept_short", "self_loops")}


@dataclass(frozen=True)
class Verdict:
    """The fields are the keys of the verify command's JSON."""

    problem: str
    objective: Number
    feasible: bool
    violations: int  # broken hard constraints, and fixed variables that have the other value
    claimed: Number | None  # the objective that the solution states, if any
    claim_holds: bool | None
    broken_rows: list[dict[str, Any]] | None = None  # as in a Result; None if the problem has no rows


def verify(
    problem: Problem | str | os.PathLike[str],
    solution: Result | Iterable[Any] | os.PathLike[str],
    *,
    kind: str | None = None,
    format: str | None = None,
    maximize: bool | None = None,
    accept_short: bool | None = None,
    self_loops: str | None = None,
    fixed: Mapping[Any, Any] | str | os.PathLike[str] | None = None,
) -> Verdict:
    """`solution` is a Result, or any `start` of `solve`. The other arguments are as for `solve`."""
    values = zip(READING, (kind, format, maximize, accept_short, self_loops), strict=True)
    given = {key: value for key, value in values if value is not None}
    try:
        settings = make_settings(given, {key: Origin(READING[key]) for key in given})
        if isinstance(problem, Problem):
            built_instance(problem, settings)  # refuses keywords that contradict it
        elif not isinstance(problem, str | os.PathLike):
            raise InputError(f"expected a path or a Problem, not {type(problem).__name__}")
        return judge(problem, solution, {key: settings.by_key()[key] for key in given}, fixed, _warn)[1]
    except InputError as error:
        raise InputError(as_python(str(error), READING)) from None


def judge(
    instance: Any, solution: Any, given: Mapping[str, Any], fixed: Any, tell: Callable[[str, str], None]
) -> tuple[Problem, Verdict]:
    """`given` holds config keys. `tell` gets "notice" or "warning", and the message."""
    stated = StatedSolution("solution")
    if is_file := isinstance(solution, str | os.PathLike):
        if instance == solution == "-":
            raise InputError("the instance and the solution cannot both come from standard input")
        stated = solution_in(os.fspath(solution))
    elif isinstance(solution, Result):
        stated = solution_of(solution, "the result")
    options: dict[str, Any] = {"kind": stated.kind, "self_loops": stated.self_loops or "drop"}
    options |= {name: given[key] for key, name in READING.items() if key in given}
    found = Reading(instance, "", []) if isinstance(instance, Problem) else read_problem(instance, **options)
    problem = fixed_for(found.problem, fixed, found.notices)
    for notice in found.notices:
        tell("notice", notice)

    assignment = stated.assignment(problem) if is_file else assignment_from(problem, solution, "solution")
    objective, violations = problem.objective(assignment), problem.violations(assignment)
    if problem.fixed is not None:
        violations += int((problem.fixed == 1 - 2 * assignment).sum())
    claim_holds = None if stated.objective is None else _agree(stated.objective, objective)
    if claim_holds is False:
        tell("warning", f"{stated.name} claims {stated.objective}, but its objective is {objective}")
    rows = broken_rows(problem, assignment)
    return problem, Verdict(
        problem.kind, objective, not violations, violations, stated.objective, claim_holds, rows
    )


def _warn(level: str, message: str) -> None:
    warnings.warn(as_python(message, READING), stacklevel=4)  # at the line that called verify


def _agree(claimed: Number, objective: Number) -> bool:
    """A solver may claim 12.9999999 for 13. Reals may have been printed with six digits."""
    if isinstance(objective, int):
        return abs(claimed) < 1e300 and abs(Fraction(claimed) - objective) < 1e-5
    return abs(claimed) < 1e300 and math.isclose(claimed, objective, rel_tol=1e-5, abs_tol=1e-12)
