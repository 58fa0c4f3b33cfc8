"""Choosing the one rank that tells the user of an internal error, and then ends them all.

Rank 0 should, since it has the user's terminal. But it may be busy, so it asks the rank that failed for
leave. That rank either gives it or, after a while, speaks itself; however late rank 0 is, never both.
"""

import time

from borealis_mpi.parallel.mail import Topic
from borealis_mpi.parallel.world import MpiWorld

_WAIT_FOR_RANK_0_SECONDS = 5
_WAIT_FOR_THE_END_SECONDS = 60  # only if the speaker hangs does another take over
_NAP_SECONDS = 0.01


def wait_to_speak(world: MpiWorld, has_failed: bool) -> None:
    """Returns on the speaker; the others are ended while they wait. `has_failed`: the error arose here."""
    if world.rank == 0:
        if not has_failed:
            world.mail.send(Topic.SPEAKER, list(range(1, world.size)), None)
            _is_told(world, _WAIT_FOR_THE_END_SECONDS / 2)
        return
    if has_failed:
        if _is_told(world, _WAIT_FOR_RANK_0_SECONDS):
            world.mail.send(Topic.SPEAKER, [0], None)
        elif world.rank < min(world.mail.take(Topic.FAILURE), default=world.size):
            return
    deadline = time.monotonic() + _WAIT_FOR_THE_END_SECONDS
    while time.monotonic() < deadline:
        _is_told(world, deadline - time.monotonic())


def _is_told(world: MpiWorld, seconds: float) -> bool:
    """Looking for mail also lets MPI push out what this rank has sent."""
    deadline = time.monotonic() + seconds
    while not world.mail.take(Topic.SPEAKER):
        if time.monotonic() >= deadline:
            return False
        time.sleep(_NAP_SECONDS)
    return True
