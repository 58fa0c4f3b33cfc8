"""The ranks of a run, and waiting for them without starving the ones that work."""

import os
import pickle
import time
from typing import Any

import numpy as np

_DATA_TAG, _FAILURE_TAG = 1, 2
_SPINS, _YIELD_SECONDS = 50, 0.003


class RankFailure(RuntimeError):
    """Another rank failed. The message is its traceback."""


class World:
    """One process alone. `MpiWorld` is the same for several."""

    rank, size = 0, 1
    leads_node = True

    def broadcast(self, value: Any) -> Any:
        return value

    def gather(self, value: Any) -> list[Any]:
        """Every rank's value on rank 0; nothing on the others."""
        return [value]

    def barrier(self) -> None:
        pass

    def trade(self, trades: list[tuple[int, np.ndarray, np.ndarray]]) -> None:
        """With each (rank, outgoing, incoming), send one array and receive into the other."""
        assert not trades

    def report_failure(self, message: str) -> None:
        pass

    def close(self) -> None:
        pass


class MpiWorld(World):
    def __init__(self, communicator: Any) -> None:
        from mpi4py import MPI

        self._test_all = MPI.Request.Testall
        self.communicator = communicator.Dup()
        self.rank, self.size = communicator.rank, communicator.size
        self.bytes_traded = 0
        self._is_crowded = True
        cores = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else range(os.cpu_count() or 1)
        places = self.broadcast(self.gather((MPI.Get_processor_name(), set(cores))))
        on_node = [rank for rank, (node, _) in enumerate(places) if node == places[self.rank][0]]
        self.leads_node = self.rank == on_node[0]
        self._is_crowded = len(on_node) > len(set().union(*(places[rank][1] for rank in on_node)))

    def broadcast(self, value: Any) -> Any:
        message = bytearray(pickle.dumps(value) if self.rank == 0 else b"")
        length = np.array([len(message)])
        self._wait([self.communicator.Ibcast(length)])
        if self.rank:
            message = bytearray(length[0])
        self._wait([self.communicator.Ibcast(message)])
        return pickle.loads(message) if self.rank else value

    def gather(self, value: Any) -> list[Any]:
        message = pickle.dumps(value) if self.rank else b""
        length, lengths = np.array([len(message)]), np.zeros(self.size, np.int64)
        self._wait([self.communicator.Igather(length, lengths)])
        joined = np.empty(lengths.sum(), np.uint8)
        self._wait([self.communicator.Igatherv(message, None if self.rank else (joined, lengths))])
        if self.rank:
            return []
        return [value] + [pickle.loads(part.data) for part in np.split(joined, np.cumsum(lengths))[1:-1]]

    def barrier(self) -> None:
        self._wait([self.communicator.Ibarrier()])

    def trade(self, trades: list[tuple[int, np.ndarray, np.ndarray]]) -> None:
        requests = []
        for peer, outgoing, incoming in trades:
            requests.append(self.communicator.Irecv(incoming, peer, _DATA_TAG))
            requests.append(self.communicator.Isend(outgoing, peer, _DATA_TAG))
            self.bytes_traded += outgoing.nbytes
        self._wait(requests)

    def report_failure(self, message: str) -> None:
        """Make every other rank's next long wait raise RankFailure."""
        others = [rank for rank in range(self.size) if rank != self.rank]
        self._notices = [self.communicator.isend(message[-4000:], rank, _FAILURE_TAG) for rank in others]

    def close(self) -> None:
        self.communicator.Free()

    def _wait(self, requests: list[Any]) -> None:
        """MPI's own wait spins, which starves the working ranks when ranks outnumber cores."""
        for _ in range(1 if self._is_crowded else _SPINS):
            if self._test_all(requests):
                return
        began = time.perf_counter()
        while not self._test_all(requests):
            waited = time.perf_counter() - began
            if waited < _YIELD_SECONDS:
                os.sched_yield()
                continue
            if self.communicator.iprobe(tag=_FAILURE_TAG):
                raise RankFailure(self.communicator.recv(tag=_FAILURE_TAG))
            time.sleep(min(waited / 20, 0.005))
