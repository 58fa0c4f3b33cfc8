"""A search for the MaxSAT Evaluation: it writes no files, and keeps its answer ready."""

import argparse
import time

import numpy as np

from borealis_mpi.cli.evaluation_lines import EvaluationLines
from borealis_mpi.cli.failure import log
from borealis_mpi.cli.signals import StopRequest
from borealis_mpi.cli.solve import sources_of
from borealis_mpi.config_file import load_settings
from borealis_mpi.errors import InputError
from borealis_mpi.parallel.compiling import COMPILING, announcing_compiles
from borealis_mpi.portfolio.team import Team
from borealis_mpi.problems.base import Problem
from borealis_mpi.runs.instance import load_instance
from borealis_mpi.runs.outputs import choose_if_exists
from borealis_mpi.runs.run import run
from borealis_mpi.runs.streams import check_streams
from borealis_mpi.runs.watcher import Plan, Status, Watcher
from borealis_mpi.runs.wording import errors_as_typed

_MARGIN_SECONDS = 1.0
_CHECKING_SHARE = 0.1  # of the time, at most, goes on checking improvements exactly


def search_for(
    answer: EvaluationLines, team: Team, arguments: argparse.Namespace, stop: StopRequest, began: float
) -> None:
    settings = load_settings(*sources_of(arguments))
    if arguments.json or settings.output or settings.solution:
        raise InputError(
            "--maxsat-evaluation writes only its own lines: leave out --json, --output and --solution"
        )
    if settings.fix or settings.pool:  # its s line speaks of the instance as it stands, and of one solution
        raise InputError(
            "--maxsat-evaluation gives one solution of the whole instance: leave out --fix and --pool"
        )
    check_streams(settings)
    choose_if_exists(settings, arguments.resume, arguments.overwrite)
    if settings.seconds:  # the Evaluation's clock includes start-up
        stop.deadline = began + settings.seconds - min(_MARGIN_SECONDS, settings.seconds / 5)
    with errors_as_typed(settings.origins), announcing_compiles(lambda name: log(f"c {COMPILING}")):
        instance = load_instance(settings)
        problem = instance.problem
        if problem.kind != "maxsat":
            raise InputError(f"--maxsat-evaluation needs a MaxSAT instance, not {problem.kind}")
        if problem.is_unsatisfiable():
            answer.refute()
            return
        keeper = _AnswerKeeper(problem, answer)
        if instance.start is not None:  # at once, since a signal may come while kernels compile
            keeper.offer(instance.start)
            for notice in instance.notices:
                log(f"c notice: {notice}")
        outcome = run(team, instance, settings, watcher=keeper)
        keeper.offer(outcome.assignment, outcome.result.optimal)
        if outcome.is_unsatisfiable:
            answer.refute()


class _AnswerKeeper(Watcher):
    def __init__(self, problem: Problem, answer: EvaluationLines) -> None:
        self._problem, self._answer, self._bound = problem, answer, problem.bound()
        self._offered: int | None = None  # the model's cost of the last offer
        self._due = 0.0

    def began(self, plan: Plan) -> None:
        """A run begins with all variables false."""
        self.offer(np.zeros(self._problem.size, bool))

    def advanced(self, status: Status) -> None:
        now = time.monotonic()
        if now >= self._due and status.cost not in (None, self._offered):
            self._offered = status.cost
            self.offer(status.outcome().assignment)
            self._due = now + (time.monotonic() - now) / _CHECKING_SHARE

    def offer(self, assignment: np.ndarray, is_proved: bool = False) -> None:
        if not self._problem.violations(assignment):
            cost, values = self._problem.objective(assignment), assignment.astype("u1") + ord("0")
            self._answer.improve(cost, values.tobytes().decode(), is_optimal=is_proved or cost <= self._bound)
