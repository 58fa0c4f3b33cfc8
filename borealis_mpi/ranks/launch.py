"""Finding out whether a launcher started this process, and joining its ranks if so."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TYPE_CHECKING

from borealis_mpi.errors import InputError

if TYPE_CHECKING:  # NumPy waits until signals are caught
    from borealis_mpi.ranks.world import World

# Each launcher's count and rank, innermost first: mpirun may itself run inside a Slurm step.
_LAUNCHERS = (
    ("OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK"),
    ("PMI_SIZE", "PMI_RANK"),
    ("MV2_COMM_WORLD_SIZE", "MV2_COMM_WORLD_RANK"),
    ("MPIRUN_NPROCS", "MPIRUN_RANK"),
    ("SLURM_STEP_NUM_TASKS", "SLURM_PROCID"),
)
_UNCOUNTED_LAUNCHERS = ("PMIX_RANK", "PMI_RANK", "PMI_ID", "PMI_FD", "PMI_PORT", "PALS_RANKID", "ALPS_APP_PE")
_ALONE = "To run as one process, as in an `srun --pty` shell or a task farm, give --alone"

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


def join_world(arguments: list[str]) -> "World":
    """Without a launcher MPI is not even loaded, so none need be installed.

    Every rank must have the same command-line `arguments`, since only those of rank 0 would count.
    """
    from borealis_mpi.ranks.world import MpiWorld, World

    count, _ = launched()
    if count == 1:
        return World()
    try:
        from mpi4py import MPI
    except (ImportError, RuntimeError) as error:
        raise InputError(
            f"started by a launcher, but no MPI library could be loaded ({str(error).splitlines()[0]}). "
            f"Load your cluster's MPI module, or install the `mpich` extra and use its mpirun. {_ALONE}"
        ) from None
    if count is not None and MPI.COMM_WORLD.size == 1:
        library = " ".join(MPI.Get_library_version().strip("\0").splitlines()[0].split())[:60]
        raise InputError(
            f"the launcher started {count} processes, but MPI reports a world of 1, so each would repeat "
            f"the same run. Use the mpirun that belongs to the MPI library in use ({library}), "
            f"or give srun a matching --mpi=pmi2 or --mpi=pmix. {_ALONE}"
        )
    world = MpiWorld(MPI.COMM_WORLD) if MPI.COMM_WORLD.size > 1 else World()
    if world.broadcast(any(each != arguments for each in world.gather(arguments))):
        raise InputError(f"the launcher's processes were given different arguments. {_ALONE}")
    return world
