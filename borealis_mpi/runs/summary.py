"""A run's result, and the groups of its files that sum it up."""

import json
import platform
import sys
from typing import Any

import numpy as np

from borealis_mpi.config import Settings
from borealis_mpi.course import Course
from borealis_mpi.incumbent.solutions import Answer, Solution
from borealis_mpi.portfolio.history import Progress
from borealis_mpi.presolve.preparation import Preparation
from borealis_mpi.problems.base import Problem
from borealis_mpi.problems.broken_rows import broken_rows
from borealis_mpi.problems.integers import answer_of
from borealis_mpi.result import Result
from borealis_mpi.storage.layout import as_json
from borealis_mpi.version import __version__


class Pooled(list[dict[str, Any]]):
    """`Result.solutions` on its way to the files, which want assignments where it has labels."""

    assignments: np.ndarray

    @classmethod
    def of(cls, problem: Problem, solutions: list[Solution]) -> "Pooled":
        pooled = cls(
            {"objective": objective} | answer_of(problem, assignment) for objective, assignment in solutions
        )
        rows = [solution.assignment for solution in solutions]
        pooled.assignments = np.array(rows, bool).reshape(len(rows), problem.size)
        return pooled

    def group(self) -> dict[str, np.ndarray]:
        objectives = [each["objective"] for each in self]
        return {
            "objective_exact": np.array([*map(json.dumps, objectives)], object),
            "objective": np.array([*map(float, objectives)]),
            "assignments": self.assignments.view(np.uint8),
        }


def result_of(
    prepared: Preparation,
    settings: Settings,
    ranks: int,
    answer: Answer,
    progress: Progress,
    course: Course,
    stopped_by: str | None,
) -> Result:
    """The objective and feasibility come from the problem as it was read, not from the model."""
    problem, assignment = prepared.problem, answer.assignment
    is_feasible = bool(answer.solutions) and not problem.violations(assignment)
    objective, is_optimal = (
        answer.solutions[0].objective if is_feasible else None,
        is_feasible and answer.is_proved,
    )
    broken = None if is_feasible else broken_rows(problem, assignment)
    return Result(
        _course=course,
        problem=problem.kind,
        objective=objective,
        feasible=is_feasible,
        **(answer_of(problem, assignment) if is_feasible else {"solution": None}),
        sweeps=progress.sweep,
        seed=settings.seed or 0,
        ranks=ranks,
        output=settings.output,
        seconds=progress.seconds,
        seconds_to_best=progress.seconds_to_best if is_feasible else None,
        sweeps_to_best=progress.sweeps_to_best if is_feasible else None,
        stopped_by=stopped_by,
        bound=objective if is_optimal else answer.bound,
        optimal=is_optimal,
        hits=answer.hits if is_feasible else 0,
        found_by=prepared.finder_of(assignment, answer.found_by) if is_feasible else None,
        mode="chains" if settings.asks_for_chains else "answer",
        solutions=Pooled.of(problem, answer.solutions) if prepared.pool_size else None,
        nearest=None if broken is None else answer_of(problem, assignment),
        broken_rows=broken,
    )


def summary_groups(
    result: Result,
    problem: Problem,
    assignment: np.ndarray,
    config: str,
    resolved: dict[str, Any],
    warm_up: int,
) -> dict[str, Any]:
    """`config` is the JSON of the settings as they were given."""
    run = {
        "config": config,
        "resolved": as_json(resolved | {"problem.kind": problem.kind, "search.mode": result.mode}),
        "versions": as_json(_versions()),
        "seed": result.seed,
        "ranks": result.ranks,
        "sweeps": result.sweeps,
        "seconds": result.seconds,
        "warm_up_sweeps": min(warm_up, result.sweeps),
        "stopped_by": result.stopped_by,
    }
    best = {
        "feasible": int(result.feasible),
        "objective": None if result.objective is None else float(result.objective),
        "objective_exact": json.dumps(result.objective),
        "bound": float(result.bound or 0),
        "bound_exact": json.dumps(result.bound),
        "optimal": int(result.optimal),
        "sweep": result.sweeps_to_best,
        "seconds": result.seconds_to_best,
        "hits": result.hits,
        "found_by": result.found_by,
        "assignment": assignment.astype(np.uint8),
        "solution": np.fromiter(result.solution or (), problem.labels.dtype),
    }
    if result.broken_rows is not None:
        best["broken_rows"] = np.array([as_json(result.broken_rows)], object)
    if result.integers:
        best["integers"] = np.array([*result.integers.values()], np.int64)
    pool = {"pool": result.solutions.group()} if isinstance(result.solutions, Pooled) else {}
    return {"run": run, "best": best} | pool | result._known_course().groups()


def _versions() -> dict[str, str]:
    loaded = {
        name: sys.modules[name].__version__
        for name in ("numpy", "numba", "h5py", "mpi4py")
        if name in sys.modules
    }
    return {"borealis_mpi": __version__, "python": platform.python_version()} | loaded
