"""A program's variables that are not 0/1: integers, which are held as bits, constants and slacks."""

import copy
from collections.abc import Hashable, Mapping
from decimal import Decimal
from typing import Any, NamedTuple, Self

import numpy as np

from borealis_mpi.errors import InputError
from borealis_mpi.problems.base import Problem
from borealis_mpi.problems.constrained import Constrained
from borealis_mpi.problems.polynomial import Polynomial
from borealis_mpi.problems.weights import storable

MAX_VALUES = 2**20  # of one integer: a product of two is then 400 terms
WHOLE_TOLERANCE = 1e-5  # solvers of mixed-integer programs take a value this near for whole


class Integer(NamedTuple):
    """Its value is `lower` plus the binary number in the variables from `first` on, the lowest bit first."""

    lower: int
    upper: int
    first: int

    @property
    def bits(self) -> range:
        return range(self.first, self.first + (self.upper - self.lower).bit_length())

    def value(self, assignment: np.ndarray) -> int:
        return self.lower + sum(1 << place for place, bit in enumerate(self.bits) if assignment[bit])


class Slack(NamedTuple):
    """A file's way to give a row a range: the row's sum plus `factor` times the slack is `side`."""

    row: int
    side: float
    factor: float


class Columns(NamedTuple):
    """By name. The integers' bits are the problem's last variables."""

    integers: Mapping[Hashable, Integer] = {}
    constants: Mapping[Hashable, int | Decimal] = {}
    slacks: Mapping[Hashable, Slack] = {}

    def has(self, name: Hashable) -> bool:
        return name in self.integers or name in self.constants or name in self.slacks

    def bits_for(self, name: Hashable, value: Any) -> dict[int, bool]:
        """By position: what gives an integer this value. A constant has no bits, but only one value."""
        if name in self.slacks:
            return {}
        if name in self.constants:
            if not -WHOLE_TOLERANCE <= _gap(value, self.constants[name]) <= WHOLE_TOLERANCE:
                raise InputError(f"the instance fixes {name!r} at {self.constants[name]}")
            return {}
        lower, upper, _ = integer = self.integers[name]
        if not lower - 1 < value < upper + 1 or not (
            abs(value - round(value)) <= WHOLE_TOLERANCE and lower <= round(value) <= upper
        ):
            raise InputError(f"{name!r} must be a whole number from {lower} to {upper}, not {value}")
        return {bit: bool(int(round(value) - lower) >> place & 1) for place, bit in enumerate(integer.bits)}

    def binary_count(self, size: int) -> int:
        return next((integer.first for integer in self.integers.values()), size)

    def answer(self, labels: np.ndarray, assignment: np.ndarray) -> dict[str, Any]:
        """The key `solution`, with the variables that are 1, and `integers` if there are any."""
        count = self.binary_count(len(labels))
        values = {name: integer.value(assignment) for name, integer in self.integers.items()}
        ones = labels[:count][assignment[:count]].tolist() + [name for name in values if values[name] == 1]
        return {"solution": ones} | ({"integers": values} if values else {})

    def to_arrays(self) -> dict[str, np.ndarray]:
        return {
            "integer_names": np.array([*map(str, self.integers)], object),
            "integer_ranges": np.array([*self.integers.values()], np.int64).reshape(-1, 3),
            "constant_names": np.array([*map(str, self.constants)], object),
            "constant_values": np.array([*map(str, self.constants.values())], object),
            "slack_names": np.array([*map(str, self.slacks)], object),
            "slack_rows": np.array([*self.slacks.values()], np.float64).reshape(-1, 3),
        }

    @classmethod
    def restored(cls, arrays: Mapping[str, np.ndarray]) -> "Columns":
        integers = (Integer(*each) for each in arrays["integer_ranges"].tolist())
        slacks = (Slack(int(row), *rest) for row, *rest in arrays["slack_rows"].tolist())
        return cls(
            dict(zip(arrays["integer_names"], integers, strict=True)),
            dict(zip(arrays["constant_names"], map(Decimal, arrays["constant_values"]), strict=True)),
            dict(zip(arrays["slack_names"], slacks, strict=True)),
        )


def _gap(value: Any, constant: int | Decimal) -> Decimal:
    return Decimal(value if isinstance(value, int | Decimal) else float(value)) - constant


class ProgramObjective(Polynomial):
    """The variables that the program fixes stay fixed, whatever else the user fixes.

    One with neither rows nor integers `is_bare`: it is stored, and its solutions written, as any QUBO is.
    """

    is_stated = True  # or else the file only asks whether its rows can hold

    def __init__(
        self, whole: Polynomial, columns: Columns, stated: np.ndarray | None = None, is_bare: bool = False
    ) -> None:
        vars(self).update(vars(whole))
        self.columns, self.is_bare = columns, is_bare
        self._stated = np.zeros(self.size, np.int8) if stated is None else stated
        self.fixed = self._stated if self._stated.any() else None

    def with_fixed(self, fixed: np.ndarray | None) -> Self:
        if fixed is None:
            return super().with_fixed(self._stated)
        for label in self.labels[fixed * self._stated < 0]:
            raise InputError(f"cannot fix {str(label)!r}: the instance fixes it to the other value")
        return super().with_fixed(np.where(fixed == 0, self._stated, fixed))

    def describe(self) -> str:
        count, bits = len(self.columns.integers), self.size - self.columns.binary_count(self.size)
        return super().describe() + f", {count:,} integers in {bits:,} of the variables" * bool(count)

    def to_arrays(self) -> dict[str, np.ndarray]:
        return super().to_arrays() | ({} if self.is_bare else self.columns.to_arrays())


def program_in(problem: Problem) -> ProgramObjective | None:
    plain = problem.plain if isinstance(problem, Constrained) else problem
    return plain if isinstance(plain, ProgramObjective) else None


def columns_of(problem: Problem) -> Columns:
    return program.columns if (program := program_in(problem)) else Columns()


def answer_of(problem: Problem, assignment: np.ndarray) -> dict[str, Any]:
    return columns_of(problem).answer(problem.labels, assignment)


def values_of(problem: Problem, assignment: np.ndarray) -> dict[Hashable, int | Decimal | float]:
    """Every variable of a program, by its name."""
    columns = columns_of(problem)
    count = columns.binary_count(problem.size)
    binaries = zip(problem.labels[:count].tolist(), assignment[:count].astype(int).tolist(), strict=True)
    integers = {name: integer.value(assignment) for name, integer in columns.integers.items()}
    slacks = {}
    if columns.slacks and isinstance(problem, Constrained):
        sums = problem.named.rows.sums(assignment) * problem.named.units
        slacks = {
            name: float(side - sums[row]) / factor for name, (row, side, factor) in columns.slacks.items()
        }
    return {**dict(binaries), **integers, **columns.constants, **slacks}


def with_text_names(problem: Problem) -> Problem:
    """A copy for another process, which may not know the classes of the labels."""
    other = copy.copy(problem)
    other.labels = storable(problem.labels)
    if isinstance(other, Constrained):
        other.plain = with_text_names(other.plain)
    elif isinstance(other, ProgramObjective):
        other.columns = Columns.restored(other.columns.to_arrays())
    return other
