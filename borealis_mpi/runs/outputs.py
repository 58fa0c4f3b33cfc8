"""The files that a run is asked to write: checked before the search, so that a slip costs no work."""

import os
from pathlib import Path
from typing import Literal

import numpy as np

from borealis_mpi.config import Settings
from borealis_mpi.errors import InputError
from borealis_mpi.formats.solutions.write import format_solution
from borealis_mpi.problems.base import Problem
from borealis_mpi.storage.run_files import WriteError, checkpoint_path

IfExists = Literal["refuse", "resume", "overwrite"]


def choose_if_exists(settings: Settings, resume: bool, overwrite: bool) -> IfExists:
    if resume and overwrite:
        raise InputError("give --resume or --overwrite, not both")
    if resume and settings.output is None:
        raise InputError("--resume needs the run's results file: give --output, or output.file in the config")
    return "resume" if resume else "overwrite" if overwrite else "refuse"


def check_outputs(settings: Settings, config: str | None) -> None:
    taken = {os.path.realpath(name) for name in (config, settings.file, settings.fix) if name}
    start = settings.start and os.path.realpath(settings.start)
    checkpoint = settings.output and f"{checkpoint_path(settings.output)}"
    for name in filter(None, (settings.output, checkpoint, settings.solution)):
        # A solution may replace its start, since it is no worse and is written last.
        is_start = name != settings.solution and os.path.realpath(name) == start
        if is_start or os.path.realpath(name) in taken:
            raise InputError(f"{name}: this output would overwrite another file of the same run")
        taken.add(os.path.realpath(name))
    if settings.solution and not _can_write(Path(settings.solution).absolute()):
        raise InputError(f"{settings.solution}: the solution cannot be written there")


def write_solution(path: str, problem: Problem, assignment: np.ndarray) -> WriteError | None:
    """A failure is returned, because the answer must still reach the user."""
    try:
        Path(path).parent.mkdir(parents=True, exist_ok=True)
        Path(path).write_text(format_solution(problem, assignment), "utf-8", "backslashreplace")
    except OSError as error:
        return WriteError(f"{path}: cannot be written: {error.strerror or error}")
    return None


def _can_write(path: Path) -> bool:
    if os.path.exists(path):
        return not path.is_dir() and os.access(path, os.W_OK)
    folder = next(filter(os.path.exists, path.parents))
    return folder.is_dir() and os.access(folder, os.W_OK)
