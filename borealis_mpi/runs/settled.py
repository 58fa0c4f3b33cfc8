"""A run that the reductions end before its first sweep. It has no ladder and no rows."""

import numpy as np

from borealis_mpi.config import Settings
from borealis_mpi.course import Bound, Course, Gain
from borealis_mpi.incumbent.incumbent import REDUCTIONS
from borealis_mpi.incumbent.solutions import Answer, Solution
from borealis_mpi.portfolio.history import as_columns
from borealis_mpi.portfolio.search import Record
from borealis_mpi.portfolio.stopping import meets_target
from borealis_mpi.presolve.preparation import Preparation
from borealis_mpi.result import Result
from borealis_mpi.runs.energy import energy_in_words
from borealis_mpi.runs.summary import summary_groups
from borealis_mpi.storage.run_files import Ladder, RunFiles
from borealis_mpi.tempering.tuning.ladder import Wish
from borealis_mpi.tempering.tuning.penalty import energy_scale


def is_settled(prepared: Preparation, settings: Settings) -> bool:
    is_solved = prepared.is_solved and not prepared.gathers_pool
    return settings.stops_at_proofs and (is_solved or prepared.is_unsatisfiable)


def keep_answer(prepared: Preparation, assignment: np.ndarray) -> None:
    """A settled run that is resumed to sweep starts from its answer, and keeps a proof that is sound."""
    if prepared.found is None and not prepared.problem.violations(assignment):
        prepared.found, objective = assignment, prepared.problem.objective(assignment)
        if prepared.rounding.is_negligible(objective):
            prepared.bound = objective


def check_settings(prepared: Preparation, settings: Settings) -> None:
    """What a search would refuse is refused here too, so that an easy instance hides no slip."""
    scale = energy_scale(prepared.problem, settings)
    if prepared.reduced:
        Wish.of(settings, float(prepared.model.unit * scale))


def settled_answer(prepared: Preparation, settings: Settings) -> tuple[Answer, str]:
    """With the rule that it meets."""
    found = prepared.found
    if found is None:
        all_false = prepared.to_searched.lift(np.zeros(prepared.searched.size, bool))
        found = prepared.nearest(prepared.start.assignment if prepared.start else all_false)
    ranked = prepared.ranked([Solution.of(prepared.problem, found)]) if prepared.is_solved else []
    is_met = bool(ranked) and meets_target(prepared, ranked[0].objective, settings.target)
    answer = Answer(ranked[0].assignment if ranked else found, ranked, prepared.bound, True, 1, REDUCTIONS)
    return answer, "target" if is_met else "optimal"


def settled_course(prepared: Preparation, answer: Answer) -> Course:
    if not answer.solutions:
        return Course(prepared.problem.maximize)
    objective, finder = (
        float(answer.solutions[0].objective),
        prepared.finder_of(answer.assignment, REDUCTIONS),
    )
    gain = Gain(0, prepared.seconds, objective, finder)
    return Course(prepared.problem.maximize, (gain,), (Bound(prepared.seconds, objective),))


def record_settled(
    files: RunFiles,
    prepared: Preparation,
    settings: Settings,
    config: str,
    result: Result,
    assignment: np.ndarray,
) -> None:
    """Its checkpoint holds no chains, only the answer."""
    ladder, record = Ladder(np.zeros(0), 0), Record(seconds=result.seconds, improvements=int(result.feasible))
    resolved = settings.by_key() | {"search.scouts": [], "output.file": str(files.path)}
    groups = summary_groups(result, prepared.problem, assignment, config, resolved, 0)
    groups["run"]["energy"] = energy_in_words(prepared, settings)
    groups["searches"] = as_columns({REDUCTIONS: record})
    files.save_checkpoint(ladder, groups, {"best": {"assignment": assignment}} | prepared.state())
    files.publish(ladder, groups)
