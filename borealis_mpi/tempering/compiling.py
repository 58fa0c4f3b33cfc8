"""Taking turns to compile, because processes that write one numba cache race."""

import fcntl
from collections.abc import Callable
from contextlib import ExitStack, suppress

from borealis_mpi.kernels.compile import cache_folder
from borealis_mpi.tempering.world import World


def compile_once_a_node(world: World, load_kernels: Callable[[], None]) -> None:
    """Rank 0 goes first, then one rank on each other node; the rest then find a warm cache."""
    if world.rank == 0:
        folder = cache_folder()
        with ExitStack() as held:
            with suppress(OSError):  # the lock keeps out other runs, where the file system has locks
                if folder is not None:
                    fcntl.flock(held.enter_context(open(folder / "lock", "a")), fcntl.LOCK_EX)
            load_kernels()
    world.barrier()
    if world.rank and world.leads_node:
        load_kernels()
    world.barrier()
    if not world.leads_node:
        load_kernels()
    world.barrier()
