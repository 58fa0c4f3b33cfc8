"""A search for a competition: it writes no files, and keeps its answer ready."""

import argparse
import math
import os
import time
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from borealis_mpi.cli.evaluation_lines import EvaluationLines
from borealis_mpi.cli.failure import log
from borealis_mpi.cli.signals import StopRequest
from borealis_mpi.cli.solve import sources_of
from borealis_mpi.config import Origin, Settings
from borealis_mpi.config_file import load_settings, parse_value
from borealis_mpi.errors import InputError
from borealis_mpi.parallel.compiling import COMPILING, announcing_compiles
from borealis_mpi.portfolio.team import Team
from borealis_mpi.problems.base import Problem
from borealis_mpi.problems.integers import program_in
from borealis_mpi.runs.instance import Instance, load_instance, with_known
from borealis_mpi.runs.outputs import choose_if_exists
from borealis_mpi.runs.run import run
from borealis_mpi.runs.streams import check_streams
from borealis_mpi.runs.watcher import Plan, Status, Watcher
from borealis_mpi.runs.wording import errors_as_typed

_MARGIN_SECONDS = 1.0
_CHECKING_SHARE = 0.1  # of the time, at most, goes on checking improvements exactly
_Values = Callable[[np.ndarray], str]  # an assignment, for a v line


class _Rules(NamedTuple):
    instances: str
    takes: Callable[[Instance], bool]
    values_for: Callable[[Problem], _Values]
    seed: int | None = None  # unless one is given
    limit_variables: tuple[str, ...] = ()  # in which a harness states the time limit
    says_unsupported: bool = False  # of an instance that is refused


def _bits(problem: Problem) -> _Values:
    return lambda assignment: (assignment.astype("u1") + ord("0")).tobytes().decode()


def _literals(problem: Problem) -> _Values:
    names = [label if isinstance(label, str) else f"x{label}" for label in problem.labels.tolist()]
    true, false = np.array(names, object), np.array([f"-{name}" for name in names], object)
    return lambda assignment: " ".join(np.where(assignment, true, false))


_RULES = {
    "--maxsat-evaluation": _Rules("a MaxSAT instance", lambda each: each.problem.kind == "maxsat", _bits),
    "--pb-competition": _Rules(
        "an OPB or WBO file",
        lambda each: each.format in ("opb", "wbo"),
        _literals,
        seed=1,  # a repeated run must give the same answer
        limit_variables=("TIMELIMIT", "TIMEOUT", "PBTIMEOUT"),
        says_unsupported=True,
    ),
}


def search_for(
    answer: EvaluationLines, team: Team, arguments: argparse.Namespace, stop: StopRequest, began: float
) -> None:
    settings = _settings(arguments)
    if settings.seconds:  # a competition's clock includes start-up
        stop.deadline = began + settings.seconds - min(_MARGIN_SECONDS, settings.seconds / 5)
    with errors_as_typed(settings.origins), announcing_compiles(lambda name: log(f"c {COMPILING}")):
        instance = with_known(_instance(arguments.competition, settings, answer), settings)
        problem = instance.problem
        if problem.is_unsatisfiable():
            answer.rule_out()
            return
        keeper = _AnswerKeeper(problem, answer, _RULES[arguments.competition].values_for(problem))
        if instance.start is not None:  # at once, since a signal may come while kernels compile
            keeper.offer(instance.start)
            for notice in instance.notices:
                log(f"c notice: {notice}")
        outcome = run(team, instance, settings, watcher=keeper)
        keeper.offer(outcome.assignment, outcome.result.optimal)
        if outcome.is_unsatisfiable:
            answer.rule_out()


def _settings(arguments: argparse.Namespace) -> Settings:
    flag, rules, sources = arguments.competition, _RULES[arguments.competition], sources_of(arguments)
    defaults = {} if rules.seed is None else {"search.seed": rules.seed}
    if variable := next(filter(os.environ.get, rules.limit_variables), None):
        defaults["stop.seconds"] = parse_value("stop.seconds", os.environ[variable])
        sources.origins.setdefault("stop.seconds", Origin(f"${variable}"))
    settings = load_settings(*sources, defaults)
    if arguments.json or settings.output or settings.solution:
        raise InputError(f"{flag} writes only its own lines: leave out --json, --output and --solution")
    if settings.fix or settings.pool:  # its s line speaks of the instance as it stands, and of one solution
        raise InputError(f"{flag} gives one solution of the whole instance: leave out --fix and --pool")
    check_streams(settings)
    choose_if_exists(settings, arguments.resume, arguments.overwrite)
    return settings


def _instance(flag: str, settings: Settings, answer: EvaluationLines) -> Instance:
    """Without its start, whose faults are not the instance's."""
    rules = _RULES[flag]
    try:
        instance = load_instance(replace(settings, start=None))
        if not rules.takes(instance):
            raise InputError(
                f"{flag} needs {rules.instances}, not {instance.problem.kind}"
                + f" as {instance.format}" * bool(instance.format)
            )
    except InputError:
        if rules.says_unsupported and os.path.exists(settings.file or ""):
            answer.rule_out("UNSUPPORTED")
            answer.give()
        raise
    return instance


class _AnswerKeeper(Watcher):
    def __init__(self, problem: Problem, answer: EvaluationLines, values: _Values) -> None:
        self._problem, self._answer, self._values, self._bound = problem, answer, values, problem.bound()
        self._has_objective = (program := program_in(problem)) is None or program.is_stated
        self._offered: int | None = None  # the model's cost of the last offer
        self._due, self._least = 0.0, math.inf

    def began(self, plan: Plan) -> None:
        """A run begins with all variables false. An OPB file fixes none."""
        self.offer(np.zeros(self._problem.size, bool))

    def advanced(self, status: Status) -> None:
        now = time.monotonic()
        if now >= self._due and status.cost not in (None, self._offered):
            self._offered = status.cost
            self.offer(status.outcome().assignment)
            self._due = now + (time.monotonic() - now) / _CHECKING_SHARE

    def offer(self, assignment: np.ndarray, is_proved: bool = False) -> None:
        if self._problem.violations(assignment):
            return
        objective = self._problem.objective(assignment)
        if (cost := -objective if self._problem.maximize else objective) <= self._least:
            self._least, is_optimal = cost, is_proved or objective == self._bound
            self._answer.improve(
                objective if self._has_objective else None, self._values(assignment), is_optimal
            )
