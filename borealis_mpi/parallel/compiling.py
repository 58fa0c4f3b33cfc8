"""Taking turns to compile, so that a node does the work once, and telling the user of it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from borealis_mpi.jit.cancel import Cancelled
from borealis_mpi.jit.compile import LOADING, before_compiling
from borealis_mpi.parallel.world import World

COMPILING = "compiling kernels, which takes some seconds; `borealis-mpi compile` does it once for all runs"
_TURNS = 3

_announce: ContextVar[Callable[[str], None]] = ContextVar("announce", default=lambda name: None)


@contextmanager
def announcing_compiles(announce: Callable[[str], None]) -> Iterator[None]:
    """Within this, rank 0 calls `announce` with the name of each set of kernels that any rank lacks."""
    token = _announce.set(announce)
    try:
        yield
    finally:
        _announce.reset(token)


def compile_once_a_node(world: World, name: str, load_kernels: Callable[[], object]) -> None:
    """All ranks load at once. Of those that miss a kernel, rank 0 goes on first, then one on each other node.

    `name` tells this set of kernels from the others, also in a `Cancelled`.
    """
    turn = 0 if world.rank == 0 else 1 if world.leads_node else 2
    has_waited = False

    def wait(turns: int) -> None:
        with LOADING.timed():
            for _ in range(turns):
                world.barrier()

    def wait_for_turn(must_compile: bool) -> None:
        nonlocal has_waited
        if not has_waited:
            has_waited = True
            with LOADING.timed():
                if any(world.gather(must_compile)):
                    _announce.get()(name)
            wait(turn)

    try:
        with before_compiling(lambda: wait_for_turn(True)):
            load_kernels()
    except Cancelled:
        raise Cancelled(name) from None
    wait_for_turn(False)
    wait(_TURNS - turn)
