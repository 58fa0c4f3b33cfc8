"""Finding out whether a launcher started this process."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

# Each launcher's count and rank, innermost first: mpirun may itself run inside a Slurm step.
_LAUNCHERS = (
    ("OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK"),
    ("PMI_SIZE", "PMI_RANK"),
    ("MV2_COMM_WORLD_SIZE", "MV2_COMM_WORLD_RANK"),
    ("MPIRUN_NPROCS", "MPIRUN_RANK"),
    ("SLURM_STEP_NUM_TASKS", "SLURM_PROCID"),
)
_UNCOUNTED_LAUNCHERS = ("PMIX_RANK", "PMI_RANK", "PMI_ID", "PMI_FD", "PMI_PORT", "PALS_RANKID", "ALPS_APP_PE")
LINE_VARIABLE = "BOREALIS_PARENT"  # set for ranks that `local.py` started
BACKGROUND_VARIABLE = "BOREALIS_BACKGROUND_COMPILE"
_JOB_VARIABLE = "BOREALIS_IN_JOB"  # stands for the scheduler's own, where those are taken away
_JOB_VARIABLES = (
    _JOB_VARIABLE,
    "SLURM_JOB_ID",
    "SLURM_JOBID",
    "PBS_JOBID",
    "LSB_JOBID",
    "SGE_TASK_ID",
    "FLUX_JOB_ID",
)
_LAUNCHER_PREFIXES = (
    "PMI_",
    "PMIX_",
    "OMPI_COMM_WORLD_",
    "MV2_COMM_WORLD_",
    "MPIRUN_",
    "SLURM_",
    "PBS_",
    "LSB_",
)

_is_alone = ContextVar("is_alone", default=False)


@contextmanager
def ignoring_launcher() -> Iterator[None]:
    """Within this the process works by itself, whatever started it."""
    token = _is_alone.set(True)
    try:
        yield
    finally:
        _is_alone.reset(token)


def launched() -> tuple[int | None, int]:
    """How many processes the launcher says it started (None if it does not say), and which this is."""
    if _is_alone.get():
        return 1, 0
    for count, rank in _LAUNCHERS:
        if os.environ.get(count, "").isdecimal():
            return int(os.environ[count]), int(os.environ.get(rank) or 0)
    return (None if any(name in os.environ for name in _UNCOUNTED_LAUNCHERS) else 1), 0


def is_in_batch_job() -> bool:
    return any(name in os.environ for name in _JOB_VARIABLES)


def unlaunched_environment() -> dict[str, str]:
    """For a new Python that imports what this one does, and is no rank of this one's launcher."""
    environment = {key: value for key, value in os.environ.items() if not key.startswith(_LAUNCHER_PREFIXES)}
    environment["PYTHONPATH"] = os.pathsep.join(map(os.path.abspath, sys.path))
    return environment | ({_JOB_VARIABLE: "1"} if is_in_batch_job() else {})


def usable_cores() -> set[int]:
    return os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else set(range(os.cpu_count() or 1))
