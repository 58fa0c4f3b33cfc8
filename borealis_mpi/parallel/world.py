"""The ranks of a run, and what they do all together."""

import copy
from collections import defaultdict
from typing import Any, NoReturn

from borealis_mpi.parallel.launch import usable_cores
from borealis_mpi.parallel.mail import Mail, Topic
from borealis_mpi.parallel.wiring import Channel, Wiring

_FAN_OUT = 32
_TRACEBACK_CHARACTERS = 4000


class World:
    """One process alone. `MpiWorld` is the same for several."""

    rank, size = 0, 1
    leads_node = True

    def first(self, count: int) -> "World":
        """The world of the first ranks only."""
        return self

    def broadcast(self, value: Any) -> Any:
        return value

    def gather(self, value: Any) -> list[Any]:
        """Every rank's value on rank 0; nothing on the others."""
        return [value]

    def scatter(self, values: list[Any]) -> Any:
        """Each rank's own value, from rank 0's list."""
        return values[0]

    def barrier(self) -> None:
        self.gather(None)
        self.broadcast(None)

    def report_failure(self, message: str) -> None:
        pass

    def close(self) -> None:
        pass


class MpiWorld(World):
    def __init__(self, communicator: Any) -> None:
        from mpi4py import MPI

        self.communicator = communicator.Dup()
        self.rank, self.size, self.mail = communicator.rank, communicator.size, Mail(self.communicator)
        self.mail.passes_on = _FAN_OUT * self.rank + 1 < self.size
        self._wirings: list[Wiring] = []
        self._has_failed = False
        places = self.gather((MPI.Get_processor_name(), usable_cores()))
        self.leads_node, self.mail.crowding = self.scatter(_places_on_nodes(places))

    def first(self, count: int) -> World:
        if count == 1:
            return World()
        fewer = copy.copy(self)
        fewer.size = count
        return fewer

    def broadcast(self, value: Any) -> Any:
        """Down a tree. Rank 0's world decides how far it goes, so the others need not know beforehand."""
        reach, value = self._from((self.rank - 1) // _FAN_OUT) if self.rank else (self.size, value)
        children = range(_FAN_OUT * self.rank + 1, min(_FAN_OUT * (self.rank + 1) + 1, reach))
        if children:
            self.mail.send(Topic.ORDERS, list(children), (reach, value))
            self.mail.finish_sending(Topic.ORDERS)
        return value

    def gather(self, value: Any) -> list[Any]:
        if self.rank:
            self.mail.send(Topic.REPLIES, [0], value)
            self.mail.finish_sending(Topic.REPLIES)
            return []
        replies = self.mail.receive(Topic.REPLIES, set(range(1, self.size)))
        return [value, *(replies[rank] for rank in range(1, self.size))]

    def scatter(self, values: list[Any]) -> Any:
        if self.rank:
            return self._from(0)
        for rank in range(1, self.size):
            self.mail.send(Topic.ORDERS, [rank], values[rank])
        self.mail.finish_sending(Topic.ORDERS)
        return values[0]

    def connect(self, channels: list[Channel]) -> Wiring:
        """Channels for compiled code. They replace any earlier ones."""
        self._disconnect()
        self._wirings.append(Wiring(self.mail, channels))
        return self._wirings[0]

    def report_failure(self, message: str) -> None:
        """Make every other rank's next long wait raise RankFailure. Only the first call counts."""
        if not self._has_failed:
            self._has_failed, others = True, [rank for rank in range(self.size) if rank != self.rank]
            self.mail.send(Topic.FAILURE, others, message[-_TRACEBACK_CHARACTERS:])

    def abort(self, code: int) -> NoReturn:
        from mpi4py import MPI

        MPI.COMM_WORLD.Abort(code)  # on another communicator, MPICH loses the exit code
        raise SystemExit(code)

    def close(self) -> None:
        self._disconnect()
        self.communicator.Free()

    def _from(self, rank: int) -> Any:
        return self.mail.receive(Topic.ORDERS, {rank})[rank]

    def _disconnect(self) -> None:
        while self._wirings:
            self._wirings.pop().close()


def _places_on_nodes(places: list[tuple[str, set[int]]]) -> list[tuple[bool, float]]:
    """For each rank: whether it is the first on its node, and the ranks to a core there."""
    ranks: dict[str, list[int]] = defaultdict(list)
    cores: dict[str, set[int]] = defaultdict(set)
    for rank, (node, usable) in enumerate(places):
        ranks[node].append(rank)
        cores[node] |= usable
    return [
        (rank == ranks[node][0], len(ranks[node]) / len(cores[node])) for rank, (node, _) in enumerate(places)
    ]
