"""Messages of any size between two ranks, and waiting for them without starving the ranks that work."""

import os
import pickle
import time
from collections import defaultdict, deque
from collections.abc import Callable
from enum import IntEnum
from typing import Any

import numpy as np

PIECE_BYTES = 1 << 30  # MPI counts bytes in a C int
_SPINS, _YIELD_SECONDS = 50, 0.003
_FEW_TO_A_CORE = 2
_PROBES = 6
_SLEEP_SHARE, _LONGEST_SLEEP_SECONDS = 1 / 20, 0.005


class Topic(IntEnum):
    """Messages keep their order only within one topic and one pair of ranks."""

    SWAPS = 1
    FAILURE = 2
    ORDERS = 3
    REPLIES = 4
    NEWS = 5
    RUNS = 6
    SPEAKER = 7


class RankFailure(RuntimeError):
    """Another rank failed. The message is its traceback."""


class Mail:
    """A message is cut into pieces of `piece_bytes`, and a shorter piece ends it."""

    def __init__(self, communicator: Any, piece_bytes: int = PIECE_BYTES) -> None:
        from mpi4py import MPI

        self.communicator, self.piece_bytes = communicator, piece_bytes
        self.passes_on = True  # whether other ranks wait for messages through this one
        self.crowding = 2.0  # ranks to a core on this node; assumed until the ranks have compared notes
        self.bytes_sent = self.bytes_received = 0
        self.bytes_swapped = 0  # of those sent, for swaps
        self._status, self._test_all = MPI.Status(), MPI.Request.Testall
        self._sending: dict[tuple[Topic, int], list[Any]] = defaultdict(list)
        self._receiving: dict[Topic, dict[int, deque[tuple[Any, np.ndarray]]]] = defaultdict(dict)

    def send(self, topic: Topic, ranks: list[int], value: Any, until_read: bool = False) -> None:
        """Does not wait. With `until_read`, the message counts as under way until its rank has taken it."""
        data = memoryview(pickle.dumps(value, pickle.HIGHEST_PROTOCOL))
        start = self.communicator.Issend if until_read else self.communicator.Isend
        for rank in ranks:
            for begin in range(0, len(data) + 1, self.piece_bytes):
                self._sending[topic, rank].append(start(data[begin : begin + self.piece_bytes], rank, topic))
            self.bytes_sent += len(data)

    def is_sent(self, topic: Topic, rank: int) -> bool:
        if (topic, rank) in self._sending and self._test_all(self._sending[topic, rank]):
            del self._sending[topic, rank]
        return (topic, rank) not in self._sending

    def finish_sending(self, topic: Topic) -> None:
        for rank in [rank for about, rank in self._sending if about == topic]:
            self.wait(lambda rank=rank: self.is_sent(topic, rank))  # type: ignore[misc]

    def take(self, topic: Topic, wanted: Callable[[int], bool] | None = None) -> dict[int, Any]:
        """The next whole message of each wanted rank that has sent one. Does not wait."""
        queues = self._receiving[topic]
        while message := self._probe(topic):
            piece = np.empty(self._status.Get_count(), np.uint8)
            queues.setdefault(self._status.source, deque()).append((message.Irecv(piece), piece))
        taken = {}
        for rank in list(filter(wanted, queues) if wanted else queues):
            if pieces := self._whole_message(queues[rank]):
                self.bytes_received += sum(map(len, pieces))
                taken[rank] = pickle.loads((pieces[0] if len(pieces) == 1 else np.concatenate(pieces)).data)
            if not queues[rank]:
                del queues[rank]
        return taken

    def receive(self, topic: Topic, ranks: set[int]) -> dict[int, Any]:
        """One message from each of the ranks."""
        received: dict[int, Any] = {}

        def has_all() -> bool:
            received.update(self.take(topic, lambda rank: rank in ranks and rank not in received))
            return len(received) == len(ranks)

        self.wait(has_all)
        return received

    def wait(self, is_over: Callable[[], bool]) -> None:
        """MPI's own wait spins, which starves the working ranks when ranks outnumber cores."""
        for _ in range(1 if self.crowding > 1 else _SPINS):
            if is_over():
                return
        began = time.perf_counter()
        while not is_over():
            waited = time.perf_counter() - began
            if waited < _YIELD_SECONDS and self.crowding <= _FEW_TO_A_CORE:
                os.sched_yield()
            else:
                self.sleep(waited)

    def sleep(self, waited: float) -> None:
        """The longer a wait has lasted, the less a late wake-up matters.

        On crowded cores each wake-up also takes time from a working rank, so most ranks sleep longer.
        """
        self.check_others()
        slack = 1 if self.passes_on else max(self.crowding / (2 * _FEW_TO_A_CORE), 1)
        time.sleep(slack * min(max(waited, _YIELD_SECONDS) * _SLEEP_SHARE, _LONGEST_SLEEP_SECONDS))

    def check_others(self) -> None:
        for traceback in self.take(Topic.FAILURE).values():
            raise RankFailure(traceback)

    def _probe(self, topic: Topic) -> Any:
        """MPI takes in one arrival, of any topic, only after a probe has failed. So it takes several."""
        for _ in range(_PROBES):
            if message := self.communicator.Improbe(tag=topic, status=self._status):
                return message
        return None

    def _whole_message(self, queue: deque[tuple[Any, np.ndarray]]) -> list[np.ndarray]:
        for count, (request, piece) in enumerate(queue, 1):
            if not request.Test():
                break
            if len(piece) < self.piece_bytes:
                return [queue.popleft()[1] for _ in range(count)]
        return []
