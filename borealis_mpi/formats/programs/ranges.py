"""The values that each variable of a program can take."""

import math
from collections.abc import Container
from fractions import Fraction
from itertools import compress

from borealis_mpi.errors import InputError
from borealis_mpi.formats.programs.program import INFINITY, Exact, Program, Row, Variable
from borealis_mpi.formats.text.tokens import quoted
from borealis_mpi.problems.scaling import whole_row

Limit = int | Fraction | float  # a float is an infinity
Range = tuple[Limit, Limit]


def refusal(variable: Variable, cause: str) -> InputError:
    place = f"line {variable.line}: " if variable.line else ""
    return InputError(f"{place}the variable {quoted(str(variable.name))} {cause}")


def ranges_and_rows(program: Program, kept: Container[int]) -> tuple[list[Range], dict[int, Row]]:
    """A hard row of one variable is a bound, and no row, unless it leaves that variable no value.

    Beside other rows, one on a 0/1 variable stays a row too, so that messages can name it. Rows come
    by their numbers, and those in `kept` are never bounds.
    """
    stated = list(map(_stated_range, program.variables))
    ranges, rows, bounds_on_binaries = stated.copy(), {}, {}
    for number, row in enumerate(program.rows):
        if row.price is not None or number in kept or not _is_bound(row):
            rows[number] = row
        elif not (terms := [term for term in row.terms.items() if term[1]]):
            rows |= {} if row.lower <= 0 <= row.upper else {number: row}
        else:
            (position,), value = terms[0]
            is_whole = program.variables[position].type != "continuous"
            (lower, upper), (least, most) = _allowed(row, value, is_whole), ranges[position]
            if max(lower, least) <= min(upper, most) and lower != math.inf and upper != -math.inf:
                ranges[position] = max(lower, least), min(upper, most)
                if not (is_whole and stated[position][0] >= 0 and stated[position][1] <= 1):
                    continue
                bounds_on_binaries[number] = position
            elif most - least == math.inf:  # nothing is feasible, so any one value will do
                ranges[position] = (min(max(0, least), most),) * 2
            rows[number] = row
    if len(rows) == len(bounds_on_binaries):
        return ranges, {}
    for position in bounds_on_binaries.values():
        ranges[position] = stated[position]
    return ranges, rows


def _is_bound(row: Row) -> bool:
    products = compress(row.terms, row.terms.values())
    return len(next(products, (0,))) == 1 and next(products, None) is None


def _stated_range(variable: Variable) -> Range:
    lower, upper = _rational(variable.lower), _rational(variable.upper)
    if variable.type == "binary":
        lower, upper = max(lower, 0), min(upper, 1)
    if variable.type != "continuous":
        lower = lower if isinstance(lower, float) else math.ceil(lower)
        upper = upper if isinstance(upper, float) else math.floor(upper)
    if lower > upper or lower == math.inf or upper == -math.inf:
        raise refusal(variable, "has no value that its type and its bounds allow")
    return lower, upper


def _allowed(row: Row, value: Exact, is_whole: bool) -> Range:
    """A whole variable has the tolerance that it would have in any other row."""
    lower, upper, factor = _rational(row.lower), _rational(row.upper), Fraction(value)
    if is_whole and lower != math.inf and upper != -math.inf:
        _, (sign,), low, high = whole_row([()], [value], row.lower, row.upper)[0]
        lower, upper = -math.inf if low is None else low, math.inf if high is None else high
        return (lower, upper) if sign > 0 else (-upper, -lower)
    return (lower / factor, upper / factor) if factor > 0 else (upper / factor, lower / factor)


def _rational(value: Exact) -> Limit:
    return value if type(value) is int else float(value) if abs(value) == INFINITY else Fraction(value)
