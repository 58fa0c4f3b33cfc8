"""Joining the ranks of the launcher that started this process, if one did."""

from typing import TYPE_CHECKING

from borealis_mpi.errors import InputError
from borealis_mpi.parallel.descriptors import note_given, open_descriptors
from borealis_mpi.parallel.launch import launched

if TYPE_CHECKING:  # NumPy waits until signals are caught
    from borealis_mpi.parallel.world import World

_ALONE = "To run as one process, as in an `srun --pty` shell or a task farm, give --alone"


def join_world(arguments: list[str]) -> "World":
    """Without a launcher MPI is not even loaded, so none need be installed.

    Every rank must have the same command-line `arguments`, since only those of rank 0 would count.
    """
    from borealis_mpi.parallel.world import MpiWorld, World

    count, _ = launched()
    if count == 1:
        return World()
    note_given(open_descriptors())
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
