"""The best distinct assignments that are known of a model, and a best-first search around them."""

import heapq
import math
from bisect import insort
from itertools import chain, zip_longest
from operator import itemgetter

import numpy as np

from borealis_mpi.incumbent.pool.neighbours import Neighbours
from borealis_mpi.model.evaluator import Evaluator
from borealis_mpi.model.transform import Map
from borealis_mpi.model.work import SECOND

_ENTRY_WORK, _BYTE_WORK = 2000, 1
_RUNNERS_UP = 200  # are kept too, since the way to a member often leads through worse assignments
_COMPLETING_WORK = 0.03 * SECOND  # on the neighbours of one member, if each must be completed and scored


class Pool:
    """Assignments are in the model's sweep order, and are kept as packed bits."""

    def __init__(self, evaluator: Evaluator, size: int, complete: Map | None = None) -> None:
        """`complete` gives any auxiliary variables their best values, so that a solution is held once."""
        self._evaluator, self._model, self._size, self._complete = evaluator, evaluator.model, size, complete
        self._neighbours = Neighbours(evaluator)
        self._ranked: list[tuple[int, bytes]] = []  # with their costs, the lowest first
        self._held: set[bytes] = set()
        self._unexplored: list[tuple[int, bytes]] = []  # a heap; some may have been displaced since
        self.work, self.changes = 0.0, 0

    @property
    def members(self) -> list[tuple[int, bytes]]:
        """With their costs, the best first."""
        return self._ranked[: self._size]

    @property
    def best(self) -> tuple[int, bytes] | None:
        return self._ranked[0] if self._ranked else None

    @property
    def worst_cost(self) -> float:
        """Of its members; infinite until it is full."""
        return self._cost_at(self._size)

    @property
    def bar(self) -> float:
        """Only a lower cost is kept."""
        return self._cost_at(self._size + _RUNNERS_UP)

    def unpacked(self, bits: bytes) -> np.ndarray:
        return np.unpackbits(np.frombuffer(bits, np.uint8), count=self._model.size).view(bool)

    def offer(self, assignment: np.ndarray, cost: int | None = None) -> None:
        """Any assignment, or a feasible one with its cost."""
        if self._complete:
            assignment, cost = self._complete(assignment), None
            self.work += 2 * self._neighbours.cost_work
        bits = np.packbits(assignment).tobytes()
        if cost is None and bits not in self._held:
            score, self.work = self._evaluator.score(assignment), self.work + self._neighbours.cost_work
            cost = None if score.violation else score.cost
        if cost is not None:
            self._insert(cost, bits)

    def explore(self, work: float) -> None:
        """Add the neighbours of its members, the best member's first, for about this much work."""
        end = self.work + work
        while self._unexplored and self.work < end and self._ranked[0][0] < self.worst_cost:
            cost, bits = heapq.heappop(self._unexplored)
            if bits not in self._held:
                continue
            assignment, self.work = self.unpacked(bits), self.work + self._neighbours.moves_work
            if self._complete:
                self._explore_completed(assignment, cost)
                continue
            if self._model.is_symmetric:
                self.offer(~assignment, cost)
            for change, variables in self._neighbours.moves(assignment, self.bar - cost):
                if cost + change >= self.bar:
                    break
                flipped = bytearray(bits)
                for variable in variables:
                    flipped[variable >> 3] ^= 128 >> (variable & 7)
                self._insert(cost + change, bytes(flipped))

    def _explore_completed(self, assignment: np.ndarray, cost: int) -> None:
        """A flip may be feasible, or cheap, only once the auxiliary variables have followed it."""
        end = self.work + _COMPLETING_WORK
        pairs = (move for _, move in self._neighbours.moves(assignment, self.bar - cost) if len(move) > 1)
        singles = ([variable] for variable in np.argsort(self._model.order).tolist())
        for variables in filter(None, chain.from_iterable(zip_longest(singles, pairs))):
            flipped = assignment.copy()
            flipped[variables] ^= True
            self.offer(flipped)
            if self.work >= end:
                break

    def _cost_at(self, place: int) -> float:
        return self._ranked[place - 1][0] if len(self._ranked) >= place else math.inf

    def _insert(self, cost: int, bits: bytes) -> None:
        self.work += _ENTRY_WORK + _BYTE_WORK * len(bits)
        if cost >= self.bar or bits in self._held:
            return
        self.changes += cost < self.worst_cost
        insort(self._ranked, (cost, bits), key=itemgetter(0))  # after its equals, which it does not displace
        heapq.heappush(self._unexplored, (cost, bits))
        self._held.add(bits)
        if len(self._ranked) > self._size + _RUNNERS_UP:
            self._held.remove(self._ranked.pop()[1])
        if len(self._unexplored) > 2 * len(self._ranked):
            self._unexplored = sorted({entry for entry in self._unexplored if entry[1] in self._held})
