"""Taking turns to compile, because processes that write one numba cache race."""

import fcntl
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress

from borealis_mpi.kernels.compile import cache_folder, target_name
from borealis_mpi.ranks.world import World


def compile_once_a_node(world: World, name: str, load_kernels: Callable[[], object]) -> float:
    """Rank 0 goes first, then one rank on each other node; the rest then find a warm cache.

    `name` tells this set of kernels from the others. Returns the seconds that it took.
    """
    began = time.perf_counter()
    turn = 0 if world.rank == 0 else 1 if world.leads_node else 2
    for now in range(3):
        if now == turn:
            with _alone_unless_cached(name):
                load_kernels()
        world.barrier()
    return time.perf_counter() - began


@contextmanager
def _alone_unless_cached(name: str) -> Iterator[None]:
    """Keeps out other runs as well, where the file system has locks."""
    folder = cache_folder()
    if folder is None or (marker := folder / f"{target_name()}-{name}.compiled").exists():
        yield
        return
    with ExitStack() as held:
        with suppress(OSError):
            fcntl.flock(held.enter_context(open(folder / "lock", "a")), fcntl.LOCK_EX)
        if marker.exists():  # another process compiled them while this one waited
            held.close()
        yield
        with suppress(OSError):
            marker.touch()
