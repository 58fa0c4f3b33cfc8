"""A call of `solve`, carried out."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from borealis_mpi.config import Origin
from borealis_mpi.config_file import load_settings
from borealis_mpi.errors import InputError
from borealis_mpi.parallel.world import World
from borealis_mpi.portfolio.team import Team, lead
from borealis_mpi.problems.base import Problem
from borealis_mpi.result import Result
from borealis_mpi.runs.identity import resumed_instance
from borealis_mpi.runs.instance import built_instance, load_instance
from borealis_mpi.runs.interruption import Interruption
from borealis_mpi.runs.known import Known
from borealis_mpi.runs.outputs import check_outputs, choose_if_exists
from borealis_mpi.runs.run import Watcher, run
from borealis_mpi.runs.stored_run import lacks_instance, stored_run
from borealis_mpi.runs.streams import check_streams
from borealis_mpi.runs.summary import Pooled
from borealis_mpi.runs.wording import errors_as_typed

Warn = Callable[[str, type[Warning]], None]


class Call(NamedTuple):
    problem: Problem | None  # if it is already built
    config: str | None
    overrides: dict[str, Any]
    origins: dict[str, Origin]
    resume: bool
    overwrite: bool
    known: Known = Known()


class Reply(NamedTuple):
    result: Result
    assignment: np.ndarray
    pool: np.ndarray | None  # the assignments of the result's solutions


def perform(world: World, ask: Callable[[], Call], warn: Warn) -> Reply:
    """Only rank 0 asks and warns. Every rank returns the reply, or raises the same InputError."""
    interruption = Interruption(world.size)

    def direct(team: Team) -> tuple[Reply, bool]:
        problem, config, overrides, origins, resume, overwrite, known = ask()
        settings, digest = load_settings(config, overrides, origins), ""
        check_streams(settings)
        check_outputs(settings, config)
        if_exists = choose_if_exists(settings, resume, overwrite)
        with errors_as_typed(settings.origins):
            if problem is not None:
                instance = built_instance(problem, settings, known)
            elif resume and lacks_instance(settings):
                settings, instance, digest = stored_run(config, overrides, origins, settings)
                instance = resumed_instance(instance, settings, known)
            elif config is None and lacks_instance(settings):
                raise InputError("give a problem, or the output of a run with resume=True")
            else:
                instance = load_instance(settings, known)
            interruption.is_reading, watcher = False, _Warner(warn)
            for notice in instance.notices:
                watcher.notice(f"{instance.source}: {notice}")
            outcome = run(team, instance, settings, if_exists, watcher, digest)
        if outcome.write_error:  # raising would throw the answer away
            warn(str(outcome.write_error), RuntimeWarning)
        result, pool = outcome.result, None
        if isinstance(pooled := result.solutions, Pooled):
            result, pool = replace(result, solutions=list(pooled)), pooled.assignments
        return Reply(result, outcome.assignment, pool), team.signalled

    with closing(world), interruption.listening():
        reply, was_interrupted = lead(world, direct, interruption)
    if was_interrupted:  # on another rank
        raise KeyboardInterrupt
    return reply


class _Warner(Watcher):
    def __init__(self, warn: Warn) -> None:
        self._warn = warn

    def notice(self, message: str) -> None:
        self._warn(message, UserWarning)
