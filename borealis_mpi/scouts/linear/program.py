"""A linear 0/1 program, and its parts."""

import math
from collections.abc import Generator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np

from borealis_mpi.model.units import magnitude
from borealis_mpi.problems.ragged import lengths_of, offsets_of, ranges
from borealis_mpi.scouts.linear.exact import NO_CUTOFF, Whole, price, propagate

Answer = TypeVar("Answer")
Task = Generator[float, None, Answer]  # it yields its work, and a turn can end at each yield

_WEIGHT_BITS = 56  # of the sum of all weights
_PART_WORK, _READ_WORK, _COLUMN_WORK, _ENTRY_WORK = 100e3, 2.5, 4, 15


class Prices(NamedTuple):
    """The exact outcome of some duals, in weights times 2**bits."""

    bound: int
    bits: int
    reduced: np.ndarray


@dataclass(frozen=True, eq=False)
class Program:
    """Minimise offset + costs . x, with each row's sum between its limits. The matrix is held by column."""

    costs: np.ndarray  # exact, so perhaps Python integers
    offset: int
    start: np.ndarray
    rows: np.ndarray
    coefficients: np.ndarray
    lower: np.ndarray  # at most one step outside the row's reach
    upper: np.ndarray
    columns: np.ndarray  # these three number as the whole program does
    row_numbers: np.ndarray
    ones: np.ndarray  # the columns that are fixed at 1

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.lower), len(self.costs)

    @property
    def entries(self) -> int:
        """What one pass over it reads."""
        return len(self.rows) + sum(self.shape)

    @cached_property
    def owners(self) -> np.ndarray:
        """The column of each entry."""
        return np.arange(len(self.costs)).repeat(lengths_of(self.start))

    @cached_property
    def shift(self) -> int:
        """A weight of 1 is a cost of 2**shift."""
        return max(int(magnitude(self.costs)).bit_length() - _WEIGHT_BITS, 0)

    @cached_property
    def whole(self) -> Whole:
        weights = (self.costs >> self.shift).astype(np.int64)
        sizes = np.maximum(self.by_row(np.abs(self.coefficients)), np.maximum(self.lower, -self.upper))
        sizes = np.append(np.maximum(sizes, np.maximum(self.upper, -self.lower)), magnitude(weights)) + 1.0
        return Whole(weights, self.start, self.rows, self.coefficients, self.lower, self.upper, sizes)

    @cached_property
    def largest(self) -> np.ndarray:
        """The size of each row's largest coefficient."""
        largest = np.ones(len(self.lower), np.int64)
        np.maximum.at(largest, self.rows, np.abs(self.coefficients))
        return largest

    @cached_property
    def limits(self) -> tuple[np.ndarray, np.ndarray]:
        """As floats, and infinite where they cannot bind."""
        least, most = (self.by_row(side(self.coefficients, 0)) for side in (np.minimum, np.maximum))
        lower, upper = self.lower, self.upper
        return np.where(lower > least, lower, -np.inf), np.where(upper < most, upper, np.inf)

    def by_row(self, amounts: np.ndarray) -> np.ndarray:
        """Sums over entries, as floats."""
        return np.bincount(self.rows, amounts, len(self.lower)).astype(float, copy=False)

    def by_column(self, amounts: np.ndarray) -> np.ndarray:
        return np.bincount(self.owners, amounts, len(self.costs)).astype(float, copy=False)

    def unfixed(self) -> tuple[np.ndarray, np.ndarray]:
        """Each column's lowest and highest value."""
        return np.zeros(len(self.costs), bool), np.ones(len(self.costs), bool)

    def cutoff(self, cost: float) -> int:
        """No solution of this cost or less weighs more."""
        if cost == math.inf:
            return NO_CUTOFF
        return max(min((int(cost) - self.offset) >> self.shift, NO_CUTOFF), -NO_CUTOFF)

    def prices(self, duals: np.ndarray, has_costs: bool = True) -> Prices:
        out = np.zeros(sum(self.shape), np.int64)
        bound, bits = price(self.whole, duals, has_costs, *self.unfixed(), out)
        return Prices(bound, bits, out[: len(self.costs)])

    def lowest_cost(self, prices: Prices) -> int:
        return self.offset + (-(-prices.bound >> prices.bits) << self.shift)

    def fixed_by(self, prices: Prices, cost: float) -> tuple[np.ndarray, np.ndarray]:
        """The lowest and highest values in any solution of this cost or less."""
        room = min(max((self.cutoff(cost) << prices.bits) - prices.bound, 0), 2**63 - 1)
        return prices.reduced < -room, prices.reduced <= room

    def with_columns(self, kept: np.ndarray) -> "Program":
        """The others are 0. The rows stay as they are."""
        lengths = self.start[kept + 1] - self.start[kept]
        entries = ranges(self.start[kept], lengths)
        return replace(
            self,
            costs=self.costs[kept],
            start=offsets_of(lengths),
            rows=self.rows[entries],
            coefficients=self.coefficients[entries],
            columns=self.columns[kept],
        )

    def part(self, low: np.ndarray, high: np.ndarray) -> "Task[Program | None]":
        """It keeps a best solution between these values. None if there is plainly none."""
        low, high, (least, most) = low.copy(), high.copy(), np.zeros((2, len(self.lower)), np.int64)
        may_hold, reads = propagate(self.whole, np.sign(self.costs).astype(np.int8), low, high, least, most)
        yield _PART_WORK + _READ_WORK * reads + _COLUMN_WORK * len(low)
        if not may_hold:
            return None
        free, binds = (
            self.with_columns(np.flatnonzero(low < high)),
            (least < self.lower) | (most > self.upper),
        )
        taken = least.copy()
        np.subtract.at(taken, free.rows, np.minimum(free.coefficients, 0))
        is_kept = binds[free.rows]
        yield _ENTRY_WORK * free.entries
        return replace(
            free,
            offset=self.offset + int(self.costs[low].sum()),
            start=offsets_of(is_kept)[free.start],
            rows=(np.cumsum(binds) - 1)[free.rows[is_kept]],
            coefficients=free.coefficients[is_kept],
            lower=(np.maximum(self.lower, least) - taken)[binds],
            upper=(np.minimum(self.upper, most) - taken)[binds],
            row_numbers=self.row_numbers[binds],
            ones=np.concatenate([self.ones, self.columns[low]]),
        )
