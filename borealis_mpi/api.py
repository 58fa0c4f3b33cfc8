"""`solve`: the command line's main job as a function."""

import os
import warnings
from collections.abc import Mapping
from contextlib import closing
from typing import TYPE_CHECKING, Any

from borealis_mpi.config import Origin, Settings, flatten
from borealis_mpi.config_file import load_settings
from borealis_mpi.errors import InputError
from borealis_mpi.problems.base import Problem
from borealis_mpi.ranks.world import MpiWorld, World
from borealis_mpi.result import Result
from borealis_mpi.runs.identity import problem_name
from borealis_mpi.runs.instance import Instance, load_instance
from borealis_mpi.runs.interruption import Interruption
from borealis_mpi.runs.outputs import check_outputs, choose_if_exists
from borealis_mpi.runs.run import Watcher, run
from borealis_mpi.runs.stored_run import lacks_instance, stored_run
from borealis_mpi.runs.wording import as_python, errors_as_typed
from borealis_mpi.search.team import Team, lead

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm

_KEYWORDS = {
    "problem.kind": "kind",
    "problem.format": "format",
    "problem.maximize": "maximize",
    "problem.self_loops": "self_loops",
    "search.seed": "seed",
    "stop.sweeps": "sweeps",
    "stop.seconds": "time_limit",
    "stop.target": "target",
    "output.file": "output",
}


def solve(
    problem: Problem | str | os.PathLike[str] | None = None,
    *,
    kind: str | None = None,
    format: str | None = None,
    maximize: bool | None = None,
    self_loops: str | None = None,
    seed: int | None = None,
    sweeps: int | None = None,
    time_limit: float | str | None = None,
    target: float | None = None,
    output: str | os.PathLike[str] | None = None,
    resume: bool = False,
    overwrite: bool = False,
    options: Mapping[str, Any] | None = None,
    communicator: "Intracomm | None" = None,
) -> Result:
    """Solve a problem from one of the `from_*` functions, an instance file, or a config (.toml).

    The keywords mean what the command line's flags do; `kind` is `--problem`. `options` sets any config
    key, as in {"ladder.count": 16}. No file is written unless one is named. With `resume` and no
    problem, the run in `output` goes on with its stored instance and settings.

    With an mpi4py `communicator`, all its ranks must call; rank 0's arguments count, and every rank
    returns the same result or raises the same InputError.
    """
    arguments = kind, format, maximize, self_loops, seed, sweeps, time_limit, target, output
    keywords = {key: value for key, value in zip(_KEYWORDS, arguments, strict=True) if value is not None}
    world = _world_of(communicator)
    interruption = Interruption(world.size)

    def direct(team: Team) -> tuple[Result, bool]:
        config, overrides = _sources(problem, _overrides(options, keywords))
        origins = {key: Origin(_KEYWORDS[key] if key in keywords else key) for key in overrides}
        settings, digest = load_settings(config, overrides, origins), ""
        check_outputs(settings, config)
        if_exists = choose_if_exists(settings, resume, overwrite)
        with errors_as_typed(settings.origins):
            if isinstance(problem, Problem):
                instance = _built_instance(problem, settings)
            elif resume and lacks_instance(settings):
                settings, instance, digest = stored_run(config, overrides, origins, settings)
            elif problem is None and lacks_instance(settings):
                raise InputError("give a problem, or the output of a run with resume=True")
            else:
                instance = load_instance(settings)
            interruption.is_reading, watcher = False, _Warner()
            for notice in instance.notices:
                watcher.notice(f"{instance.source}: {notice}")
            outcome = run(team, instance, settings, if_exists, watcher, digest)
        if outcome.write_error:  # raising would throw the answer away
            warnings.warn(str(outcome.write_error), RuntimeWarning, stacklevel=4)
        return outcome.result, team.signalled

    try:
        with closing(world), interruption.listening():
            result, was_interrupted = lead(world, direct, interruption)
    except InputError as error:
        error.args = (as_python(str(error), _KEYWORDS),)
        raise
    if was_interrupted:  # on another rank
        raise KeyboardInterrupt
    return result


class _Warner(Watcher):
    def notice(self, message: str) -> None:
        warnings.warn(as_python(message, _KEYWORDS), stacklevel=1)


def _world_of(communicator: "Intracomm | None") -> World:
    if communicator is None:
        return World()
    if not hasattr(communicator, "Dup") or not communicator:
        raise InputError(f"communicator must be an mpi4py communicator, not {communicator!r}")
    return MpiWorld(communicator) if communicator.size > 1 else World()


def _overrides(options: Mapping[str, Any] | None, keywords: dict[str, Any]) -> dict[str, Any]:
    options = {} if options is None else options
    if not isinstance(options, Mapping) or not all(isinstance(key, str) for key in options):
        raise InputError('options must map config keys to values, as in {"ladder.count": 16}')
    given = flatten(options) | keywords
    return {
        key: os.fspath(value) if isinstance(value, os.PathLike) else value for key, value in given.items()
    }


def _sources(problem: object, overrides: dict[str, Any]) -> tuple[str | None, dict[str, Any]]:
    """The config, if that is what `problem` names, and the overrides with any instance file."""
    if isinstance(problem, str | os.PathLike):
        path = os.fsdecode(problem)
        is_config = path.lower().endswith(".toml")
        return (path, overrides) if is_config else (None, overrides | {"problem.file": path})
    if not isinstance(problem, Problem | None):
        raise InputError(
            f"expected a path, or a problem from one of the from_* functions, not {type(problem).__name__}"
        )
    return None, overrides


def _built_instance(problem: Problem, settings: Settings) -> Instance:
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
    return Instance(problem, "built in Python")
