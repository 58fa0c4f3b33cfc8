"""Ending every rank, with one message, when one of them meets an internal error."""

import sys
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager

from borealis_mpi.errors import InputError
from borealis_mpi.tempering.world import MpiWorld, RankFailure, World

_WAIT_FOR_RANK_0_SECONDS = 5


@contextmanager
def ending_all_ranks(world: World) -> Iterator[None]:
    try:
        yield
    except (InputError, BrokenPipeError):
        raise
    except Exception as error:
        if not isinstance(world, MpiWorld):
            raise
        from_elsewhere = isinstance(error, RankFailure)
        if world.rank:  # rank 0 has been told and will speak, unless it is stuck
            time.sleep(_WAIT_FOR_RANK_0_SECONDS * (2 if from_elsewhere else 1))
        details = str(error) if from_elsewhere else f"rank {world.rank}: {traceback.format_exc()}"
        print(f"borealis-mpi: internal error on {details}", file=sys.stderr, flush=True)
        time.sleep(0.2)  # an abort can overtake the message on its way through the launcher
        world.communicator.Abort(1)
