"""Improving a solution with short calls of the SAT solver, after Nadel's Mrs Beaver and Polosat.

A pass keeps a random share of the wishes that hold, and asks for the others one at a time, dear ones first.
"""

import math
from collections.abc import Callable

import numpy as np

from borealis_mpi.scouts.sat.oracle import Oracle, Task, as_literals

_CONFLICTS = (30, 30, 100, 30, 100, 30, 30, 300)  # for a call; passes take these in turn
_PASSES_A_DOUBLING = 32  # without a gain
_MOST_KEPT = 0.9
_ORDER_NOISE = 1.5
_PROMOTED = 2  # so many broken wishes, on average, are asked for before all others
_WISH_WORK = 100


class Climber:
    def __init__(
        self, oracle: Oracle, random: np.random.Generator, offer: Callable[[np.ndarray], int]
    ) -> None:
        """`offer` takes an assignment of the model's variables, and returns its cost."""
        self._oracle, self._random, self._offer = oracle, random, offer
        self._values = np.zeros(0, bool)  # of the solver's variables
        self.cost: float = math.inf
        self.passes = self.passes_in_vain = 0

    def take_solution(self) -> np.ndarray:
        """From the last call. It is the one to climb from, unless it is worse."""
        values = self._oracle.values()
        cost = self._offer(values[: self._oracle.clauses.size])
        if cost < self.cost:
            self.passes_in_vain = 0
        if cost <= self.cost:
            self._values, self.cost = values, cost
        return values

    def prefer_at_random(self) -> None:
        """Values for the next call to try first: any at all, but with the soft clauses satisfied."""
        oracle = self._oracle
        oracle.prefer(_phases(self._random.random(oracle.top) < 0.5, oracle.wishes))

    def move_to(self, assignment: np.ndarray, wishes: np.ndarray) -> Task[None]:
        """Go on from this solution, or from the same one if the solver has more variables now."""
        self._oracle.prefer(wishes.tolist())
        if (yield from self._oracle.solve(as_literals(assignment))):
            self.take_solution()

    def climb(self, wishes: np.ndarray, prices: np.ndarray) -> Task[None]:
        oracle, random, values = self._oracle, self._random, self._values
        conflicts = _CONFLICTS[self.passes % len(_CONFLICTS)] << self.passes_in_vain // _PASSES_A_DOUBLING
        self.passes, self.passes_in_vain = self.passes + 1, self.passes_in_vain + 1
        holds = _are_true(wishes, values)
        is_kept = holds & (random.random(len(wishes)) < random.uniform(0, _MOST_KEPT))
        urgency = prices * random.uniform(1, _ORDER_NOISE, len(wishes))
        urgency[~holds & (random.random(len(wishes)) * (~holds).sum() < _PROMOTED)] = np.inf
        asked = np.flatnonzero(~is_kept)
        asked = asked[np.argsort(-urgency[asked], kind="stable")]
        assumed, to_lose = wishes[is_kept].tolist(), prices[~holds].sum()
        oracle.work += _WISH_WORK * len(wishes)
        phases = _phases(values, wishes)
        for index, wish in zip(asked.tolist(), wishes[asked].tolist(), strict=True):
            assumed.append(wish)
            if holds[index]:
                continue
            oracle.prefer(phases)
            if (yield from oracle.solve(assumed, conflicts)):
                values = self.take_solution()
                holds, phases = _are_true(wishes, values), _phases(values, wishes)
                continue
            assumed.pop()
            if (to_lose := to_lose - prices[index]) < 0:
                return


def _are_true(literals: np.ndarray, values: np.ndarray) -> np.ndarray:
    return values[np.abs(literals) - 1] == (literals > 0)


def _phases(values: np.ndarray, wishes: np.ndarray) -> list[int]:
    """Every wish is tried first, and all else as it was."""
    hoped = values.copy()
    hoped[np.abs(wishes) - 1] = wishes > 0
    return as_literals(hoped)
