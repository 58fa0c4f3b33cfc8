"""A call of `solve`, carried out."""

import math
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
from borealis_mpi.runs.run import run
from borealis_mpi.runs.stored_run import lacks_instance, stored_run
from borealis_mpi.runs.streams import check_streams
from borealis_mpi.runs.summary import Pooled
from borealis_mpi.runs.watcher import Outcome, Status, Watcher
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

    @classmethod
    def of(cls, outcome: Outcome) -> "Reply":
        if isinstance(pooled := outcome.result.solutions, Pooled):
            return cls(
                replace(outcome.result, solutions=list(pooled)), outcome.assignment, pooled.assignments
            )
        return cls(outcome.result, outcome.assignment, None)


Listener = Callable[[Reply], object]  # is told of each improvement, and returns true to end the run


def perform(world: World, ask: Callable[[], Call], warn: Warn, listener: Listener | None = None) -> Reply:
    """Only rank 0 asks, warns and tells. Every rank returns the reply, or raises the same InputError.

    After Ctrl-C the reply is the `result` of the KeyboardInterrupt.
    """
    interruption, watcher = Interruption(world.size), _Caller(warn, listener)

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
            interruption.is_reading, watcher.sign = False, -1 if instance.problem.maximize else 1
            for notice in instance.notices:
                watcher.notice(f"{instance.source}: {notice}")
            outcome = run(team, instance, settings, if_exists, watcher, digest)
        if outcome.write_error:  # raising would throw the answer away
            warn(str(outcome.write_error), RuntimeWarning)
        return Reply.of(outcome), team.signalled

    reply = None
    try:
        with closing(world), interruption.listening():
            reply, was_interrupted = lead(world, direct, interruption)
        if watcher.fault:
            raise watcher.fault
        if was_interrupted:  # on another rank
            raise KeyboardInterrupt
    except KeyboardInterrupt as interrupt:
        interrupt.result = reply or watcher.latest()  # type: ignore[attr-defined]
        raise
    return reply


class _Caller(Watcher):
    def __init__(self, warn: Warn, listener: Listener | None) -> None:
        self._warn, self._listener = warn, listener
        self.fault: BaseException | None = None  # the listener's, which waits until the run has saved
        self._status: Status | None = None
        self.sign, self._told = 1, math.inf

    def notice(self, message: str) -> None:
        self._warn(message, UserWarning)

    def advanced(self, status: Status) -> None:
        earlier, self._status = self._status, status
        if not self._listener or status.cost in (None, earlier and earlier.cost):
            return
        reply = Reply.of(status.outcome())
        # A model that rounds can improve where the true objective does not.
        if (minimised := self.sign * (reply.result.objective or 0)) < self._told:
            self._told = minimised
            try:
                self.wants_to_stop = bool(self._listener(reply))
            except BaseException as fault:
                self.fault, self.wants_to_stop = fault, True

    def latest(self) -> Reply | None:
        """For a run that had no time to end."""
        return Reply.of(self._status.outcome()) if self._status else None
