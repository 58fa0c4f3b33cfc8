"""The instance that some settings name."""

import json
from typing import NamedTuple

import numpy as np

from borealis_mpi.config import Settings
from borealis_mpi.errors import InputError
from borealis_mpi.problems.base import Problem
from borealis_mpi.problems.kinds import problem_name
from borealis_mpi.runs.known import Known, fixed_for, start_for


class Instance(NamedTuple):
    problem: Problem
    source: str  # the file, or the generator's settings
    format: str = ""
    notices: tuple[str, ...] = ()
    start: np.ndarray | None = None


def built_instance(problem: Problem, settings: Settings, known: Known | None = None) -> Instance:
    if settings.file or settings.generate or settings.format:
        raise InputError("a problem that is already built takes no file, format or generator")
    if settings.kind not in (None, problem.kind) or settings.maximize > problem.maximize:
        built = problem_name(problem.kind, problem.maximize)
        asked = "maximised " * settings.maximize + (settings.kind or problem.kind)
        raise InputError(
            f"the problem is {built}, not {asked}; give kind and maximize to its from_* function"
        )
    if "problem.self_loops" in settings.origins:
        has_loops = "loops" in problem.to_arrays()
        if has_loops != (settings.self_loops == "keep"):
            built = "with" if has_loops else "without"
            raise InputError(
                f"the problem was built {built} self-loops; give self_loops to its from_* function"
            )
    return with_known(Instance(problem, "built in Python"), settings, known)


def with_known(instance: Instance, settings: Settings, known: Known | None = None) -> Instance:
    """With the fixed variables and the start that are given."""
    known, notices = known or Known(), list(instance.notices)
    problem = fixed_for(instance.problem, settings.fix if known.fixed is None else known.fixed, notices)
    start = start_for(problem, settings, known, notices)
    return instance._replace(problem=problem, start=start, notices=tuple(notices))


def load_instance(settings: Settings, known: Known | None = None) -> Instance:
    if settings.generate is not None:
        from borealis_mpi.problems.generators import generate

        problem = generate(settings.kind, settings.generate)
        if settings.maximize and not problem.maximize:
            raise InputError("problem.maximize does not apply to a generated instance")
        source = "generated " + json.dumps(settings.generate, sort_keys=True)
        return with_known(Instance(problem, source), settings, known)
    if settings.file is None:
        raise InputError("no instance: give a file, or problem.file or [problem.generate] in the config")
    from borealis_mpi.formats.read import read_problem

    options = settings.kind, settings.format, settings.maximize, settings.accept_short, settings.self_loops
    reading = read_problem(settings.file, *options)
    instance = Instance(reading.problem, settings.file, reading.format, tuple(reading.notices))
    return with_known(instance, settings, known)
