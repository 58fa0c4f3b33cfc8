"""A problem of any kind, with rows."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np

from borealis_mpi.problems.base import Number, Problem, Terms
from borealis_mpi.problems.ragged import lengths_of
from borealis_mpi.problems.rows import Product, RowSet, WholeRow
from borealis_mpi.problems.scaling import Written, whole_row
from borealis_mpi.problems.weights import as_weights, storable, total, totals_by_group


class WrittenRow(NamedTuple):
    """lower <= the sum of each coefficient times its product <= upper."""

    name: str  # for messages
    products: list[Product]
    coefficients: Sequence[Written]
    lower: Written | None
    upper: Written | None
    price: int | None = None  # of breaking it, if it is soft


class NamedRows(NamedTuple):
    rows: RowSet
    names: np.ndarray
    units: np.ndarray  # what 1 stands for in each row as it was written
    prices: np.ndarray  # -1 for a hard row
    limits: np.ndarray  # rows x 2, as they were written; for messages

    @classmethod
    def of(cls, written: Iterable[WrittenRow]) -> "NamedRows":
        names, units, prices, limits = [], [], [], []

        def scaled(row: WrittenRow) -> WholeRow:
            whole, unit = whole_row(row.products, row.coefficients, row.lower, row.upper)
            names.append(row.name)
            units.append(unit)
            prices.append(-1 if row.price is None else row.price)
            limits.append(
                (-np.inf if row.lower is None else row.lower, np.inf if row.upper is None else row.upper)
            )
            return whole

        rows = RowSet.of(map(scaled, written))
        paid, ends = as_weights(np.array(prices, object)), _as_floats(limits).reshape(-1, 2)
        return cls(rows, np.array(names, object), np.array(units), paid, ends)

    def joined(self, other: "NamedRows") -> "NamedRows":
        rest = (np.concatenate(pair) for pair in zip(self[1:], other[1:], strict=True))
        return NamedRows(self.rows.joined(other.rows), *rest)


def _as_floats(numbers: list[tuple[Written, Written]]) -> np.ndarray:
    try:
        return np.array(numbers, float)
    except OverflowError:
        return np.array(numbers, object).clip(-1e308, 1e308).astype(float)


class Constrained(Problem):
    """A broken soft row makes the objective worse by its price. Those prices must sum to less than `top`."""

    plain: Problem
    named: NamedRows
    top: int | None

    def __init__(self, plain: Problem, named: NamedRows, top: int | None = None) -> None:
        if isinstance(plain, Constrained):
            named, top = plain.named.joined(named), plain.top if top is None else top
            plain = plain.plain
        self.plain, self.named, self.top = plain, named, top
        self.kind, self.labels, self.aliases = plain.kind, plain.labels, plain.aliases
        self.fixed = plain.fixed
        self.is_soft = named.prices >= 0

    @property
    def maximize(self) -> bool:
        return self.plain.maximize

    @maximize.setter
    def maximize(self, value: bool) -> None:
        self.plain.maximize = value

    def with_fixed(self, fixed: np.ndarray | None) -> Self:
        other = super().with_fixed(None)
        other.plain = self.plain.with_fixed(fixed)
        other.fixed = other.plain.fixed
        return other

    def misses(self, assignment: np.ndarray) -> np.ndarray:
        """By row: how far its sum is outside its limits, in whole numbers."""
        return self.named.rows.distances(self.named.rows.sums(assignment))

    def prices_paid(self, assignment: np.ndarray) -> Number:
        is_paid = self.is_soft & (self.misses(assignment) > 0) if self.is_soft.any() else self.is_soft
        return total(self.named.prices[is_paid])

    def objective(self, assignment: np.ndarray) -> Number:
        return self.plain.objective(assignment) + (-1 if self.maximize else 1) * self.prices_paid(assignment)

    def violations(self, assignment: np.ndarray) -> int:
        broken = int(np.count_nonzero((self.misses(assignment) > 0) & ~self.is_soft))
        is_too_dear = self.top is not None and self.prices_paid(assignment) >= self.top
        return self.plain.violations(assignment) + broken + is_too_dear

    def terms(self) -> list[Terms]:
        """Beside rows, every hard term counts once."""
        return [
            replace(each, weights=np.ones(len(each.weights), np.int64)) if each.hard else each
            for each in self.plain.terms()
        ]

    def rows(self) -> RowSet:
        """The hard ones. `model/auxiliary.py` makes the others hard."""
        return self.named.rows.select(~self.is_soft) if self.is_soft.any() else self.named.rows

    def bound(self) -> Number:
        return self.plain.bound()

    def is_unsatisfiable(self) -> bool:
        return self.plain.is_unsatisfiable() or self.rows().has_impossible_row()

    def hard_weight(self) -> Number:
        """The most that one variable's terms weigh."""
        soft = [each for each in self.plain.terms() if not each.hard]
        loads = np.zeros(self.size)
        for family in soft:
            sizes = np.repeat(np.abs(family.weights * float(family.factor)), lengths_of(family.offsets))
            loads += totals_by_group(sizes.astype(float), family.literals >> 1, self.size)
        dearest = max(loads.max(initial=0), float(self.named.prices.max(initial=0)))
        return float(f"{dearest:.3g}") or 1

    def describe(self) -> str:
        soft = f" ({self.is_soft.sum():,} soft)" if self.is_soft.any() else ""
        count = self.named.rows.size
        return f"{self.plain.describe()}, {count:,} row{'s' * (count != 1)}{soft}"

    def to_arrays(self) -> dict[str, np.ndarray]:
        rows, names, units, prices, limits = self.named
        own = rows._asdict() | {"names": names, "units": units, "prices": prices, "limits": limits}
        own |= {} if self.top is None else {"top": np.array([self.top], object)}
        return self.plain.to_arrays() | {f"row_{name}": storable(values) for name, values in own.items()}

    @classmethod
    def restored(cls, plain: Problem, arrays: dict[str, np.ndarray]) -> "Constrained":
        rows = RowSet(*(arrays[f"row_{name}"] for name in RowSet._fields))
        named = NamedRows(rows, *(arrays[f"row_{name}"] for name in NamedRows._fields[1:]))
        return cls(plain, named, arrays["row_top"][0] if "row_top" in arrays else None)
