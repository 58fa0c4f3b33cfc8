"""A program whose rows are no more than bounds, as a polynomial in 0/1 variables."""

import math
from decimal import localcontext
from fractions import Fraction
from typing import Self

import numpy as np

from borealis_mpi.errors import InputError
from borealis_mpi.formats.documents.objectives import NO_CONSTRAINTS, model_polynomial
from borealis_mpi.formats.input_file import InputFile
from borealis_mpi.formats.programs.program import INFINITY, UNROUNDED, Exact, Expression, Program, Variable
from borealis_mpi.formats.text.tokens import quoted
from borealis_mpi.problems.polynomial import Polynomial

Range = tuple[Fraction | float, Fraction | float]  # a float is an infinity


class BoundedPolynomial(Polynomial):
    """The variables that its file fixes stay fixed, whatever else the user fixes."""

    def __init__(self, whole: Polynomial, stated: np.ndarray, constants: dict[str, Exact]) -> None:
        vars(self).update(vars(whole))
        self.constants = constants  # the file's variables that are no labels, though other solvers list them
        self._stated, self.fixed = stated, stated if stated.any() else None

    def with_fixed(self, fixed: np.ndarray | None) -> Self:
        if fixed is None:
            return super().with_fixed(self._stated)
        for label in self.labels[fixed * self._stated < 0]:
            raise InputError(f"cannot fix {quoted(str(label))}: the instance fixes it to the other value")
        return super().with_fixed(np.where(fixed == 0, self._stated, fixed))


def polynomial_of(file: InputFile, program: Program) -> Polynomial:
    """Any other program is refused. A variable with one value is a constant, unless it is a 0/1 variable."""
    labels, signs, constants = [], [], {}
    for position, (variable, (lower, upper)) in enumerate(
        zip(program.variables, _ranges(file, program), strict=True)
    ):
        place = f"line {variable.line}: the variable {quoted(variable.name)}"
        if lower > upper:
            raise file.error(f"{place} has no value that its type, its bounds and its rows allow")
        if variable.type != "continuous" and lower >= 0 and upper <= 1:
            labels.append(variable.name)
            signs.append(int(lower + upper) - 1)
        elif lower == upper and (value := _as_decimal(lower)) is not None:
            constants[position] = value  # how Gurobi, Pyomo and PuLP write an offset
        elif variable.type == "continuous":
            raise file.error(f"{place} is continuous; all must be binary, and listed under Binary")
        else:
            raise file.error(f"{place} is a general integer, from {lower} to {upper}; all must be binary")
    names = [variable.name for variable in program.variables]
    terms = []
    with localcontext(UNROUNDED):
        for product, value in _in_order(program):
            factor = math.prod(constants[each] for each in product if each in constants) if constants else 1
            terms.append(([names[each] for each in product[::-1] if each not in constants], value * factor))
    whole = model_polynomial(file, "qubo", labels, terms, program.maximize)
    return BoundedPolynomial(
        whole, np.array(signs, np.int8), {names[position]: value for position, value in constants.items()}
    )


def _ranges(file: InputFile, program: Program) -> list[Range]:
    """The least and the greatest value of each variable, by its bounds and its rows."""
    ranges = [(_rational(variable.lower), _rational(variable.upper)) for variable in program.variables]
    for row in program.rows:
        terms = [(product, value) for product, value in row.terms.items() if value]
        which = f"the row {quoted(row.name)}" if row.name else "this row"
        if len(terms) > 1 or (terms and len(terms[0][0]) > 1):
            raise file.error(f"line {row.line}: {NO_CONSTRAINTS} ({which} is the first)")
        if row.lower > row.upper or (not terms and not row.lower <= 0 <= row.upper):
            raise file.error(f"line {row.line}: {which} can never hold")
        for (position,), value in terms:
            lower, upper = sorted(_divided(limit, value) for limit in (row.lower, row.upper))
            ranges[position] = max(lower, ranges[position][0]), min(upper, ranges[position][1])
    return [_of_type(variable, *limits) for variable, limits in zip(program.variables, ranges, strict=True)]


def _rational(value: Exact) -> Fraction | float:
    return float(value) if value in (INFINITY, -INFINITY) else Fraction(value)


def _divided(limit: Exact, divisor: Exact) -> Fraction | float:
    value = _rational(limit)
    return value / Fraction(divisor) if isinstance(value, Fraction) else value if divisor > 0 else -value


def _of_type(variable: Variable, lower: Fraction | float, upper: Fraction | float) -> Range:
    if variable.type == "binary":
        lower, upper = max(lower, Fraction(0)), min(upper, Fraction(1))
    if variable.type == "continuous":
        return lower, upper
    return (
        Fraction(math.ceil(lower)) if isinstance(lower, Fraction) else lower,
        Fraction(math.floor(upper)) if isinstance(upper, Fraction) else upper,
    )


def _as_decimal(value: Fraction | float) -> Exact | None:
    """To 1,000 digits, which is exact for any number that a file can spell."""
    if not isinstance(value, Fraction):
        return None
    context = UNROUNDED.copy()
    context.prec = 1000
    return context.divide(value.numerator, value.denominator)


def _in_order(program: Program) -> list[tuple[tuple[int, ...], Exact]]:
    """The objective's terms in the order of a dimod model, on which the fingerprints of stored runs rest."""
    merged: Expression = {}
    for product, value in program.objective.items():
        is_square = len(product) == 2 and product[0] == product[1]
        key = product[:1] if is_square and program.variables[product[0]].type == "binary" else product
        merged[key] = merged.get(key, 0) + value
    return sorted(merged.items(), key=lambda term: (len(term[0]), term[0][::-1]))
