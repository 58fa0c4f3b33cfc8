"""Finding out whether a launcher started this process."""

import os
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


def usable_cores() -> set[int]:
    return os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else set(range(os.cpu_count() or 1))
