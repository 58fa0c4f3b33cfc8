"""`Constraint`: a row as a user of Python writes it."""

import math
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from numbers import Integral, Rational, Real
from typing import Any

import numpy as np

from borealis_mpi.errors import InputError
from borealis_mpi.problems.base import Problem
from borealis_mpi.problems.constrained import Constrained, NamedRows, WrittenRow
from borealis_mpi.problems.kinds import KINDS
from borealis_mpi.problems.ragged import lengths_of
from borealis_mpi.problems.rows import Product
from borealis_mpi.problems.scaling import Written

_SMALLEST, _LARGEST = 1e-300, 1e300  # so that a float can stand for any number in a message


@dataclass(frozen=True)
class Constraint:
    """lower <= the sum of each coefficient times its variable <= upper, for `Problem.with_constraints`.

    `terms` maps labels to coefficients. A variable is 1 if it is true, chosen or +1, and otherwise 0.
    A key may be a tuple of labels, for their product. Give one limit or both; equal limits make an equation.
    `name` is what messages call the row.
    """

    terms: Mapping[Any, Any]
    lower: Any = None
    upper: Any = None
    name: str | None = None


def constrained(problem: Problem, constraints: Iterable[Constraint]) -> Problem:
    if isinstance(constraints, Constraint):
        constraints = [constraints]
    if not isinstance(constraints, Iterable) or isinstance(constraints, Mapping | str):
        raise InputError(f"expected a list of Constraint, not {type(constraints).__name__}")
    position = {label: place for place, label in enumerate(problem.labels.tolist())}
    first = problem.named.rows.size if isinstance(problem, Constrained) else 0
    rows = NamedRows.of(_written(each, number, position) for number, each in enumerate(constraints, first))
    if KINDS[problem.kind].false_value == -1:
        _notice_sums_of_spins(rows)
    return Constrained(problem, rows) if rows.rows.size else problem


def _notice_sums_of_spins(named: NamedRows) -> None:
    """No row over 0 and 1 needs a limit of 0 or less on a sum of several positive terms, as spins do."""
    rows, (lower, upper) = named.rows, named.limits.T
    is_sum = (lengths_of(rows.start) > 1) & (rows.reach()[0] == 0)
    for name in named.names[is_sum & ((upper <= 0) | ((lower < 0) & (lower > -np.inf)))][:1]:
        advice = "so n spins that sum to m have the limits (m + n) / 2"
        warnings.warn(f"{name}: in a row a spin counts as 1 or 0, not as +1 or -1, {advice}", stacklevel=4)


def _written(constraint: Constraint, number: int, position: dict[Any, int]) -> WrittenRow:
    if not isinstance(constraint, Constraint):
        raise InputError(f"expected a Constraint, not {type(constraint).__name__}")
    name = f"constraint {number}" if constraint.name is None else str(constraint.name)
    if not hasattr(constraint.terms, "items") or hasattr(constraint.terms, "columns"):
        raise InputError(
            f"{name}: the terms must map labels to coefficients, as in {{'a': 2, ('a', 'b'): 1}}"
        )
    items, limits = list(constraint.terms.items()), (constraint.lower, constraint.upper)
    lower, upper = (None if each is None else _number(each, name, "a limit") for each in limits)
    if lower is None and upper is None:
        raise InputError(f"{name}: give lower, upper or both")
    if lower is not None and upper is not None and lower > upper:
        raise InputError(f"{name}: lower, {lower}, is above upper, {upper}")
    coefficients = [_number(value, name, "a coefficient") for _, value in items]
    if any(abs(each) == math.inf for each in coefficients):
        raise InputError(f"{name}: a coefficient is infinite")
    if lower == math.inf or upper == -math.inf:
        raise InputError(f"{name}: no sum is at least infinity, or at most minus infinity")
    return WrittenRow(name, [_product(key, position, name) for key, _ in items], coefficients, lower, upper)


def _product(key: Any, position: dict[Any, int], name: str) -> Product:
    """A tuple that is itself a label, such as (city, step), is that variable."""
    labels = key if isinstance(key, tuple | frozenset) and key not in position else (key,)
    if isinstance(key, tuple) and key in position and key and all(each in position for each in key):
        raise InputError(
            f"{name}: {key!r} is both a variable and a product; write ({key!r},) for the variable"
        )
    for label in labels:
        if label not in position:
            raise InputError(
                f"{name}: the problem has no variable {label!r}" + f", nor {key!r}" * (labels is key)
            )
    return tuple(sorted(2 * position[label] for label in labels))


def _number(value: Any, name: str, what: str) -> Written:
    number = value if type(value) is int else _real(value, name, what)
    size: Any = abs(number)
    if size and not _SMALLEST <= size <= _LARGEST and size != math.inf:
        raise InputError(f"{name}: {what} must be 0, or between 1e-300 and 1e300 in size")
    return number


def _real(value: Any, name: str, what: str) -> Written:
    if not isinstance(value, Real | Decimal | np.bool_) or value != value:
        raise InputError(f"{name}: {what} must be a real number, not {value!r}")
    if isinstance(value, Integral | np.bool_):
        return int(value)
    if isinstance(value, Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    return value if isinstance(value, Decimal) else float(str(value))  # a float32 keeps its own short decimal
