"""Persistent MPI requests, handed to compiled code as bare addresses.

MPI_Start and MPI_Test take only pointers, so the same call fits every MPI library.
"""

import ctypes
from typing import Any, NamedTuple

import numpy as np

from borealis_mpi.parallel.mail import Mail, Topic

_SPINS = 2000  # some hundred microseconds
_SECONDS_A_TRY, _FIRST_WAIT_SECONDS = 2e-4, 0.003  # to turn a count of tries into a time waited
_REPLY_WORDS = 32  # more than any library's status needs


class Channel(NamedTuple):
    """Two buffers of one fixed size. Both ranks must use their common channels in the same order."""

    rank: int
    outgoing: np.ndarray
    incoming: np.ndarray


class Wiring:
    def __init__(self, mail: Mail, channels: list[Channel]) -> None:
        from mpi4py import MPI

        self._mail, self._channels, communicator = mail, channels, mail.communicator
        self._requests = [
            request
            for rank, outgoing, incoming in channels
            for request in (
                communicator.Recv_init(incoming, rank, Topic.SWAPS),
                communicator.Send_init(outgoing, rank, Topic.SWAPS),
            )
        ]
        self._failure: BaseException | None = None
        self._callback = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_int64)(self._pause)
        library = ctypes.CDLL(MPI.__file__)  # its symbols include those of the MPI that it is linked to
        self.parts: dict[str, Any] = {
            "start": _address(library.MPI_Start),
            "test": _address(library.MPI_Test),
            "give_way": _address(ctypes.CDLL(None).sched_yield),
            "pause": _address(self._callback),
            "spins": 0 if mail.crowding > 1 else _SPINS,
            "requests": np.array([*map(MPI._addressof, self._requests)], np.int64).reshape(-1, 2),
            "reply": np.zeros(_REPLY_WORDS, np.int32),
            "uses": np.zeros(len(channels), np.int64),
            "is_broken": np.zeros(1, bool),
        }

    def settle(self) -> None:
        """Call when compiled code returns: book its traffic, and raise what broke its wait."""
        uses = self.parts["uses"]
        traded = sum(int(uses[index]) * self._channels[index].outgoing.nbytes for index in uses.nonzero()[0])
        self._mail.bytes_sent += traded
        self._mail.bytes_received += traded
        self._mail.bytes_swapped += traded
        uses[:] = 0
        if self.parts["is_broken"][0]:
            raise self._failure or RuntimeError("a swap with another rank was cut off")

    def close(self) -> None:
        while self._requests:
            self._requests.pop().Free()

    def _pause(self, tries: int) -> int:
        try:
            if tries:
                self._mail.sleep(_FIRST_WAIT_SECONDS + tries * _SECONDS_A_TRY)
            else:
                self._mail.check_others()
        except BaseException as failure:  # it cannot pass through compiled code
            self._failure = failure
            return 0
        return 1


def _address(function: Any) -> int:
    return ctypes.cast(function, ctypes.c_void_p).value or 0
