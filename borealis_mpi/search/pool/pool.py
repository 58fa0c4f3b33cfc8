"""The best distinct assignments that are known of a model, and a best-first search around them."""

import heapq
import math
from bisect import insort

import numpy as np

from borealis_mpi.model.model import Model
from borealis_mpi.search.pool.neighbours import Neighbours

_ENTRY_WORK, _BYTE_WORK = 2000, 1


class Pool:
    """Assignments are in the model's sweep order, and are kept as packed bits."""

    def __init__(self, model: Model, size: int) -> None:
        self._model, self._size, self._neighbours = model, size, Neighbours(model)
        self.ranked: list[tuple[int, bytes]] = []  # with their costs, the lowest first
        self._held: set[bytes] = set()
        self._unexplored: list[tuple[int, bytes]] = []  # a heap; some may have been displaced since
        self.work, self.changes = 0.0, 0

    @property
    def bar(self) -> float:
        """Only a lower cost gets in."""
        return self.ranked[-1][0] if len(self.ranked) == self._size else math.inf

    def unpacked(self, bits: bytes) -> np.ndarray:
        return np.unpackbits(np.frombuffer(bits, np.uint8), count=self._model.size).view(bool)

    def offer(self, assignment: np.ndarray, cost: int | None = None) -> None:
        """Any assignment, or a feasible one with its cost."""
        bits = np.packbits(assignment).tobytes()
        if cost is None and bits not in self._held:
            cost, self.work = self._neighbours.cost(assignment), self.work + self._neighbours.cost_work
        if cost is not None:
            self._insert(cost, bits)

    def explore(self, work: float) -> None:
        """Add the neighbours of its members, the best member's first, for about this much work."""
        end = self.work + work
        while self._unexplored and self.work < end and self.ranked[0][0] < self.bar:
            cost, bits = heapq.heappop(self._unexplored)
            if bits not in self._held:
                continue
            assignment, self.work = self.unpacked(bits), self.work + self._neighbours.moves_work
            if self._model.is_symmetric:
                self.offer(~assignment, cost)
            for change, variables in self._neighbours.moves(assignment, self.bar - cost):
                if cost + change >= self.bar:
                    break
                flipped = bytearray(bits)
                for variable in variables:
                    flipped[variable >> 3] ^= 128 >> (variable & 7)
                self._insert(cost + change, bytes(flipped))

    def _insert(self, cost: int, bits: bytes) -> None:
        self.work += _ENTRY_WORK + _BYTE_WORK * len(bits)
        if cost >= self.bar or bits in self._held:
            return
        insort(self.ranked, (cost, bits))
        heapq.heappush(self._unexplored, (cost, bits))
        self._held.add(bits)
        self.changes += 1
        if len(self.ranked) > self._size:
            self._held.remove(self.ranked.pop()[1])
        if len(self._unexplored) > 2 * self._size:
            self._unexplored = sorted({entry for entry in self._unexplored if entry[1] in self._held})
