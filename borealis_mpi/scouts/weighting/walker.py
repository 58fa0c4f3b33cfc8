"""The focused search's arrays, and its walks, as Python sees them."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from borealis_mpi.model.clauses import Clauses
from borealis_mpi.model.units import magnitude
from borealis_mpi.model.work import CACHED_SIZE
from borealis_mpi.problems.ragged import offsets_of
from borealis_mpi.scouts.weighting.moves import advance
from borealis_mpi.scouts.weighting.walk import BALANCING, NO_COST, NOTES, TERM, VARIABLE, Walk

_PRICE_BITS = 59  # of the sum of all prices; larger ones are rounded, and the incumbent checks each offer
_WORK_A_READ, _MOST_MISSES = 2.0, 2
_LONG_TERM, _WORK_A_READ_IN_ORDER = 50, 1.3  # literals on average; such terms are read in long runs
_MOST_RISE = np.iinfo(TERM["rise"]).max


class Style(NamedTuple):
    moves: int
    rise: int  # of a broken clause's weight; for a soft clause, at the mean price
    memory: int = 10**6  # the mean number of rises after which the weights fade
    first_weight: int = 0  # in rises, and 1 more
    promise: float = 1
    least_share: float = 0.15


FOR_FEASIBILITY = Style(BALANCING, 1)


class Walker:
    """Hard clauses are the weighted ones. If there are none, the soft clauses are."""

    def __init__(self, clauses: Clauses) -> None:
        size, count, variables = clauses.size, len(clauses.is_parity), clauses.literals >> 1
        uses = variables.astype(np.int64) << 32 | clauses.literals & 1
        uses |= np.repeat(2 * np.arange(count), np.diff(clauses.start))
        uses.sort()
        self._walk = walk = Walk(
            variables=np.zeros(size, VARIABLE),
            terms=np.zeros(count, TERM),
            literals=clauses.literals.view(np.uint32),
            use_start=offsets_of(np.bincount(variables, minlength=size)).astype(np.uint32),
            uses=uses.astype(np.uint32),
            broken=np.zeros(count, np.uint32),
            listed=np.zeros(size, np.uint32),
            changed=np.zeros(size, np.uint32),
            notes=np.zeros(1, NOTES),
        )
        self._constant, self._notes = clauses.constant, walk.notes[0]
        self._shift = max(int(magnitude(clauses.prices)).bit_length() - _PRICE_BITS, 0)
        prices = np.maximum(clauses.prices >> self._shift, 1).astype(np.int64)
        terms = walk.terms
        terms["start"], terms["end"], terms["is_parity"] = (
            clauses.start[:-1],
            clauses.start[1:],
            clauses.is_parity,
        )
        terms["price"][clauses.hard_count :] = terms["weight"][clauses.hard_count :] = prices
        self._notes["weighted_count"], self._notes["are_hard"] = (
            clauses.hard_count or count,
            clauses.hard_count > 0,
        )
        self._notes["unit"] = prices.mean() if len(prices) else 1
        self._work_a_read = _WORK_A_READ * (1 + min(size / CACHED_SIZE, _MOST_MISSES))
        if len(variables) > _LONG_TERM * count:
            self._work_a_read = _WORK_A_READ_IN_ORDER
        self._is_new = True

    @property
    def work(self) -> float:
        """Of this walk."""
        return self._work_a_read * int(self._notes["reads"])

    @property
    def work_to_best(self) -> float:
        return self._work_a_read * int(self._notes["reads_to_best"])

    @property
    def cost(self) -> int | None:
        """Of this walk's best solution; approximate if the prices are rounded."""
        best = int(self._notes["best"])
        return None if best == NO_COST else self._constant + (best << self._shift)

    @property
    def best(self) -> np.ndarray:
        return self._walk.variables["best_value"]

    @property
    def current(self) -> np.ndarray:
        return self._walk.variables["value"]

    def begin(self, assignment: np.ndarray, style: Style, seed: int) -> None:
        variables, notes = self._walk.variables, self._notes
        variables.view(np.uint8)[:] = 0
        variables["value"] = variables["best_value"] = assignment
        weighted = self._walk.terms[: notes["weighted_count"]]
        shares = 1 if notes["are_hard"] else weighted["price"] / notes["unit"]
        weighted["rise"] = np.clip(np.rint(style.rise * shares), 1, _MOST_RISE)
        weighted["weight"] = weighted["rise"].astype(np.int64) * style.first_weight + 1
        notes["style"], notes["memory"], notes["first_weight"] = style.moves, style.memory, style.first_weight
        for name in ("pressure", "flips", "reads", "rises", "reads_to_best", "changed"):
            notes[name] = 0
        notes["best"], notes["random"], self._is_new = NO_COST, seed, True

    def advance(self, amount: float, target: float) -> None:
        """Do about this much work, or less if it meets the target, a cost in the model's units."""
        wanted = 0 if target == -np.inf else (Fraction(target) - self._constant) // 2**self._shift
        self._notes["target"] = min(max(wanted, 0), NO_COST - 1)
        advance(self._walk, int(self._notes["reads"] + amount / self._work_a_read) + 1, self._is_new)
        self._is_new = False


def load_kernels() -> None:
    nothing = Clauses(
        0, np.zeros(1, np.int64), np.zeros(0, np.int32), np.zeros(0, bool), 0, np.zeros(0, int), 0
    )
    Walker(nothing).advance(0, 0)
