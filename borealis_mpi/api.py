"""`solve`: the command line's main job as a function."""

import os
import warnings
from collections.abc import Mapping
from contextlib import closing
from typing import TYPE_CHECKING, Any

from borealis_mpi.config import Settings, flatten
from borealis_mpi.config_file import load_settings
from borealis_mpi.errors import InputError
from borealis_mpi.problems.base import Problem
from borealis_mpi.ranks.world import MpiWorld, World
from borealis_mpi.result import Result
from borealis_mpi.runs.instance import Instance, load_instance
from borealis_mpi.runs.interruption import Interruption
from borealis_mpi.runs.outputs import check_outputs, choose_if_exists
from borealis_mpi.runs.run import Watcher, run
from borealis_mpi.search.team import Team, lead

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm


def solve(
    problem: Problem | str | os.PathLike[str],
    *,
    kind: str | None = None,
    format: str | None = None,
    maximize: bool | None = None,
    seed: int | None = None,
    sweeps: int | None = None,
    time_limit: float | None = None,
    target: float | None = None,
    output: str | os.PathLike[str] | None = None,
    resume: bool = False,
    overwrite: bool = False,
    options: Mapping[str, Any] | None = None,
    communicator: "Intracomm | None" = None,
) -> Result:
    """Solve a problem from one of the `from_*` functions, an instance file, or a config (.toml).

    The keywords mean what the command line's flags do; `kind` is `--problem`. `options` sets any config
    key, as in {"ladder.count": 16}. No file is written unless one is named.

    With an mpi4py `communicator`, all its ranks must call; rank 0's arguments count, and every rank
    returns the same result or raises the same InputError.
    """
    keywords = {
        "problem.kind": kind,
        "problem.format": format,
        "problem.maximize": maximize,
        "search.seed": seed,
        "stop.sweeps": sweeps,
        "stop.seconds": time_limit,
        "stop.target": target,
        "output.file": output,
    }
    world = _world_of(communicator)
    interruption = Interruption(world.size)

    def direct(team: Team) -> tuple[Result, bool]:
        settings = _settings(problem, _overrides(options, keywords))
        if_exists = choose_if_exists(settings, resume, overwrite)
        instance = _instance(problem, settings)
        interruption.is_reading, watcher = False, _Warner()
        for notice in instance.notices:
            watcher.notice(f"{instance.source}: {notice}")
        outcome = run(team, instance, settings, if_exists, watcher)
        if outcome.write_error:  # raising would throw the answer away
            warnings.warn(str(outcome.write_error), RuntimeWarning, stacklevel=4)
        return outcome.result, team.signalled

    with closing(world), interruption.listening():
        result, was_interrupted = lead(world, direct, interruption)
    if was_interrupted:  # on another rank
        raise KeyboardInterrupt
    return result


class _Warner(Watcher):
    def notice(self, message: str) -> None:
        warnings.warn(message, stacklevel=1)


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
    given = flatten(options) | {key: value for key, value in keywords.items() if value is not None}
    return {
        key: os.fspath(value) if isinstance(value, os.PathLike) else value for key, value in given.items()
    }


def _settings(problem: object, overrides: dict[str, Any]) -> Settings:
    config = None
    if isinstance(problem, str | os.PathLike):
        if (path := os.fsdecode(problem)).lower().endswith(".toml"):
            config = path
        else:
            overrides = overrides | {"problem.file": path}
    elif not isinstance(problem, Problem):
        raise InputError(
            f"expected a path, or a problem from one of the from_* functions, not {type(problem).__name__}"
        )
    settings = load_settings(config, overrides)
    check_outputs(settings, config)
    return settings


def _instance(problem: object, settings: Settings) -> Instance:
    if not isinstance(problem, Problem):
        return load_instance(settings)
    if settings.file or settings.generate or settings.format:
        raise InputError("a problem that is already built takes no file, format or generator")
    if settings.kind not in (None, problem.kind) or settings.maximize > problem.maximize:
        raise InputError("give kind and maximize to the from_* function that builds the problem")
    return Instance(problem, "built in Python")
