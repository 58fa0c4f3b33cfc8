"""Variables that a search needs and the user never sees. With them every row is hard, and fits a float.

A soft row gets a variable that waives it for its price. A row of huge numbers is split into its high and
low digits, which a carry joins.
"""

from collections.abc import Callable, Iterator

import numpy as np

from borealis_mpi.model.rows import LARGEST_ROW
from borealis_mpi.model.transform import Transform
from borealis_mpi.problems.base import Number, Problem, Terms
from borealis_mpi.problems.constrained import Constrained
from borealis_mpi.problems.ragged import even_offsets
from borealis_mpi.problems.rows import Product, RowSet, WholeRow
from borealis_mpi.problems.weights import total

_HIGH_BITS = 48


def needs_auxiliaries(problem: Constrained) -> bool:
    return bool(problem.top is not None or (problem.is_soft | _are_huge(problem.named.rows)).any())


def _are_huge(rows: RowSet) -> np.ndarray:
    least, most = rows.reach()
    return most - least >= LARGEST_ROW


class Widened(Problem):
    """The problem's variables, then one for each soft row, and then the carries' bits."""

    def __init__(self, narrow: Constrained) -> None:
        self.narrow, self.kind, self.maximize = narrow, narrow.kind, narrow.maximize
        rows, is_soft = narrow.named.rows, narrow.is_soft
        self._prices, self._size = narrow.named.prices[is_soft], narrow.size + int(is_soft.sum())
        self._waivers = np.arange(narrow.size, self._size)
        self._carries: list[tuple[range, Callable[[np.ndarray], int]]] = []

        is_plain, waivers = ~is_soft & ~_are_huge(rows), (2 * self._waivers).tolist()
        sides = [side for row in rows.select(~is_soft & ~is_plain).one_by_one() for side in _sides(row)]
        for waiver, row in zip(waivers, rows.select(is_soft).one_by_one(), strict=True):
            sides += [
                ([*terms, (waiver,)], [*values, gap], limit, gap) for terms, values, limit, gap in _sides(row)
            ]
        if narrow.top is not None:
            sides += _sides(
                WholeRow([(each,) for each in waivers], self._prices.tolist(), None, narrow.top - 1)
            )
        added = RowSet.of(row for side in sides for row in self._split(*side[:3]))
        self._rows = RowSet(*(each.astype(np.int64) for each in rows.select(is_plain).joined(added)))

        self.labels, self.fixed = np.arange(self._size), np.zeros(self._size, np.int8)
        self.fixed[: narrow.size] = 0 if narrow.fixed is None else narrow.fixed
        self.transform = Transform(lambda values: values[..., : narrow.size], self._completed)

    def _split(self, products: list[Product], values: list[int], limit: int) -> Iterator[WholeRow]:
        """Rows that can all hold exactly when the sum is at least the limit."""
        while (size := sum(map(abs, values))) >= LARGEST_ROW:
            shift, bits = (
                size.bit_length() - _HIGH_BITS,
                range(self._size, self._size + len(values).bit_length()),
            )
            carry, powers = [(2 * bit,) for bit in bits], [1 << place for place in range(len(bits))]
            highs = [value >> shift for value in values]
            yield WholeRow(products + carry, highs + powers, (limit >> shift) + 1, None)
            lows, limit = [value % (1 << shift) for value in values], limit % (1 << shift) - (1 << shift)
            self._carries.append((bits, _largest_carry(products, lows, limit, shift)))
            products, values, self._size = (
                products + carry,
                lows + [-each << shift for each in powers],
                bits.stop,
            )
        yield WholeRow(products, values, limit, None)

    def _completed(self, assignment: np.ndarray) -> np.ndarray:
        wide = np.zeros(self._size, bool)
        wide[: self.narrow.size] = assignment
        wide[self._waivers] = self.narrow.misses(assignment)[self.narrow.is_soft] > 0
        for bits, largest in self._carries:
            carry = largest(wide)
            wide[bits] = [carry >> place & 1 for place in range(len(bits))]
        return wide

    def objective(self, assignment: np.ndarray) -> Number:
        paid = total(self._prices[assignment[self._waivers]])
        return self.narrow.plain.objective(assignment[: self.narrow.size]) + (
            -paid if self.maximize else paid
        )

    def violations(self, assignment: np.ndarray) -> int:
        broken = np.count_nonzero(self._rows.distances(self._rows.sums(assignment)))
        return self.narrow.plain.violations(assignment[: self.narrow.size]) + int(broken)

    def terms(self) -> list[Terms]:
        return [
            *self.narrow.terms(),
            Terms(even_offsets(len(self._prices), 1), 2 * self._waivers, self._prices),
        ]

    def rows(self) -> RowSet:
        return self._rows

    def bound(self) -> Number:
        return self.narrow.bound()

    def hard_weight(self) -> Number:
        return self.narrow.hard_weight()

    def describe(self) -> str:
        return self.narrow.describe()

    def to_arrays(self) -> dict[str, np.ndarray]:
        return self.narrow.to_arrays()


def _sides(row: WholeRow) -> Iterator[tuple[list[Product], list[int], int, int]]:
    """Each limit that can be passed, as a lower one, with the most by which it can."""
    for sign, limit in ((1, row.lower), (-1, row.upper)):
        values = [sign * value for value in row.coefficients]
        if limit is not None and (gap := sign * limit - sum(min(value, 0) for value in values)) > 0:
            yield row.products, values, sign * limit, gap


def _largest_carry(
    products: list[Product], lows: list[int], limit: int, shift: int
) -> Callable[[np.ndarray], int]:
    digits = RowSet.of([WholeRow(products, lows, None, None)])
    return lambda assignment: int(digits.sums(assignment)[0]) - limit >> shift
