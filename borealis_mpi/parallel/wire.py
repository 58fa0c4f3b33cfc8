"""Trading messages with other ranks from compiled code, which a return to Python would slow tenfold."""

from typing import NamedTuple

import numpy as np

from borealis_mpi.jit.compile import kernel
from borealis_mpi.jit.vectors import call_c

_TRIES_BEFORE_SLEEP = 3000  # some milliseconds of yielding
_TRIES_A_LOOK = 64  # for a failure elsewhere; on busy cores, all the tries above take seconds
_STATUS_OFFSET = 8  # bytes into the reply


class Wire(NamedTuple):
    """Channels to other ranks, as addresses that compiled code can call. `parallel/wiring.py` makes them."""

    start: int  # (request)
    test: int  # (request, flag, status)
    give_way: int  # (); lets another process use the core
    pause: int  # (tries so far); sleeps unless 0, and returns 0 if the wait must be given up
    spins: int  # tries before yielding
    requests: np.ndarray  # channels x (receive, send)
    reply: np.ndarray  # room for the flag, and then the status
    uses: np.ndarray  # by channel: the messages sent
    is_broken: np.ndarray  # one flag


@kernel
def trade(wire: Wire, channels: np.ndarray) -> bool:
    """Send and receive on each channel. False if the wire broke."""
    flag = np.int64(wire.reply.ctypes.data)
    for channel in channels:
        wire.uses[channel] += 1
        for request in wire.requests[channel]:
            wire.is_broken[0] |= call_c(wire.start, (request,)) != 0
    tries = 0
    for channel in channels:
        for request in wire.requests[channel]:
            while not wire.is_broken[0]:
                wire.is_broken[0] = call_c(wire.test, (request, flag, flag + _STATUS_OFFSET)) != 0
                if wire.reply[0]:
                    break
                tries += 1
                waited = tries - wire.spins
                if waited > _TRIES_BEFORE_SLEEP or (waited > 0 and waited % _TRIES_A_LOOK == 0):
                    wire.is_broken[0] |= call_c(wire.pause, (max(waited - _TRIES_BEFORE_SLEEP, 0),)) == 0
                elif waited > 0:
                    call_c(wire.give_way, ())
    return not wire.is_broken[0]
