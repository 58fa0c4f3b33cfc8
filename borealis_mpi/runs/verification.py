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
    """What `verify` found. Its fields are the keys of the JSON of `borealis-mpi verify`.

    Attributes:
        problem: The kind of problem, such as "maxsat".
        objective: The solution's value, whether or not it is feasible; an exact int for integer input.
        feasible: Whether it keeps every hard constraint and fixed variable.
        violations: The number of broken hard constraints, and of fixed variables with the other value.
        claimed: The objective that the solution's file or `Result` states, or None.
        claim_holds: Whether that agrees with `objective`; None if nothing was claimed.
        broken_rows: `{"name": ..., "miss": ...}` for each row that it breaks; None if there are no rows.
    """

    problem: str
    objective: Number
    feasible: bool
    violations: int  # broken hard constraints, and fixed variables that have the other value
    claimed: Number | None  # the objective that the solution states, if any
    claim_holds: bool | None
    broken_rows: list[dict[str, Any]] | None = None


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
    """Recompute a solution's objective and feasibility from the problem, with no search.

    Args:
        problem: A `Problem`, or the path of an instance.
        solution: A `Result`, or anything that `solve` takes as its `start`: the labels that are true, a
            dictionary with a value for every label, a NumPy array of bools, or a file.
        kind: The problem to read a file as. By default it is what the solution's file or the instance says.
        format: The instance's format, if its content and name leave that open.
        maximize: Whether a file's "ising" or "qubo" objective is maximised.
        accept_short: Accept an instance that is shorter than its header says.
        self_loops: "keep" or "drop", as for `solve`.
        fixed: Values that some variables must have, as for `solve`.

    Returns:
        A `Verdict`, with the fields `objective`, `feasible` and `violations`. If the solution states an
        objective, `claimed` and `claim_holds` report on that, and a false claim is also a warning.

    Raises:
        InputError: If the problem or the solution cannot be read, or they do not fit each other.

    Examples:
        >>> from borealis_mpi import from_edges, verify
        >>> verdict = verify(from_edges([("a", "b"), ("b", "c")], kind="mvc"), ["a"])
        >>> verdict.objective, verdict.feasible, verdict.violations
        (1, False, 1)
    """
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
