"""A program as its file states it, whatever the format. Numbers are exact."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from decimal import MAX_EMAX, MAX_PREC, MIN_EMIN, Context, Decimal
from typing import Literal, NamedTuple

Exact = int | Decimal
# The coefficient of each product of variables, which are positions in rising order; () is the constant.
Expression = dict[tuple[int, ...], Exact]

INFINITY = Decimal("Infinity")
_HALF = Decimal("0.5")
UNROUNDED = Context(prec=MAX_PREC, Emax=MAX_EMAX, Emin=MIN_EMIN)  # for sums and products; never divide in it


def halved(value: Exact) -> Exact:
    return value // 2 if type(value) is int and not value & 1 else value * _HALF


@dataclass(slots=True)
class Variable:
    """The bounds are as written; a binary variable is also within 0 and 1."""

    name: Hashable
    line: int  # of its last bound, or else of its first use; 0 if there is no file
    type: Literal["continuous", "integer", "binary"] = "continuous"
    lower: Exact = 0
    upper: Exact = INFINITY


class Row(NamedTuple):
    """lower <= terms <= upper, with no constant among the terms."""

    name: str  # may be empty
    line: int
    terms: Expression
    lower: Exact
    upper: Exact
    price: Exact | None = None  # of breaking it, if it is soft


@dataclass
class Program:
    maximize: bool = False
    objective: Expression = field(default_factory=dict)
    variables: list[Variable] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)
