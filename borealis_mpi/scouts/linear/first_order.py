"""An approximate relaxation at any size, by primal-dual steps that each read the matrix once.

They are Chambolle and Pock's, with diagonal step sizes, reflected and anchored as in Lu and Yang's restarted
Halpern method. Where columns far outnumber rows, each epoch sees only the promising ones.
"""

import math
from typing import NamedTuple

import numpy as np

from borealis_mpi.jit.compile import entry_point
from borealis_mpi.scouts.linear.program import Program, Task

_COLUMNS_A_ROW, _FEWEST_COLUMNS = 6, 1000  # in an epoch, besides those in use
_SHORTEST_EPOCH, _EPOCH_SHARE, _LONGEST_SIFTED_EPOCH = 40, 0.25, 200  # steps; of the steps so far
_TOLERANCE, _FIRST_BALANCE, _MOST_REBALANCING = 1e-6, 4, 4
_SLICE_WORK, _EPOCH_WORK, _ENTRY_SET_UP, _ENTRY_PRICED, _ENTRY_STEPPED, _LINE_STEPPED = (
    2e6,
    150e3,
    20,
    2,
    1,
    2,
)


class Side(NamedTuple):
    """The columns' values, or the rows' duals."""

    point: np.ndarray
    anchor: np.ndarray
    latest: np.ndarray  # after a plain step, and so within its bounds
    step: np.ndarray


def promising(program: Program, values: np.ndarray, reduced: np.ndarray) -> np.ndarray:
    """The columns that a relaxation is likely to need."""
    count = max(_COLUMNS_A_ROW * program.shape[0], _FEWEST_COLUMNS)
    if 2 * count >= len(values):
        return np.arange(len(values))
    is_kept = values > 0
    is_kept[np.argpartition(np.where(is_kept, np.inf, reduced), count)[:count]] = True
    return np.flatnonzero(is_kept)


class FirstOrder:
    """Duals are in the program's weights."""

    _under_way: Task[None] | None = None

    def __init__(self, program: Program, values: np.ndarray, duals: np.ndarray, balance: float = 0) -> None:
        """With no `balance` between the two sides' steps, it begins cold."""
        self.program, self.values, self.duals = program, values, duals
        self.steps, self.has_converged, self._is_cold = 0, False, not balance
        self.balance = balance or _FIRST_BALANCE * program.whole.sizes[-1] / (len(program.rows) + 1)

    def epoch(self) -> Task[None]:
        """If another scout has begun one, this helps to finish it."""
        epoch = self._under_way = self._under_way or self._epoch()
        while work := next(epoch, None):
            yield work

    def _epoch(self) -> Task[None]:
        program, kept = self.program, np.arange(len(self.values))
        count = max(_SHORTEST_EPOCH, int(_EPOCH_SHARE * self.steps))
        if not self._is_cold:
            kept = promising(program, self.values, program.prices(self.duals).reduced)
        if len(kept) < len(self.values):
            program, count = program.with_columns(kept), min(count, _LONGEST_SIFTED_EPOCH)
        yield _EPOCH_WORK + _ENTRY_PRICED * self.program.entries + _ENTRY_SET_UP * program.entries
        sizes = np.abs(program.coefficients) / program.largest[program.rows]
        by_column = np.maximum(program.by_column(sizes), _TOLERANCE)
        by_row = np.maximum(program.by_row(sizes), 1) * program.largest.astype(float) ** 2
        primal, dual = (
            Side(start.copy(), start, start.copy(), step)
            for start, step in (
                (self.values[kept], 1 / (self.balance * by_column)),
                (self.duals, self.balance / by_row),
            )
        )
        costs, sums = program.whole.weights.astype(float), np.zeros(len(self.duals))
        matrix = program.start.view(np.uint64), program.rows.astype(np.uint32), program.coefficients * 1.0
        work = _ENTRY_STEPPED * len(program.rows) + _LINE_STEPPED * sum(program.shape) + 1
        for first in range(0, count, at_once := int(_SLICE_WORK / work) + 1):
            last = min(first + at_once, count)
            _take_steps(*matrix, costs, *program.limits, primal, dual, sums, first, last)
            yield (last - first) * work
        self.values, self.duals, self._under_way = np.zeros(len(self.values)), dual.latest, None
        self.values[kept], self.steps, self._is_cold = primal.latest, self.steps + count, False
        moved, turned = (
            float(((each.latest - each.anchor) ** 2 / each.step).sum()) for each in (primal, dual)
        )
        self.has_converged = max(moved, turned) <= _TOLERANCE**2 * (np.abs(costs) @ primal.latest + 1)
        if moved or turned:
            ratio = (turned / moved) ** 0.25 if moved else math.inf
            self.balance *= min(max(ratio, 1 / _MOST_REBALANCING), _MOST_REBALANCING)


@entry_point
def _take_steps(
    start: np.ndarray,
    rows: np.ndarray,
    coefficients: np.ndarray,
    costs: np.ndarray,
    lower: np.ndarray,
    upper: np.ndarray,
    primal: Side,
    dual: Side,
    sums: np.ndarray,
    first: int,
    last: int,
) -> None:
    for number in range(first, last):
        pull = 1 / (number + 2)
        for column in range(len(costs)):
            reduced, value = costs[column], primal.point[column]
            for entry in range(start[column], start[column + 1]):
                reduced -= coefficients[entry] * dual.point[rows[entry]]
            latest = primal.latest[column] = min(max(value - primal.step[column] * reduced, 0.0), 1.0)
            reflected = 2 * latest - value
            primal.point[column] = reflected + pull * (primal.anchor[column] - reflected)
            if reflected:
                for entry in range(start[column], start[column + 1]):
                    sums[rows[entry]] += coefficients[entry] * reflected
        for row in range(len(sums)):
            value, step = dual.point[row], dual.step[row]
            latest = max(value + step * (lower[row] - sums[row]), 0.0)
            latest += min(value + step * (upper[row] - sums[row]), 0.0)
            reflected, dual.latest[row], sums[row] = 2 * latest - value, latest, 0.0
            dual.point[row] = reflected + pull * (dual.anchor[row] - reflected)
