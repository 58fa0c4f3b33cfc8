"""The instance that some settings name."""

import json
from typing import NamedTuple

import numpy as np

from borealis_mpi.config import Settings
from borealis_mpi.errors import InputError
from borealis_mpi.problems.base import Problem
from borealis_mpi.runs.known import Known, fixed_for, start_for


class Instance(NamedTuple):
    problem: Problem
    source: str  # the file, or the generator's settings
    format: str = ""
    notices: tuple[str, ...] = ()
    start: np.ndarray | None = None


def load_instance(settings: Settings, known: Known | None = None) -> Instance:
    return with_known(_bare_instance(settings), settings, known)


def with_known(instance: Instance, settings: Settings, known: Known | None = None) -> Instance:
    """With the fixed variables and the start that are given."""
    known, notices = known or Known(), list(instance.notices)
    problem = fixed_for(instance.problem, settings, known, notices)
    start = start_for(problem, settings, known, notices)
    return instance._replace(problem=problem, start=start, notices=tuple(notices))


def _bare_instance(settings: Settings) -> Instance:
    if settings.generate is not None:
        from borealis_mpi.problems.generators import generate

        problem = generate(settings.kind, settings.generate)
        if settings.maximize and not problem.maximize:
            raise InputError("problem.maximize does not apply to a generated instance")
        return Instance(problem, "generated " + json.dumps(settings.generate, sort_keys=True))
    if settings.file is None:
        raise InputError("no instance: give a file, or problem.file or [problem.generate] in the config")
    from borealis_mpi.formats.read import read_problem

    reading = read_problem(
        settings.file,
        settings.kind,
        settings.format,
        settings.maximize,
        settings.accept_short,
        settings.self_loops,
    )
    return Instance(reading.problem, settings.file, reading.format, tuple(reading.notices))
