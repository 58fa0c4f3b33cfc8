"""A run's result, and the groups of its files that sum it up."""

import json
import platform
import sys
from dataclasses import replace
from typing import Any

import numpy as np

from borealis_mpi.portfolio.solutions import Solution
from borealis_mpi.portfolio.solver import Search
from borealis_mpi.problems.base import Number, Problem
from borealis_mpi.result import Result
from borealis_mpi.storage.layout import as_json
from borealis_mpi.version import __version__


class Pooled(list[dict[str, Any]]):
    """`Result.solutions` on its way to the files, which want assignments where it has labels."""

    assignments: np.ndarray

    @classmethod
    def of(cls, problem: Problem, solutions: list[Solution]) -> "Pooled":
        pooled = cls(
            {"objective": objective, "solution": problem.labels[assignment].tolist()}
            for objective, assignment in solutions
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


def result_of(search: Search, output: str | None, stopped_by: str | None) -> Result:
    progress, history = search.progress, search.history
    ranked = search.solutions if search.prepared.pool_size else []
    assignment = ranked[0].assignment if ranked else search.assignment
    objective = search.problem.objective(assignment)
    result = Result(
        problem=search.problem.kind,
        objective=None,
        feasible=False,
        solution=None,
        sweeps=progress.sweep,
        seed=search.tuner.parameters.seed,
        ranks=search.team.world.size,
        output=output,
        seconds=progress.seconds,
        seconds_to_best=progress.seconds_to_best,
        sweeps_to_best=progress.sweeps_to_best,
        stopped_by=stopped_by,
        bound=search.proof.bound(),
        optimal=search.proof.proves(search.incumbent.cost, lambda: objective) or stopped_by == "optimal",
        hits=history.hits,
        found_by=search.prepared.finder_of(assignment, history.found_by),
        solutions=Pooled.of(search.problem, ranked) if search.prepared.pool_size else None,
    )
    return with_answer(result, search.problem, assignment, objective)


def with_answer(result: Result, problem: Problem, assignment: np.ndarray, objective: Number) -> Result:
    """The objective and feasibility come from the problem as it was read, not from the model."""
    if problem.violations(assignment):
        return replace(
            result, seconds_to_best=None, sweeps_to_best=None, optimal=False, hits=0, found_by=None
        )
    bound = objective if result.optimal else result.bound
    return replace(
        result, feasible=True, objective=objective, solution=problem.labels[assignment].tolist(), bound=bound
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
        "resolved": as_json(resolved),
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
        "solution": problem.labels[assignment & result.feasible],
    }
    pool = {"pool": result.solutions.group()} if isinstance(result.solutions, Pooled) else {}
    return {"run": run, "best": best} | pool


def _versions() -> dict[str, str]:
    loaded = {
        name: sys.modules[name].__version__
        for name in ("numpy", "numba", "h5py", "mpi4py")
        if name in sys.modules
    }
    return {"borealis_mpi": __version__, "python": platform.python_version()} | loaded
