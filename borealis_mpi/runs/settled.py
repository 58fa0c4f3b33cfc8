"""A run that the reductions end before its first sweep. It has no ladder and no rows."""

from dataclasses import asdict

import numpy as np

from borealis_mpi.config import Settings
from borealis_mpi.portfolio.history import Account
from borealis_mpi.portfolio.preparation import REDUCTIONS, Preparation
from borealis_mpi.portfolio.solutions import Solution
from borealis_mpi.portfolio.stopping import meets_target
from borealis_mpi.result import Result
from borealis_mpi.runs.summary import Pooled, summary_groups, with_answer
from borealis_mpi.storage.run_files import Ladder, RunFiles
from borealis_mpi.tempering.tuning.ladder import Wish
from borealis_mpi.tempering.tuning.penalty import energy_scale


def is_settled(prepared: Preparation, settings: Settings) -> bool:
    is_solved = prepared.is_solved and not prepared.gathers_pool
    return settings.stops_at_proofs and (is_solved or prepared.is_unsatisfiable)


def keep_answer(prepared: Preparation, assignment: np.ndarray) -> None:
    """A settled run that is resumed to sweep starts from its answer, and keeps a proof that is sound."""
    if prepared.found is None and not prepared.problem.violations(assignment):
        prepared.found, objective = prepared.as_searched(assignment), prepared.problem.objective(assignment)
        if prepared.rounding.is_negligible(objective):
            prepared.bound = objective


def check_settings(prepared: Preparation, settings: Settings) -> None:
    """What a search would refuse is refused here too, so that an easy instance hides no slip."""
    scale = energy_scale(prepared.problem, settings)
    if prepared.step:
        Wish.of(settings, float(prepared.model.unit * scale))


def settled_result(prepared: Preparation, settings: Settings, ranks: int) -> tuple[Result, np.ndarray]:
    problem, seconds = prepared.problem, prepared.seconds
    found = np.zeros(prepared.searched.size, bool) if prepared.found is None else prepared.found
    assignment = prepared.as_given(found)
    ranked = prepared.ranked([Solution.of(problem, assignment)]) if prepared.is_solved else []
    assignment = ranked[0].assignment if ranked else assignment
    is_met = bool(ranked) and meets_target(prepared, ranked[0].objective, settings.target)
    result = Result(
        problem=problem.kind,
        objective=None,
        feasible=False,
        solution=None,
        sweeps=0,
        seed=settings.seed or 0,
        ranks=ranks,
        output=settings.output,
        seconds=seconds,
        seconds_to_best=seconds,
        sweeps_to_best=0,
        stopped_by="target" if is_met else "optimal",
        bound=prepared.bound,
        optimal=True,
        hits=1,
        found_by=prepared.finder_of(assignment, REDUCTIONS),
        solutions=Pooled.of(problem, ranked) if prepared.pool_size else None,
    )
    return with_answer(result, problem, assignment, problem.objective(assignment)), assignment


def record_settled(
    files: RunFiles,
    prepared: Preparation,
    settings: Settings,
    config: str,
    result: Result,
    assignment: np.ndarray,
) -> None:
    """Its checkpoint holds no chains, only the answer."""
    ladder, account = (
        Ladder(np.zeros(0), 0),
        Account(seconds=result.seconds, improvements=int(result.feasible)),
    )
    resolved = settings.by_key() | {
        "problem.kind": result.problem,
        "search.scouts": [],
        "output.file": str(files.path),
    }
    groups = summary_groups(result, prepared.problem, assignment, config, resolved, 0)
    columns = {key: np.array([value]) for key, value in asdict(account).items()}
    groups["searches"] = {"name": np.array([REDUCTIONS], object)} | columns
    if result.objective is not None:
        entry = {"sweep": 0, "seconds": result.seconds, "objective": float(result.objective)}
        files.append(ladder, None, {key: np.array([value]) for key, value in entry.items()})
    files.save_checkpoint(ladder, groups, {"best": {"assignment": assignment}} | prepared.state())
    files.publish(ladder, groups)
