"""The instance and the settings of a run that is resumed from its files alone."""

import math
import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from borealis_mpi.config import OPTIONS, Origin, Settings
from borealis_mpi.config_file import load_settings
from borealis_mpi.errors import InputError
from borealis_mpi.parallel.descriptors import is_pipe
from borealis_mpi.problems.kinds import problem_name
from borealis_mpi.runs.identity import other_problem
from borealis_mpi.runs.instance import Instance
from borealis_mpi.runs.outputs import check_outputs
from borealis_mpi.storage.reader import Run
from borealis_mpi.storage.run_files import load_checkpoint

_RULES = {name: f"stop.{name}" for name in ("sweeps", "target", "patience", "agreement", "hits")} | {
    "time": "stop.seconds"
}
_PATHS_WRITTEN = ("output.file", "output.solution")  # they belong to the first command and its folder


def lacks_instance(settings: Settings) -> bool:
    return settings.file is None and settings.generate is None


def stored_run(
    config: str | None, overrides: Mapping[str, Any], origins: Mapping[str, Origin], given: Settings
) -> tuple[Settings, Instance, str]:
    """The stored settings under those that are `given`, the stored instance, and its fingerprint."""
    output = str(given.output)
    if not any(map(os.path.lexists, (output, f"{output}.checkpoint"))):
        raise InputError(f"{output}: no such run to resume; to begin it, give a config or an instance")
    if config and is_pipe(config):
        raise InputError(f"{config}: this resume reads its config twice, so it cannot be a pipe")
    run = load_checkpoint(output)
    stored = {
        key: value
        for key, value in run.config.items()
        if key in OPTIONS and key not in _PATHS_WRITTEN and value is not None
    }
    notices = []
    # The rule that ended the run would only end it again, before a new one had any effect.
    rules = {key for key in _RULES.values() if given.by_key()[key] is not None}
    met = "stop.hits" if run.hits >= stored.get("stop.hits", math.inf) else _RULES.get(str(run.stopped_by))
    if rules and met in stored.keys() - rules:
        notices.append(f"the run has met its {met} = {stored.pop(str(met))}, which no longer applies")
    if run.config.get("output.solution") and not given.solution:
        notices.append(f"{run.config['output.solution']} is written again only if --solution names it")
    settings = load_settings(config, overrides, origins, stored)
    check_outputs(settings, config)
    _check_same_problem(settings, run, output)
    instance = Instance(run.instance(), run.source, notices=tuple(notices))
    return replace(settings, format=stored.get("problem.format")), instance, run.fingerprint


def _check_same_problem(settings: Settings, run: Run, output: str) -> None:
    maximize = settings.maximize if "problem.maximize" in settings.origins else run.maximize
    was, now = problem_name(run.problem, run.maximize), problem_name(settings.kind or run.problem, maximize)
    if was != now:
        raise other_problem(output, f"it holds {was}, not {now}")
    if settings.maximize and not run.maximize:
        raise other_problem(output, f"it holds {was}, which is minimised")
    if settings.self_loops != (loops := run.config.get("problem.self_loops", "drop")):
        raise other_problem(output, f'problem.self_loops was "{loops}" and is now "{settings.self_loops}"')
