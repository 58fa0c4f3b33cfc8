"""Trading messages with other ranks from compiled code, which a return to Python would slow tenfold."""

import numpy as np

from borealis_mpi.kernels.compile import kernel
from borealis_mpi.kernels.state import Wire
from borealis_mpi.kernels.vectors import call_c

_TRIES_BEFORE_SLEEP = 3000  # some milliseconds of giving way
_TRIES_A_LOOK = 64  # for a failure elsewhere; on busy cores, all the tries above take seconds
_STATUS_OFFSET = 8  # bytes into the reply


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
